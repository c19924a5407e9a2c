# The versions of a stored survey, and the one migration from older ones.

survey_format_version <- 2L

# Plans, tiles and surveys up to this version are from the retired sampler.
last_retired_format <- 1L

check_survey <- function(survey, arg = caller_arg(survey), call = caller_env()) {
  check_class(survey, "photonmix_survey", "a survey from `survey_sky()`", arg = arg, call = call)
  if (survey$format_version > survey_format_version) {
    abort("The survey has format version {survey$format_version}, which needs a newer photonmix.",
      call = call
    )
  }
  upgrade_survey(survey)
}

fit_or_survey <- "a fit from `fit_sources()` or a survey from `survey_sky()`"

check_fit_or_survey <- function(x, what = fit_or_survey, arg = caller_arg(x), call = caller_env()) {
  check_class(x, c("photonmix_fit", "photonmix_survey"), what, arg = arg, call = call)
  if (inherits(x, "photonmix_survey")) check_survey(x, arg, call) else check_fit(x, arg, call)
}

upgrade_survey <- function(survey) {
  survey$events <- upgrade_events(survey$events)
  survey$tiles$core <- survey$tiles[["core"]] %||% core_of(survey)
  sources <- survey$sources
  if (is.null(sources[["known"]])) {
    columns <- append(names(sources), "known", match("tile", names(sources)) - 1)
    sources$known <- are_known_rows(sources)
    survey$sources <- sources[columns]
  }
  survey
}

# Which sampler made a stored survey, plan or tile.
core_of <- function(stored) {
  if (stored$format_version > last_retired_format) "current" else "retired"
}

retired_tiles <- function(survey) survey$tiles$core == "retired" & survey$tiles$photons > 0

is_wholly_retired <- function(survey) all(retired_tiles(survey) | survey$tiles$photons == 0)

# The settings with which the present samplers fit a survey's tiles.
present_settings <- function(survey) {
  settings <- survey$settings
  if (is_wholly_retired(survey)) {
    succeeding <- succeeding_model(survey$events, settings, settings$prior)
    settings[names(succeeding)] <- succeeding
  }
  settings
}

# A resumed survey may have tiles from a version whose sources were round, and had no flags.
upgrade_entries <- function(entries) {
  if (!is.null(entries[["flags"]])) entries$flags[is.na(entries$flags)] <- ""
  entries$known <- are_known_rows(entries)
  older <- which(is.na(entries[["extent_major"]]))
  points <- older[entries$extent[older] == 0]
  for (axis in intersect(c("extent_major", "extent_minor"), names(entries))) {
    entries[[axis]][older] <- entries$extent[older]
    for (end in paste0(axis, c("_lower", "_upper"))) entries[[end]][points] <- 0
  }
  entries
}
