tenths <- seq(0, 100, 10)

test_that("a flare stays in its bin, and does not make its neighbour variable", {
  fit <- timed_fit()
  rows <- timed_rows()
  curve <- light_curve(fit, rows, tenths)
  own <- fit$events[fit$events$origin > 0, ]
  true <- c(table(cut(own$time, tenths), own$origin))
  expect_equal(curve$counts[14], true[14], tolerance = 0.05)
  expect_lt(max(abs(curve$counts - true) / sqrt(true + 5)), 2.5)
  expect_equal(curve$flux * 1e11, curve$counts / curve$exposure_share, tolerance = 0.02)
  variability <- catalogue(fit)$variability[rows]
  expect_gt(variability[2], 0.99)
  expect_lt(max(variability[-2]), 0.9)
  expect_output(print(curve), "variable with probability 1.00")
  expect_equal(sort(ggplot2::layer_data(plot(curve[1:10, ]), 4)$y), sort(curve$flux[1:10]))
})

test_that("neither a gap in the good times nor a bright background makes a source vary", {
  fit <- timed_fit()
  events <- fit$events
  withr::local_seed(2)
  time <- stats::runif(nrow(events), 0, 72)
  time <- time + 28 * (time > 52)
  noisy <- events$origin == 0 & stats::runif(nrow(events)) < 0.5
  fit$events$time <- replace(time, noisy, stats::runif(sum(noisy), 10, 20))
  attr(fit$events, "instrument")$good_times <- new_intervals(c(0, 80), c(52, 100))
  curve <- light_curve(fit, timed_rows()[1], tenths)
  expect_equal(curve$exposure_share, c(rep(10, 5), 2, NA, NA, 10, 10) / 72, tolerance = 1e-5)
  expect_equal(curve$note[7], "no exposure")
  expect_true(is.na(curve$flux[7]))
  # The counts of greatest likelihood in that bin, given the true position and background.
  own <- subset(as.data.frame(fit$events), time > 10 & time < 20)
  kernel <- dnorm(own$x, -1, 0.1) * dnorm(own$y, -1, 0.1)
  loss <- function(counts) counts - sum(log(counts * kernel + sum(own$origin == 0) / 16))
  expect_within(curve$counts[2], optimize(loss, c(1, 300))$minimum, 0.05)
  expect_lt(max(catalogue(fit)$variability), 0.9)
})

test_that("times may be date-times", {
  fit <- timed_fit()
  start <- as.POSIXct("2020-01-01", "UTC")
  fit$events$time <- start + fit$events$time
  curve <- light_curve(fit, 1, start + tenths)
  expect_equal(curve$stop, start + tenths[-1])
  expect_equal(curve$counts, light_curve(timed_fit(), 1, tenths)$counts, tolerance = 1e-4)
})

test_that("breaks are checked, and events need times", {
  fit <- timed_fit()
  expect_error(light_curve(fit, 1, c(5, 2)), "breaks", class = "photonmix_error")
  expect_error(light_curve(fit, 1, c(200, 300)), "miss", class = "photonmix_error")
  expect_error(light_curve(fit, 1, Sys.Date() + 0:1), "reference", class = "photonmix_error")
  expect_error(light_curve(small_fit()), "time", class = "photonmix_error")
  expect_true(all(is.na(catalogue(small_fit())$variability)))
})

test_that("a LAT bin has the exposure that its own selection would have", {
  spacecraft <- shared_data("lat-nova", "spacecraft.fits.gz")
  events <- suppressMessages(read_events(shared_data("lat-nova", "events.fits.gz"),
    energy = c("200 MeV", "100 GeV"), max_zenith = 90,
    window = window_circle(284.4, 16.9, 6, "icrs")
  ))
  fit <- short_fit(events, exposure = lat_exposure(spacecraft, events), iter = 100)
  found <- catalogue(fit, 0)[1, ]
  curve <- light_curve(fit, found$name, 3)
  expect_s3_class(curve$start, "POSIXct")
  first <- lat_exposure(spacecraft, filter_events(events, time = c(curve$start[1], curve$stop[1])))
  at <- function(exposure) exposure_at(exposure, found$ra, found$dec, 0.5)
  expect_equal(curve$exposure_share[1], at(first) / at(fit$exposure), tolerance = 0.03)
  expect_message(assumed <- light_curve(fit, found$name, 3, spacecraft = FALSE), "diffuse")
  expect_equal(assumed$exposure_share, curve$exposure_share, tolerance = 0.2)
})

