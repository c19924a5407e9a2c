#' The faintest source that the fit would find
#'
#' For each pixel, the point source that would be listed with probability 0.9 or more half the
#' time, over the fitted background and beside the listed sources.
#'
#' It is worked out from the photons that such a source is expected to give, with the fit's own
#' prior, and no source is put in. The background and the listed sources may take some of its light,
#' as in [measure_at()]. Within a PSF's width of a listed source it is only a rough guide.
#'
#' @param fit A fit from [fit_sources()].
#' @param index The source's photon index. It does not matter for photons without energies.
#' @param pixel The side of a pixel. By default about a fiftieth of the window's.
#' @inheritParams fit_sources
#' @return A data frame with a row for each pixel whose centre is in the window: `x` and `y` in the
#'   events' frame, `counts` (photons inside the window), `flux` (photons/cm2/s over the energy
#'   range; `NA` without an exposure) and `rate` (counts a second, as in [catalogue()]). All are
#'   `NA` off the detector. `plot()` maps the flux, or else the rate.
#' @seealso [measure_at()] for a limit at one position, [plot.photonmix_sensitivity()]
#' @export
#' @examples
#' events <- simulate_sky(background = function(x, y) 30 + 5 * x, exposure = 1e11, seed = 1)
#' map <- sensitivity_map(fit_sources(events, chains = 2, seed = 1))
#' map
#' plot(map)
sensitivity_map <- function(fit, index = 2, pixel = NULL, cores = getOption("mc.cores", 2),
                            progress = interactive()) {
  fit <- check_fit(fit)
  index <- check_number(index, min = index_limits[1], max = index_limits[2])
  running <- check_running(cores, NULL, progress)
  view <- field_view(fit$events)
  pixel <- check_number(pixel, above = 0, null = TRUE) %||%
    round_size(max(view$size) / sensitivity_pixels)
  gauge <- new_gauge(fit, cores = running$cores)
  fit <- gauge$fit
  pixels <- map_pixels(view, pixel)
  probes <- pixel_probes(gauge, pixels, index, 0)
  sources <- t(vapply(probes, function(probe) probe$pieces[1, ], probes[[1]]$pieces[1, ]))
  sources[, "index"] <- index
  held <- gauge$sites[gauge$sites[, "counts"] > 0, c(source_parameters, "counts"), drop = FALSE]
  mode <- list(core = fit$field$core, plan = fit$plan, coefficients = t(fit$plan$mode))
  kept <- kept_shares(gauge, pixels, probes, running)
  report <- progress_counter("Sensitivity", nrow(pixels), running$progress)
  found <- with_core_errors(core_sensitivity(
    gauge$model, core_background(gauge$model, mode), list(cbind(held, rep(1, nrow(held)))), sources,
    kept, source_prior(fit), sure_probability / (1 - sure_probability), running$cores, report
  ))
  found$flux <- found$flux * flux_unit(fit, sources[, "u"], sources[, "v"])
  found$rate <- found$counts / effective_seconds(fit, pixels)
  map <- data.frame(pixels[c("x", "y")], found, row.names = NULL)
  map[!is_exposed(fit, pixels), names(found)] <- NA_real_
  structure(map,
    class = c("photonmix_sensitivity", "data.frame"), grid = attr(pixels, "grid"),
    index = if (has_own_spectra(fit)) index, read_from = files_read(fit$events),
    camera = rate_camera(fit$events)
  )
}

describe_sensitivity <- function(map) {
  spectrum <- if (!is.null(attr(map, "index"))) paste(" of index", attr(map, "index"))
  paste0("The faintest source", spectrum, " that is found half the time.")
}

sensitivity_pixels <- 50
