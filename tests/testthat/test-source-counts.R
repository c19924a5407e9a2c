# So many sources above 12 photons, on a power law of this slope.
law <- list(sources = 120, least = 12, slope = 1.2)
window <- window_box(c(-6, 6), c(-6, 6), "galactic")
events <- withr::with_seed(1, {
  n <- round(law$sources * 3^law$slope)
  sources <- data.frame(
    x = runif(n, -6, 6), y = runif(n, -6, 6), index = 2.2,
    counts = law$least / 3 * ((seq_len(n) - 0.5) / n)^(-1 / law$slope)
  )
  simulate_sky(sources, 8000, window, psf_gaussian(0.04), c(1, 10), exposure = 1e10)
})
truth <- attr(events, "truth")

expect_true_law <- function(table) {
  table <- table[table$counts > 9 & table$counts < 100, ]
  brighter <- vapply(table$flux, function(flux) sum(truth$flux > flux), 0)
  expect_gt(nrow(table), 8)
  expect_true(all(brighter > table$sources_lower & brighter < table$sources_upper))
  expect_lt(max(table$sources_upper / table$sources_lower), 3.5)
  expect_within(table$density, table$sources / window_area(window), 0.01)
}

test_that("the learned counts hold the true law, below the threshold too", {
  fit <- allow_unconverged(fit_sources(events, chains = 1, iter = 40, seed = 1))
  table <- source_counts(fit)
  expect_true_law(table)
  expect_true(all(diff(table$sources) < 0))
  narrower <- source_counts(fit, level = 0.68)
  expect_true(all(narrower$sources_lower > table$sources_lower))
  expect_s3_class(ggplot2::ggplot_build(plot(table)), "ggplot_built")
})

test_that("a survey's tiles learn from each other, and are pooled", {
  survey <- suppressWarnings(survey_sky(events,
    tile_size = 4, chains = 1, iter = 20, retries = 0, seed = 1, cores = 1
  ))
  expect_true_law(source_counts(survey))
  # A tile without sources still expects some.
  task <- tile_task(survey, index_photons(events), 9)
  task$events <- task$events[task$events$origin == 0, ]
  density <- function(task) {
    fit <- new_tile_fit(task, 1)
    search_field(fit, core_model(fit$field$core), 1, function(done) NULL)$log_density
  }
  expect_gt(density(task), density(replace(task, "elsewhere", list(NULL))) + 1)
})

test_that("a fit of the paper's sampler has no law", {
  fit <- readRDS(test_path("fixtures", "gibbs-joint-format-3.rds"))
  expect_photonmix_error(source_counts(fit), "Only the default method")
})
