# Fits of several observations, of safe ranges, and of PSFs that change across the field.

quietly <- function(code) suppressMessages(suppressWarnings(code))

# Two runs that overlap by half. One is four times as long, and the other has a high threshold.
two_runs <- function(sources = NULL, seed = 1, sigmas = c(0.04, 0.08), ...) {
  pointings <- data.frame(
    x = c(9.2, 10.8), y = 0, radius = 1.6, livetime = c(4000, 1000), vignetting = 1.2,
    safe_energy_min = c(1, 2)
  )
  simulate_sky(sources,
    background = 20000, window = window_box(c(7, 13), c(-2, 2), "icrs"), energy = c(1, 30),
    psf = lapply(sigmas, psf_gaussian), exposure = 1e10, pointings = pointings,
    seed = seed, ...
  )
}

prepared <- function(events, ...) {
  suppressMessages(unbegun_fit(events, ...))$field
}

# In both runs, in the long one alone, in the short one alone, and on the long one's rim.
stacked_sources <- data.frame(
  x = c(10, 8.4, 11.6, 10.8), y = c(0.3, -0.4, 0.2, 0), flux = c(6, 6, 30, 12) * 1e-8, index = 2.2
)
stack <- two_runs(stacked_sources)
stack_fit <- quietly(fit_sources(stack, chains = 2, iter = 300, seed = 1))

test_that("simulated pointings share out the photons, and cover their union", {
  table <- observations(stack)
  expect_equal(table$ra, c(9.2, 10.8))
  expect_equal(table$safe_energy_min, c(1, 2))
  background <- stack[stack$origin == 0, ]
  seen <- 20000 / 24 * 2 * pi * 1.2^2 * -expm1(-(1.6 / 1.2)^2 / 2)
  expect_equal(tabulate(background$observation), seen * c(0.8, 0.2), tolerance = 0.05)
  lens <- 2 * 1.6^2 * acos(0.5) - 0.8 * sqrt(3) * 1.6
  expect_equal(window_area(attr(stack, "window")), 2 * pi * 1.6^2 - lens, tolerance = 1e-3)
  expect_equal(attr(stack, "truth")$expected_counts, stacked_sources$flux * 1e10)

  counted <- two_runs(data.frame(x = 10, y = 0, counts = 5000))
  expect_equal(attr(counted, "truth")$flux, 5e-7)
  expect_equal(tabulate(counted$observation[counted$origin == 1]), c(4000, 1000), tolerance = 0.05)
  expect_error(simulate_sky(pointings = data.frame(x = 0, y = 0)), "need a sky")
})

test_that("a stack gives each source once, with its flux, wherever it lies", {
  found <- catalogue(stack_fit, 0.9)
  expect_equal(nrow(found), 4)
  nearest <- vapply(stacked_sources$x, function(x) which.min(abs(found$x - x)), 0L)
  found <- found[nearest, ]
  expect_lt(max(abs(found$x - stacked_sources$x), abs(found$y - stacked_sources$y)), 0.02)
  errors <- (found$flux_upper - found$flux_lower) / 4
  expect_lt(max(abs(found$flux - stacked_sources$flux) / errors), 3)
  expect_lt(max(errors[-3] / found$flux[-3]), 0.1)
})

test_that("the rims of the runs make no source, and leave no residual", {
  skip_on_cran()
  fit <- quietly(fit_sources(two_runs(seed = 2), chains = 2, iter = 300, seed = 1))
  expect_equal(nrow(catalogue(fit, 0.9)), 0)
  expect_equal(sum(background_map(fit)$counts), fitted_photons(fit), tolerance = 0.03)
  residuals <- residual_pixels(fit, pixel = 0.25)$residual
  expect_lt(abs(mean(residuals)), 0.2)
  expect_lt(sd(residuals), 1.15)
})

test_that("no source's kernel holds more than its weight, however wide its PSF", {
  core <- stack_fit$field$core
  model <- core_model(core)
  bounds <- apply(core$window, 2, range)
  points <- cell_centres(bounds, nrow(core$acceptance$sources[[1]]))
  mass <- function(u, extent, stretch) {
    source <- rbind(c(u, 0, extent, 2, 0, stretch, 0, 0, 0, 0, 0, counts = 1, entry = 0))
    density <- core_source_density(model, list(source), points, all_classes(stack_fit))
    mean(density$mean) * prod(diff(bounds))
  }
  # In the overlap, on a run's rim, and on the rim of all.
  for (u in c(0, 0.8, -2.4) / stack_fit$field$unit) {
    expect_equal(c(mass(u, 0, 0), mass(u, 0.05, 0)), c(1, 1), tolerance = 0.01)
    expect_lt(max(vapply(c(0.25, 0.55, 1, 1.9), mass, 0, u = u, extent = 0)), 1.01)
  }
})

