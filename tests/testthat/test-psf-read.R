test_that("gtpsf output has the radii that Python finds", {
  psf <- read_psf(shared_data("gc", "psf.fits.gz"))
  expect_within(containment_radius(psf, "10 GeV", c(0.68, 0.95)), c(0.156, 0.71), 0.015)
  expect_equal(read_psf(shared_data("north", "psf.fits.gz"))$range, c(50, 2000))
  expect_s3_class(read_psf(shared_data("gc", "binned", "psf.fits.gz")), "photonmix_psf")
})

test_that("a LAT calibration file is averaged with the effective area", {
  path <- shared_data("lat-irfs", "psf_P8R3_SOURCE_V3_FB.fits")
  psf <- read_psf(path)
  expect_within(containment_radius(psf, lat_radii$energy), lat_radii$r68, 0.02)
  expect_within(containment_radius(psf, lat_radii$energy, 0.95), lat_radii$r95, 0.02)
  expect_within(containment_radius(read_psf(path, "back"), c(1, 10)), c(1.13, 0.234), 0.02)
  expect_photonmix_error(read_psf(path, "psf3"), "`type` must be one of")

  alone <- file.path(withr::local_tempdir(), basename(path))
  file.copy(path, alone)
  expect_message(psf <- read_psf(alone), "No effective area file")
  expect_within(containment_radius(psf, lat_radii$energy), lat_radii$r68, 0.06)
})

test_that("the three GADF forms have the radii that gammapy finds", {
  radii <- function(...) containment_radius(read_psf(shared_data(...)), "1 TeV", c(0.68, 0.95), 0.5)
  expect_within(radii("hess", "crab.fits.gz"), c(0.123, 0.303), 0.01)
  expect_within(radii("cta", "irf.fits"), c(0.051, 0.083), 0.01)
  expect_within(radii("hess", "psf-king.fits.gz"), c(0.145, 0.572), 0.01)
})

test_that("the amplitudes of three Gaussians are peak heights", {
  cells <- list(SIGMA_1 = 0.1, SIGMA_2 = 0.2, SIGMA_3 = 0, AMPL_2 = 0.25, AMPL_3 = 0)
  psf <- read_psf(local_gadf(lapply(cells, rep, 6)))
  radius <- c(0.05, 0.2, 0.5)
  expected <- (pchisq((radius / 0.1)^2, 2) + pchisq((radius / 0.2)^2, 2)) / 2
  expect_within(psf_cdf(psf, radius, 1000), expected, 1e-3)
})

test_that("a King table is interpolated by offset, in its own units, and its gaps are filled", {
  path <- local_gadf(list(SIGMA = c(6, 3, 0, 24, 12, 6), GAMMA = rep(2, 6)), c(SIGMA = "arcmin"))
  # With gamma = 2, half of the photons lie within twice sigma.
  median <- function(psf, energy, ...) containment_radius(psf, energy, 0.5, ...)
  psf <- read_psf(path)
  expect_within(median(psf, c(1e3, 1e4, 1e5)), c(0.2, 0.1, 0.1), 1e-3)
  expect_within(median(psf, 1e3, offset = 1), 0.4, 1e-3)
  expect_within(median(psf, 1e3, offset = 9), 0.8, 1e-3)
  expect_equal(psf_varies(psf), c(energy = TRUE, type = FALSE, offset = TRUE))
  frozen <- read_psf(path, offset = 1)
  expect_false(psf_varies(frozen)[["offset"]])
  expect_within(median(frozen, 1e3), 0.4, 1e-3)
})

test_that("a GADF histogram is read with the radius as its last axis", {
  density <- array(0, c(3, 2, 2))
  density[, , 1] <- 1
  density[2, 1, 2] <- 1
  psf <- read_psf(local_gadf(list(RAD_LO = c(0, 0.1), RAD_HI = c(0.1, 0.2), RPSF = density)))
  expect_within(containment_radius(psf, c(1e3, 1e4), 0.25), c(0.05, 0.1), 1e-3)
})

test_that("bad files are refused with the cause", {
  king <- list(SIGMA = rep(0.1, 6), GAMMA = rep(2, 6))
  changed <- function(...) read_psf(local_gadf(utils::modifyList(king, list(...))))
  expect_photonmix_error(read_psf(photonmix_example()), "holds no point spread function")
  expect_photonmix_error(read_psf(tempfile()), "exist")
  expect_photonmix_error(changed(SIGMA = 1:5), "SIGMA.*5 values, but its axes call for 6")
  expect_photonmix_error(changed(GAMMA = rep(1, 6)), "empty at every energy")
  expect_photonmix_error(changed(ENERG_LO = 3:1), "ENERG_LO.*increasing")
  expect_photonmix_error(read_psf(local_gadf(king, c(SIGMA = "furlong"))), "unknown unit")
  expect_photonmix_error(read_psf(local_gadf(king), "front"), "LAT calibration files")
  expect_photonmix_error(read_psf(local_gadf(king), hdu = "PSF"), "in extension PSF")
  expect_equal(read_psf(local_gadf(king), hdu = 2)$grid$offset, c(0, 2))
})

test_that("a file that cannot be read is reported by the function that the user called", {
  for (name in c("read_psf", "read_exposure", "read_edisp")) {
    error <- expect_photonmix_error(do.call(name, list(tempfile())), "does not exist")
    expect_identical(conditionCall(error)[[1]], as.name(name))
  }
})