test_that("runs of unlike length and threshold give a steady source one flux", {
  pointings <- data.frame(
    x = c(9.2, 10.8), y = 0, radius = 1.6, livetime = c(4000, 1000), safe_energy_min = c(1, 2)
  )
  events <- simulate_sky(data.frame(x = 10, y = 0.3, flux = 3e-7),
    background = 4000, window = window_box(c(7, 13), c(-2, 2), "icrs"), energy = c(1, 30),
    psf = psf_gaussian(0.05), exposure = 1e10, pointings = pointings, seed = 1
  )
  events$time <- withr::with_seed(1, events$observation + stats::runif(nrow(events)))
  curve <- light_curve(suppressMessages(short_fit(events)), 1)
  expect_equal(curve$flux / 3e-7, c(1, 1), tolerance = 0.1)
  expect_lt(curve$variability[1], 0.9)
})

test_that("breaks may be a length, or a table of starts and stops", {
  fit <- timed_fit()
  row <- timed_rows()[2]
  attr(fit$events, "instrument")$good_times <- new_intervals(0, 100)
  by_edges <- light_curve(fit, row, tenths)
  expect_equal(light_curve(fit, row, "10 s"), by_edges)
  expect_equal(light_curve(fit, row, as.difftime(0.5, units = "mins"))$stop, c(30, 60, 90, 100))
  listed <- light_curve(fit, row, cbind(c(70, 30), c(80, 40)))
  expect_equal(listed$start, c(30, 70))
  expect_equal(listed$exposure_share, c(0.1, 0.1), tolerance = 1e-5)
  expect_equal(listed$counts, by_edges$counts[c(4, 8)], tolerance = 0.02)
  expect_equal(listed$variability, by_edges$variability[1:2])
  expect_equal(light_curve(fit, row, cbind(30, 40))$stop, 40)
  expect_equal(light_curve(fit, row, as.data.frame(by_edges)), by_edges)
  expect_true(all(is.na(by_edges$mjd_start)))
  refuses <- function(breaks, text) {
    expect_error(light_curve(fit, row, breaks), text, class = "photonmix_error")
  }
  refuses(cbind(c(0, 5), c(10, 20)), "overlap")
  refuses(cbind(c(10, 40), c(5, 50)), "stop after")
  refuses(data.frame(a = 1, b = 2, c = 3), "two columns")
  refuses(data.frame(start = c(0, NA), stop = 1:2), "finite")
  refuses("1 ms", "at most")
  refuses("0 s", "positive")
  refuses("6 furlongs", "a length such as")
})

test_that("breaks may be in MJD, and the table gives it", {
  fit <- timed_fit()
  fit$events$time <- as.POSIXct("2020-01-01", "UTC") + 864 * fit$events$time
  curve <- light_curve(fit, 1, 58849 + c(0, 0.3, 0.4, 1))
  expect_equal(curve$mjd_stop - 58849, c(0.3, 0.4, 1), tolerance = 1e-9)
  expect_equal(format(curve$start[2] + 0.5, "%F %T"), "2020-01-01 07:12:00")
  plain <- light_curve(timed_fit(), 1, c(0, 30, 40, 100))
  expect_equal(curve$counts, plain$counts, tolerance = 1e-3)
  labels <- ggplot2::ggplot_build(plot(curve))$layout$panel_params[[1]]$x$get_labels()
  expect_match(stats::na.omit(labels), "^2020-01-0[12]\n")
})

