#' A map of significance
#'
#' Measures a source at the centre of each pixel, as [measure_at()] does, but a deficit counts too.
#' The square of the significance is what other tools call a TS map. Where there is nothing to find,
#' the values follow a standard normal distribution, which the histogram shows.
#'
#' Pixels beyond 2.7 sigma, and those near a listed source, are measured in full. In the others, the
#' background takes the same share of a source's light as in a pixel nearby. No deficit can
#' exceed the background, so one is measured with less weight on the energies that have few photons.
#'
#' @param fit A fit from [fit_sources()].
#' @param index The source's photon index.
#' @param extent Its Gaussian sigma; 0 for a point.
#' @param residual Whether the listed sources are part of the model. With `FALSE`, those near a
#'   pixel are taken out of it, and so show on the map.
#' @param pixel The side of a pixel. By default about the source's width through the PSF's core, but
#'   no less than a 160th of the window's side.
#' @inheritParams fit_sources
#' @return A data frame with a row for each pixel whose centre is in the window: `x` and `y` in the
#'   events' frame, and the source's `significance`, `counts` and `flux` (photons/cm2/s; `NA`
#'   without an exposure). All three are negative for a deficit, and `NA` off the detector.
#' @seealso [plot.photonmix_significance()], [write_map()], [sensitivity_map()]
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 80), seed = 1)
#' fit <- fit_sources(events, chains = 2, seed = 1)
#' map <- significance_map(fit, pixel = 0.25)
#' map
#' plot(map, "histogram")
#' plot(significance_map(fit, residual = FALSE, pixel = 0.25))
significance_map <- function(fit, index = 2, extent = 0, residual = TRUE, pixel = NULL,
                             cores = getOption("mc.cores", 2), progress = interactive()) {
  fit <- check_fit(fit)
  index <- check_number(index, min = index_limits[1], max = index_limits[2])
  view <- field_view(fit$events)
  extent <- check_number(extent, min = 0, max = signif(max(view$size), 2))
  check_flag(residual)
  running <- check_running(cores, NULL, progress)
  width <- sqrt(fit$field$psf_core^2 + extent^2 / 4)
  pixel <- check_number(pixel, above = 0, null = TRUE) %||%
    round_size(max(min(width, max(view$size) / 10), max(view$size) / most_default_pixels))
  pixels <- map_pixels(view, pixel)
  gauge <- new_gauge(fit, cores = running$cores)
  if (index != default_index) check_has_energies(gauge$fit, "{.arg index}", environment())
  values <- measure_pixels(gauge, pixels, index, extent, residual, running)
  values[!is_exposed(fit, pixels), ] <- NA_real_
  structure(data.frame(pixels[c("x", "y")], values, row.names = NULL),
    class = c("photonmix_significance", "data.frame"), grid = attr(pixels, "grid"),
    index = if (has_own_spectra(gauge$fit)) index, extent = extent, residual = residual,
    read_from = files_read(fit$events)
  )
}

most_default_pixels <- 160
# In sigma, with the rest held fixed. A pixel beyond this is measured in full.
fully_measured <- 2.7

measure_pixels <- function(gauge, pixels, index, extent, residual, running) {
  probes <- pixel_probes(gauge, pixels, index, extent)
  near <- sites_near(gauge, probes, blending_widths)
  is_full <- lengths(near) > 0
  if (!residual) {
    probes[is_full] <- Map(replace, probes[is_full], "own", lapply(near[is_full], list))
  }
  measure <- function(rows, ...) {
    found <- run_probes(gauge, one_group(gauge), probes[rows], running, 0, deficits = TRUE, ...)
    as.matrix(found[c("significance", "counts", "flux")])
  }
  values <- source_matrix(nrow(pixels), c("significance", "counts", "flux"))
  values[!is_full, ] <- measure(!is_full, adapts = FALSE)
  # The background has taken the rest of what a source there would give.
  kept <- kept_shares(gauge, pixels, probes, running, is_full)
  values <- values / cbind(sqrt(kept), kept, kept)
  is_full[which(abs(values[, "significance"]) > fully_measured)] <- TRUE
  values[is_full, ] <- measure(is_full)
  values
}

