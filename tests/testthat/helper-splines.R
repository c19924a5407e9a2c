# The B-spline and the paper's base measure, written apart from the package's own.

reference_spline <- function(x, knots) {
  basis <- splines::splineDesign(knots, x, outer.ok = TRUE)[, 1]
  4 * basis / (knots[5] - knots[1])
}

# A spline's density is that of a uniformly random weighted mean of its knots.
draw_from_spline <- function(n, knots) {
  weights <- matrix(rexp(5 * n), n, 5)
  drop(weights %*% knots) / rowSums(weights)
}

reference_width <- function(knots) sqrt(sum((knots - rep(knots, each = 5))^2) / 2 / 150)

draw_reference_knots <- function(range, min_width = 0) {
  repeat {
    middle <- runif(1, range[1], range[2])
    inner <- c(runif(1, range[1], middle), runif(1, middle, range[2]))
    outer <- c(runif(1, range[1], inner[1]), runif(1, inner[2], range[2]))
    knots <- c(outer[1], inner[1], middle, inner[2], outer[2])
    if (reference_width(knots) > min_width) {
      return(knots)
    }
  }
}

# The log posterior of the knots, up to a constant and without the width constraint.
reference_knots_log_density <- function(knots, x, range) {
  prior <- dunif(knots[c(1, 2, 4, 5)], c(range[1], range[1], knots[3:4]),
                 c(knots[2:3], range[2], range[2]), log = TRUE)
  sum(prior) + if (length(x) > 0) sum(log(reference_spline(x, knots))) else 0
}

# The density or distribution function as a divided difference: quick, but for distinct knots only.
power_spline <- function(x, knots, cdf = FALSE) {
  gaps <- matrix(knots, 5, 5) - rep(knots, each = 5) + diag(5)
  weights <- 1 / (gaps[, 1] * gaps[, 2] * gaps[, 3] * gaps[, 4] * gaps[, 5])
  above <- pmax.int(rep(knots, each = length(x)) - pmax.int(x, knots[1]), 0)
  cubes <- matrix(above * above * above, length(x), 5)
  if (cdf) 1 - drop((cubes * above) %*% weights) else 4 * drop(cubes %*% weights)
}
