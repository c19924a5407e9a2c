# A PSF is plain data with a `label`, a `range` of energies in GeV (NULL where it has no energy
# dependence) and the fields of its form. Each form has a psf_cdf() method.
new_psf <- function(form, label, ..., range = NULL) {
  structure(
    list(format_version = 1L, label = label, range = range, ...),
    class = c(paste0("photonmix_psf_", form), "photonmix_psf")
  )
}

check_psf <- function(psf, null = FALSE, arg = caller_arg(psf), call = caller_env()) {
  what <- "a PSF, as from `psf_fermi()`, `read_psf()` or `psf_king()`"
  check_class(psf, "photonmix_psf", what, null = null, arg = arg, call = call)
}

# The share of a point source's photons within each radius, at one energy (GeV), event type and
# offset from the pointing.
psf_cdf <- function(psf, radius, energy = NULL, type = NULL, offset = NULL) {
  UseMethod("psf_cdf")
}

psf_varies <- function(psf) {
  c(
    energy = !is.null(psf$range),
    type = isTRUE(psf$per_photon),
    offset = length(psf$grid$offset) > 1
  )
}

# The inverse of psf_cdf(), by interpolation between close radii.
psf_quantile <- function(psf, fraction, energy = NULL, type = NULL, offset = NULL) {
  cdf <- function(radius) psf_cdf(psf, radius, energy, type, offset)
  decades <- 10^(-12:24)
  coarse <- cdf(decades)
  from <- decades[max(1, which(coarse < min(fraction)))]
  to <- decades[min(length(decades), which(coarse >= max(fraction)))]
  log_radius <- seq(log(from), log(to), length.out = 1000)
  exp(invert_cdf(log_radius, cdf(exp(log_radius)), fraction))
}

#' The radius that holds a share of a point source's photons
#'
#' @param psf A point spread function, as from [psf_fermi()], [read_psf()] or [psf_king()].
#' @param energy Energies: numbers in GeV, or strings with a unit such as `"500 MeV"`. Not needed
#'   for a PSF that does not depend on energy.
#' @param fraction Shares of the photons, between 0 and 1. `energy` and `fraction` have the same
#'   length, or one of them has length 1.
#' @param offset The angle from the pointing in degrees, for a PSF tabulated by it. The default is
#'   the smallest in the table.
#' @return The radii, in degrees on the sky and in the PSF's own unit on a plane.
#' @family point spread functions
#' @export
#' @examples
#' containment_radius(psf_fermi(), c("100 MeV", "1 GeV", "10 GeV"))
#' containment_radius(psf_king(0.6, 1.5), fraction = c(0.5, 0.68, 0.95))
containment_radius <- function(psf, energy = NULL, fraction = 0.68, offset = NULL) {
  check_psf(psf)
  fraction <- check_number(fraction, above = 0, size = NULL)
  if (any(fraction >= 1)) reject_argument(fraction, "below 1", "fraction", environment())
  offset <- check_number(offset, min = 0, null = TRUE)
  if (is.null(energy) && psf_varies(psf)[["energy"]]) {
    abort("This PSF depends on energy, so {.arg energy} is needed.")
  }
  energy <- as_energy(energy %||% 1, "GeV")
  check_number(energy, above = 0, size = NULL)
  if (min(length(energy), length(fraction)) > 1 && length(energy) != length(fraction)) {
    abort("{.arg energy} and {.arg fraction} must have the same length, or one must have length 1.")
  }
  warn_beyond_range(energy, psf$range, "PSF")
  mapply(function(e, f) psf_quantile(psf, f, e, offset = offset), energy, fraction)
}

#' @export
format.photonmix_psf <- function(x, ...) {
  radii <- function(energy) {
    radius <- signif(psf_quantile(x, c(0.68, 0.95), energy), 3)
    paste0("68% within ", radius[1], ", 95% within ", radius[2])
  }
  title <- paste0("<PSF> ", x$label)
  if (is.null(x$range)) {
    return(c(paste0(title, describe_offsets(x$grid)), paste0("  ", radii(1))))
  }
  shown <- signif(exp(stats::quantile(log(x$range), c(0.2, 0.5, 0.8), names = FALSE)), 1)
  shown <- unique(pmin(pmax(shown, x$range[1]), x$range[2]))
  c(
    paste0(title, ", ", describe_energies(x$range), describe_offsets(x$grid)),
    paste0("  ", format(paste0(vapply(shown, describe_energies, ""), ":")), " ",
           vapply(shown, radii, ""))
  )
}

#' @export
print.photonmix_psf <- function(x, ...) print_formatted(x, ...)

#' King and Gaussian point spread functions
#'
#' Round profiles that are the same at every energy. Sizes are in degrees for events on the sky,
#' and in the unit of the positions for events on a plane.
#'
#' @param core,slope The King density is proportional to `(1 + (r / core)^2)^-slope`. The slope
#'   must be above 1, or the profile would hold infinitely many photons.
#' @param sigma The Gaussian's standard deviation along each axis.
#' @return A PSF, for [fit_sources()] or [simulate_sky()].
#' @family point spread functions
#' @export
#' @examples
#' psf_king(core = 0.6, slope = 1.5)
#' psf_gaussian(0.1)
psf_king <- function(core, slope) {
  core <- check_number(core, above = 0)
  slope <- check_number(slope, above = 1)
  label <- paste0("King, core ", signif(core, 4), ", slope ", signif(slope, 4))
  new_psf("king", label, core = core, slope = slope)
}

#' @rdname psf_king
#' @export
psf_gaussian <- function(sigma) {
  sigma <- check_number(sigma, above = 0)
  new_psf("gaussian", paste("Gaussian, sigma", signif(sigma, 4)), sigma = sigma)
}

king_cdf <- function(radius, core, slope) -expm1((1 - slope) * log1p((radius / core)^2))

# The King profile as gamma-ray astronomers write it, which tends to a Gaussian as gamma grows.
moffat_cdf <- function(radius, sigma, gamma) king_cdf(radius, sigma * sqrt(2 * gamma), gamma)

gaussian_cdf <- function(radius, sigma) -expm1(-0.5 * (radius / sigma)^2)

# nolint start: object_name_linter.
#' @export
psf_cdf.photonmix_psf_king <- function(psf, radius, energy = NULL, type = NULL, offset = NULL) {
  king_cdf(radius, psf$core, psf$slope)
}

#' @export
psf_cdf.photonmix_psf_gaussian <- function(psf, radius, energy = NULL, type = NULL, offset = NULL) {
  gaussian_cdf(radius, psf$sigma)
}
# nolint end
