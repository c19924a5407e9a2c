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
