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
