#' Priors for a fit
#'
#' `mixture_prior()` is the default. What it leaves `NULL` is derived from the window, the PSF and
#' the number of photons, in any unit. `paper_prior()` is the prior of Sottosanti et al. (2021).
#' A fit's `$prior` holds the values that were used.
#'
#' @section Derived values:
#' A photon's *beam* is the circle that holds 68% of a point source's photons of its kind.
#' * `alpha_source` is `0.0025 * sqrt(b)`, where `b` sums over the photons how many of its beams
#'   the window holds. That is proportional to the area, so cropping a field leaves the prior
#'   density of sources about the same, and photons of a wide PSF add little. It is how the number
#'   of detectable sources grows with depth and resolution when there are `1 / flux` of them above
#'   each flux. It stops at the confusion limit, one source for 40 typical beams.
#' * `alpha_background` is 2 on a smooth background, and up to 16 where the photons show much
#'   structure, as in the Galactic plane.
#' * `min_width` is a typical beam's radius. Under `mixture_prior()` a background component this
#'   narrow must also be long along the other axis, so that it can follow a ridge but cannot pass
#'   for a source.
#'
#' `vignette("model", "photonmix")` gives the remaining values.
#'
#' @param alpha_source,alpha_background Concentrations of the two Dirichlet processes: about the
#'   number of sources, or background components, for each factor of e in photons.
#' @param lambda The share of photons from sources has a Beta(`lambda`, `lambda`) prior.
#' @param min_width The least standard deviation of a background component (the paper's *c*), in
#'   the unit of the positions: one number, or one for each axis. See [tune_smoothness()].
#' @param shape_source,shape_background Shape and rate of the Gamma priors on the Pareto shapes
#'   (photon index minus 1) of the `"joint"` model. Under `"per_source"`, `shape_source` gives the
#'   mean and spread of each source's index, and `shape_background` has no effect.
#' @return A `photonmix_prior`, for [fit_sources()].
#' @export
#' @examples
#' mixture_prior(min_width = 0.5)
#' paper_prior()
mixture_prior <- function(alpha_source = NULL, alpha_background = NULL, lambda = 1,
                          min_width = NULL, shape_source = NULL, shape_background = NULL) {
  new_prior("mixture", as.list(environment()))
}

#' @rdname mixture_prior
#' @export
paper_prior <- function(alpha_source = 2, alpha_background = 1.5, lambda = 1, min_width = 1,
                        shape_source = c(3.196, 2.196), shape_background = c(1.79, 0.714)) {
  new_prior("paper", as.list(environment()))
}

# Work grows with the number of clusters, which is several times the concentration.
max_concentration <- 500

new_prior <- function(family, given, call = caller_env()) {
  check <- function(name, ..., null = family == "mixture") {
    check_number(given[[name]], ..., null = null, arg = name, call = call)
  }
  structure(
    list(
      family = family,
      alpha_source = check("alpha_source", above = 0, max = max_concentration),
      alpha_background = check("alpha_background", above = 0, max = max_concentration),
      lambda = check("lambda", above = 0, max = max_concentration, null = FALSE),
      min_width = check("min_width", min = 0, size = 1:2),
      shape_source = check("shape_source", above = 0, size = 2),
      shape_background = check("shape_background", above = 0, size = 2)
    ),
    class = "photonmix_prior"
  )
}

check_prior <- function(prior, call = caller_env()) {
  what <- "a prior from `mixture_prior()` or `paper_prior()`"
  check_class(prior, "photonmix_prior", what, call = call)
}

#' @export
format.photonmix_prior <- function(x, ...) {
  values <- unclass(x)[names(x) != "family"]
  shown <- vapply(values, function(v) if (is.null(v)) "derived" else toString(signif(v, 3)), "")
  c(paste0("<prior> ", x$family, "_prior()"), paste0("  ", format(names(shown)), "  ", shown))
}

#' @export
print.photonmix_prior <- function(x, ...) print_formatted(x, ...)
