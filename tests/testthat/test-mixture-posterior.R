gaussians <- list(
  component_gaussian(0, 0.5, kappa = 0.3, df = 4, alpha = 0.7),
  component_gaussian(1, 2, kappa = 2, df = 6, alpha = 2),
  component_gaussian(2, 0.3, kappa = 1, df = 3, alpha = 1.2)
)

exact_gaussian_partitions <- function(x, components, lambda) {
  x <- as.matrix(x)
  enumerate_partitions(
    nrow(x), vapply(components, `[[`, 0, "alpha"), lambda,
    function(j, members) gaussian_marginal(components[[j]], x[members, , drop = FALSE])
  )
}

long_fit <- function(x, components, lambda = 1, iter = 30000) {
  fit_dp_mixtures(x, components, lambda, 1, iter, 100, thin = 3, keep_labels = TRUE, seed = 1)
}

test_that("partitions match exact enumeration with one, two and three components", {
  x <- c(-0.4, 0.1, 1.8, 2.2)
  for (count in 1:3) {
    lambda <- c(0.6, 1.5, 1)[1:count]
    exact <- exact_gaussian_partitions(x, gaussians[1:count], lambda)
    expect_length(exact, c(15, 94, 309)[count])
    fit <- long_fit(x, gaussians[1:count], lambda)
    expect_scores_pass(visit_scores(visited_partitions(fit), exact))

    in_first <- vapply(c(1, 3, 5, 7), function(i) sum(exact[substr(names(exact), i, i) == "a"]), 0)
    expect_lt(max(abs(component_probabilities(fit)[[1]] - in_first)), 0.015)
    weight <- (sum(in_first) + lambda[1]) / (4 + sum(lambda))
    expect_lt(abs(mean(fit$global$weight_gaussian) - weight), 0.015)
  }
})

test_that("partitions match exact enumeration in two dimensions and for a kernel written in R", {
  x <- cbind(c(0, 0.5, 1, 2), c(0, 0.6, 1.1, -1))
  plane <- list(component_gaussian(c(0, 1), c(0.5, 1), kappa = 0.5, df = 3))
  visited <- visited_partitions(long_fit(x, plane))
  expect_scores_pass(visit_scores(visited, exact_gaussian_partitions(x, plane, 1)))

  counts <- c(0, 1, 4, 9)
  poisson <- component_custom(
    function(x, theta) dpois(x, theta), function() rgamma(1, 2, 0.5),
    update = function(x, theta) rgamma(1, 2 + sum(x), 0.5 + length(x))
  )
  exact <- enumerate_partitions(4, 1, 1, function(j, members) {
    k <- counts[members]
    0.5^2 * gamma(2 + sum(k)) / (0.5 + length(k))^(2 + sum(k))
  })
  visited <- visited_partitions(long_fit(counts, poisson, iter = 6000))
  expect_scores_pass(visit_scores(visited, exact))
})

test_that("enumeration notices a wrong concentration or weight prior", {
  x <- c(-0.4, 0.1, 1.8, 2.2)
  visited <- visited_partitions(long_fit(x, gaussians[1:2]))
  expect_scores_fail(visit_scores(visited, exact_gaussian_partitions(x, gaussians[1:2], 2)))
  wrong <- gaussians[1:2]
  wrong[[1]]$alpha <- 1
  expect_scores_fail(visit_scores(visited, exact_gaussian_partitions(x, wrong, 1)))
})

test_that("the predictive density is the exact one", {
  x <- c(-0.4, 0.1, 1.8)
  # The evidence, up to a factor that depends on the number of points only.
  evidence <- function(x) {
    marginal <- function(j, members) gaussian_marginal(gaussians[[j]], x[members])
    alone <- partition_key(rep(1, length(x)), 1)
    exact <- enumerate_partitions(length(x), c(0.7, 2), 1, marginal)
    marginal(1, seq_along(x)) / exact[[alone]]
  }
  at <- c(-2, 0, 1, 2, 4)
  # The prior chance that a fourth point joins three that share a cluster of the first component.
  joins <- 4 / 5 * 3 / 3.7
  exact <- vapply(at, function(new) evidence(c(x, new)), 0) / evidence(x) * joins
  predicted <- predict(long_fit(x, gaussians[1:2]), at, draws = 10000)
  expect_lt(max(abs(predicted$density / exact - 1)), 0.08)
  expect_equal(predicted$density, predicted$density_gaussian + predicted$density_gaussian_1)
})

test_that("the sweep keeps the joint distribution with one, two and three components", {
  withr::local_seed(1)
  box <- c(-2, 2)
  expect_scores_pass(mixture_joint_scores(list(spline_twin(list(x = box), 0.4))))
  pair <- list(gaussian_twin(0, 1), logistic_twin(2))
  expect_scores_pass(mixture_joint_scores(pair, lambda = c(2, 1), replicates = 800))
  expect_scores_pass(mixture_joint_scores(lambda = 0.8, list(
    king_twin(0.3, 2.5, box, alpha = 2), spline_twin(list(x = box, y = c(-1, 3)), 0.3),
    gaussian_twin(c(1, 0), c(0.3, 0.8), alpha = 0.5)
  )))
})

test_that("the joint-distribution test notices a wrong term", {
  skip_on_cran()
  withr::local_seed(2)
  box <- c(-2, 2)
  told <- function(twin, component) {
    mixture_joint_scores(list(twin), replicates = 600, components = list(component))
  }
  expect_scores_fail(told(gaussian_twin(0, 1), gaussian_twin(0, 1, alpha = 2)$component))
  expect_scores_fail(told(gaussian_twin(0, 1), gaussian_twin(0, 1, kappa = 3)$component))
  expect_scores_fail(told(spline_twin(list(x = box), 0.4), component_spline(box, min_width = 0.3)))
  expect_scores_fail(told(king_twin(0.3, 2.5, box), king_twin(0.7, 2.5, box)$component))
  pair <- list(gaussian_twin(0, 1), gaussian_twin(0.5, 1))
  expect_scores_fail(mixture_joint_scores(pair, 1, 600, sampled_lambda = 3))
})
