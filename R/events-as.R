#' Make events from a data frame
#'
#' Finds the positions and energies among the columns, checks them, and records the frame, window
#' and energy range that a fit needs. Other columns are kept. Rows that repeat a photon are dropped,
#' with a warning.
#'
#' Columns are found by their usual names, in any letter case: `l` and `b` or `GLON` and `GLAT`;
#' `ra` and `dec` or `RAJ2000` and `DEJ2000`; `x` and `y`; `energy`. A name may carry a unit, as
#' in `Energy (MeV)` or `energy_keV`. Neither a frame nor an energy unit is ever guessed.
#'
#' @param data A data frame with one row per photon.
#' @param frame `"galactic"`, `"icrs"` or `"plane"` (flat, in any unit). Needed for columns such as
#'   `x` and `y`, whose names do not tell. Sky positions in the other frame are converted. By
#'   default `"galactic"` where there are Galactic columns, else `"icrs"`.
#' @param energy_unit The unit of the energies, `"eV"` to `"PeV"`, where the data do not state it.
#' @param window The observed area, from [window_box()], [window_circle()] or [window_polygon()].
#'   Photons outside it are dropped. By default it is inferred from the photons, with a message.
#' @param energy The lowest and highest energy to keep: numbers in the events' unit, or strings such
#'   as `c("2 GeV", "1 TeV")`. An open limit (`0`, `Inf`) is taken from the photons.
#' @param ... Must be empty.
#' @param columns The columns to use where their names are unusual, as in
#'   `c(x = "lon_deg", y = "lat_deg", energy = "e_reco")`. `c(energy = NA)` leaves energies out.
#' @param drop_missing Whether to drop the rows that lack a position or an energy, with a message.
#'   By default they are an error.
#' @return A data frame of class `photonmix_events`, with `x`, `y` and, where known, `energy`, and
#'   the attributes `frame`, `window`, `energy_range`, `energy_unit`, `instrument` and
#'   `observations`. On the sky, `x` runs from 0 to 360 degrees. Subsetting with `[` keeps the
#'   attributes as they are; use [filter_events()] to cut by position, energy or time.
#' @seealso [read_events()]
#' @examples
#' photons <- data.frame(l = runif(500, -2, 2), b = runif(500, -1, 1), energy = 1 / runif(500))
#' as_events(photons, energy_unit = "GeV", window = window_box(c(-2, 2), c(-1, 1)))
#' @export
as_events <- function(data, frame = NULL, energy_unit = NULL, window = NULL, energy = NULL, ...,
                      columns = NULL, drop_missing = FALSE) {
  call <- environment()
  check_no_dots(...)
  if (is.matrix(data)) data <- as.data.frame(data)
  check_class(data, "data.frame", "a data frame")
  frame <- check_frame(frame)
  energy_unit <- check_energy_unit(energy_unit)
  check_window(window)
  check_column_choice(columns, call)
  if (check_flag(drop_missing) && nrow(data) > 0) {
    found <- locate_columns(names(data), NULL, frame %||% "plane", columns, "`data`", call)
    is_missing <- !stats::complete.cases(as.list(data)[unlist(found[c("x", "y", "energy")])])
    data <- data[without_missing(is_missing, "`data`", call), , drop = FALSE]
  }
  photons <- if (inherits(data, "photonmix_events") && !is.null(attr(data, "frame"))) {
    reuse_events(data, frame, energy_unit, columns, call)
  } else {
    table_photons(data, NULL, frame, energy_unit, columns, "`data`", call)
  }
  assemble_events(drop_repeated_rows(photons, "`data`"), window, energy, call)
}

change_frame <- function(photons, frame) {
  if (!is.null(frame) && frame != photons$frame) {
    photons$data[c("x", "y")] <- convert_frame(photons$data$x, photons$data$y, photons$frame, frame)
    photons$frame <- frame
  }
  photons
}

# A table's columns in the form that assemble_events() takes.
table_photons <- function(table, units, frame, energy_unit, columns, source, call) {
  if (nrow(table) == 0) abort("{source} has no rows, and so no photons.", call = call)
  found <- locate_columns(names(table), units, frame, columns, source, call)
  table <- as.list(table)
  roles <- unlist(found[c("x", "y", "energy")])
  data <- stats::setNames(table[roles], names(roles))
  if (found$frame != "plane") {
    for (axis in c("x", "y")) {
      factor <- angle_factor(found$units[found[[axis]]], source, call)
      if (is.numeric(data[[axis]])) data[[axis]] <- data[[axis]] * factor
    }
  }
  check_photon_values(data, found$frame, source, call)
  others <- table[-roles]
  others <- others[nzchar(names(others)) & vapply(others, function(x) is.null(dim(x)), TRUE)]
  names(others)[tolower(names(others)) == "event_type"] <- "event_type"
  names(others) <- make.unique(c("x", "y", "energy", names(others)), "_")[-(1:3)]
  unit <- if (!is.null(found$energy)) {
    settle_energy_unit(found$units[found$energy], energy_unit, source, call)
  }
  data <- c(lapply(data, as.numeric), others)
  if (found$frame == "plane" && found$kind != "unknown") data$x <- join_longitudes(data$x)
  change_frame(list(data = data, frame = found$frame, energy_unit = unit), frame)
}

# Events given again keep what is recorded about them, where it still holds.
reuse_events <- function(events, frame, energy_unit, columns, call) {
  own_frame <- if (identical(frame, "plane")) "plane" else attr(events, "frame")
  columns <- c(columns, c(x = "x", y = "y")[!"x" %in% names(columns)])
  own_unit <- attr(events, "energy_unit")
  units <- ifelse(names(events) == "energy", own_unit %||% "", "")
  photons <- table_photons(
    events, units, own_frame, energy_unit %||% own_unit, columns, "`data`", call
  )
  data <- photons$data
  window <- attr(events, "window")
  range <- attr(events, "energy_range")
  if (own_frame == attr(events, "frame")) {
    events <- upgrade_events(events)
    photons$instrument <- instrument_of(events)
    photons$observations <- observations_of(events)
    if (all(window_contains(window, data$x, data$y, own_frame))) photons$window <- window
  }
  if (!is.null(range) && all(in_range(data[["energy"]], range))) photons$energy_range <- range
  change_frame(photons, frame)
}
