# The shapes of extended entries. A *spread* is the covariance of some light in the local
# projection: a matrix with columns uu, uv and vv.

# Of some rows of the source draws; zero for a point.
cluster_spreads <- function(sources, rows = seq_len(nrow(sources))) {
  spreads <- matrix(0, length(rows), 3, dimnames = list(NULL, c("uu", "uv", "vv")))
  wide <- which(sources[["extent"]][rows] > 0)
  column <- function(name) sources[[name]][rows[wide]] %||% numeric(length(wide))
  first <- column("elongation1")
  second <- column("elongation2")
  length <- sqrt(first^2 + second^2)
  growth <- ifelse(length > 0, sinh(length) / length, 1)
  spreads[wide, ] <- column("extent")^2 *
    cbind(cosh(length) + growth * first, growth * second, cosh(length) - growth * first)
  spreads
}

# Each step halves the error for a Gaussian, and gains less on other shapes.
joint_spread_steps <- 30

# For each group of lights, the spread of the Gaussian about (0, 0) that is nearest to their sum by
# least squares, with both seen through the PSF's core. Their plain covariance would follow a faint
# halo. The nearest Gaussian has twice the covariance of its own product with the light.
joint_spreads <- function(spreads, u, v, weight, group, psf_core) {
  blur <- psf_core^2 * c(1, 0, 1)
  light <- sweep(spreads, 2, blur, "+")
  average <- function(x, weight) rowsum(weight * x, group) / drop(rowsum(weight, group))
  best <- average(light + cbind(u^2, u * v, v^2), weight)
  times <- function(spread, x) {
    spread[, 1:2, drop = FALSE] * x[, 1] + spread[, 2:3, drop = FALSE] * x[, 2]
  }
  for (step in seq_len(joint_spread_steps)) {
    own <- best[group, , drop = FALSE]
    both <- own + light
    determinant <- both[, 1] * both[, 3] - both[, 2]^2
    inverse <- cbind(both[, 3], -both[, 2], both[, 1]) / determinant
    scaled <- times(inverse, cbind(u, v))
    centre <- times(own, scaled)
    product <- function(columns) times(own, times(inverse, light[, columns, drop = FALSE]))
    moments <- cbind(product(1:2), product(2:3)[, 2]) + cbind(centre * centre[, 1], centre[, 2]^2)
    overlap <- exp(-(u * scaled[, 1] + v * scaled[, 2]) / 2) / sqrt(determinant)
    best <- 2 * average(moments, weight * overlap)
  }
  sweep(best, 2, blur)
}

spread_extents <- function(spreads) {
  unname(pmax(spreads[, "uu"] * spreads[, "vv"] - spreads[, "uv"]^2, 0)^0.25)
}

spread_variances <- function(spreads, along, across = along) {
  drop(spreads %*% c(along[1] * across[1], sum(along * rev(across)), along[2] * across[2]))
}

extended_spreads <- function(entry) entry$spread[entry$extent > 0, , drop = FALSE]

# An entry's mean shape, as the core takes it.
typical_shape <- function(entry) {
  if (!is_extended(entry)) {
    return(c(extent = 0, elongation1 = 0, elongation2 = 0))
  }
  mean <- t(colMeans(extended_spreads(entry)))
  extent <- spread_extents(mean)
  stretch <- c((mean[, "uu"] - mean[, "vv"]) / 2, mean[, "uv"]) / extent^2
  length <- sqrt(sum(stretch^2))
  c(extent = extent, elongation = unname(stretch) * if (length > 0) asinh(length) / length else 1)
}

shape_summary_columns <- paste0(rep(shape_columns, each = 3), c("", "_lower", "_upper"))

# The sigmas are measured along the mean shape's axes. Each draw's own longer axis would make a
# round source look long.
shape_summary <- function(entry, fit) {
  if (!is_extended(entry)) {
    return(c(numeric(6), rep(NA_real_, 3)))
  }
  compass <- compass_matrix(entry, fit)
  spreads <- extended_spreads(entry)
  east <- spread_variances(spreads, compass[, 1])
  north <- spread_variances(spreads, compass[, 2])
  both <- spread_variances(spreads, compass[, 1], compass[, 2])
  angle <- (atan2(2 * mean(both), mean(north - east)) / 2) %% pi
  sigma <- function(angle) {
    values <- sqrt(spread_variances(spreads, drop(compass %*% c(sin(angle), cos(angle)))))
    c(mean(values), hpd(values))
  }
  turns <- (atan2(2 * both, north - east) / 2 - angle + pi / 2) %% pi - pi / 2
  is_round <- all(spreads[, "uu"] == spreads[, "vv"])
  angles <- if (is_round) rep(NA_real_, 3) else (angle + c(0, hpd(turns))) / degree
  sigmas <- cbind(sigma(angle), sigma(angle + pi / 2))
  c(sigmas[, order(-sigmas[1, ])], angles)
}
