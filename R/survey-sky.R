#' Survey any part of the sky
#'
#' Cuts a field of any size into overlapping tiles, fits each with [fit_sources()] on the workers
#' of the future framework, and merges their sources into one [catalogue()].
#' `vignette("surveys", "photonmix")` shows the set-up for a laptop, a cluster and Slurm.
#'
#' @section Tiles:
#' The window is cut into cells along longitude and latitude, with a cap at each pole. A cell with
#' more than `tile_photons` photons is halved, for as long as it is at least 6 overlaps long. A tile
#' is a cell with a rim `overlap` wide. Where tiles overlap, their entries are paired one to one,
#' and the tile whose cell holds a source speaks for it. Each `known` source is listed once, under
#' its own name, from the tile whose cell holds it.
#'
#' Each tile learns the counts of sources from its own peaks and from those of a few typical tiles,
#' which are searched first; [source_counts()] pools all tiles. An `alpha_source` given to
#' [mixture_prior()] is the whole window's, and is shared out by area. [paper_prior()] is used as it
#' is in every tile, so its probabilities depend on the tiling. Unless `iter` is given, a tile runs
#' until it converges.
#'
#' @section Folders from earlier versions:
#' A finished folder opens as it is. An unfinished one is completed by the present sampler, and
#' `$tiles$core` says which tiles are from which.
#'
#' @section Failures:
#' A tile whose fit fails is started again, and one that has not converged runs as long again. A
#' tile whose worker dies goes to another, up to three times. Tiles still in trouble are named in a
#' warning, in `print()` and in `$tiles`. The other tiles are never lost.
#'
#' @param events Photons from [read_events()] or [as_events()].
#' @param exposure From [read_exposure()], for fluxes. `NULL` takes the event file's own where it
#'   has one, and `FALSE` none.
#' @param dir A folder in which each tile is stored as it finishes. Repeating the call does only
#'   what is missing. A folder made from other data or settings is refused.
#' @param seed A whole number. The catalogue depends on it, but not on the workers, the order of
#'   the tiles or interruptions. `NULL` takes the seed stored in `dir`, or else draws one.
#' @param ... For [fit_sources()]: `model`, `edisp`, `prior`, `edges`, `extended`, `sampler`,
#'   `chains`, `iter`, `warmup`, `thin` and `safe_energy`.
#' @param template From [read_template()]. Each tile's part is read in this R process, so workers
#'   need not see the file. [tile_fit()] and [measure_at()] read it again.
#' @param tile_size The longest side of a cell: by default 30 degrees on the sky, and no limit on a
#'   plane.
#' @param tile_photons The most photons that a cell should hold.
#' @param overlap The width of a tile's rim. By default 5 times the radius that holds 68% of a
#'   source's photons, up to 10 degrees.
#' @param shift Moves the borders by this share of a cell, to check that they do not matter.
#' @param retries How many more attempts a tile gets if it fails or does not converge.
#' @param cores The number of workers to start on this machine when no [future::plan()] is set. By
#'   default [future::availableCores()]. With 1, tiles run in this R process. From version 1.40,
#'   future cannot tell a sequential plan from none, so workers start only if `cores` is given.
#' @param progress Whether to show a progress bar. Progress is signalled through progressr either
#'   way.
#' @inheritParams fit_sources
#' @return A `photonmix_survey`, for [catalogue()], [write_catalogue()], `plot()`, [tile_fit()] and
#'   [report()]. It is plain data, so `saveRDS()` stores it.
#'
#'   Its catalogue lists sources down to a probability of 0.05, and has two more columns: `tile`,
#'   and whether that tile `converged`.
#'
#'   `$tiles` has a row for each tile: its cell (`x_min` to `y_max`, in the window's frame), its
#'   `photons` and `area` with the rim, its `status` (`"converged"`, `"unconverged"`, `"failed"` or
#'   `"empty"`), the `problem` if any, the `attempts`, `iterations` and `seconds` it took, and the
#'   `core` that fitted it: `"current"`, or `"retired"` for that of an earlier version.
#' @order 1
#' @export
#' @examples
#' events <- read_events(photonmix_example(), energy = c("20 GeV", "500 GeV"))
#' # Without `iter`, each tile runs until it has converged.
#' survey <- survey_sky(events, tile_size = 8, iter = 300, seed = 1, cores = 1)
#' survey
survey_sky <- function(events, psf = NULL, exposure = NULL, dir = NULL, seed = NULL, ...,
                       tile_size = NULL, tile_photons = 20000, overlap = NULL, shift = 0,
                       retries = 1, cores = NULL, progress = interactive(), template = NULL,
                       known = NULL) {
  started <- seconds_now()
  events <- check_events(events)
  settings <- survey_settings(events, ...)
  tiling <- check_tiling(attr(events, "frame"), tile_size, tile_photons, overlap, shift)
  if (!is.null(seed)) seed <- check_seed(seed)
  retries <- check_count(retries, min = 0, max = 50)
  cores <- check_count(cores, null = TRUE)
  check_flag(progress)
  if (!is.null(check_template(template, events, settings))) check_template_cover(template, events)
  known <- read_known(known, events, settings)
  responses <- resolve_responses(events, psf, exposure, settings$edisp, settings$model)
  warn_unusable_prior(settings$prior, settings, events)
  review_events(events, responses)
  survey <- c(
    list(format_version = survey_format_version, events = events), responses,
    list(settings = settings[names(settings) != "edisp"], retries = retries),
    list(dir = prepare_folder(dir))
  )
  survey$template <- template
  survey$known <- survey_known(known, survey)
  index <- index_photons(events)
  retired <- attr(settings, "retired")
  survey$plan <- find_plan(survey, index, tiling, seed, retired)
  results <- gather_tiles(survey, index, cores, progress)
  survey <- finish_survey(survey, results)
  if (is_wholly_retired(survey)) survey$settings[names(retired)] <- retired
  survey$seconds <- seconds_now() - started
  warn_troubled_tiles(survey)
  survey
}

