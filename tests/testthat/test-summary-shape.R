# The Gaussian nearest to a sum of Gaussians, by brute force on a grid.
gridded_best_spread <- function(spreads, u, v, weight, psf_core) {
  grid <- as.matrix(expand.grid(seq(-6, 6, 0.1), seq(-6, 6, 0.1)))
  blurred <- function(spread, centre = c(0, 0)) {
    covariance <- matrix(spread[c(1, 2, 2, 3)], 2) + diag(psf_core^2, 2)
    exp(-stats::mahalanobis(grid, centre, covariance) / 2) / sqrt(det(covariance))
  }
  light <- 0
  for (k in seq_along(u)) light <- light + weight[k] * blurred(spreads[k, ], c(u[k], v[k]))
  from_root <- function(root) c(root[1]^2, root[1] * root[2], root[2]^2 + root[3]^2)
  misfit <- function(root) sum(stats::lm.fit(cbind(blurred(from_root(root))), light)$residuals^2)
  from_root(stats::optim(c(0.5, 0, 0.5), misfit, control = list(reltol = 1e-12))$par)
}

test_that("a nebula of several clusters has the sigmas of the Gaussian that fits their sum", {
  spreads <- rbind(c(0.3, 0.1, 0.15), c(2, 0, 2), c(0.2, 0, 0.2), c(0.1, -0.05, 0.2), 0)
  u <- c(0, 0.3, -0.4, 0.5, 0.1)
  v <- c(0, -0.2, -0.3, 0.4, 0)
  weight <- c(3, 1, 1, 1, 0.2)
  # A core in a faint halo, and two lumps with a point between them.
  group <- c(1, 1, 2, 2, 2)
  found <- joint_spreads(spreads, u, v, weight, group, 0.3)
  for (own in split(seq_along(u), group)) {
    expected <- gridded_best_spread(spreads[own, ], u[own], v[own], weight[own], 0.3)
    expect_equal(unname(found[group[own[1]], ]), expected, tolerance = 1e-3)
  }
})

test_that("the parts of one Gaussian add up to it", {
  spread <- c(0.3, 0.1, 0.15)
  found <- joint_spreads(rbind(spread, spread), c(0, 0), c(0, 0), c(1, 5), c(1, 1), 0.3)
  expect_equal(as.vector(found), spread)
})
