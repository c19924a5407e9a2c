# The versions of a stored fit. Summaries read the draws of any version; the core takes the present.

fit_format_version <- 3L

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

# An older fit keeps its own model, which the present one includes.
upgrade_fit <- function(fit) {
  if (fit$format_version == fit_format_version) {
    return(fit)
  }
  fit$first_format <- fit$first_format %||% fit$format_version
  if (fit$format_version == 1) fit <- from_format_1(fit)
  # Before format 3, every field had this one.
  fit$prior$median_width <- fit$field$core$prior$median_width <- 0.25
  fit$format_version <- fit_format_version
  fit
}

# One photon a term, one layer and band, round Gaussians, no skew, fixed levels, no limit on cusps.
from_format_1 <- function(fit) {
  core <- fit$field$core
  photons <- length(core$photons$psf_class)
  added <- list(
    min_evenness = 0, colour_scale = 1, skew_sd = 0, elongation_scale = 0, widening_tail = 1 / 8
  )
  if (is.finite(fit$field$pivot_energy)) {
    fit$field$energy_edges <- energy_edges(fit$events, per_decade = 10)
  }
  fit$field$term <- seq_len(photons)
  fit$field$core <- utils::modifyList(core, list(
    terms = c(core$photons, list(count = rep(1L, photons))), photons = NULL,
    psf = list(
      class_layer = integer(length(core$psf$class_bin)), layer_reach = core$psf$reach,
      layer_band = 0L, least_variances = 0 * core$psf$variances,
      reach = NULL, core_reach = NULL
    ),
    bands = list(blur = 0, share = 1), background_spectrum = list(level_shape = 0), prior = added
  ))
  fit$prior[names(added)] <- added
  fit$states <- lapply(fit$states, with_new_state_columns)
  if (!is.null(fit$draws)) fit$draws$sources <- with_new_draw_columns(fit$draws$sources)
  fit
}

with_new_state_columns <- function(state) {
  for (name in intersect(c("sources", "sites"), names(state))) {
    rows <- state[[name]]
    old <- seq_len(match("skew_score", source_parameters) - 1)
    new <- matrix(0, nrow(rows), length(source_parameters) - length(old))
    state[[name]] <- cbind(rows[, old, drop = FALSE], new, rows[, -old, drop = FALSE])
  }
  state
}

with_new_draw_columns <- function(sources) {
  sources$sharp_share <- rep(1, nrow(sources))
  if (!is.null(sources[["index"]])) sources$skew_score <- numeric(nrow(sources))
  if (!is.null(sources[["extent"]])) sources[shape_parameters[-1]] <- list(numeric(nrow(sources)))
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
  fit
}

draw_ids <- c(".chain", ".iteration", ".draw")

global_quantities <- function(fit) {
  public <- c(
    "n_sources", "n_background", "source_fraction", "log_likelihood",
    "index_source", "index_background"
  )
  intersect(public, names(fit$draws$global))
}
