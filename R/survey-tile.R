# A tile's task, and what a worker does with it.

tile_seed <- function(seed, tile, attempt) {
  (seed * 1000003 + tile * 64 + attempt) %% .Machine$integer.max
}

# The survey has checked its arguments and reviewed its events, so a tile need not.
new_tile_fit <- function(task, seed) {
  given <- task$arguments
  settings <- c(
    given[c("model", "edges", "extended")],
    chain_settings(given$sampler, given$chains, given$iter, given$warmup, given$thin, seed),
    list(safe_energy = given$safe_energy %||% TRUE)
  )
  responses <- resolve_responses(task$events, given$psf, given$exposure, given$edisp, given$model)
  fit <- new_fit(task$events, responses, given$prior, settings, template = given$template)
  if (!is.null(task$elsewhere)) {
    fit$field$core$population$elsewhere <- rescale_census(task$elsewhere, 1 / fit$field$unit)
  }
  with_known(fit, given[["known"]])
}

# A fit that fails starts again from another seed; one that has not converged runs on.
# Returns the last `fit` (NULL if none succeeded), the `attempts` made and the last `error`.
attempt_tile <- function(task, cores = 1, progress = FALSE) {
  withr::local_options(photonmix.instruction_set = task$instruction_set)
  outcome <- list(fit = NULL, converged = FALSE)
  advance <- function(fit, attempt) {
    if (!is.null(fit)) {
      return(continue_fit(fit, task$arguments$iter, cores, progress = progress))
    }
    fit <- new_tile_fit(task, tile_seed(task$seed, task$tile, attempt))
    run_fit(fit, check_running(cores, NULL, progress))
  }
  for (attempt in seq_len(task$retries + 1)) {
    outcome$attempts <- attempt
    converged <- TRUE
    fit <- tryCatch(
      withCallingHandlers(suppressMessages(advance(outcome$fit, attempt)),
        photonmix_unconverged = function(warning) {
          converged <<- FALSE
          invokeRestart("muffleWarning")
        }
      ),
      error = identity
    )
    if (inherits(fit, "error")) {
      outcome$error <- fit
      next
    }
    outcome[c("fit", "converged")] <- list(fit, converged)
    if (converged) break
  }
  outcome
}

tile_result <- function(tile, status, problem = NA_character_, attempts = 0L, iterations = 0L,
                        seconds = 0, entries = NULL, census = NULL) {
  c(as.list(environment()), list(format_version = survey_format_version))
}

failed_tile <- function(tile, error, ...) {
  text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(error)))
  tile_result(tile, "failed", text, ...)
}

summarise_tile <- function(task) {
  if (nrow(task$events) == 0) {
    return(tile_result(task$tile, "empty"))
  }
  started <- seconds_now()
  outcome <- attempt_tile(task)
  fit <- outcome$fit
  if (is.null(fit)) {
    return(failed_tile(task$tile, outcome$error, attempts = outcome$attempts))
  }
  entries <- tile_entries(fit, task)
  entries$depth <- window_edge_distance(task$cell, entries$x, entries$y, fit_frame(fit))
  tile_result(task$tile, if (outcome$converged) "converged" else "unconverged",
    problem = if (outcome$converged) NA_character_ else convergence_problems(fit)[1],
    attempts = outcome$attempts, iterations = fit$settings$iter,
    seconds = seconds_now() - started, entries = entries, census = census_of(fit, task$cell)
  )
}

least_survey_probability <- 0.05

tile_entries <- function(fit, task) {
  entries <- match_entries(fit, least_survey_probability)
  as.data.frame(tabulate_entries(entries, fit, task[["request"]]$level %||% 0.95))
}

# A worker that can see the survey's folder stores its own result, which so outlives the parent.
run_tile <- function(task) {
  threads <- data.table::setDTthreads(1)
  on.exit(data.table::setDTthreads(threads))
  result <- summarise_tile(task)
  if (holds_survey(task$dir, task$id)) try(store_tile(result, task$dir, task$id), silent = TRUE)
  result
}

# What is sent to a worker for one tile.

tile_task <- function(survey, index, tile, retries = survey$retries) {
  plan <- survey$plan
  events <- survey$events
  cell <- tile_cell(plan$tiles, tile)
  window <- tile_window(cell, attr(events, "window"), plan$tiling$overlap)
  instrument <- attr(events, "instrument")
  instrument[c("psf", "exposure", "edisp")] <- list(NULL)
  photons <- new_events(
    lapply(events, `[`, photons_in(index, window)), attr(events, "frame"), window,
    attr(events, "energy_range"), attr(events, "energy_unit"), instrument,
    tile_observations(events, window)
  )
  arguments <- survey$settings
  share <- plan$tiles$area[tile] / index$area
  arguments$prior <- tile_prior(arguments$prior, share)
  if (!is.null(survey$template) && nrow(photons) > 0) {
    arguments$template <- template_part(survey$template, photons, plan$tiling$overlap, call = NULL)
    arguments$template$is_checked <- TRUE
  }
  arguments$known <- survey[["known"]]
  # A plan that does not ask for the built-in area is finished without it, as it was begun.
  exposure <- local_exposure(survey$exposure, window) %||% if (!isTRUE(plan$built_in_area)) FALSE
  list(
    tile = tile, events = photons, cell = cell_window(cell, attr(events, "window")$frame),
    arguments = c(arguments, list(psf = survey$psf, edisp = survey$edisp, exposure = exposure)),
    seed = plan$seed, retries = retries, instruction_set = getOption("photonmix.instruction_set"),
    dir = survey$dir, id = plan$id, elsewhere = pool_censuses(plan$pilot[names(plan$pilot) != tile])
  )
}

# NULL for a lone observation, which the tile's own window and instrument describe.
tile_observations <- function(events, window) {
  all <- observations_of(events)
  if (length(all) > 1) {
    lapply(all, function(one) {
      one[response_names] <- list(NULL)
      narrow_observation(one, window, NULL, attr(events, "energy_range"), NULL)
    })
  }
}

# An all-sky exposure would outweigh a tile's photons many times, so a worker gets a small map.
local_exposure <- function(exposure, window, pixels = 45) {
  if (!class(exposure)[1] %in% c("photonmix_exposure_cube", "photonmix_exposure_healpix")) {
    return(exposure)
  }
  centre <- window_centre(window, "icrs")
  # Wide enough for the corners of the fit's bounding box, however that is turned.
  step <- 3 * window_radius(window) / (pixels - 1)
  header <- list(
    CTYPE1 = "RA---ZEA", CTYPE2 = "DEC--ZEA", CRVAL1 = centre[1], CRVAL2 = centre[2],
    CRPIX1 = (pixels + 1) / 2, CRPIX2 = (pixels + 1) / 2, CDELT1 = step, CDELT2 = step
  )
  at <- wcs_to_sky(header, rep(seq_len(pixels), pixels), rep(seq_len(pixels), each = pixels))
  values <- exposure_matrix(exposure, at$x, at$y, "icrs", exposure$energy)
  new_exposure("cube", exposure$label, values, exposure$energy, exposure$range,
    header = header, size = c(pixels, pixels), frame = "icrs", pixel = step,
    relative = exposure$relative, trusted = TRUE
  )
}
