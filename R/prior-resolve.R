# The sources' concentration for each unit of sqrt(beams * photons), and its confusion limit.
source_yield <- 0.0025
beams_per_source <- 40
# The smallest patch and the largest source, in PSF cores. They overlap, so that a cloud is a source
# or background by its spectrum and shape, and a chain can swap one for the other.
least_patch_cores <- 4.5
widest_source_cores <- 6.5

# The background's concentration and a spline's median width, as a share of the window's side.
smooth_patches <- list(alpha = 2, median_width = 0.25, roughness = 4)
most_patches_alpha <- 16
# In gas, a cloud shows once its square holds so many photons, and a patch must be able to fit it.
least_cloud <- list(photons = 150, cores = c(3, widest_source_cores))
# The share of sources that are extended. Many are in the Galactic plane, but the lower figure must
# serve wherever a cloud of their size would show.
extended_shares <- c(0.005, 0.02)

# The rougher the background, the more patches it gets and the smaller they are. With too few, a
# chain must rearrange them all to fit one more cloud, and takes it for a source instead.
background_defaults <- function(roughness, density, resolution) {
  if (!is_structured(roughness)) {
    return(c(smooth_patches, least_cores = least_patch_cores, extended_share = extended_shares[1]))
  }
  growth <- (roughness / smooth_patches$roughness)^0.75
  growth <- min(growth, most_patches_alpha / smooth_patches$alpha)
  limits <- least_cloud$cores
  cores <- min(max(sqrt(least_cloud$photons / density) / resolution, limits[1]), limits[2])
  list(
    alpha = smooth_patches$alpha * growth, least_cores = cores,
    median_width = smooth_patches$median_width / sqrt(growth),
    extended_share = exp(stats::approx(limits, log(extended_shares), cores)$y)
  )
}

# Fills in a prior from the field. `geometry` has the window's `area` and `sides`; `psf` is from
# field_psf(): the `radius` (68%), the `core`, the `resolution` (the core, widened by a counts map's
# pixels only where they are the coarser) and the area of a `beam`, in the unit of the positions.
resolve_prior <- function(prior, settings, photons, geometry, psf, call = caller_env(),
                          index = NULL, roughness = 1) {
  beams <- geometry$area / psf$beam
  side <- sqrt(geometry$area)
  background <- background_defaults(roughness, photons / geometry$area, psf$resolution)
  least_patch <- max(min(background$least_cores * psf$resolution, side / 12), 1.5 * psf$radius)
  least_patch <- min(least_patch, 0.12 * sqrt(prod(geometry$sides)))
  # A source that is not small beside the field would take up the camera's own background.
  widest_source <- max(min(widest_source_cores * psf$resolution, side / 17), psf$radius)
  # Past this, more depth would bring only sources that blur together.
  confusion <- geometry$area / (pi * psf$radius^2) / beams_per_source
  sources <- min(source_yield * sqrt(beams * photons), confusion)
  derived <- list(
    alpha_source = min(max(sources, 0.01), max_concentration),
    alpha_background = background$alpha,
    min_width = pmin(psf$radius, 0.12 * geometry$sides),
    shape_source = paper_prior()$shape_source,
    shape_background = paper_prior()$shape_background
  )
  own_spectra <- settings$model == "per_source"
  index <- index_prior(prior$shape_source) %||% index %||% c(2.5, 1.2)
  fixed <- list(
    min_size = if (prior$family == "mixture") least_patch else 0,
    min_evenness = if (prior$family == "mixture" && settings$edges == "open") 0.3 else 0,
    median_width = background$median_width, colour_scale = 0.4,
    min_share = if (settings$edges == "open") 0.02 else 0,
    index_mean = index[1], index_sd = index[2],
    curvature_median = 0.05, curvature_log_sd = 1.7, skew_sd = if (own_spectra) 0.5 else 0,
    psf_log_scale_sd = if (own_spectra) 0.06 else 0,
    psf_wing_sd = if (own_spectra) 0.13 else 0,
    extended_share = if (settings$extended) background$extended_share else 0,
    extent = c(psf$core, max(widest_source, 2 * psf$core)), elongation_scale = 0.15,
    # A source far wider than the PSF is to be called extended, where it may be.
    widening_tail = if (settings$extended) 1 / 32 else 1 / 8
  )
  attr(prior, "given") <- names(Filter(Negate(is.null), prior))
  for (name in names(derived)) prior[[name]] <- prior[[name]] %||% derived[[name]]
  prior$min_width <- check_min_width(rep_len(prior$min_width, 2), geometry, settings$edges, call)
  prior[names(fixed)] <- fixed
  prior
}

# The mean and standard deviation of a source's own photon index.
index_prior <- function(shape) {
  if (!is.null(shape)) c(1 + shape[1] / shape[2], sqrt(shape[1]) / shape[2])
}

# A spline with its knots inside a map W wide has a standard deviation below 0.2 W. The part of
# any spline inside the map has one below 0.29 W, which only the very flattest approach.
check_min_width <- function(min_width, geometry, edges, call) {
  share <- if (edges == "closed") 0.2 else 0.25
  axis <- which(min_width >= share * geometry$sides * 0.999)[1]
  if (!is.na(axis)) {
    side <- geometry$sides[axis] # nolint: object_usage_linter. The message uses it.
    remedy <- if (edges == "closed") "use {.code edges = \"open\"}" else "take a larger window"
    abort(c(
      "{.arg min_width} is {signif(min_width[axis], 3)}, but a map {signif(side, 3)} wide needs it
       below {signif(share * side, 3)}.",
      i = paste0("Lower {.arg min_width}, or ", remedy, ".")
    ), call = call)
  }
  min_width
}
