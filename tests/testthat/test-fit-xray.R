# Gaps between chips, and images that are not round.

test_that("the photons show a dead chip and a gap, and nothing where there is neither", {
  withr::local_seed(1)
  x <- runif(2e5, -1, 1)
  y <- runif(2e5, -1, 1)
  window <- window_box(c(-1, 1), c(-1, 1), "plane")
  expect_null(photon_live_area(x[1:3e4], y[1:3e4], window, "plane"))

  is_dead <- function(x, y) (x > 0.4 & y > 0.5) | abs(x - 0.3 * y + 0.2) < 0.012
  kept <- !is_dead(x, y)
  live <- photon_live_area(x[kept], y[kept], window, "plane")
  probe <- expand.grid(x = 2 * ppoints(300) - 1, y = 2 * ppoints(300) - 1)
  found <- live(probe$x, probe$y) == 0
  dead <- is_dead(probe$x, probe$y)
  expect_gt(mean(found[dead & probe$x > 0.4]), 0.95)
  expect_gt(mean(found[dead & probe$x < 0.4]), 0.6)
  expect_lt(mean(found[!dead]), 0.002)
  expect_true(all(live(x[kept], y[kept]) == 1))
})

test_that("a source on a gap in its exposure map keeps its flux", {
  events <- simulate_sky(data.frame(x = 10, y = 0.004, flux = 3e-7),
    background = 3000, window = window_circle(10, 0, 0.1, "icrs"), psf = psf_gaussian(0.004),
    energy = c(0.5, 2), energy_unit = "keV", exposure = 1e10, seed = 1
  )
  events <- events[abs(events$y) > 0.003, ]
  attr(events, "instrument")[c("photons", "livetime")] <- list(nrow(events), 1e4)
  header <- list(
    CTYPE1 = "RA---TAN", CTYPE2 = "DEC--TAN", CRVAL1 = 10, CRVAL2 = 0, CRPIX1 = 250.5,
    CRPIX2 = 250.5, CDELT1 = -5e-4, CDELT2 = 5e-4, BUNIT = "cm2 s", CONTENT = "EXPMAP"
  )
  values <- matrix(1e10 * (abs(1:500 - 250.5) > 6), 500, 500, byrow = TRUE)
  path <- withr::local_tempfile(fileext = ".fits")
  write_fits(path, list(fits_image_hdu(values, header = header)))
  fit <- suppressMessages(short_fit(events, exposure = read_exposure(path), iter = 200))
  found <- catalogue(fit, 0.9)
  expect_equal(nrow(found), 1)
  expect_equal(found$flux / 3e-7, 1, tolerance = 0.07)
  expect_equal(found$rate / 0.3, 1, tolerance = 0.07)
  expect_lt(abs(found$y - 0.004), 3e-4)
})

test_that("the lobes of an image far off axis are one entry, and a pair on axis is two", {
  skip_on_cran()
  arcsecond <- 1 / 3600
  sources <- data.frame(
    x = 10 + c(0, 0, 0.1, 0.1), y = c(0, 4.5, 0, 4.5) * arcsecond, counts = c(600, 400, 600, 400)
  )
  events <- simulate_sky(sources,
    background = 1000, window = window_circle(10.05, 0, 0.06, "icrs"), psf = psf_chandra(),
    energy = c(0.5, 7), energy_unit = "keV", pointings = data.frame(x = 10, y = 0), seed = 1
  )
  fit <- short_fit(events, iter = 800)
  # The background has a chance clump of 4 photons, 150 arcseconds from the sources' line.
  on_line <- function(found) found[abs(found$y) < 60 * arcsecond, ]
  found <- on_line(catalogue(fit, 0.9))
  expect_equal(sort(found$counts), c(400, 600, 1000), tolerance = 0.1)
  fit$psf$lobe_span <- NULL
  expect_equal(nrow(on_line(catalogue(fit, 0.9))), 4)
})

test_that("a star keeps all its photons where the prior expects many fainter ones", {
  events <- simulate_sky(data.frame(x = 10, y = 0, flux = 4e-8),
    background = 1500, window = window_circle(10, 0, 0.14, "icrs"), psf = psf_gaussian(3e-4),
    energy = c(0.5, 7), energy_unit = "keV", exposure = 1e10, seed = 1
  )
  photons <- sum(events$origin == 1)
  for (sampler in samplers) {
    prior <- mixture_prior(alpha_source = 80)
    fit <- short_fit(events, iter = 400, prior = prior, sampler = sampler)
    found <- catalogue(fit, 0.9)
    # Given its photons, its counts have a Gamma distribution.
    expect_equal(found$counts, photons, tolerance = 0.02)
    if (sampler == "fast") expect_equal(found$flux * 1e10, photons, tolerance = 0.02)
    own <- subset(chains(fit, "entries"), name == found$name)
    expect_equal(sd(own$counts), sqrt(photons), tolerance = 0.2)
  }
  # A Dirichlet process keeps weight back for the clusters that have no photon.
  clusters <- subset(chains(fit, "sources"), photons > 100)
  expect_lt(mean(clusters$weight) * nrow(events), 0.95 * photons)
})