test_that("photons beyond their run's safe range are left out, and keep their rows", {
  unsafe <- stack$observation == 2 & stack$energy < 2
  origins <- photon_probabilities(stack_fit)
  expect_identical(origins$used, !unsafe)
  expect_equal(sum(stack_fit$field$core$terms$count), sum(!unsafe))
  expect_gt(mean(origins$p_source[unsafe & stack$origin == 3]), 0.8)
  expect_gt(mean(origins$p_background[unsafe & stack$origin == 0]), 0.8)
  expect_message(
    suppressWarnings(fit_sources(stack, chains = 1, iter = 4)), format_count(sum(unsafe)),
    class = "photonmix_left_out"
  )
  expect_null(prepared(stack, safe_energy = FALSE)$used)
  soft <- filter_events(stack, window_circle(11.8, 0, 0.5), energy = c(1, 1.9))
  expect_error(fit_sources(soft), "No photon lies in its run's safe range")
})

test_that("a fit's map leaves out the photons that the fit did", {
  shown <- function(x) sum(plot_counts(x, pixel = 0.2, sources = FALSE)$data$counts)
  expect_equal(shown(stack), nrow(stack))
  expect_equal(shown(stack_fit), sum(stack$observation == 1 | stack$energy >= 2))
})

test_that("one run's flux is for the events' whole range, whatever its threshold", {
  events <- simulate_sky(data.frame(x = 10, y = 0, flux = 4e-7, index = 2),
    background = 500, window = window_circle(10, 0, 1, "icrs"), psf = psf_gaussian(0.05),
    energy = c(1, 100), exposure = 1e10, seed = 1,
    pointings = data.frame(x = 10, y = 0, safe_energy_min = 1.5)
  )
  # This background has a chance clump of 4 sigma, whose probability is about 0.9.
  found <- catalogue(quietly(fit_sources(events, chains = 2, iter = 200, seed = 1)), 0.99)
  expect_equal(found$flux / 4e-7, 1, tolerance = 0.08)
  expect_equal(found$counts, sum(events$origin == 1 & events$energy >= 1.5), tolerance = 0.02)
})

test_that("responses are one for all observations, or a list with one for each", {
  expect_error(fit_sources(stack, psf = list(psf_gaussian(0.1))), "list of 1, but .* 2 obs")
  expect_error(fit_sources(stack, psf = list(psf_gaussian(0.1), 3)), "observation 2")
  expect_match(format(stack_fit$exposure), "one for each observation")
  expect_length(prepared(stack, psf = psf_gaussian(0.05))$core$psf$class_bin, 12)
  expect_length(stack_fit$field$core$psf$class_bin, 24)
  expect_warning(
    field <- prepared(stack, exposure = list(NULL, FALSE)), "no exposure for observation 2"
  )
  expect_true(is.na(field$core$response$exposure_unit))

  whole <- new_exposure("uniform", "constant", matrix(3e9, 1, 2), c(1, 30))
  expect_error(prepared(stack, exposure = whole), "cannot be shared out")
  middle <- filter_events(stack, window_circle(10, 0, 0.5))
  expect_equal(prepared(middle, exposure = whole)$core$response$exposure_unit, 3e9)
  expect_equal(prepared(middle, exposure = list(whole, whole))$core$response$exposure_unit, 6e9)
})

test_that("an observation that a selection has emptied adds no exposure", {
  field <- prepared(filter_events(stack, window_circle(8.3, 0, 0.5)))
  expect_equal(field$core$response$exposure_unit, 8e9)
  expect_null(field$core$acceptance)
})

test_that("a stack continues, and fits under every model and edge", {
  skip_on_cran()
  fit_with <- function(...) quietly(fit_sources(stack, chains = 1, seed = 1, ...))
  short <- fit_with(iter = 20, warmup = 10)
  expect_identical(quietly(continue_fit(short, 10))$draws, fit_with(iter = 30, warmup = 10)$draws)
  for (model in c("spatial", "joint")) {
    fit <- fit_with(iter = 300, model = model, safe_energy = FALSE)
    found <- catalogue(fit, 0.9)
    # Each run's background has a chance clump, of four times the photons expected.
    is_clear <- function(x, y) separation(found$x, found$y, x, y, "icrs") > 0.1
    expect_equal(sum(is_clear(10.8, -1.1) & is_clear(9.4, -0.08)), 4)
  }
  closed <- catalogue(fit_with(iter = 100, edges = "closed"))
  nearest <- which.min(separation(closed$x, closed$y, 8.4, -0.4, "icrs"))
  expect_within(closed$counts[nearest], sum(stack$origin == 2), 0.15)
})

