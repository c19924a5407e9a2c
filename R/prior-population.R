# The default model's prior, before the search has learned any of it. `vignette("model")` has the
# reasons.

# Means and standard deviations. A spectrum is less sure over a short range of log(E).
population_priors <- list(
  index = c(2.5, 1.2), curvature = c(0.06, 0.08), curvature_over_span = 3, skew = c(0.2, 0.4),
  index_over_span = 3, least_index_sd = 0.45,
  stretch_sd = 0.06, wings_sd = 0.13, elongation_sd = 0.4, profile_sd = 1, least_size_sd = 0.8,
  extended_share = 0.02, slope = 0.9
)
# A size runs from this share of the PSF's core to this share of the window's side.
size_shares <- c(core = 1 / 3, side = 1 / 5)
# The background's knots are at least so many cores apart.
finest_cores <- 2
# A cubic B-spline's knots are so many of its standard deviations apart.
spacing_per_width <- sqrt(3)

# The core's `population` (src/model/candidate.h), in lengths of the window's side. `core` is the
# PSF's, and `index` the telescope's own mean and spread, if it has any.
source_population <- function(prior, settings, geometry, core, bins, response, index) {
  unit <- sqrt(geometry$area)
  fixed <- population_priors
  is_default <- settings$sampler == "fast"
  own <- if (is_default) prior
  typical <- c(fixed$index[1], fixed$curvature[1])
  if (is.null(index) && is.null(own$shape_source)) {
    typical <- observed_spectrum(bins, response) %||% typical
  }
  index_sd <- min(max(fixed$index_over_span / bins$span, fixed$least_index_sd), fixed$index[2])
  index <- index_prior(own$shape_source) %||% index %||% c(typical[1], index_sd)
  sizes <- c(size_shares[["core"]] * core / unit, max(size_shares[["side"]], 2 * core / unit))
  curvature_sd <- max(fixed$curvature[2], fixed$curvature_over_span / max(bins$span, 1)^2)
  curvature <- c(typical[2], curvature_sd)
  size <- c(mean(log(sizes)), max(diff(log(sizes)) / 3, fixed$least_size_sd))
  moments <- cbind(
    amplitude = 0, x = 0, y = 0, c(0, fixed$stretch_sd), c(0, fixed$wings_sd), size,
    c(0, fixed$elongation_sd), c(0, fixed$elongation_sd), c(0, fixed$profile_sd), index, curvature,
    fixed$skew
  )
  finest <- finest_cores * core
  if (!is.null(own$min_width)) finest <- spacing_per_width * min(own$min_width)
  list(
    log_density = log(own$alpha_source %||% 1),
    # A Dirichlet process has as many sources in each factor of brightness.
    slope = if (is.null(own$alpha_source)) fixed$slope else 0,
    extended_share = settings$extended * fixed$extended_share, sizes = sizes,
    mean = unname(moments[1, ]), sd = unname(moments[2, ]), finest = finest / unit,
    learns_density = is.null(own$alpha_source), learns_spectra = is.null(own$shape_source)
  )
}

# Where the response does not change with energy, spectra include the telescope's own. The index and
# curvature of all the photons then stand for a typical source's. Otherwise NULL.
observed_spectrum <- function(bins, response) {
  if (bins$count < 3 || length(response$log_energy) != bins$count) {
    return(NULL)
  }
  area <- rowMeans(matrix(response$exposure, bins$count)) / bins$width
  if (max(area) > 1.01 * min(area)) {
    return(NULL)
  }
  photons <- tabulate(bins$bin, bins$count)
  terms <- fit_level(cbind(1, bins$centre, bins$centre^2), photons, bins$width, 40, FALSE)
  c(1 - terms[2], max(-terms[3], 0))
}

# The mean and standard deviation of a source's own photon index.
index_prior <- function(shape) {
  if (!is.null(shape)) c(1 + shape[1] / shape[2], sqrt(shape[1]) / shape[2])
}

# What a fit of the default model keeps as its `prior`.
population_record <- function(prior, population, unit) {
  given <- names(Filter(Negate(is.null), prior))
  used <- Filter(Negate(is.null), unclass(prior)[c("family", "alpha_source", "shape_source")])
  used$min_width <- rep_len(prior$min_width %||% (population$finest * unit / spacing_per_width), 2)
  index <- length(population$mean) - 2
  used[c("index_mean", "index_sd")] <- c(population$mean[index], population$sd[index])
  structure(used, class = class(prior), given = intersect(given, names(used)))
}
