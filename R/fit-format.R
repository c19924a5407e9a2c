# The versions of a stored fit, and the one migration from older ones. Every summary takes its fit
# from check_fit(), so nothing else knows of older formats.

fit_format_version <- 4L

check_fit_format <- function(fit, what, call = caller_env()) {
  if (isTRUE(fit$format_version > fit_format_version)) {
    abort(c(
      "{what} has format version {fit$format_version}, and this photonmix reads up to
       {fit_format_version}.",
      i = "Update photonmix to open it."
    ), call = call)
  }
  fit
}

# An older fit keeps its model and its draws. If no present sampler has that model, or the fit was
# made by another sampler, it is `retired` and its chains cannot go on.
upgrade_fit <- function(fit) {
  fit$events <- upgrade_events(fit$events)
  if (fit$format_version == fit_format_version) {
    return(fit)
  }
  fit$first_format <- fit$first_format %||% fit$format_version
  if (fit$format_version == 1) fit <- from_format_1(fit)
  fit <- from_format_3(fit)
  fit$format_version <- fit_format_version
  fit
}

# One photon a term, one layer and band, round Gaussians and no skew.
from_format_1 <- function(fit) {
  core <- fit$field$core
  photons <- length(core$photons$psf_class)
  added <- list(
    min_evenness = 0, median_width = 0.25, skew_sd = 0, elongation_scale = 0, widening_tail = 1 / 8
  )
  if (is.finite(fit$field$pivot_energy)) {
    fit$field$energy_edges <- energy_edges(fit$events, per_decade = 10)
  }
  fit$field$term <- seq_len(photons)
  fit$field$core <- utils::modifyList(core, list(
    terms = c(core$photons, list(count = rep(1L, photons))), photons = NULL, prior = added,
    psf = list(
      class_layer = integer(length(core$psf$class_bin)), layer_reach = core$psf$reach,
      reach = NULL, core_reach = NULL
    )
  ))
  fit$prior[names(added)] <- added
  fit$states <- lapply(fit$states, with_new_state_columns)
  if (!is.null(fit$draws)) fit$draws$sources <- with_new_draw_columns(fit$draws$sources)
  fit
}

with_new_state_columns <- function(state) {
  rows <- state[["sources"]]
  if (!is.null(rows)) {
    old <- seq_len(match("skew", source_parameters) - 1)
    new <- matrix(0, nrow(rows), length(source_parameters) - length(old))
    state$sources <- cbind(rows[, old, drop = FALSE], new, rows[, -old, drop = FALSE])
  }
  state
}

with_new_draw_columns <- function(sources) {
  sources$sharp_share <- rep(1, nrow(sources))
  if (!is.null(sources[["index"]])) sources$skew_score <- numeric(nrow(sources))
  if (!is.null(sources[["extent"]])) sources[shape_parameters[-1]] <- list(numeric(nrow(sources)))
  sources
}

from_format_3 <- function(fit) {
  is_papers <- fit$settings$model != "per_source"
  if (!is.null(fit$draws)) {
    if (is_papers) {
      fit$draws$spectra <- fit$draws$spectra[, 1:2, drop = FALSE]
    } else {
      fit$draws$sources <- without_scores(fit$draws$sources, fit$prior)
    }
    fit$draws$sources <- with_final_light(fit)
  }
  shares <- fit$field$template_shares
  fit$field$template_shares <- NULL
  fit$field$template_share <-
    if (!is.null(shares)) sum(fit$field$core$bands$share * (1 - shares[, "flat"]))
  fit$spots <- NULL
  if (is_papers && fit$settings$sampler == "gibbs") {
    fit$states <- lapply(fit$states, function(state) {
      state$spectra <- state$spectra[1:2]
      state[setdiff(names(state), c("step_size", "bright_sources", "extended_sources", "sites"))]
    })
  } else {
    fit$states <- NULL
    fit$retired <- TRUE
  }
  fit
}

# The scores were standard normal a priori, and those of the PSF acted through a cubic.
without_scores <- function(sources, prior) {
  heavy_tailed <- function(score) {
    score * (1 + ifelse(score > 0, prior$widening_tail, 1 / 8) * score^2)
  }
  sources$stretch <- prior$psf_log_scale_sd * heavy_tailed(sources$psf_scale_score)
  sources$wings <- prior$psf_wing_sd * heavy_tailed(sources$psf_wing_score)
  sources$skew <- prior$skew_sd * sources$skew_score
  sources[!endsWith(names(sources), "_score")]
}

with_final_light <- function(fit) {
  sources <- fit$draws$sources
  scales <- light_scales(sources, fit$draws$global$source_fraction[sources$.draw])
  sources$counts <- sources$weight * scales * fitted_photons(fit)
  sources$flux <- sources$flux * scales
  sources
}

check_fit <- function(fit, arg = caller_arg(fit), call = caller_env()) {
  check_class(fit, "photonmix_fit", "a fit from `fit_sources()`", arg = arg, call = call)
  check_fit_format(fit, "The fit", call)
  if (is.null(fit$draws)) {
    abort(c(
      "The fit has no draws yet: it stopped at iteration {fit$settings$iter}, and warm-up lasts
       {fit$settings$warmup}.",
      i = "{.fn continue_fit} finishes the run."
    ), call = call)
  }
  upgrade_fit(fit)
}

draw_ids <- c(".chain", ".iteration", ".draw")

global_quantities <- function(fit) {
  public <- c(
    "n_sources", "n_background", "source_fraction", "log_likelihood",
    "index_source", "index_background"
  )
  intersect(public, names(fit$draws$global))
}

# Its sampler is gone, so its chains cannot go on (R/run-retired.R).
is_retired <- function(fit) isTRUE(fit[["retired"]])

# In a run from an earlier version, warm-up may have grown since it was planned.
planned_warmup <- function(settings) settings$first_warmup %||% settings$warmup