test_that("a survey and the writers take several observations", {
  skip_on_cran()
  survey <- quietly(survey_sky(stack, tile_size = 2.5, chains = 2, iter = 200, seed = 1, cores = 1))
  expect_gt(nrow(survey$tiles), 1)
  expect_false(any(survey$tiles$status == "failed"))
  found <- catalogue(survey, 0.9)
  expect_equal(nrow(found), 4)
  expect_equal(found$flux[order(found$x)] / c(6, 6, 12, 30) * 1e8, rep(1, 4), tolerance = 0.15)

  path <- withr::local_tempfile(fileext = ".fits")
  write_photons(stack_fit, path)
  expect_equal(nrow(quietly(read_events(path))), nrow(stack))
  expect_no_error(write_background(stack_fit, path))
  expect_no_error(ggplot2::ggplot_build(plot_residuals(stack_fit)))
})

test_that("each photon's class has about its own PSF, however fast that grows off axis", {
  psf <- psf_chandra()
  events <- simulate_sky(
    background = 5000, window = window_circle(10, 0, 0.15, "icrs"), psf = psf,
    energy = c(0.5, 7), energy_unit = "keV", seed = 1
  )
  runs <- field_runs(events, list(psf = psf), TRUE)
  classes <- psf_classes(runs, events, energy_bins(events, "joint", runs), "joint")
  some <- events[1:100, ]
  own <- mapply(function(energy, offset) containment_radius(psf, energy, offset = offset),
    some$energy * 1e-6, separation(some$x, some$y, 10, 0, "icrs")
  )
  expect_gt(max(own) / min(own), 5)
  expect_lt(max(abs(log(gaussian_radius * classes$sigma[classes$class[1:100]] / own))), 0.15)
})

test_that("four runs on the Crab give gammapy's spectrum from their paths alone", {
  paths <- Sys.glob(file.path(shared_data("hess", "crab-runs"), "*.fits.gz"))
  events <- quietly(read_events(paths, energy = c("1 TeV", "16 TeV")))
  found <- catalogue(quietly(fit_sources(events, chains = 2, iter = 200, seed = 1)))
  expect_equal(nrow(found), 1)
  expect_equal(found$flux / 2.75e-11, 1, tolerance = 0.15)
  expect_lt(abs(found$index - 2.64), 0.2)
})

test_that("energy bins share a tier unless a run's threshold lies between them", {
  tier <- stack_fit$field$core$acceptance$bin_tier
  edges <- stack_fit$field$energy_edges
  expect_equal(tier, (edges[-1] > 2) + (edges[-length(edges)] > 2))
  expect_equal(prepared(stack, safe_energy = FALSE)$core$acceptance$bin_tier, 0 * tier)
  many <- lapply(1:8, function(first) t(as.numeric(1:10 >= first)))
  expect_equal(max(energy_tiers(many, 5)), 5)
})

test_that("runs share a family unless their PSFs differ where they overlap", {
  expect_length(stack_fit$field$core$field$families, 2)
  expect_null(prepared(two_runs(sigmas = c(0.075, 0.08)))$core$field$families)
})

test_that("sources by the rim of a run with half the other's PSF have their own fluxes", {
  skip_on_cran()
  # The sharp run's rim, with sources one sigma inside it, on it and one sigma beyond it.
  turn <- c(-0.4, 0, 0.4)
  offset <- 1.6 + c(-0.04, 0, 0.04)
  sources <-
    data.frame(x = 9.2 + offset * cos(turn), y = offset * sin(turn), flux = 2e-6, index = 2)
  events <- two_runs(sources)
  found <- catalogue(quietly(fit_sources(events, chains = 2, iter = 100, seed = 1)), 0.9)
  expect_equal(nrow(found), 3)
  expect_lt(max(abs(found$flux / 2e-6 - 1)), 0.06)
})

test_that("a source just beyond the rim of a longer run with a lower threshold has its own flux", {
  skip_on_cran()
  source <- data.frame(x = 10.95, y = 0, flux = 1e-6, index = 2.2)
  events <- two_runs(source, seed = 2, sigmas = c(0.08, 0.08))
  found <- catalogue(quietly(fit_sources(events, chains = 2, iter = 200, seed = 1)), 0.9)
  found <- found[separation(found$x, found$y, source$x, source$y, "icrs") < 0.5, ]
  expect_equal(nrow(found), 1)
  expect_lt(separation(found$x, found$y, source$x, source$y, "icrs"), 0.01)
  expect_equal(found$flux / source$flux, 1, tolerance = 0.15)
  expect_lt(abs(found$index - source$index), 0.2)
})
