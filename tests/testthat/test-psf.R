test_that("King and Gaussian radii match their closed forms", {
  fraction <- c(0.01, 0.5, 0.68, 0.95, 0.999)
  expect_equal(
    containment_radius(psf_gaussian(0.2), fraction = fraction),
    0.2 * sqrt(qchisq(fraction, 2)),
    tolerance = 1e-3
  )
  expect_equal(
    containment_radius(psf_king(0.6, 1.5), fraction = fraction) / sqrt((1 - fraction)^-2 - 1),
    rep(0.6, 5),
    tolerance = 1e-3
  )
  expect_within(containment_radius(psf_gaussian(1e-5), "1 keV", 1 - exp(-0.5)), 1e-5, 1e-4)
})

test_that("the King distribution is the integral of its stated density", {
  mass <- function(to) integrate(function(r) r * (1 + (r / 0.3)^2)^-2.2, 0, to)$value
  expect_equal(
    psf_cdf(psf_king(0.3, 2.2), c(0, 0.5, Inf)), c(0, mass(0.5) / mass(Inf), 1),
    tolerance = 1e-5
  )
})

test_that("every form rises from 0 to 1 and survives serialisation", {
  radius <- c(0, 10^seq(-6, 3, by = 0.05), Inf)
  forms <- list(
    psf_king(1, 2), psf_gaussian(1), psf_fermi(), psf_fermi("psf1"),
    read_psf(photonmix_example("response"))
  )
  for (psf in forms) {
    cdf <- psf_cdf(psf, radius, 500)
    expect_equal(range(cdf), c(0, 1))
    expect_gte(min(diff(cdf)), -1e-15)
    expect_identical(unserialize(serialize(psf, NULL)), psf)
  }
})

test_that("bad arguments are named", {
  expect_photonmix_error(psf_king(0.6, 1), "`slope`.*above 1")
  expect_photonmix_error(psf_gaussian(0), "`sigma`")
  expect_photonmix_error(containment_radius("fermi", 1), "`psf` must be a PSF")
  expect_photonmix_error(containment_radius(psf_fermi()), "`energy` is needed")
  expect_photonmix_error(containment_radius(psf_fermi(), -1), "`energy`")
  expect_photonmix_error(containment_radius(psf_fermi(), 1, 68), "`fraction` must be below 1")
  expect_photonmix_error(containment_radius(psf_fermi(), 1:3, c(0.5, 0.6)), "same length")
  expect_warning(containment_radius(psf_fermi(), 10000), "outside the range")
})

test_that("printing gives the form and the radii", {
  expect_output(print(psf_gaussian(1)), "Gaussian, sigma 1\n  68% within 1.51, 95% within 2.45")
  expect_output(print(psf_fermi("per_photon")), "each photon's type\\), 30 MeV to 3 TeV")
})
