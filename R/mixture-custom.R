#' A component with your own kernel and base measure
#'
#' Defines a Dirichlet process mixture for [fit_dp_mixtures()] by R functions. The data may be
#' discrete and have any number of columns, as long as every component is a density with respect to
#' the same measure.
#'
#' In each function `theta` is one cluster's parameters, a numeric vector named as `draw` names it.
#' `x` is some of the data: a vector if there is one column, and otherwise a matrix with one row per
#' point. Use R's own random numbers; the `seed` of the fit governs them.
#'
#' @param density `function(x, theta)`: the normalised kernel at each point of `x`.
#' @param draw `function()`: one `theta` from the base measure.
#' @param log_prior `function(theta)`: the log density of the base measure up to a constant, and
#'   `-Inf` outside its support. Clusters then move by Metropolis steps, which needs continuous
#'   parameters.
#' @param update `function(x, theta)`: a new `theta` for the cluster whose points are `x`. It must
#'   leave the cluster's posterior invariant, as a conjugate draw does. Give this or `log_prior`.
#' @inheritParams components
#' @return A component for [fit_dp_mixtures()].
#' @seealso [components] for the built-in kernels.
#' @export
#' @examples
#' poisson <- component_custom(
#'   density = function(x, theta) dpois(x, theta["rate"]),
#'   draw = function() c(rate = rgamma(1, 2, 0.2)),
#'   update = function(x, theta) rgamma(1, 2 + sum(x), 0.2 + length(x))
#' )
#' counts <- c(rpois(60, 2), rpois(40, 15))
#' fit_dp_mixtures(counts, poisson, chains = 2, iter = 400)
component_custom <- function(density, draw, log_prior = NULL, update = NULL, alpha = 1) {
  check_class(density, "function", "a function")
  check_class(draw, "function", "a function")
  check_class(log_prior, "function", "a function", null = TRUE)
  check_class(update, "function", "a function", null = TRUE)
  if (is.null(log_prior) == is.null(update)) {
    abort("Give one of {.arg log_prior} and {.arg update}, so that clusters can move.")
  }
  new_component(
    "custom", alpha,
    density = density, draw = draw, log_prior = log_prior, update = update
  )
}

custom_value <- function(theta, from, size, call) {
  sized <- if (is.null(size)) length(theta) > 0 else length(theta) == size
  if (!is.numeric(theta) || !sized || !all(is.finite(theta))) {
    abort(
      "{.arg {from}} must return finite numbers, one per parameter, not {describe_value(theta)}.",
      call = call
    )
  }
  theta
}

custom_density <- function(component, x, theta, call) {
  density <- component$density(x, theta)
  if (!is.numeric(density) || length(density) != NROW(x) ||
        !all(is.finite(density) & density >= 0)) {
    abort(c(
      "{.arg density} must return a finite number, at least 0, for each of {NROW(x)} point{?s}.",
      i = "It returned {describe_value(density)} for {.code theta = {describe_value(theta)}}."
    ), call = call)
  }
  density
}

custom_log_posterior <- function(component, x, theta, call) {
  prior <- component$log_prior(theta)
  if (!is.numeric(prior) || !isTRUE(prior < Inf)) {
    abort("{.arg log_prior} must return one number or -Inf, not {describe_value(prior)}.",
          call = call)
  }
  if (prior == -Inf) prior else prior + sum(log(custom_density(component, x, theta, call)))
}

# One Metropolis step per parameter. Its size is random, about that of the posterior if one point
# were as informative as the prior, and does not depend on `theta`.
custom_metropolis <- function(component, x, theta, call) {
  current <- custom_log_posterior(component, x, theta, call)
  steps <- component$spread / sqrt(NROW(x)) * exp(stats::runif(length(theta), -3, 1.5))
  for (p in seq_along(theta)) {
    moved <- replace(theta, p, theta[p] + steps[p] * stats::rnorm(1))
    proposed <- custom_log_posterior(component, x, moved, call)
    if (isTRUE(log(stats::runif(1)) < proposed - current)) {
      theta <- moved
      current <- proposed
    }
  }
  theta
}

# What the compiled sweep takes: a built-in component as it is, a custom one as callbacks.
core_component <- function(component, points, call) {
  if (component$kind != "custom") {
    return(component)
  }
  size <- length(component$parameters)
  named <- function(theta) stats::setNames(theta, component$parameters)
  rows <- function(i) if (ncol(points) == 1) points[i] else points[i, , drop = FALSE]
  everything <- rows(seq_len(nrow(points)))
  list(
    kind = "custom", alpha = component$alpha,
    draw = function() custom_value(component$draw(), "draw", size, call),
    densities = function(theta) custom_density(component, everything, named(theta), call),
    redraw = function(theta, members) {
      if (is.null(component$update)) {
        custom_metropolis(component, rows(members), named(theta), call)
      } else {
        custom_value(component$update(rows(members), named(theta)), "update", size, call)
      }
    }
  )
}

# The kernel at each point (rows) for each row of `parameters` (columns), or weighted sums of them.
kernel_densities <- function(component, points, parameters, weight = rep(1, nrow(parameters)),
                             column = seq_len(nrow(parameters)), call = caller_env()) {
  core <- core_component(component, points, call)
  core_mixture_density(core, points, parameters, weight, column, max(column))
}
