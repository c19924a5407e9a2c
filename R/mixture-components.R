#' Components of a mixture of Dirichlet process mixtures
#'
#' Each component of [fit_dp_mixtures()] is a Dirichlet process mixture: any number of clusters,
#' which share a kernel and draw its parameters from a base measure. Settings left `NULL` are taken
#' from the data. Those given per axis may be one number for both.
#'
#' @section Kernels:
#' * `component_gaussian()`, in one or two dimensions, has the conjugate normal-inverse-Wishart
#'   base measure. A cluster's precision matrix is Wishart with `df` degrees of freedom and mean
#'   `diag(1 / sd^2)`. Its centre is normal about `mean`, with the cluster's covariance divided by
#'   `kappa`. Its parameters are `mean` and `sd`, or `mean_x`, `mean_y`, `sd_x`, `sd_y` and
#'   `correlation`.
#' * `component_spline()`, in one or two dimensions, is a B-spline density of order 4 along each
#'   axis, with the base measure of [sample_knots()]. Its parameters are the knots `x1` to `x5` and
#'   `y1` to `y5`.
#' * `component_psf()`, in two dimensions, is a point spread function about a position `x`, `y`
#'   that is uniform on a box. The plane is flat, and the kernel is not renormalised to the box.
#'
#' @param mean The centre of the base measure, per axis. The default is the data's mean.
#' @param sd A cluster's typical standard deviation, per axis. The default is a third of the data's.
#' @param kappa The number of points that `mean` is worth.
#' @param df The number of points that `sd` is worth, at least the number of axes. The default is 2
#'   more than that.
#' @param x,y The limits of the knots or positions along the first and second axis. The default is
#'   the data's range, widened by 5% at each end.
#' @param min_width A spline's least standard deviation, per axis: at most 19% of the range, and
#'   by default 1% of it.
#' @param psf A point spread function, as from [psf_king()] or [psf_fermi()].
#' @param energy The one energy of all points, where `psf` depends on it: a number in GeV, or a
#'   string with a unit. For photons of many energies use [fit_sources()].
#' @param alpha The concentration of the Dirichlet process. Larger values favour more clusters.
#' @return A component for [fit_dp_mixtures()].
#' @seealso [component_custom()] for your own kernel.
#' @name components
#' @examples
#' component_gaussian(mean = 0, sd = 0.5)
#' component_spline(x = c(0, 10), y = c(0, 10), min_width = 1)
#' component_psf(psf_king(0.1, 2), alpha = 2)
NULL

new_component <- function(kind, alpha, ..., call = caller_env()) {
  alpha <- check_number(alpha, above = 0, call = call)
  structure(
    list(kind = kind, alpha = alpha, ...),
    class = c(paste0("photonmix_component_", kind), "photonmix_component")
  )
}

#' @rdname components
#' @export
component_gaussian <- function(mean = NULL, sd = NULL, kappa = 0.1, df = NULL, alpha = 1) {
  mean <- check_number(mean, size = 1:2, null = TRUE)
  sd <- check_number(sd, above = 0, size = 1:2, null = TRUE)
  kappa <- check_number(kappa, above = 0)
  df <- check_number(df, min = 1, null = TRUE)
  new_component("gaussian", alpha, mean = mean, sd = sd, kappa = kappa, df = df)
}

#' @rdname components
#' @export
component_spline <- function(x = NULL, y = NULL, min_width = NULL, alpha = 1) {
  x <- check_interval(x, null = TRUE)
  y <- check_interval(y, null = TRUE)
  min_width <- check_number(min_width, min = 0, size = 1:2, null = TRUE)
  new_component("spline", alpha, x = x, y = y, min_width = min_width)
}

#' @rdname components
#' @export
component_psf <- function(psf, x = NULL, y = NULL, energy = NULL, alpha = 1) {
  check_psf(psf)
  x <- check_interval(x, null = TRUE)
  y <- check_interval(y, null = TRUE)
  if (!is.null(energy)) {
    energy <- as_energy(energy, "GeV")
    check_number(energy, above = 0)
  } else if (psf_varies(psf)[["energy"]]) {
    abort("This PSF depends on energy, so {.arg energy} is needed.")
  }
  scale <- containment_radius(psf, energy)
  # Rings 1% wide follow any profile closely, and their masses are exact.
  radii <- scale * exp(seq(-5, 10, by = 0.01))
  mass <- pmax(diff(c(0, psf_cdf(psf, radii, energy))), 0)
  new_component(
    "psf", alpha,
    x = x, y = y, scale = scale, squared_radii = radii^2,
    densities = mass / sum(mass) / (pi * diff(c(0, radii^2)))
  )
}

#' @export
format.photonmix_component <- function(x, ...) {
  shown <- intersect(c("alpha", "mean", "sd", "kappa", "df", "x", "y", "min_width"), names(x))
  settings <- Filter(Negate(is.null), unclass(x)[shown])
  values <- vapply(settings, function(value) describe_value(signif(value, 3)), "")
  paste0("<", x$kind, " component> ", toString(paste(names(values), "=", values)))
}

#' @export
print.photonmix_component <- function(x, ...) print_formatted(x, ...)