describe_significance <- function(map) {
  extent <- attr(map, "extent")
  paste0(
    "The significance of a ",
    if (isTRUE(extent > 0)) paste("Gaussian of sigma", format_signif(extent)) else "point source",
    if (!is.null(attr(map, "index"))) paste(" with index", attr(map, "index")),
    if (isTRUE(attr(map, "residual"))) ", beyond the listed sources", "."
  )
}

describe_significances <- function(values) {
  values <- stats::na.omit(values)
  sprintf(
    "From %.1f to %.1f sigma, with mean %.2f and standard deviation %.2f.",
    min(values), max(values), mean(values), stats::sd(values)
  )
}

#' @export
`[.photonmix_significance` <- function(x, ...) keep_measurement_attributes(NextMethod(), x)

#' @export
print.photonmix_significance <- function(x, ...) {
  if (all(is.na(x[["significance"]]))) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  writeLines(c(
    describe_significance(x), paste("Pixels:", format_count(nrow(x))),
    describe_significances(x$significance),
    "plot() maps it, and as.data.frame() lists the pixels."
  ))
  invisible(x)
}

# What the maps of measurements have in common: a probe at the centre of each pixel.

most_measured_pixels <- 3e5

# The pixels whose centres are in the window: `i`, `j`, and `x` and `y` in the events' frame.
map_pixels <- function(view, pixel, call = caller_env()) {
  grid <- pixel_grid(view, pixel, call = call)
  check_pixel_count(pixel, prod(grid$n), most_measured_pixels, call)
  pixels <- all_pixels(grid)
  pixels[c("x", "y")] <- from_view(view, pixels$x, pixels$y)
  pixels <- pixels[window_contains(view$window, pixels$x, pixels$y, view$frame), ]
  if (nrow(pixels) == 0) {
    abort("{.arg pixel} is too large: no pixel has its centre in the window.", call = call)
  }
  structure(pixels, grid = grid)
}

pixel_probes <- function(gauge, pixels, index, extent) {
  unit <- gauge$fit$field$unit
  at <- to_local(gauge$fit, pixels$x, pixels$y)
  target <- list(pieces = point_piece(gauge$fit, 0, 0), own = integer())
  target$spectrum <- parametric_spectrum(index)
  target$pieces[, "extent"] <- extent / unit
  probe <- new_probe(gauge, target)
  Map(at$u / unit, at$v / unit, f = function(u, v) {
    replace(probe, "pieces", list(replace(probe$pieces, 1:2, c(u, v))))
  })
}

# For each probe, the baseline's sources within so many of their joint widths.
sites_near <- function(gauge, probes, widths) {
  field <- gauge$fit$field
  places <- vapply(probes, function(probe) probe$pieces[1:3], numeric(3))
  held <- which(gauge$sites[, "counts"] > 0)
  near <- lapply(held, function(s) {
    site <- gauge$sites[s, ]
    variance <- (field$psf_core / field$unit)^2 + site[["extent"]]^2 + places[3, ]^2
    which((places[1, ] - site[["u"]])^2 + (places[2, ] - site[["v"]])^2 < widths^2 * variance)
  })
  split_by_number(rep(held, lengths(near)), as.integer(unlist(near)), length(probes))
}

# Within so many widths, a source's own giving way shows in a pixel.
blending_widths <- 3.5
# Elsewhere only the background gives way, and alike for neighbouring pixels. About so many
# squares of them are measured.
kept_squares <- 300

# The share of the information on each probe that the rest cannot mimic. The pixels that are
# `skipped` lend theirs to no other, and get 1.
kept_shares <- function(gauge, pixels, probes, running, skipped = logical(length(probes))) {
  blended <- lengths(sites_near(gauge, probes, blending_widths)) > 0
  side <- ceiling(sqrt(nrow(pixels) / kept_squares))
  square <- (pixels$i - 1) %/% side + max(pixels$i) * ((pixels$j - 1) %/% side)
  square[blended] <- -which(blended)
  square[skipped] <- NA
  off_centre <- function(place) abs((place - 1) %% side - (side - 1) / 2)
  ranked <- order(off_centre(pixels$i) + off_centre(pixels$j))
  chosen <- ranked[!duplicated(square[ranked]) & !skipped[ranked]]
  kept <- run_probes(gauge, one_group(gauge), probes[chosen], running, level = 0)$kept
  kept <- kept[match(square, square[chosen])]
  replace(kept, is.na(kept), 1)
}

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
