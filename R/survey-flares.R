# The search for flares in a survey: its tiles are fitted again and searched on workers.

survey_flares <- function(survey, request, running, call) {
  status <- survey$tiles$status
  failed <- as.character(which(status == "failed"))
  if (length(failed)) {
    warn("The search has holes: {cli::qty(failed)}tile{?s} {failed} failed.",
      class = "photonmix_tiles_failed"
    )
  }
  tiles <- which(survey$tiles$photons > 0 & status != "failed")
  results <- refit_tiles(survey, tiles, search_tile, request, "searched for flares", running, call)
  flares <- do.call(rbind, lapply(results, of_tile, survey))
  if (NROW(flares) > 0) distinct_flares(flares, survey)
}

# What a worker does with a tile's fit.
search_tile <- function(fit, task) {
  running <- list(cores = task$threads, progress = FALSE)
  list(
    tile = task$tile, cell = task$cell, psf_radius = fit$field$psf_radius,
    flares = if (has_times(fit$events)) flares_of(fit, task$request, running, NULL)
  )
}

# The flares that may be in the tile's own cell, with the survey's names for their entries.
of_tile <- function(result, survey) {
  found <- result$flares
  if (is.null(found)) {
    return(NULL)
  }
  frame <- fit_frame(survey)
  found$depth <- as.numeric(window_edge_distance(result$cell, found$x, found$y, frame))
  found$tile <- result$tile
  listed <- likely_sources(survey)
  found$entry <- vapply(seq_len(nrow(found)), function(k) {
    apart <- separation(listed$x, listed$y, found$x[k], found$y[k], frame)
    near <- which(apart < result$psf_radius + found$r95[k] & !is.na(found$entry[k]))
    listed$name[near[which.min(apart[near])]][1]
  }, "")
  found[found$depth >= -found$r95, ]
}

# Of a flare that two tiles found, the one deeper in its own cell stays.
distinct_flares <- function(flares, survey) {
  flares <- flares[order(-flares$depth), ]
  is_repeat <- vapply(seq_len(nrow(flares)), function(k) {
    deeper <- flares[seq_len(k - 1), ]
    apart <- separation(deeper$x, deeper$y, flares$x[k], flares$y[k], fit_frame(survey))
    any(deeper$tile != flares$tile[k] & apart < deeper$r95 + flares$r95[k] + survey$plan$psf_core &
      deeper$start < flares$stop[k] & deeper$stop > flares$start[k])
  }, NA)
  flares[!is_repeat, !names(flares) %in% c("depth", "tile")]
}
