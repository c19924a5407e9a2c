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

#' @export
catalogue.photonmix_survey <- function(x, min_probability = 0.5, ..., # nolint: object_name.
                                       level = 0.95) {
  check_no_dots(...)
  level <- check_level(level)
  x <- check_survey(x)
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

likely_sources <- function(survey, min_probability = 0.5) {
  survey$sources[survey$sources$known | survey$sources$probability >= min_probability, ]
}