find_plan <- function(survey, index, tiling, seed, retired, call = caller_env()) {
  new_plan <- function() {
    plan <- plan_survey(survey$events, index, survey$psf, survey$settings, tiling, seed, call)
    survey$plan <- c(plan, survey["built_in_area"])
    c(survey$plan, list(pilot = pilot_censuses(survey, index)))
  }
  if (is.null(survey$dir)) {
    return(new_plan())
  }
  fingerprints <- survey_fingerprints(survey, tiling)
  stored_plan(survey$dir, fingerprints, vapply(retired, fingerprint, ""), seed, call) %||%
    store_plan(new_plan(), survey$dir, fingerprints, call)
}

warn_unlisted_known <- function(survey) {
  known <- survey[["known"]]
  if (is.null(known)) {
    return(invisible())
  }
  inside <- window_contains(fit_window(survey), known$x, known$y, fit_frame(survey))
  unlisted <- setdiff(known$name[inside], survey$sources$name)
  if (length(unlisted)) {
    warn("{.val {unlisted}} in {.arg known} {?is/are} not listed: {?its/their} tile{?/s} failed, or
          had no photons.", class = "photonmix_known_unlisted")
  }
}

# Every tile's result, from the folder or else from a worker.
gather_tiles <- function(survey, index, cores, progress) {
  plan <- survey$plan
  results <- lapply(plan$tiles$tile, stored_tile, survey$dir, plan$id, survey$retries)
  missing <- which(lengths(results) == 0)
  if (length(missing) == 0) {
    return(results)
  }
  if (length(missing) < length(results)) {
    inform("{length(results) - length(missing)} of {length(results)} tiles are already stored.")
  }
  run <- function() {
    tick <- progressr::progressor(length(missing))
    finish <- function(result) {
      results[[result$tile]] <<- result
      if (!is.null(survey$dir)) {
        tryCatch(store_tile(result, survey$dir, plan$id), photonmix_error = function(error) {
          warn("Tile {result$tile} is in the result, but could not be stored.", parent = error)
        })
      }
      tick(paste("tile", result$tile))
    }
    # The largest go first, so that no worker is left alone with one at the end.
    queue <- missing[order(-plan$tiles$photons[missing])]
    make_task <- function(tile) tile_task(survey, index, tile)
    stored <- function(task) stored_tile(task$tile, task$dir, task$id, task$retries)
    errors <- run_tiles(queue, make_task, run_tile, finish, cores, stored)
    for (tile in as.integer(names(errors))) {
      finish(stored(make_task(tile)) %||% failed_tile(tile, errors[[as.character(tile)]]))
    }
  }
  own_bar <- progress && !isTRUE(progressr::handlers(global = NA))
  if (own_bar) progressr::with_progress(run(), enable = TRUE) else run()
  results
}

finish_survey <- function(survey, results, call = caller_env()) {
  reported <- c("status", "problem", "attempts", "iterations", "seconds")
  outcomes <- data.table::rbindlist(lapply(results, `[`, reported))
  outcomes$core <- vapply(results, core_of, "")
  survey$tiles <- cbind(survey$plan$tiles, as.data.frame(outcomes))
  if (all(outcomes$status %in% c("failed", "empty"))) {
    abort(c("No tile could be fitted.", x = "{tile_problems(survey)[1]}"), call = call)
  }
  merged <- merge_tiles(results, survey$plan, fit_window(survey), fit_frame(survey))
  survey$sources <- survey_sources(merged, survey)
  warn_unlisted_known(survey)
  survey$census <- pool_censuses(lapply(results, `[[`, "census"))
  structure(survey, class = "photonmix_survey")
}

# One sentence for each tile that failed or did not converge, the failed ones first.
tile_problems <- function(survey) {
  tiles <- survey$tiles[survey$tiles$status %in% c("failed", "unconverged"), ]
  tiles <- tiles[order(tiles$status), ]
  frame <- fit_window(survey)$frame
  places <- vapply(seq_len(nrow(tiles)), function(row) {
    centre <- signif(window_centre(cell_window(tile_cell(tiles, row), frame)), 4)
    format_position(centre[1], centre[2], frame)
  }, "")
  verbs <- ifelse(tiles$status == "failed", "failed", "has not converged")
  sprintf("Tile %d (%s) %s: %s", tiles$tile, places, verbs, tiles$problem)
}

warn_troubled_tiles <- function(survey) {
  problems <- tile_problems(survey)
  if (length(problems) == 0) {
    return(invisible())
  }
  failed <- any(survey$tiles$status == "failed")
  shown <- seq_len(min(length(problems), 5))
  warn(c(
    "{length(problems)} of {nrow(survey$tiles)} tiles failed or did not converge.",
    stats::setNames(sprintf("{problems[%d]}", shown), rep("x", length(shown))),
    i = "{.code $tiles} lists them all. With {.arg dir}, the same call tries failed tiles again,
         and more {.arg retries} give the unconverged ones longer."
  ), class = if (failed) "photonmix_tiles_failed" else "photonmix_unconverged")
}
