# A profile of `photons` without any background, under an exposure of 1.
poisson_profile <- function(photons, name = "a", ends = c(1, 10)) {
  flux <- seq(0, 60, 0.02)
  data.frame(
    name, energy_min = ends[1], energy_max = ends[2], flux,
    log_likelihood = photons * log(flux + 1e-12) - flux
  )
}

test_that("stacked Poisson profiles follow the gamma distribution", {
  stacked <- stack_profiles(list(poisson_profile(3), poisson_profile(7)), c(1, 3), level = 0.9)
  expect_within(stacked$flux, 10 / 4, 0.02)
  expect_within(stacked$flux_limit, qgamma(0.9, 11, 4), 0.005)
  expect_within(diff(pgamma(c(stacked$flux_lower, stacked$flux_upper), 11, 4)), 0.9, 0.005)
  empty <- do.call(rbind, lapply(letters[1:9], poisson_profile, photons = 0))
  expect_within(stack_profiles(empty)$flux_limit, -log(0.05) / 9, 0.005)
  # An index of 2 puts a tenth of the flux from 1 to 100 above 100 / 10.9.
  edge <- 100 / 10.9
  bands <- rbind(poisson_profile(0, "a", c(1, edge)), poisson_profile(0, "b", c(edge, 100)))
  expect_within(stack_profiles(bands, c(0, 1))$flux_limit, -10 * log(0.05), 0.005)
})

test_that("a target's bands add up to its measurement, for any spectrum", {
  fit <- timed_fit()
  targets <- data.frame(x = c(-1, 0.5), y = -1, extent = c(0, 0.2))
  spectrum <- function(gev) exp(-gev / 30) / gev^1.7
  profiles <- likelihood_profile(fit, targets)
  expect_true(all(profiles$log_likelihood[profiles$flux == 0] == 0))
  measured <- measure_at(fit, targets, spectrum = spectrum)
  for (k in 1:2) {
    stacked <- stack_profiles(profiles[profiles$name == k, ], spectrum = spectrum)
    expect_within(stacked$flux_limit, measured$flux_limit[k], 0.05)
  }
  bright <- stack_profiles(profiles[profiles$name == 1, ], spectrum = spectrum)
  expect_within(bright$significance, measured$significance[1], 0.03)
})

test_that("profiles that cannot be stacked are refused", {
  outside <- likelihood_profile(timed_fit(), data.frame(x = 9, y = 0), 2)
  expect_equal(outside$note, rep("outside the field", 2))
  expect_photonmix_error(stack_profiles(outside), "no band")
  expect_photonmix_error(stack_profiles(likelihood_profile(short_fit(), 1)), "exposure")
  expect_photonmix_error(stack_profiles(poisson_profile(1), 1:2), "weights")
  expect_photonmix_error(stack_profiles(poisson_profile(1)[-1, ]), "rise from 0")
  expect_photonmix_error(stack_profiles(poisson_profile(1), spectrum = sqrt), "unit")
  expect_photonmix_error(stack_profiles(list(1)), "table")
})

test_that("a profile's plot peaks at the measured flux of each band", {
  edges <- c(0.1, 1, 3, 316)
  profile <- likelihood_profile(timed_fit(), 1, edges)
  lines <- ggplot2::layer_data(plot(profile))
  expect_within(lines$x[lines$y == 0], source_spectrum(timed_fit(), 1, edges)$flux[-1], 0.01)
  expect_draws(plot(profile))
  expect_photonmix_error(plot(stack_profiles(profile)), "likelihood_profile")
})
