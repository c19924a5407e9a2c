# The one likelihood, against likelihoods that are written out here.

# Of `counts` photons that have these `densities` at the events, over a flat background of any
# level.
flat_profile <- function(densities, area) {
  function(counts) {
    value <- function(level) sum(log(level / area + counts * densities)) - level - counts
    optimize(value, c(0.2, 1.2) * length(densities), maximum = TRUE)$objective
  }
}

profile_summary <- function(profile, most) {
  counts <- seq(0, most, length.out = 41)
  fine <- spline(counts, vapply(counts, profile, 0), n = 4001)
  below <- cumsum(proportions(exp(fine$y - max(fine$y))))
  list(
    counts = fine$x[which.max(fine$y)], significance = sqrt(2 * (max(fine$y) - fine$y[1])),
    quantile = function(share) fine$x[which.max(below >= share)]
  )
}

gaussian_densities <- function(events, sigma, x = 0) {
  dnorm(events$x, x, sigma) * dnorm(events$y, 0, sigma)
}

plain_events <- function(sources) {
  window <- window_box(c(-2, 2), c(-2, 2))
  simulate_sky(sources, 4000, window, psf_gaussian(0.1), energy = NULL, seed = 1)
}

test_that("one source has one significance, whatever the function, sampler or seed", {
  events <- plain_events(data.frame(x = 0, y = 0, counts = 400))
  expected <- profile_summary(flat_profile(gaussian_densities(events, 0.1), 16), 600)
  fit <- short_fit(events)
  own <- catalogue(fit)$significance[1]
  expect_within(own, expected$significance, 0.02)
  expect_equal(measure_at(fit, 1)$significance, own)
  expect_within(measure_at(fit, data.frame(x = 0, y = 0))$significance, own, 0.01)
  expect_equal(catalogue(short_fit(events, seed = 2))$significance[1], own)
  expect_within(catalogue(short_fit(events, sampler = "gibbs"))$significance[1], own, 0.01)
  fit$events$time <- seq_len(nrow(events))
  expect_within(light_curve(fit, 1, 1)$significance, own, 0.03)
})

test_that("bins give the counts and the significance of the photons", {
  events <- small_field(data.frame(x = 0, y = 0, counts = 500), 60000, energy = NULL)
  fit <- short_fit(events)
  expect_lt(length(fit$field$core$terms$count), 10000)
  expected <- profile_summary(flat_profile(gaussian_densities(events, 0.1), 16), 800)
  measured <- measure_at(fit, 1)
  expect_within(measured$counts, expected$counts, 0.03)
  expect_within(measured$significance, expected$significance, 0.04)
})

test_that("a halo's limit is that of its own shape, at any level", {
  events <- plain_events(NULL)
  fit <- short_fit(events)
  halo <- profile_summary(flat_profile(gaussian_densities(events, sqrt(0.4^2 + 0.1^2)), 16), 250)
  for (level in c(0.68, 0.95, 0.999)) {
    measured <- measure_at(fit, data.frame(x = 0, y = 0, extent = 0.4), level = level)
    expect_within(measured$counts_limit, halo$quantile(level), 0.03)
  }
  expect_output(print(measured), "99.9% upper limit")
  # A disc through a Gaussian PSF follows the non-central chi-squared distribution.
  disc <- pchisq(0.8^2 / 0.01, 2, (events$x^2 + events$y^2) / 0.01) / (pi * 0.8^2)
  expect_within(
    measure_at(fit, data.frame(x = 0, y = 0, radius = 0.8))$counts_limit,
    profile_summary(flat_profile(disc, 16), 250)$quantile(0.95), 0.05
  )
})

test_that("an ellipse lies as its angle says", {
  shape <- data.frame(x = 0, y = 0, extent_major = 0.4, extent_minor = 0.1, extent_angle = 30)
  events <- plain_events(cbind(shape, counts = 600))
  along <- events$x * sinpi(1 / 6) + events$y * cospi(1 / 6)
  across <- events$x * cospi(1 / 6) - events$y * sinpi(1 / 6)
  densities <- dnorm(along, 0, sqrt(0.17)) * dnorm(across, 0, sqrt(0.02))
  expected <- profile_summary(flat_profile(densities, 16), 900)
  measured <- measure_at(short_fit(events), rbind(shape, replace(shape, "extent_angle", 150)))
  expect_within(measured$counts[1], expected$counts, 0.03)
  expect_within(measured$significance[1], expected$significance, 0.05)
  expect_lt(measured$significance[2], 0.8 * expected$significance)
})

test_that("a neighbour gives way, and so widens the interval", {
  events <- plain_events(data.frame(x = c(0, 0.3), y = 0, counts = c(150, 1500)))
  own <- gaussian_densities(events, 0.1)
  profile <- function(counts) {
    loss <- function(p) {
      other <- dnorm(events$x, p[3], 0.1 * exp(p[5])) * dnorm(events$y, p[4], 0.1 * exp(p[5]))
      p[1] + p[2] + counts - sum(log(p[1] / 16 + p[2] * other + counts * own)) + p[5]^2 / 0.0072
    }
    scales <- list(parscale = c(60, 40, 0.003, 0.003, 0.02))
    -optim(c(4000, 1500, 0.3, 0, 0), loss, method = "BFGS", control = scales)$value
  }
  expected <- profile_summary(profile, 260)
  measured <- measure_at(short_fit(events), data.frame(x = 0, y = 0))
  expect_within(measured$counts, expected$counts, 0.08)
  expect_within(
    measured$counts_upper - measured$counts_lower,
    expected$quantile(0.975) - expected$quantile(0.025), 0.1
  )
})

test_that("a lone photon does not set the background that it is judged against", {
  events <- small_field(NULL, 1500, background_index = 3)
  events[1, c("x", "y", "energy")] <- list(0, 0, 90)
  band <- 316^(c(11, 12) / 15)
  expect_equal(sum(in_range(events$energy, band)), 1)
  # The best source has about one photon, on the background that was simulated.
  ratio <- 1 / (2 * pi * 0.1^2) / (1500 * -diff(band^-2) / 16)
  known <- sqrt(2 * (log(ratio) - 1))
  measured <- source_spectrum(short_fit(events), data.frame(x = 0, y = 0), band)
  expect_within(measured$significance, known, 0.05)
})
