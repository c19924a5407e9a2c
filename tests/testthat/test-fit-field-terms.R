# How photons become the core's terms, layers and bands.

low_energy_field <- function(sources, background = 6000, radius = 4) {
  simulate_sky(sources, background, window_circle(100, 40, radius, "galactic"),
    psf = psf_fermi(), energy = c(0.1, 100), seed = 1
  )
}

prepared_field <- function(events) short_fit(events, iter = 2, chains = 1)

test_that("merging keeps every photon's class, and moves it by less than its PSF's sigma", {
  events <- low_energy_field(data.frame(x = 100, y = 40, counts = 500))
  field <- prepared_field(events)$field
  terms <- field$core$terms
  expect_lt(length(terms$count), nrow(events) / 2)
  expect_equal(terms$count, tabulate(field$term))
  bin <- findInterval(events$energy, field$energy_edges, all.inside = TRUE)
  expect_equal(field$core$psf$class_bin[terms$psf_class[field$term] + 1] + 1, bin)
  at <- do.call(cbind, project(field$projection, events$x, events$y))
  moved <- sqrt(rowSums((at - terms$position[field$term, ] * field$unit)^2))
  some <- even_rows(nrow(events), 200)
  expect_lt(max(moved[some] / containment_radius(psf_fermi(), events$energy[some])), 1 / 1.5)

  withr::local_options(photonmix.merge_photons = FALSE)
  expect_equal(prepared_field(events)$field$term, seq_len(nrow(events)))
})

test_that("merged photons of an even field sum a kernel at the rim as the photons did", {
  turn <- 2 * pi * (0:63) / 64
  outline <- 10 * cbind(cos(turn), sin(turn))
  # A sunflower spiral is even to a small part of its Poisson noise.
  k <- seq_len(2e5)
  photons <- 9.99 * sqrt(k / max(k)) * cbind(cos(2.399963 * k), sin(2.399963 * k))
  geometry <- list(bounds = apply(outline, 2, range), sides = c(20, 20), outline = outline)
  merged <- merge_in_cells(photons, rep(1L, max(k)), 1.25, geometry, list(count = 1L))$position
  error <- function(radius) {
    kernel <- function(at) sum(exp(-((at[, 1] - radius)^2 + at[, 2]^2) / (2 * 2.5^2)))
    kernel(merged) / kernel(photons) - 1
  }
  # The midpoint rule alone is off by 1.25^2 / 24 / 2.5^2 * dnorm(1) / pnorm(1), or 0.3%.
  expect_lt(max(abs(vapply(c(6, 7.5, 9, 10), error, 0))), 0.001)
})

square_outline <- 20 * cbind(c(-1, 1, 1, -1), c(-1, -1, 1, 1))
square <- list(bounds = cbind(c(-20, 20), c(-20, 20)), sides = c(40, 40), outline = square_outline)
even_in_square <- function(n) 40 * (outer(seq_len(n), c(0.7548776662, 0.5698402910)) %% 1) - 20

test_that("a narrow patch gains nothing by lying along the merged photons", {
  photons <- even_in_square(1e5)
  merged <- merge_in_cells(photons, rep(1L, 1e5), 1, square, list(count = 1L))$position
  # On a lattice along the axes this swings by 2 * exp(-2 * pi^2 * 0.35^2), or 18%, either way.
  gain <- function(across, axis) {
    strip <- function(at) sum(dnorm(at[, axis], across, 0.35) * dnorm(at[, 3 - axis], 0, 4))
    strip(merged) / strip(photons) - 1
  }
  for (axis in 1:2) expect_lt(max(abs(vapply(0:7 / 8, gain, 0, axis))), 0.18 / 10)
})

test_that("merging leaves no trace of the zones' borders", {
  photons <- even_in_square(2e5)
  zone <- 1L + (photons[, 1] > 0)
  merged <- merge_in_cells(photons, zone, 1, square, list(count = 2L))
  expect_identical(zone[merged$first], zone)
  # Away from the rim, the midpoint rule is exact for a smooth kernel on even photons.
  strip <- function(at) sum(dnorm(at[, 1], 0, 0.7) * dnorm(at[, 2], 0, 4))
  expect_equal(strip(merged$position), strip(photons), tolerance = 0.005)
})

test_that("low energies add a little to the sources' prior", {
  events <- low_energy_field(data.frame(x = 101, y = 41, counts = 50), 30000)
  wide <- prepared_field(events)
  high <- prepared_field(filter_events(events, energy = c(1, 100)))
  expect_gt(length(wide$field$core$bands$share), length(high$field$core$bands$share))
  # Each decade up to a few GeV tells about as much as the next, and the prior follows the root.
  expect_gt(wide$prior$alpha_source, high$prior$alpha_source)
  expect_lt(wide$prior$alpha_source, 2 * high$prior$alpha_source)
})

test_that("photons heaped in one place do not count towards the field's depth", {
  withr::local_seed(1)
  position <- rbind(matrix(runif(2 * 12800), ncol = 2), matrix(0.3, 6400, 2))
  bins <- list(count = 2L, bin = rep(1:2, c(6400, 12800)))
  geometry <- list(position = position, bounds = cbind(0:1, 0:1), sides = c(1, 1))
  # The heap's cell counts for about three cells' worth of the 64.
  expect_equal(quiet_shares(bins, geometry), c(1, 66 / 128), tolerance = 0.005)
})

test_that("a source that outshines a narrow cone from 100 MeV is one sure entry", {
  skip_on_cran()
  source <- data.frame(x = 100, y = 40, counts = 4000, index = 1.8)
  fit <- short_fit(low_energy_field(source, 2000, radius = 1.5), iter = 120, chains = 2)
  found <- expect_sources(fit, source, 0.02)
  expect_gt(found$probability, 0.99)
  expect_lt(abs(found$index - 1.8), 0.1)
  expect_equal(nrow(photon_probabilities(fit)), nrow(fit$events))
})
