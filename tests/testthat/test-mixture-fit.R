lines_on_continuum <- function(...) {
  x <- withr::with_seed(1, c(rnorm(120, 3, 0.05), 10 * rbeta(280, 3, 3)))
  components <- list(
    lines = component_gaussian(sd = 0.05, kappa = 1e-3, df = 30),
    continuum = component_spline(x = c(0, 10), min_width = 1)
  )
  fit_dp_mixtures(x, components, chains = 2, iter = 300, ...)
}
line_fit <- lines_on_continuum(seed = 1, thin = 2)

test_that("a line on a continuum is found, with its share of the points", {
  lines <- chains(line_fit, "lines")
  # Now and then two clusters share the line.
  on_line <- lines[abs(lines$mean - 3) < 0.1, ]
  expect_equal(sum(tapply(on_line$points, on_line$.draw, sum) > 60), 150)
  brightest <- lines[lines$points > 60, ]
  expect_equal(mean(brightest$mean), 3, tolerance = 0.01)
  expect_equal(mean(brightest$weight), 0.3, tolerance = 0.1)
  probabilities <- component_probabilities(line_fit)
  expect_equal(rowSums(probabilities), rep(1, 400), ignore_attr = TRUE)
  expect_gt(mean(probabilities$lines[1:120]), 0.85)
  expect_gt(mean(probabilities$continuum[-(1:120)]), 0.85)
})

test_that("the tables of draws agree with each other", {
  global <- chains(line_fit)
  expect_named(global, c(
    ".chain", ".iteration", ".draw", "weight_lines", "n_lines", "weight_continuum", "n_continuum",
    "log_likelihood"
  ))
  expect_identical(as.data.frame(line_fit), global)
  expect_equal(posterior::nchains(posterior::as_draws_df(line_fit)), 2)
  expect_equal(posterior::summarise_draws(line_fit, "mean")$variable, names(global)[-(1:3)])
  expect_equal(global$weight_lines + global$weight_continuum, rep(1, 150))
  both <- rbind(chains(line_fit, "lines")[1:6], chains(line_fit, "continuum")[1:6])
  expect_equal(as.vector(rowsum(both$points, both$.draw)), rep(400, 150))
  expect_equal(tabulate(both$.draw), global$n_lines + global$n_continuum)
  expect_equal(sum(log(predict(line_fit, draws = 1)$density)), global$log_likelihood[1])
})

test_that("a misspelt argument is refused, not ignored", {
  expect_photonmix_error(predict(line_fit, new_data = 1:3), "Unknown argument: `new_data`")
  expect_photonmix_error(chains(line_fit, component = "lines"), "Unknown argument: `component`")
})

test_that("the predictive density integrates to 1, in one dimension and two", {
  curve <- predict(line_fit, seq(-5, 15, by = 0.005), draws = 20)
  expect_equal(sum(curve$density) * 0.005, 1, tolerance = 0.005)
  expect_true(all(curve$lower <= curve$upper))

  points <- withr::with_seed(2, data.frame(a = rnorm(80), b = rnorm(80)))
  components <- list(component_gaussian(), component_spline(), component_psf(psf_gaussian(0.3)))
  fit <- fit_dp_mixtures(points, components, chains = 1, iter = 40, seed = 1)
  map <- predict(fit, expand.grid(b = -50:50 / 10, a = -50:50 / 10))
  expect_equal(sum(map$density) / 100, 1, tolerance = 0.01)
  expect_equal(map$b[1:2], c(-5, -4.9))
  expect_equal(nrow(ggplot2::layer_data(plot(fit), 2)), 80)
})

test_that("a fit prints and plots its components", {
  expect_output(print(line_fit), "400 points, 2 chains of 300 sweeps.*lines +gaussian +0\\.[23]")
  expect_output(print(component_spline(c(0, 1))), "alpha = 1, x = c(0, 1)", fixed = TRUE)
  expect_length(unique(ggplot2::layer_data(plot(line_fit), 3)$colour), 2)
})

test_that("a seed repeats the fit and leaves R's generator alone", {
  withr::local_seed(3)
  before <- .Random.seed
  expect_identical(lines_on_continuum(seed = 1, thin = 2), line_fit)
  expect_identical(.Random.seed, before)
  unseeded <- function() fit_dp_mixtures(1:5, component_gaussian(), iter = 4)$global
  expect_identical(withr::with_seed(1, unseeded()), withr::with_seed(1, unseeded()))
  expect_false(identical(unseeded(), unseeded()))
})

test_that("one point, ties and far outliers are fitted", {
  fits <- function(x, component) {
    fit <- fit_dp_mixtures(x, component, chains = 1, iter = 40, seed = 1)
    expect_true(all(is.finite(unlist(fit$global))))
    expect_output(print(fit), "Mixture")
  }
  fits(1, component_gaussian(sd = 1))
  fits(rep(1:2, 50), component_spline(min_width = 0))
  fits(cbind(1:20, 1:20), component_gaussian())
  fits(c(1:50, 1e6), component_gaussian(0, 1))
})

test_that("bad input is refused with its cause", {
  refuses <- function(pattern, ...) {
    expect_photonmix_error(fit_dp_mixtures(..., iter = 4), pattern)
  }
  normal <- component_gaussian()
  refuses("numeric", iris, normal)
  refuses("from row 2", c(1, NA), normal)
  refuses("1 or 2 columns", iris[1:4], normal)
  refuses("constant", c(1, 1), normal)
  refuses("`components`", 1:3, component_gaussian)
  refuses("names", 1:3, list(a = normal, a = normal))
  refuses("`lambda`", 1:3, normal, lambda = 1:2)
  refuses("`warmup`", 1:3, normal, warmup = 4)
  refuses("`mean`", 1:3, component_gaussian(mean = 1:2))
  refuses("at most 1.9", 1:3, component_spline(c(0, 10), min_width = 2))
  refuses("row 3", c(1, 2, 30), component_spline(c(0, 10)))
  refuses("2 columns", 1:3, component_psf(psf_gaussian(1)))
  expect_photonmix_error(component_psf(psf_fermi()), "`energy`")
  expect_photonmix_error(chains(line_fit, "line"), "continuum")
  expect_photonmix_error(predict(line_fit, cbind(1, 2)), "`newdata`")
})

test_that("a mistake in a custom kernel is named, and its own errors come through", {
  custom <- function(density = dnorm, draw = function() rnorm(1), update = function(x, theta) 0) {
    fit_dp_mixtures(1:3, component_custom(density, draw, update = update), iter = 4, seed = 1)
  }
  expect_photonmix_error(custom(density = function(x, theta) 1), "`density`")
  expect_photonmix_error(custom(density = function(x, theta) -x), "`density`")
  expect_photonmix_error(custom(draw = function() NA), "`draw`")
  expect_photonmix_error(custom(draw = function() c(weight = 1)), "names")
  expect_photonmix_error(custom(update = function(x, theta) 1:2), "`update`")
  expect_error(custom(update = function(x, theta) stop("my own")), "my own")
  expect_photonmix_error(component_custom(dnorm, rnorm), "`log_prior`")
})
