#' The exposure of a selection of Fermi LAT photons
#'
#' Computes the exposure for exactly these events: their good times, zenith cut and event types,
#' over their part of the sky. The Fermitools are not needed.
#'
#' The live time of each row of the spacecraft file, as far as it lies in the events' good times, is
#' multiplied by the effective area at the angle from the LAT's axis and by the efficiency at that
#' row's live fraction. Places beyond the zenith cut get nothing. The file is streamed, so one for
#' the whole mission takes little memory.
#'
#' The built-in effective area is a fit to the `P8R3_SOURCE_V3` calibration, averaged over azimuth.
#' For another pass or event class, for `"edisp"` types and for a cut on both conversion and PSF
#' type it has the wrong scale: there is then a warning, and a fit gives no fluxes.
#'
#' @param spacecraft The LAT's spacecraft (FT2) file, or several in any order. They must cover the
#'   events' good times, and may overlap.
#' @param events LAT events from [read_events()].
#' @param progress Whether to show a progress bar.
#' @return An exposure, for [fit_sources()] or [exposure_at()]. It covers the events' window with a
#'   margin, from 30 MeV to 3 TeV.
#' @source The effective area is fitted to the instrument response functions of the Fermi-LAT
#'   Collaboration.
#' @seealso [read_exposure()]
#' @export
#' @examples
#' \dontrun{
#' events <- read_events("photons.fits", energy = c("100 MeV", "100 GeV"), max_zenith = 90)
#' exposure <- lat_exposure("spacecraft.fits", events)
#' fit <- fit_sources(events, exposure = exposure)
#' }
lat_exposure <- function(spacecraft, events, progress = interactive()) {
  call <- environment()
  check_paths(spacecraft, call)
  events <- check_events(events)
  check_flag(progress)
  selection <- events_selection(events)
  check_lat_selection(selection, events, call)
  reference <- instrument_of(events)$time_reference
  history <- read_attitudes(spacecraft, selection$good_times, reference, progress, call)
  check_history(history, selection$good_times, events, call)

  map <- exposure_map_header(attr(events, "window"), length(history$attitudes$key))
  size <- c(map$NAXIS1, map$NAXIS2)
  at <- wcs_to_sky(map, rep(seq_len(size[1]), size[2]), rep(seq_len(size[2]), each = size[1]))
  energy <- log_edges(fermi_range, lat_exposure_bins)
  values <- sum_lat_exposure(history$attitudes$sums, at, energy, selection, progress)
  if (all(values == 0)) {
    abort("The LAT never saw this part of the sky in the events' good times. Is
           {.arg spacecraft} the real pointing history?")
  }
  label <- paste("Fermi LAT, computed from", toString(basename(spacecraft), width = 60))
  exposure <- new_exposure("cube", label, values, energy,
    header = map, size = size, frame = "icrs", pixel = map$CDELT2, selection = selection
  )
  if (!is_calibrated(selection)) exposure$relative <- TRUE
  # For light curves. As an attribute, it stays out of a survey's fingerprints.
  structure(mark_read_from(exposure, spacecraft), spacecraft = normalizePath(spacecraft))
}

lat_exposure_bins <- 40

check_lat_selection <- function(selection, events, call) {
  if (!instrument_telescope(selection$names)$has_spacecraft_file) {
    abort("{.arg events} are not from a file of the Fermi LAT.", call = call)
  }
  if (attr(events, "frame") == "plane") {
    abort("{.arg events} lie on a plane. Read them with a sky {.arg frame}.", call = call)
  }
  if (is_barycentred(instrument_of(events))) {
    abort(c(
      "The times of {.arg events} are barycentred, so they are up to {light_seconds} s off those of
       the spacecraft.",
      i = "Use the same selection from before {.code gtbary}. Its exposure serves these events too."
    ), call = call)
  }
  if (NROW(selection$good_times) == 0) {
    abort(c(
      "{.arg events} state no good times, without which their exposure is not known.",
      i = "Read them from a file with its {.val GTI} extension."
    ), call = call)
  }
}

# Whether the built-in area has the right scale. Says so where it has not, or may not have.
is_calibrated <- function(selection) {
  further <- setdiff(selection$other_cuts$type, "THETA")
  if (has_built_in_area(selection) && length(further) == 0) {
    if (is.null(selection$event_class)) {
      inform(c("!" = "The events state no class, and were taken to be of the source class."))
    }
    return(TRUE)
  }
  selection$event_class <- selection$event_class %||% event_class_mask("source", selection$pass)
  warn(c(
    "The built-in effective area is for the source class of Pass 8, and for conversion types or PSF
     types alone.",
    x = "The events are of Pass {pass_number(selection$pass)}, class
         {describe_class(selection$event_class, selection$pass)} and
         {describe_types(selection$types)}.",
    x = if (length(further)) "They are also cut on {.field {further}}.",
    i = "A fit with this exposure gives no fluxes. For those, use {.code gtexpcube2} and
         {.fn read_exposure}."
  ), class = "photonmix_other_response")
  FALSE
}

# Good times and rows do not end at quite the same moments. A gap is an error if it is longer than
# a row and holds a photon, or if the gaps together pass this share of the good time.
spacecraft_row_seconds <- 30
uncovered_share <- 1e-3

check_history <- function(history, good, events, call) {
  gaps <- history$uncovered
  long <- gaps[durations(gaps) > spacecraft_row_seconds, , drop = FALSE]
  share <- sum(durations(gaps)) / sum(durations(good))
  if (share > uncovered_share || any(in_intervals(as.numeric(events[["time"]]), long))) {
    abort(c(
      "{.arg spacecraft} lacks {signif(100 * share, 2)}% of the events' good times.",
      x = "The longest gap is from {describe_times(longest_gap(gaps, good), events)}.",
      i = if (length(history$span)) "It runs from {describe_times(history$span, events)}.",
      i = "Add the file for that time, or select other times with {.fn filter_events}."
    ), call = call)
  }
  if (is.null(history$attitudes)) {
    abort("{.arg spacecraft} has no live time within the events' good times.", call = call)
  }
  flagged <- history$flagged / sum(history$attitudes$sums[, 1])
  for (column in names(which(flagged > uncovered_share))) {
    inform(c(
      "!" = "{signif(100 * flagged[[column]], 2)}% of the live time is flagged in {.field {column}},
             {spacecraft_flags[[column]]}. It is counted, since the events' good times include it.",
      i = "{.code gtmktime} removes such times, with the filter
           {.code (DATA_QUAL>0)&&(LAT_CONFIG==1)}."
    ))
  }
}

# Gaps with no covered good time between them count as one.
longest_gap <- function(gaps, good) {
  between <- seconds_before(gaps[-1, "start"], good) -
    seconds_before(gaps[-nrow(gaps), "stop"], good)
  run <- cumsum(c(TRUE, between > 1e-3))
  range(gaps[run == which.max(rowsum(durations(gaps), run)), ])
}

describe_times <- function(times, events) {
  reference <- instrument_of(events)$time_reference
  seconds <- paste(sprintf("%.0f", times), collapse = " to ")
  if (is.null(reference)) {
    return(paste(seconds, "s"))
  }
  dates <- format(seconds_to_date(times, reference), "%Y-%m-%d %H:%M:%S")
  paste0(seconds, " s (", dates[1], " to ", dates[2], " UTC)")
}
