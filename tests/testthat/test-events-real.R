read_shared <- function(..., frame = NULL, energy_unit = NULL) {
  suppressMessages(read_events(shared_data(...), frame, energy_unit))
}

test_that("the Galactic centre list and cube hold what astropy finds in them", {
  box <- window_box(c(-10, 10), c(-5, 5), "galactic")
  events <- read_shared("gc", "events.fits.gz")
  expect_equal(nrow(events), 32843)
  expect_equal(sum(bitwAnd(events$event_type, 1) > 0), 18056)
  expect_equal(sum(bitwAnd(events$event_type, 32) > 0), 7860)
  expect_equal(sum(events$energy), 967956456.5, tolerance = 1e-10)
  expect_equal(attr(events, "window"), box)
  cube <- read_shared("gc", "binned", "counts.fits.gz")
  expect_equal(attr(cube, "window"), box)
  expect_equal(nrow(cube), sum(events$energy < 5e5), tolerance = 0.002)
})

test_that("real cones keep all their photons, and can be inferred without their keyword", {
  north <- read_shared("north", "events.fits.gz")
  expect_equal(nrow(north), 25938)
  inferred <- infer_coverage(north$x, north$y, "galactic")$window
  expect_equal(window_area(inferred), 360^2 / pi / 2, tolerance = 0.002)
  expect_equal(nrow(read_shared("lat-cones", "crab-tev.fits")), 12)
  expect_equal(nrow(read_shared("lat-cones", "j0030-week.fits")), 27)
  expect_equal(nrow(read_shared("cta", "events.fits.gz")), 106217)
})

test_that("a H.E.S.S. run brings its own response", {
  instrument <- attr(read_shared("hess", "crab.fits.gz"), "instrument")
  expect_s3_class(instrument$psf, "photonmix_psf")
  expect_s3_class(instrument$exposure, "photonmix_exposure")
  expect_s3_class(instrument$edisp, "photonmix_edisp")
})

test_that("Chandra pixels give astropy's positions, in a strip", {
  events <- read_shared("chandra", "m82.fits")
  expect_equal(nrow(events), 4612)
  expect_equal(c(events$x[1], events$y[1]), c(149.0779237, 69.7135037), tolerance = 1e-9)
  expect_equal(events$energy[1], 11761.83, tolerance = 1e-6)
  # 1024 by 128 pixels of 0.492 arcseconds, and the dither of 32 pixels at most.
  pixels <- window_area(attr(events, "window")) / (0.492 / 3600)^2
  expect_true(pixels > 1024 * 128 && pixels < 1056 * 160)
  orion <- read_shared("chandra", "orion.csv", frame = "plane", energy_unit = "eV")
  expect_s3_class(attr(orion, "window"), "photonmix_window_box")
})
