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
