# The default sampler against the posterior of a tiny field with a given plan. The reference is
# importance sampling of the model written out in R.

psf_sigma <- 0.07

# The unit square without energies. Its background has a level and two splines, the first of which
# is narrow and free enough to trade light with a source at the centre. `log_density` is chosen
# to leave the doubtful sources in doubt.
tiny_fit <- function(sources, log_density = 0) {
  square <- window_box(c(-0.5, 0.5), c(-0.5, 0.5))
  fit <- searched_fit(small_field(sources, 60, square, psf_gaussian(psf_sigma), energy = NULL))
  # One rung is all of the PSF.
  psf <- fit$field$core$psf
  rung <- which.max(psf$weights)
  fit$field$core$psf$weights[] <- seq_along(psf$weights) == rung
  fit$field$core$psf$variances[rung] <- psf_sigma^2
  fit$plan$background[c("origin", "angle", "coarsest", "log_levels", "level_spread")] <-
    list(c(0, 0), 0, 0.8, log(60), 0.5)
  fit$plan$background$nodes <- c(64L, 64L)
  fit$plan$background$groups <- rbind(c(0, 0, 1, 1), c(2, 2, 2, 1))
  fit$plan$background$splines <- rbind(c(0, 1, 0, 1), c(1, 0, 0, 1))
  fit$plan[c("mode", "log_density", "slope", "extended_share", "sizes")] <-
    list(numeric(3), log_density, 1, 0.5, c(0.03, 0.15))
  fit$plan$mean[6:8] <- c(log(0.07), 0, 0)
  fit$plan$sd[6:8] <- c(0.5, 0.4, 0.4)
  fit
}

with_sites <- function(fit, ...) {
  make <- function(site) do.call(handmade_site, c(list(fit), site, reach = 20))
  fit$plan$sites <- lapply(list(...), make)
  fit
}

# Each row of `z` holds the level and the splines' coefficients.
reference_background <- function(plan, z, points) {
  cubic <- function(d) (pmax(2 - abs(d), 0)^3 - 4 * pmax(1 - abs(d), 0)^3) / 6
  background <- plan$background
  basis <- apply(background$splines, 1, function(spline) {
    group <- background$groups[spline[1] + 1, ]
    spacing <- background$coarsest / 2^group[1:2]
    along <- function(axis) cubic(points[, axis] / spacing[axis] - spline[1 + axis])
    group[3] * along(1) * along(2)
  })
  exp(background$log_levels + tcrossprod(z, cbind(background$level_spread, basis)))
}

# Gauss and Legendre's rule on (-1/2, 1/2).
legendre <- function(n) {
  k <- seq_len(n - 1)
  jacobi <- matrix(0, n, n)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  roots <- eigen(jacobi, symmetric = TRUE)
  list(at = roots$values / 2, weight = roots$vectors[1, ]^2)
}

# The rate at the photons, the mass and the log prior of a site's source, for each row of `theta`.
reference_source <- function(plan, s, theta, photons) {
  site <- plan$sites[[s]]
  p <- stats::setNames(as.data.frame(theta), site$free)
  counts <- exp(p$amplitude)
  prior <- plan$log_density - plan$slope * log(counts / site$source[["threshold"]]) -
    (site$source[["least"]] / counts)^4
  xx <- yy <- psf_sigma^2
  xy <- 0
  share_along <- function(at, variance) {
    pnorm((0.5 - at) / sqrt(variance)) - pnorm((-0.5 - at) / sqrt(variance))
  }
  if (is.null(p$log_size)) {
    share <- share_along(p$x, xx) * share_along(p$y, yy)
  } else {
    size <- exp(p$log_size)
    for (k in 6:8) prior <- prior + dnorm(p[[theta_names[k]]], plan$mean[k], plan$sd[k], log = TRUE)
    prior <- prior + log(plan$extended_share) - (size / plan$sizes[2])^6 - (plan$sizes[1] / size)^2
    prior <- prior + plan$slope * log1p((size / site$source[[20]])^2) / 2
    ratio <- sqrt(p$elongation1^2 + p$elongation2^2)
    prior[ratio > 3.5] <- -Inf
    ratio <- pmin(ratio, 3.5)
    xx <- xx + size^2 * (cosh(ratio) + sinh(ratio) * p$elongation1 / ratio)
    yy <- yy + size^2 * (cosh(ratio) - sinh(ratio) * p$elongation1 / ratio)
    xy <- size^2 * sinh(ratio) * p$elongation2 / ratio
    rule <- legendre(20)
    across <- outer(-p$x, rule$at, "+")
    slices <- dnorm(across, 0, sqrt(xx)) * share_along(p$y + across * xy / xx, abs(yy - xy^2 / xx))
    share <- drop(slices %*% rule$weight)
  }
  if (!site$joint) {
    away <- function(other) sqrt((p$x - other$source[["x"]])^2 + (p$y - other$source[["y"]])^2)
    rivals <- Filter(function(other) !other$joint && identical(other$free, site$free), plan$sites)
    prior[away(site) > do.call(pmin, c(lapply(rivals, away), site$radius))] <- -Inf
  }
  dx <- outer(-p$x, photons[, 1], "+")
  dy <- outer(-p$y, photons[, 2], "+")
  det <- abs(xx * yy - xy^2)
  bell <- exp((2 * xy * dx * dy - yy * dx^2 - xx * dy^2) / (2 * det))
  list(
    rate = bell * (counts / (2 * pi * sqrt(det))), mass = counts * share, prior = prior,
    x = p$x, y = p$y, size = exp(p$log_size %||% -Inf)
  )
}

