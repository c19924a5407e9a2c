# A survey's folder holds `survey.rds` (the plan, with fingerprints of the inputs) and one
# `tile-N.rds` for each finished tile. Every file appears whole or not at all.

plan_path <- function(dir) file.path(dir, "survey.rds")

tile_path <- function(dir, tile) file.path(dir, sprintf("tile-%06d.rds", tile))

survey_fingerprints <- function(survey, tiling) {
  events <- survey$events
  photons <- c(
    unclass(events)[intersect(c("x", "y", "energy", "event_type"), names(events))],
    attributes(events)[c("frame", "energy_range", "energy_unit")],
    attr(events, "window")[c("frame", "x", "y", "radius")],
    attr(events, "instrument")[c("pointing", "pixel", "energy_edges")]
  )
  inputs <- c(
    list(events = photons), survey[c("psf", "exposure", "edisp")], survey$settings,
    list(
      tile_size = tiling$size, tile_photons = tiling$photons, overlap = tiling[["overlap"]],
      shift = tiling$shift
    )
  )
  inputs$columns <- list(further_columns(events), observed_conditions(events))
  template <- survey$template
  if (!is.null(template)) inputs$template <- c(template$kind, tools::md5sum(template$path))
  inputs$known <- survey[["known"]]
  vapply(inputs, fingerprint, "")
}

read_stored <- function(path) {
  stored <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) NULL)
  if (is.list(stored) && is.numeric(stored$format_version)) stored
}

holds_survey <- function(dir, id) !is.null(dir) && identical(read_stored(plan_path(dir))$id, id)

# Creates the folder if need be, and returns its full path.
prepare_folder <- function(dir, call = caller_env()) {
  if (is.null(check_string(dir, null = TRUE, call = call))) {
    return(NULL)
  }
  dir.create(dir, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(dir)) abort("{.arg dir}, {.file {dir}}, cannot be made a folder.", call = call)
  normalizePath(dir)
}

# The folder's plan, or NULL if the folder is new. `retired` has the fingerprints that the same call
# gave under the retired sampler, where they may differ.
stored_plan <- function(dir, fingerprints, retired, seed, call = caller_env()) {
  refuse <- function(problem, .envir = parent.frame()) {
    abort(c(
      paste0("The folder {.file {dir}} ", problem, "."),
      i = "It was left as it is. Choose another {.arg dir}."
    ), call = call, .envir = .envir)
  }
  if (!file.exists(plan_path(dir))) {
    if (length(list.files(dir))) refuse("is not empty, and holds no survey")
    return(NULL)
  }
  plan <- read_stored(plan_path(dir))
  if (is.null(plan)) refuse("has a {.file survey.rds} that is damaged, or is not a survey's")
  if (plan$format_version > survey_format_version) {
    refuse("has format version {plan$format_version}, which needs a newer photonmix")
  }
  if (core_of(plan) == "retired") fingerprints[names(retired)] <- retired
  # These have a fingerprint only where they are not at their defaults.
  optional <- intersect(c("template", "safe_energy", "known"), names(fingerprints))
  compared <- union(names(plan$fingerprints), optional)
  same <- mapply(identical, fingerprints[compared], plan$fingerprints[compared], USE.NAMES = FALSE)
  differing <- c(compared[!same], if (!is.null(seed) && seed != plan$seed) "seed")
  if (length(differing)) refuse("holds a survey with different {.arg {differing}}")
  plan
}

store_plan <- function(plan, dir, fingerprints, call = caller_env()) {
  plan$fingerprints <- fingerprints
  plan$id <- fingerprint(plan)
  write_atomically(plan_path(dir), function(path) saveRDS(plan, path), call = call)
  plan
}

# A failed tile is not stored, so that the next run tries it again.
store_tile <- function(result, dir, id, call = caller_env()) {
  result$id <- id
  path <- tile_path(dir, result$tile)
  if (result$status != "failed" && !identical(read_stored(path), result)) {
    write_atomically(path, function(temporary) saveRDS(result, temporary), call = call)
  }
}

# NULL for a tile that is missing, damaged, from another survey, or owed more attempts.
stored_tile <- function(tile, dir, id, retries) {
  result <- if (!is.null(dir)) read_stored(tile_path(dir, tile))
  ours <- !is.null(result) && identical(result$id, id) && isTRUE(result$tile == tile)
  if (ours && !(result$status == "unconverged" && result$attempts <= retries)) result
}
