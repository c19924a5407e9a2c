# The search for flares, in a fit or a survey, and its table for reading.

#' Search for flares
#'
#' Searches every place and every duration, from the shortest that the photons allow to half the
#' exposure, for a point source that is brighter than at other times. The fit gives the steady sky
#' to compare with. A flare may be at an entry of the catalogue, or too brief to have made one.
#'
#' @section How a flare is judged:
#' A flare is a box in time on top of a steady source, which may be dark. Every photon counts by its
#' own PSF and energy, and by the exposure and background of its moment, as under [light_curve()].
#' `probability` sums over all places, starts, durations, brightnesses and photon indices. Its prior
#' expects four flares anywhere in the field and up to four more at the entries, most of them too
#' faint to find. The rise and tail of a bright flare are not listed apart from it.
#'
#' For the LAT, the diffuse photons trace the exposure during the search, and a spacecraft file
#' gives the exposure for `flux`.
#'
#' A survey keeps no draws, so each of its tiles is fitted again, as by [tile_fit()], and the
#' search takes about as long as the survey did. The tiles go to the workers of your
#' [future::plan()], which must see any spacecraft file, or else to `cores` workers on this machine.
#' The prior is that of each tile.
#'
#' @param fit A fit from [fit_sources()] or a survey from [survey_sky()], of events with times.
#' @param min_probability The least probability of a flare that is listed. Those below 0.05 are not
#'   kept.
#' @param level The probability that an interval holds.
#' @inheritParams light_curve
#' @return A data frame with a row for each flare, the most significant first.
#'
#' | Column | Meaning |
#' | --- | --- |
#' | `x`, `y`, `r95` | The position, from the flare's own photons, and the radius that holds 95%. |
#' | `ra`, `dec` | The same on the sky; `NA` on a plane. |
#' | `start`, `stop` | As in [light_curve()], and so are `mjd_start` and `mjd_stop`. |
#' | `counts` | Its photons, over the steady ones. |
#' | `flux` | Its mean from `start` to `stop`, over the steady flux, in photons/cm2/s. |
#' | `index` | Its photon index; `NA` where sources have no spectra of their own. |
#' | `significance` | In sigma, against a steady source, before trials. |
#' | `probability` | That it is a flare, after trials. |
#' | `entry` | The name of the catalogue's entry at its place, or `NA`. |
#' | `flags` | Cautions for X-ray cameras, joined by commas, or `""`. |
#'
#' `counts` and `flux` have intervals in `_lower` and `_upper`, which are the shortest in the
#' logarithm and allow for the unknown duration and index. The flag `hot_pixel` means that the
#' photons lie closer together than the PSF allows. `afterglow` means under 30 photons within 200
#' seconds, as a cosmic ray leaves in a CCD.
#' @seealso [light_curve()], [plot.photonmix_flares()]
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 20), exposure = 1e11, seed = 1)
#' events$time <- ifelse(events$origin == 1, 30, 0) +
#'   ifelse(events$origin == 1, 2, 100) * runif(nrow(events))
#' flares <- find_flares(fit_sources(events, seed = 1))
#' flares
#' plot(flares)
find_flares <- function(fit, min_probability = 0.5, level = 0.95, spacecraft = NULL,
                        cores = getOption("mc.cores", 2), progress = interactive()) {
  call <- environment()
  fit <- check_fit_or_survey(fit)
  is_survey <- inherits(fit, "photonmix_survey")
  min_probability <- check_number(min_probability, min = 0, max = 1)
  level <- check_level(level)
  running <- check_running(cores, NULL, progress)
  if (!has_times(fit$events)) {
    abort("A search for flares needs times, and {time_trouble(fit$events)}.")
  }
  request <- list(
    min_probability = min_probability, level = level,
    spacecraft = spacecraft_files(spacecraft, fit, call)
  )
  flares <- (if (is_survey) survey_flares else flares_of)(fit, request, running, call)
  new_flares(flares %||% no_flares(level), fit$events, level)
}

flare_attributes <- c("frame", "level", "span")

#' @export
`[.photonmix_flares` <- function(x, ...) {
  result <- NextMethod()
  if (is.data.frame(result)) attributes(result)[flare_attributes] <- attributes(x)[flare_attributes]
  result
}

# A user may have dropped columns; such a table prints like any other.
is_whole_flares <- function(x) all(names(no_flares(0.95)) %in% names(x))

flare_seconds <- function(x) as_seconds(x$stop) - as_seconds(x$start)

format_duration <- function(seconds) {
  units <- c(s = 1, min = 60, h = 3600, d = day_seconds)
  unit <- pmax(findInterval(seconds, 2 * units), 1)
  paste(format_signif(seconds / units[unit]), names(units)[unit])
}

readable_flares <- function(x) {
  decimals <- max(ceiling(-log10(min(x$r95))) + 1, 0)
  blank <- function(text) if (any(nzchar(text) & !is.na(text))) replace(text, is.na(text), "")
  columns <- c(
    stats::setNames(lapply(x[c("x", "y")], format_fixed, decimals), axis_names(attr(x, "frame"))),
    list(
      r95 = format_signif(x$r95, 2),
      start = if (is_dated(x$start)) format(x$start, "%Y-%m-%d %H:%M:%S") else format(x$start),
      lasts = if (is_dated(x$start)) format_duration(flare_seconds(x)),
      stop = if (!is_dated(x$start)) format(x$stop),
      counts = format_fixed(x$counts, 1),
      flux = if (!all(is.na(x$flux))) sprintf("%.2e", x$flux),
      sigma = format_fixed(x$significance, 1), prob = format_fixed(x$probability, 2),
      entry = blank(x$entry), flags = blank(x$flags)
    )
  )
  list2DF(Filter(Negate(is.null), columns))
}

#' @export
format.photonmix_flares <- function(x, ...) {
  if (is_whole_flares(x) && nrow(x) > 0) readable_flares(x) else format(as.data.frame(x), ...)
}

#' @export
print.photonmix_flares <- function(x, n = 20, ...) {
  if (!is_whole_flares(x)) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  n <- check_rows(n)
  cat(cli::pluralize("{cli::no(nrow(x))} flare{?s}"), "\n", sep = "")
  if (nrow(x) == 0) {
    return(invisible(x))
  }
  print(readable_flares(x[seq_len(min(n, nrow(x))), ]))
  if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more rows\n")
  cat(strwrap(paste0(
    "sigma is before trials, and prob after them.", if (is_dated(x$start)) " Times are in UTC.",
    if (!all(is.na(x$flux))) " Fluxes are in photons/cm2/s, over the steady ones.",
    " as.data.frame() shows all ", ncol(x), " columns."
  )), sep = "\n")
  invisible(x)
}