# What is compared: [draw, statistic]. A source's are 0 in the draws that lack it.
site_statistics <- function(site, on, mass, x, y, size) {
  dx <- x - site$source[["x"]]
  dy <- y - site$source[["y"]]
  on * cbind(on = 1, counts = mass, counts2 = mass^2, dx, dy, scatter = dx^2 + dy^2, size)
}

all_statistics <- function(z, by_site) {
  for (s in seq_along(by_site)) colnames(by_site[[s]]) <- paste(colnames(by_site[[s]]), s)
  colnames(z) <- c("level", "wide spline", "narrow spline")
  all_on <- Reduce(`*`, lapply(by_site, function(own) own[, 1]))
  squares <- structure(z^2, dimnames = list(NULL, paste(colnames(z), "squared")))
  cbind(z, squares, all_on, do.call(cbind, by_site))
}

# The log posterior and the statistics at each row of `points`, where the sites `on` have a source.
reference_posterior <- function(fit, on, points) {
  plan <- fit$plan
  photons <- fit$field$core$terms$position
  z <- points[, 1:3]
  rule <- legendre(14)
  nodes <- as.matrix(expand.grid(rule$at, rule$at))
  mass <- drop(reference_background(plan, z, nodes) %*% c(rule$weight %o% rule$weight))
  value <- -rowSums(z^2) / 2 - mass
  rate <- reference_background(plan, z, photons)
  by_site <- lapply(plan$sites, site_statistics, numeric(nrow(z)), 0 * value, 0, 0, 0)
  used <- 3
  for (s in which(on)) {
    columns <- used + seq_along(plan$sites[[s]]$free)
    used <- max(columns)
    own <- reference_source(plan, s, points[, columns], photons)
    rate <- rate + own$rate
    value <- value + own$prior - own$mass
    by_site[[s]] <- site_statistics(plan$sites[[s]], 1, own$mass, own$x, own$y, own$size)
  }
  list(value = value + rowSums(log(rate)), statistics = all_statistics(z, by_site))
}

# Weighted draws for one choice of sites, from a Student's t that is first fitted to the posterior.
weighted_draws <- function(fit, on, sizes = c(3000, 3000, 3000, 25000), df = 8) {
  free <- unlist(lapply(fit$plan$sites[on], function(site) site$source[site$free]))
  centre <- c(0, 0, 0, free)
  root <- diag(c(0.4, 1, 1, ifelse(names(free) %in% c("x", "y"), 0.04, 0.4)), length(centre))
  d <- length(centre)
  for (n in sizes) {
    t <- matrix(rnorm(n * d), n) / sqrt(rchisq(n, df) / df)
    points <- t %*% root + rep(centre, each = n)
    proposed <- lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi) -
      sum(log(diag(root))) - (df + d) / 2 * log1p(rowSums(t^2) / df)
    at <- reference_posterior(fit, on, points)
    log_weight <- at$value - proposed - log(n)
    moments <- cov.wt(points, exp(0.8 * (log_weight - max(log_weight))))
    centre <- moments$center
    root <- chol(moments$cov)
  }
  cbind(log_weight, at$statistics)
}

reference_draws <- function(fit) {
  choices <- expand.grid(lapply(fit$plan$sites, function(site) unique(c(TRUE, site$joint))))
  do.call(rbind, apply(choices, 1, weighted_draws, fit = fit, simplify = FALSE))
}

# The statistics' means and their squared errors. `tilt` is added to the log posterior.
reference_means <- function(draws, tilt = 0) {
  weight <- proportions(exp(draws[, 1] + tilt - max(draws[, 1])))
  mean <- colSums(weight * draws[, -1])
  list(mean = mean, variance = colSums((weight * sweep(draws[, -1], 2, mean))^2))
}

# The same from one chain, whose errors come from the means of batches.
sampled_means <- function(fit, draws = 20000, batches = 50, warmup = 100) {
  start <- list(list(seed = c(1, 1)))
  settings <- list(warmup = warmup, thin = 1)
  run <- advance_sites(plan_sampler(fit), start, settings, warmup + draws)$draws[[1]]
  columns <- c(source_parameters, "sweep", "site", "counts")
  rows <- stats::setNames(as.data.frame(run$sources)[seq_along(columns)], columns)
  by_site <- lapply(seq_along(fit$plan$sites), function(s) {
    own <- rows[rows$site == s, ]
    own <- lapply(own, function(values) replace(numeric(draws), own$sweep - warmup, values))
    site_statistics(fit$plan$sites[[s]], own$site > 0, own$counts, own$u, own$v, own$extent)
  })
  statistics <- all_statistics(run$coefficients, by_site)
  means <- rowsum(statistics, gl(batches, draws / batches)) * batches / draws
  list(mean = colMeans(means), variance = apply(means, 2, var) / batches)
}

