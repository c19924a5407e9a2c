# A survey's plan: all that is decided before any tile is fitted, and that a folder remembers.

# The arguments of fit_sources() that a survey passes on, with their defaults filled in. The
# attribute `retired` has those that the same call gave under the retired sampler.
survey_settings <- function(events, model = NULL, edisp = NULL, prior = mixture_prior(),
                            edges = "open", extended = NULL, sampler = samplers, chains = 4,
                            iter = NULL, warmup = NULL, thin = NULL, safe_energy = TRUE, ...,
                            call = caller_env()) {
  check_no_dots(..., call = call)
  chosen <- choose_sampler(sampler, model, edges, prior, call)
  run <- chain_settings(chosen, chains, iter, warmup, thin, seed = 1, call = call)
  settings <- c(
    model_settings(events, model, edges, extended, chosen, call), run[c("sampler", "chains")],
    list(
      iter = if (!run$until_converged) run$last, warmup = warmup, thin = thin,
      prior = prior, edisp = edisp
    ),
    if (!check_flag(safe_energy, call = call)) list(safe_energy = FALSE)
  )
  model <- model %||% retired_default_model(events)
  structure(settings, retired = list(
    model = model, extended = extended %||% (model == "per_source"), sampler = sampler[1]
  ))
}

check_tiling <- function(frame, tile_size, tile_photons, overlap, shift, call = caller_env()) {
  sky <- frame != "plane"
  tiling <- list(
    size = check_number(tile_size, above = 0, max = if (sky) 40 else Inf, null = TRUE, call = call),
    photons = check_number(tile_photons, min = 1, call = call),
    overlap = check_number(overlap,
      above = 0, max = if (sky) max_overlap else Inf, null = TRUE, call = call
    ),
    shift = check_number(shift, min = 0, max = 0.99, call = call)
  )
  tiling$size <- tiling$size %||% if (sky) 30 else Inf
  tiling
}

# Any wider, and the rims alone would fill what one fit can take.
max_overlap <- 10
most_tiles <- 1e6

# The PSF's sizes, from an even sample of the photons.
survey_psf <- function(psf, events, model, call) {
  some <- events[even_rows(nrow(events), 20000), ]
  diameter <- 2 * window_radius(attr(events, "window"))
  runs <- field_runs(events, list(psf = psf), safe_energy = FALSE, call)
  classes <- psf_classes(runs, some, energy_bins(some, model, runs, call), model)
  field_psf(classes, psf_layout(classes, some, diameter))
}

# The rows of `known` that a tile may need: those in the window or its widest margin.
survey_known <- function(known, survey, call = caller_env()) {
  if (!is.null(known)) {
    psf <- survey_psf(survey$psf, survey$events, survey$settings$model, call)
    depth <- window_edge_distance(fit_window(survey), known$x, known$y, fit_frame(survey))
    select_known(known, depth >= -max(psf$margins), survey$events, survey$settings, psf$core, call)
  }
}

plan_survey <- function(events, index, psf, settings, tiling, seed, call = caller_env()) {
  window <- attr(events, "window")
  psf <- survey_psf(psf, events, settings$model, call)
  tiling$overlap <- tiling$overlap %||%
    min(max(5 * psf$radius, psf$margins), if (on_sky(window)) max_overlap else Inf)
  if (tiling$size < tiling$overlap || window_area(window) / tiling$size^2 > most_tiles) {
    abort(c(
      "{.arg tile_size} is {tiling$size}, which is too small.",
      i = "It must be at least the overlap, {signif(tiling$overlap, 3)}, and give at most
           {format_count(most_tiles)} tiles."
    ), call = call)
  }
  list(
    format_version = survey_format_version, seed = check_seed(seed, call), tiling = tiling,
    tiles = plan_tiles(window, index, tiling, call), psf_core = psf$core
  )
}

# A given `alpha_source` is the whole window's, and a tile gets its `share`. In the paper's model, a
# lambda equal to it makes the sources a gamma process: what one place holds says nothing about
# another, so it does not matter where the borders run.
tile_prior <- function(prior, share) {
  if (prior$family == "mixture" && !is.null(prior$alpha_source)) {
    prior$alpha_source <- min(prior$alpha_source * share, max_concentration)
    if (prior$lambda == 1) prior$lambda <- prior$alpha_source
  }
  prior
}

# A tile may hold too few sources to learn their counts. So a few tiles are searched beforehand, and
# every tile learns from their peaks as well as from its own.

# Tiles are searched until they hold so many peaks of this gain, but at least and at most so many.
pilot_limits <- list(peaks = 60, gain = 5.5, tiles = c(2, 12))

# A list of censuses, named by tile. It begins with tiles of a typical density of photons.
pilot_censuses <- function(survey, index) {
  tiles <- survey$plan$tiles[survey$plan$tiles$photons > 0, ]
  settings <- survey$settings
  censuses <- list()
  if (nrow(tiles) < 2 || settings$sampler != "fast" || !is.null(settings$prior$alpha_source)) {
    return(censuses)
  }
  typical_first <- tiles$tile[order(abs(rank(tiles$photons / tiles$area) - nrow(tiles) / 2))]
  for (tile in utils::head(typical_first, pilot_limits$tiles[2])) {
    # A tile that fails here is reported when it is fitted.
    censuses[[as.character(tile)]] <- tryCatch(
      suppressMessages(pilot_census(tile_task(survey, index, tile))),
      error = function(error) NULL
    )
    peaks <- sum(pool_censuses(censuses)$peaks[, "gain"] > pilot_limits$gain)
    if (length(censuses) >= pilot_limits$tiles[1] && peaks >= pilot_limits$peaks) break
  }
  censuses
}

pilot_census <- function(task) {
  fit <- new_tile_fit(task, task$seed)
  fit$plan <- search_field(fit, core_model(fit$field$core), summary_cores(), function(done) NULL)
  census_of(fit, task$cell)
}
