# What a finished survey offers: its catalogue, and the fit of any one tile.

survey_sources <- function(merged, survey) {
  frame <- fit_frame(survey)
  merged <- merged %||% cbind(no_entries(survey), tile = integer())
  merged$name <- catalogue_names(
    replace(merged$name, !merged$known, NA), survey$known$name, frame,
    list(x = merged$ra, y = merged$dec), survey$plan$psf_core, merged$extended
  )
  merged$edge_distance <- as.numeric(
    window_edge_distance(fit_window(survey), merged$x, merged$y, frame)
  )
  merged$converged <- survey$tiles$status[merged$tile] == "converged"
  new_catalogue(merged, survey$events)
}

# The columns of a catalogue, without rows.
no_entries <- function(survey) {
  field <- list(projection = local_projection(0, 0, fit_frame(survey)), psf_core = 1)
  nothing <- list(draws = list(), probability = numeric())
  as.data.frame(tabulate_entries(nothing, list(events = survey$events, field = field)))
}

check_survey <- function(survey, arg = caller_arg(survey), call = caller_env()) {
  check_class(survey, "photonmix_survey", "a survey from `survey_sky()`", arg = arg, call = call)
  if (survey$format_version > survey_format_version) {
    abort("The survey has format version {survey$format_version}, which needs a newer photonmix.",
      call = call
    )
  }
  survey
}

# Whether each tile was fitted by the retired sampler.
retired_tiles <- function(survey) {
  core <- if (survey$format_version > last_retired_format) survey$tiles$core else "retired"
  core == "retired" & survey$tiles$photons > 0
}

# The settings with which the present samplers fit a survey's tiles.
present_settings <- function(survey) {
  settings <- survey$settings
  if (is_wholly_retired(survey)) {
    succeeding <- succeeding_model(survey$events, settings, settings$prior)
    settings[names(succeeding)] <- succeeding
  }
  settings
}

is_wholly_retired <- function(survey) all(retired_tiles(survey) | survey$tiles$photons == 0)

#' @export
catalogue.photonmix_survey <- function(x, min_probability = 0.5, ..., # nolint: object_name.
                                       level = 0.95) {
  check_no_dots(...)
  level <- check_level(level)
  check_survey(x)
  min_probability <- check_number(min_probability, min = 0, max = 1)
  failed <- as.character(x$tiles$tile[x$tiles$status == "failed"])
  if (length(failed)) {
    warn("The catalogue has holes: {cli::qty(failed)}tile{?s} {failed} failed.",
      class = "photonmix_tiles_failed"
    )
  }
  sources <- likely_sources(x, min_probability)
  if (level == 0.95) sources else with_intervals_at(level, sources, x)
}

# A survey keeps only the intervals of 95%, so others take the tiles' draws again.
with_intervals_at <- function(level, sources, survey) {
  ends <- grep("_(lower|upper|limit)$", names(sources), value = TRUE)
  tiles <- unique(sources$tile)
  inform("Fitting {length(tiles)} tile{?s} again for intervals of another {.arg level}.")
  for (tile in tiles) {
    rows <- which(sources$tile == tile)
    fit <- suppressWarnings(tile_fit(survey, tile), classes = "photonmix_unconverged")
    again <- catalogue(fit, least_survey_probability, level = level)
    # On another build or sampler the draws differ, and an entry may have no counterpart.
    same <- vapply(rows, function(row) {
      apart <- separation(sources$x[row], sources$y[row], again$x, again$y, fit_frame(survey))
      which.min(replace(apart, apart > sources$r95[row], NA))[1]
    }, 0L)
    known <- sources$known[rows]
    same[known] <- match(sources$name[rows[known]], again$name)
    sources[rows, ends] <- as.data.frame(again)[same, ends]
  }
  structure(sources, level = level)
}

likely_sources <- function(survey, min_probability = 0.5) {
  sources <- survey$sources
  if (is.null(sources[["known"]])) {
    columns <- append(names(sources), "known", match("tile", names(sources)) - 1)
    sources$known <- are_known_rows(sources)
    sources <- sources[columns]
  }
  sources[sources$known | sources$probability >= min_probability, ]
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
  check_survey(survey)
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
  survey$settings <- present_settings(survey)
  retries <- max(survey$tiles$attempts[tile] - 1, 0)
  task <- tile_task(survey, index_photons(survey$events), tile, retries)
  outcome <- attempt_tile(task, running$cores, running$progress)
  if (is.null(outcome$fit)) abort("Tile {tile} cannot be fitted.", parent = outcome$error)
  if (!outcome$converged) warn_unconverged(outcome$fit)
  outcome$fit
}