# The statistics that differ by more than Monte Carlo error.
disagreements <- function(sampled, reference) {
  error <- sqrt(sampled$variance + reference$variance) + 1e-9
  names(error)[!(abs(sampled$mean - reference$mean) < 4 * error) %in% TRUE]
}

# For each site, the same comparison must reject a model that is a little wrong there.
expect_exact <- function(fit) {
  draws <- withr::with_seed(1, reference_draws(fit))
  sampled <- sampled_means(fit)
  reference <- reference_means(draws)
  expect_equal(disagreements(sampled, reference), character())
  for (s in seq_along(fit$plan$sites)) {
    column <- function(name) draws[, paste(name, s)]
    if (fit$plan$sites[[s]]$joint) {
      # A power of the flux, as a missing Jacobian would leave.
      tilt <- log(column("counts"))
    } else {
      expect_lt(abs(reference$mean[[paste("on", s)]] - 0.5), 0.35)
      tilt <- log(1.3) * column("on")
    }
    expect_gt(length(disagreements(sampled, reference_means(draws, tilt))), 0)
  }
}

doubtful <- function(..., radius = 0.15) list(..., joint = FALSE, radius = radius)

test_that("a doubtful source that trades light with the background has its exact posterior", {
  fit <- tiny_fit(data.frame(x = 0, y = 0, counts = 13), log_density = 1.5)
  expect_exact(with_sites(fit, doubtful(10, 0, 0)))
})

test_that("two doubtful sources that overlap have their exact posterior", {
  fit <- tiny_fit(data.frame(x = 0.25, y = -0.25, counts = 18))
  expect_exact(with_sites(fit, doubtful(8, 0.21, -0.25), doubtful(8, 0.29, -0.25)))
})

test_that("a sure source on the edge and its doubtful neighbour have their exact posterior", {
  fit <- tiny_fit(data.frame(x = c(0.44, 0.28), y = 0, counts = c(50, 9)), log_density = 3)
  expect_exact(with_sites(fit, list(50, 0.44, 0), doubtful(10, 0.28, 0, radius = 0.06)))
})

test_that("a doubtful ellipse has its exact posterior", {
  fit <- tiny_fit(data.frame(x = 0, y = 0, counts = 18, extent = 0.07), log_density = 2)
  shape <- list(log_size = log(0.07), elongation1 = 0, elongation2 = 0)
  expect_exact(with_sites(fit, c(doubtful(15, 0, 0), shape)))
})

test_that("a sure source stays near its site, even where a neighbour can take all its light", {
  fit <- tiny_fit(data.frame(x = c(0.46, 0.35), y = 0, counts = c(50, 10)))
  fit <- with_sites(fit, list(50, 0.46, 0), doubtful(10, 0.35, 0))
  starts <- lapply(1:4, function(chain) list(seed = c(1, chain)))
  run <- advance_sites(plan_sampler(fit), starts, list(warmup = 100, thin = 1), 2000)
  positions <- stack_pieces(list(run$draws), "sources")[, 1:2]
  expect_lt(max(abs(positions)), 2)
})

# Visits follow each trajectory, and would hide from the tests above a small error in its target.
test_that("the density in which the trajectories move is the exact posterior", {
  withr::local_seed(1)
  fit <- with_sites(tiny_fit(data.frame(x = 0.3, y = 0.25, counts = 30)), list(30, 0.3, 0.25))
  sampler <- plan_sampler(fit)
  root <- chol(solve(posterior_at_mode(fit, sampler)$information))
  n <- 20000
  df <- 4
  unit <- matrix(rnorm(n * nrow(root)), n) / sqrt(rchisq(n, df) / df)
  # The fourth coordinate is the flux's relative change, and no flux is negative.
  unit <- unit[(unit %*% root)[, 4] > -1, ]
  draws <- t(apply(unit %*% root, 1, function(offset) {
    at <- core_posterior_at(sampler, offset)
    c(at$value, fit$plan$mode[1] + offset[1], at$sources[[1]]$mass)
  }))
  draws[, 1] <- draws[, 1] + (df + nrow(root)) / 2 * log1p(rowSums(unit^2) / df)
  colnames(draws) <- c("log_weight", "level", "counts 1")
  reference <- reference_draws(fit)[, colnames(draws)]
  found <- reference_means(draws)
  expect_equal(disagreements(found, reference_means(reference)), character())
  tilted <- reference_means(reference, log(reference[, "counts 1"]))
  expect_true("counts 1" %in% disagreements(found, tilted))
})
