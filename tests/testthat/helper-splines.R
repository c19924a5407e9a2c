# The B-spline and the paper's base measure, written apart from the package's own.

reference_spline <- function(x, knots) {
  4 / (knots[5] - knots[1]) * splines::splineDesign(knots, x, outer.ok = TRUE)[, 1]
}

# A spline's density is that of a uniformly random weighted mean of its knots.
draw_from_spline <- function(n, knots) {
  weights <- matrix(rexp(5 * n), n, 5)
  drop(weights %*% knots) / rowSums(weights)
}

reference_width <- function(knots) sqrt(sum(outer(knots, knots, "-")^2) / 2 / 150)

draw_reference_knots <- function(range, min_width = 0) {
  repeat {
    middle <- runif(1, range[1], range[2])
    inner <- c(runif(1, range[1], middle), runif(1, middle, range[2]))
    knots <- sort(c(middle, inner, runif(1, range[1], inner[1]), runif(1, inner[2], range[2])))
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