test_that("Bayesian blocks find a flare's edges, and seldom any in a steady source", {
  rows <- timed_rows()
  curve <- light_curve(timed_fit(), rows[2], "blocks")
  expect_equal(nrow(curve), 3)
  expect_lt(max(abs(c(curve$start[2], curve$stop[2]) - c(30, 40))), 0.3)
  expect_equal(sum(curve$exposure_share), 1, tolerance = 1e-4)
  # With false steps in one source in twenty, 30 sources have more than four 2% of the time.
  steps <- vapply(1:10, function(seed) {
    nrow(light_curve(retimed(evenly, seed = seed), rows, "blocks")) - 3
  }, 0)
  expect_lte(sum(steps), 4)
})

test_that("a band has its own photons and its own flux", {
  fit <- timed_fit()
  row <- timed_rows()[1]
  curve <- light_curve(fit, row, c(0, 50, 100), energy = c("2 GeV", "10 GeV"))
  own <- subset(as.data.frame(fit$events), origin == 1 & energy > 2 & energy < 10)
  expect_equal(curve$counts, c(sum(own$time < 50), sum(own$time > 50)), tolerance = 0.06)
  expect_equal(curve$exposure_share, c(0.5, 0.5), tolerance = 0.01)
  expect_equal(curve$flux * 1e11, curve$counts / 0.5, tolerance = 0.03)
  expect_output(print(curve), "From 2 to 10 GeV")
  expect_error(light_curve(fit, row, energy = c(5, 2)), "rising", class = "photonmix_error")
  expect_error(light_curve(fit, row, energy = c(1e3, 1e4)), "misses", class = "photonmix_error")
})

test_that("variability and blocks are those of the band", {
  fit <- retimed(function(photons) {
    ifelse(photons$origin == 1 & photons$energy > 5, evenly(photons, 60, 70), evenly(photons))
  })
  blocks <- function(energy) light_curve(fit, timed_rows()[1], "blocks", energy = energy)
  hard <- blocks(c(5, Inf))
  expect_gt(hard$variability[1], 0.999)
  expect_equal(hard$stop[1:2], c(60, 70), tolerance = 0.01)
  soft <- blocks(c(0, 5))
  expect_lt(soft$variability[1], 0.9)
  expect_equal(nrow(soft), 1)
})

test_that("any position has a light curve", {
  places <- data.frame(x = c(1.01, 0, 9), y = c(1, -1.5, 9))
  for (breaks in list(2, "blocks")) {
    curve <- light_curve(timed_fit(), places, breaks)
    first <- curve[!duplicated(curve$name), ]
    expect_equal(first$note, c("", "", "outside the field"))
    expect_equal(first$variability > 0.9, c(TRUE, FALSE, NA))
  }
  expect_equal(nrow(light_curve(timed_fit(), integer())), 0)
})

test_that("a bin with almost no exposure does not set the scale of the plot", {
  curve <- light_curve(timed_fit(), timed_rows()[1], c(0, 50, 50.01, 100))
  expect_gt(curve$flux_limit[2], 20 * curve$flux[1])
  top <- ggplot2::layer_scales(plot(curve))$y$range$range[2]
  expect_equal(top, max(curve$flux_upper[-2]))
})

test_that("a brief flare of few photons is drawn, however little exposure it has", {
  fit <- retimed(function(photons) {
    replace(evenly(photons), which(photons$origin == 1)[1:6], stats::runif(6, 50, 50.01))
  })
  curve <- light_curve(fit, timed_rows()[1], c(0, 50, 50.01, 100))
  expect_equal(layer_with(plot(curve), "GeomPoint")$y, curve$flux)
})

test_that("bins that crowd into two nights get a panel for each", {
  fit <- retimed(function(photons) evenly(photons, 0, 50) + 1e4 * (evenly(photons) > 50))
  panels <- function(breaks) {
    as.integer(layer_with(plot(light_curve(fit, timed_rows()[1], breaks)), "GeomPoint")$PANEL)
  }
  starts <- c(0, 25, 1e4, 1e4 + 25)
  expect_equal(panels(cbind(starts, starts + 25)), c(1, 1, 2, 2))
  expect_equal(panels(cbind(c(0, 1e4), c(50, 1e4 + 50))), c(1, 1))
})
