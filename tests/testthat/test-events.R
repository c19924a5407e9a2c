square_photons <- function(n = 2000) {
  withr::local_seed(1)
  data.frame(l = runif(n, -2, 2), b = runif(n, -2, 2), energy = 100^runif(n), origin = seq_len(n))
}
square <- window_box(c(-2, 2), c(-2, 2))

test_that("events keep their order and columns, and say what was inferred", {
  photons <- square_photons()
  expect_message(events <- as_events(photons, energy_unit = "gev"), "inferred")
  expect_equal(events$x, photons$l %% 360)
  expect_named(events, c("x", "y", "energy", "origin"))
  expect_equal(attr(events, "window"), bind_window(square, "galactic"))
  expect_equal(attr(events, "energy_range"), c(1, 100))
  expect_output(print(events), "2,000 photons.*galactic.*l -2 to 2.*1 to 100 GeV")
  expect_identical(as_events(events), events)
  expect_equal(as_events(events, frame = "icrs")$y, convert_frame(
    photons$l, photons$b, "galactic", "icrs"
  )$y)
})

test_that("a window around a table stands, and one that selects is cut to the photons' area", {
  photons <- square_photons()[1:2]
  wide <- window_box(c(-9, 9), c(-9, 9), "galactic")
  expect_equal(attr(expect_silent(as_events(photons, window = wide)), "window"), wide)
  expect_message(events <- as_events(photons, window = window_box(c(0, 9), c(-1, 1))), "was cut")
  expect_equal(attr(events, "window"), window_box(c(0, 2), c(-1, 1), "galactic"))
})

test_that("neither a frame nor a unit is guessed", {
  expect_photonmix_error(as_events(data.frame(x = 1:3, y = 3:1)), "`frame`")
  expect_photonmix_error(as_events(square_photons()), "`energy_unit`")
  labelled <- stats::setNames(square_photons(), c("l", "b", "E_keV", "origin"))
  expect_photonmix_error(as_events(labelled, energy_unit = "MeV"), "gives energies in keV")
})

test_that("bad tables get an error that names the cause", {
  make <- function(..., window = square) {
    as_events(transform(square_photons(5), ...), energy_unit = "GeV", window = window)
  }
  expect_photonmix_error(make(l = c(0, NA, 0, 0, 0)), "non-finite x.*row 2")
  expect_photonmix_error(make(energy = Inf), "non-finite energy")
  expect_photonmix_error(make(energy = 0), "not positive")
  expect_photonmix_error(make(b = 4000), "latitude")
  expect_photonmix_error(make(b = "north"), "numeric")
  expect_photonmix_error(make(b = NULL), "no position columns")
  expect_photonmix_error(make(b = 50), "no photons")
  expect_photonmix_error(make(l = 0, b = 0, window = NULL), "cannot be inferred")
  expect_photonmix_error(as_events(square_photons()[0, ]), "no photons")
  expect_photonmix_error(as_events(1:3), "data frame")
  expect_photonmix_error(as_events(square_photons(), windw = square), "windw")
})

test_that("one photon makes events, given a window", {
  events <- as_events(square_photons(1), energy_unit = "GeV", window = square)
  expect_gt(diff(attr(check_events(events), "energy_range")), 0)
})

test_that("subsetting keeps the record, and changes that break it are caught", {
  events <- as_events(square_photons(), energy_unit = "GeV", window = square)
  expect_equal(attr(subset(events, origin < 9), "window"), attr(events, "window"))
  expect_null(attr(check_events(events[c("x", "y")]), "energy_range"))
  expect_identical(class(events[c("x", "energy")]), "data.frame")
  expect_photonmix_error(check_events(events[0, ]), "no photons")
  expect_photonmix_error(check_events(replace(events, "y", 30)), "outside its window")
  expect_photonmix_error(check_events(replace(events, "energy", 1e6)), "energy range")
})

test_that("filtering narrows the window and the energy range", {
  photons <- square_photons()
  events <- as_events(photons, energy_unit = "GeV", window = square)
  part <- filter_events(events, window_box(c(1, 5), c(-5, 0)), c("5000 MeV", "1 TeV"))
  expect_equal(part$origin, which(photons$l >= 1 & photons$b <= 0 & photons$energy >= 5))
  expect_equal(attr(part, "window"), window_box(c(1, 2), c(-2, 0), "galactic"))
  expect_equal(attr(part, "energy_range"), c(5, 100))
  expect_identical(filter_events(events), events)
  expect_photonmix_error(filter_events(events, window_circle(90, 0, 1)), "no photons")
  expect_photonmix_error(filter_events(events, energy = c(1e3, 1e4)), "run from 1 to 100 GeV")
  expect_photonmix_error(filter_events(events, energy = c(5, 2)), "lower and a higher")
  expect_photonmix_error(filter_events(events, event_type = "front"), "event_type column")
})

test_that("events given again cannot be relabelled with another energy unit", {
  events <- as_events(square_photons(), energy_unit = "GeV", window = square)
  expect_identical(as_events(events, energy_unit = "GeV"), events)
  expect_photonmix_error(as_events(events, energy_unit = "MeV"), "gives energies in GeV")
})

test_that("printing shows `n` rows, and checks it", {
  events <- as_events(square_photons(5), energy_unit = "GeV", window = square)
  lines <- function(n) length(utils::capture.output(print(events, n = n)))
  expect_equal(lines(Inf) - lines(0), 7)
  expect_photonmix_error(print(events, n = "all"), "`n` must be a whole number")
})
