# A survey keeps no draws, so whatever needs them fits its tiles again.

# The task that repeats a tile's fit, with the attempts that it took.
repeating_task <- function(survey, index, tile) {
  survey$settings <- present_settings(survey)
  tile_task(survey, index, tile, retries = max(survey$tiles$attempts[tile] - 1, 0))
}

# What `use(fit, task)` gives on a worker for each of the `tiles`. The task holds the `request`.
# `purpose` completes "The tile cannot be".
refit_tiles <- function(survey, tiles, use, request, purpose, running, call) {
  if (any(retired_tiles(survey)[tiles])) {
    inform("Tiles from a sampler that has been replaced are fitted anew.",
      class = "photonmix_fitted_anew"
    )
  }
  index <- index_photons(survey$events)
  workers <- max(own_workers(running$cores, length(tiles)), 1)
  threads <- if (has_plan()) 1L else running$cores %/% workers
  make_task <- function(tile) {
    c(repeating_task(survey, index, tile), list(use = use, request = request, threads = threads))
  }
  give_up <- function(tile, error) {
    abort("Tile {tile} cannot be {purpose}.", parent = error, call = call)
  }
  values <- vector("list", length(tiles))
  report <- progress_counter("Fitting tiles again", length(tiles), running$progress)
  finish <- function(result) {
    if (inherits(result$value, "error")) give_up(result$tile, result$value)
    values[[match(result$tile, tiles)]] <<- result$value
    report(sum(lengths(values) > 0))
  }
  queue <- tiles[order(-survey$tiles$photons[tiles])]
  errors <- run_tiles(queue, make_task, refit_tile, finish, running$cores)
  if (length(errors)) give_up(names(errors)[1], errors[[1]])
  values
}

# An error is returned, since one that is raised would count as a lost worker and be tried again.
refit_tile <- function(task) {
  outcome <- attempt_tile(task, task$threads)
  value <- tryCatch(task$use(outcome$fit %||% stop(outcome$error), task), error = identity)
  list(tile = task$tile, value = value)
}

# A survey keeps only the intervals of 95%, so others take the tiles' draws again.
with_intervals_at <- function(level, sources, survey, call = caller_env()) {
  ends <- grep("_(lower|upper|limit)$", names(sources), value = TRUE)
  tiles <- unique(sources$tile)
  inform("Fitting {length(tiles)} tile{?s} again for intervals of another {.arg level}.")
  running <- list(cores = summary_cores(), progress = interactive())
  tables <- refit_tiles(survey, tiles, tile_entries, list(level = level), "fitted", running, call)
  for (k in seq_along(tiles)) {
    rows <- which(sources$tile == tiles[k])
    again <- tables[[k]]
    # On another build or sampler the draws differ, and an entry may have no counterpart.
    same <- vapply(rows, function(row) {
      apart <- separation(sources$x[row], sources$y[row], again$x, again$y, fit_frame(survey))
      which.min(replace(apart, apart > sources$r95[row], NA))[1]
    }, 0L)
    known <- sources$known[rows]
    same[known] <- match(sources$name[rows[known]], again$name)
    sources[rows, ends] <- again[same, ends]
  }
  structure(sources, level = level)
}

#' Open the fit of one tile of a survey
#'
#' A survey keeps each tile's sources but not its draws, which would fill a disk. `tile_fit()` runs
#' the tile again from its seed. On the same build and instruction set, that gives the very draws
#' behind the survey's catalogue. A tile from a sampler that has since been replaced is fitted anew,
#' with a message.
#'
#' @param survey A survey from [survey_sky()].
#' @param tile A tile's number, as in `survey$tiles` and in the catalogue, or a source's name.
#' @inheritParams fit_sources
#' @return A `photonmix_fit` of the tile, its rim included.
#' @export
#' @examples
#' \donttest{
#' events <- read_events(photonmix_example(), energy = c("20 GeV", "500 GeV"))
#' survey <- survey_sky(events, tile_size = 8, iter = 300, seed = 1, cores = 1)
#' tile_fit(survey, catalogue(survey)$name[1])
#' }
tile_fit <- function(survey, tile, cores = getOption("mc.cores", 2), progress = interactive()) {
  survey <- check_survey(survey)
  running <- check_running(cores, NULL, progress)
  if (rlang::is_string(tile)) {
    if (!tile %in% survey$sources$name) abort("The survey has no source named {.val {tile}}.")
    tile <- survey$sources$tile[survey$sources$name == tile]
  }
  tile <- check_count(tile, max = nrow(survey$tiles))
  if (survey$tiles$photons[tile] == 0) abort("Tile {tile} holds no photons.")
  if (retired_tiles(survey)[tile]) {
    inform("Tile {tile} is from a sampler that has been replaced, so it is fitted anew, and its
            sources may differ from the survey's.", class = "photonmix_fitted_anew")
  }
  task <- repeating_task(survey, index_photons(survey$events), tile)
  outcome <- attempt_tile(task, running$cores, running$progress)
  if (is.null(outcome$fit)) abort("Tile {tile} cannot be fitted.", parent = outcome$error)
  if (!outcome$converged) warn_unconverged(outcome$fit)
  outcome$fit
}
