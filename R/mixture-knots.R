#' Sample the knots of one B-spline
#'
#' Fits one B-spline density of order 4 to a set of coordinates, with the rejection sampler of
#' appendix A of Sottosanti and others (2021). Each iteration draws the five knots in turn, each
#' exactly from its density given the other four.
#'
#' A priori the middle knot is uniform on `range`, and each other knot is uniform between its inner
#' neighbour and the end of `range`. Splines no wider than `min_width` are excluded.
#'
#' @param x The coordinates, all strictly inside `range`. With none, the draws are from the prior.
#' @param range The lower and upper limit of the knots.
#' @param min_width The least standard deviation of the spline, the paper's *c*. It must be below a
#'   fifth of the width of `range`.
#' @param iter The number of draws. They form a Markov chain, so discard the first few as warm-up.
#' @param seed A whole number. The default takes one from R's generator.
#' @return A data frame with one row per draw: the knots `x1` to `x5`, and the spline's `mean` and
#'   standard deviation `sd`.
#' @seealso [component_spline()] for a mixture of such splines.
#' @export
#' @examples
#' x <- 10 * rbeta(500, 4, 6)
#' draws <- sample_knots(x, range = c(0, 10), min_width = 0.5, iter = 500)
#' colMeans(draws[-(1:100), ])
sample_knots <- function(x, range, min_width = 0, iter = 1000, seed = NULL) {
  if (!(is.numeric(x) && length(x) == 0)) x <- check_number(x, size = NULL)
  range <- check_interval(range)
  min_width <- check_number(min_width, min = 0)
  iter <- check_count(iter)
  outside <- sum(x <= range[1] | x >= range[2])
  if (outside > 0) {
    abort(c(
      "{.arg x} has {outside} value{?s} on or beyond the ends of {.arg range}.",
      i = "Every spline is 0 there. Widen {.arg range}."
    ))
  }
  if (min_width >= diff(range) / 5) {
    abort(c(
      "{.arg min_width} is {min_width}, but no spline on a range {diff(range)} wide reaches
       {diff(range) / 5}.",
      i = "Lower {.arg min_width}, or widen {.arg range}."
    ))
  }
  if (min_width == 0 && length(x) > 1 && all(x == x[1])) {
    abort(c(
      "All of {.arg x} is {x[1]}, so the spline would shrink to a point.",
      i = "Set {.arg min_width} above 0."
    ))
  }
  start <- covering_knots(x, range, min_width)
  knots <- core_sample_knots(
    start, 1:5, sort(x), range[1], range[2], min_width, iter, check_seed(seed)
  )
  colnames(knots) <- paste0("x", 1:5)
  data.frame(knots, mean = rowMeans(knots), sd = knots_sd(knots))
}

# The standard deviation of the spline on each row of knots.
knots_sd <- function(knots) sqrt(rowSums((knots - rowMeans(knots))^2) / 30)

# Knots to start from: inside `range`, around all of `x`, and wide enough.
covering_knots <- function(x, range, min_width) {
  for (inset in diff(range) / 2^(2:50)) {
    knots <- c(
      range[1] + min(inset / 8, (x - range[1]) / 2), range[1] + inset * 1:2,
      range[2] - inset, range[2] - min(inset / 8, (range[2] - x) / 2)
    )
    if (knots_sd(t(knots)) > min_width) break
  }
  knots
}

check_interval <- function(x, null = FALSE, arg = caller_arg(x), call = caller_env()) {
  ends <- check_number(x, size = 2, null = null, arg = arg, call = call)
  if (!is.null(ends) && !(ends[1] < ends[2] && is.finite(diff(ends)))) {
    reject_argument(x, "a lower limit and then a higher one", arg, call)
  }
  ends
}
