# The whole of fit_sources(), from events to draws, under both samplers.

sparse_field <- small_field(
  data.frame(x = c(-1, 1.7), y = c(0.5, -1), counts = c(30, 8), index = 2),
  background = 80, psf = psf_king(0.2, 2.5), frame = "plane"
)

sparse_fit <- function(sampler, ..., iter = 2200, thin = 2) {
  allow_unconverged(fit_sources(
    sparse_field, psf_king(0.2, 2.5), ...,
    sampler = sampler, iter = iter, warmup = 200, thin = thin, seed = 1
  ))
}

# Posterior means and their Monte Carlo errors.
posterior_means <- function(fit) {
  global <- fit$draws$global
  sources <- fit$draws$sources
  near <- function(x, y, value) {
    within <- (sources$u - x)^2 + (sources$v - y)^2 < 0.4^2
    tapply(within * value, factor(sources$.draw, global$.draw), sum, default = 0)
  }
  quantities <- c(global[-(1:3)], list(
    bright = near(-1, 0.5, sources$photons), faint = near(1.7, -1, sources$photons),
    position = near(-1, 0.5, sources$photons * (sources$u + 1))
  ))
  vapply(quantities, function(draws) {
    c(mean(draws), posterior::mcse_mean(matrix(draws, ncol = fit$settings$chains)))
  }, numeric(2))
}

agreement_scores <- function(a, b) (a[1, ] - b[1, ]) / sqrt(a[2, ]^2 + b[2, ]^2)

test_that("the two samplers agree on a small field, by default and as published", {
  skip_on_cran()
  default <- lapply(c("gibbs", "fast"), function(sampler) posterior_means(sparse_fit(sampler)))
  expect_scores_pass(agreement_scores(default[[1]], default[[2]]))

  published <- function(sampler, alpha_source = 2) {
    prior <- paper_prior(alpha_source, min_width = 0.4)
    posterior_means(sparse_fit(sampler, model = "joint", edges = "closed", prior = prior))
  }
  gibbs <- published("gibbs")
  expect_scores_pass(agreement_scores(gibbs, published("fast")))
  expect_scores_fail(agreement_scores(gibbs, published("fast", alpha_source = 2.5)))
})

test_that("the Gibbs sampler's draws depend neither on the cores nor on being resumed", {
  whole <- sparse_fit("gibbs", iter = 240, cores = 2)
  part <- sparse_fit("gibbs", iter = 220, cores = 1)
  expect_identical(suppressWarnings(continue_fit(part, 20))$draws, whole$draws)
})
