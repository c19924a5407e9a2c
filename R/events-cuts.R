# Selection by LAT event class and type, zenith angle and time.

event_class_masks <- c(
  transient020 = 16L, transient010 = 64L, source = 128L, clean = 256L, ultraclean = 512L,
  ultracleanveto = 1024L, sourceveto = 2048L
)

pass_7_class_bits <- c(transient = 0L, source = 2L, clean = 3L, ultraclean = 4L)

# Each class holds those that follow it, but clean and ultraclean lack part of sourceveto.
nested_event_classes <- as.integer(c(65536, 2^(0:9), 2048, 1024))

# A whole number, or names among those of `masks`.
check_bits <- function(value, masks, min, max, arg, call) {
  if (!is.character(value)) {
    return(check_count(value, min = min, max = max, null = TRUE, arg = arg, call = call))
  }
  if (length(value) == 0 || !all(tolower(value) %in% names(masks))) {
    wanted <- paste("a number, or among", toString(dQuote(unique(names(masks)), FALSE)))
    reject_argument(value, wanted, arg, call)
  }
  tolower(value)
}

as_bit_mask <- function(value, masks) {
  if (is.character(value)) Reduce(bitwOr, unname(masks[value])) else value
}

check_cuts <- function(event_class, event_type, max_zenith, time, call) {
  is_time <- is.numeric(time) || inherits(time, c("Date", "POSIXt"))
  if (!is.null(time) && !(is_time && length(time) == 2 && isTRUE(time[1] < time[2]))) {
    reject_argument(time, "an earlier and a later time, as numbers or dates", "time", call)
  }
  classes <- c(event_class_masks, pass_7_class_bits)
  all_types <- sum(event_type_masks)
  event_type <- check_bits(event_type, event_type_masks, 1, all_types, "event_type", call)
  list(
    event_class = check_bits(event_class, classes, 0, 2^31 - 1, "event_class", call),
    event_type = as_bit_mask(event_type, event_type_masks),
    max_zenith = check_number(max_zenith, above = 0, max = 180, null = TRUE, call = call),
    time = time
  )
}

pass_number <- function(pass) if (is.null(pass)) 8 else as.integer(substr(pass, 2, 2))

# In Pass 7 a class's number is the position of its bit. NULL if the pass has no such class.
event_class_mask <- function(class, pass) {
  if (pass_number(pass) >= 8) {
    mask <- as_bit_mask(class, event_class_masks)
  } else {
    bits <- if (is.character(class)) pass_7_class_bits[class] else class
    mask <- if (pass_number(pass) == 7 && isTRUE(all(bits < 31))) as.integer(sum(2^unique(bits)))
  }
  if (isTRUE(mask > 0)) mask
}

# Turns the class into a mask and dates into seconds, as they are for this instrument.
resolve_cuts <- function(cuts, instrument, source, call) {
  class <- cuts$event_class
  if (!is.null(class)) {
    pass <- pass_number(instrument$pass)
    cuts$event_class <- event_class_mask(class, instrument$pass) %||% abort(c(
      "{source} is of Pass {pass}, in which {.arg event_class} cannot be {.val {class}}.",
      i = if (pass == 7) "Its classes are {.val {names(pass_7_class_bits)}}, or a bit's position.",
      i = if (pass < 7) "Its classes are not bits: select them with {.code gtselect}."
    ), call = call)
  }
  if (!is.null(cuts$time) && !is.numeric(cuts$time)) {
    cuts$time <- date_to_seconds(cuts$time, instrument$time_reference %||% abort(
      "{source} has no reference date in a known time scale, so {.arg time} must be numbers.",
      call = call
    ))
  }
  cuts
}

cut_columns <- c(
  event_class = "event_class", event_type = "event_type", max_zenith = "zenith_angle", time = "time"
)

active_cuts <- function(cuts) Filter(function(name) !is.null(cuts[[name]]), names(cut_columns))

# Which rows of `data` pass.
passes_cuts <- function(data, cuts, source, call) {
  keep <- rep(TRUE, length(data$x))
  for (name in active_cuts(cuts)) {
    column <- cut_columns[[name]]
    values <- data[[match(column, tolower(names(data)))]]
    if (!is.numeric(values)) {
      abort(c(
        "{.arg {name}} needs a numeric {.field {column}} column, and {source} has none.",
        i = if (source == "`events`") "Give {.arg {name}} to {.fn read_events} instead."
      ), call = call)
    }
    passes <- switch(name,
      event_class = bitwAnd(values, cuts$event_class) != 0,
      event_type = has_event_type(values, cuts$event_type),
      max_zenith = values <= cuts$max_zenith,
      time = in_range(values, cuts$time)
    )
    keep <- keep & passes & !is.na(passes)
  }
  keep
}

has_event_type <- function(types, mask) {
  wanted <- setdiff(bitwAnd(mask, event_type_partitions), 0)
  Reduce(`&`, lapply(wanted, function(part) bitwAnd(types, part) != 0))
}

# The types left by two selections. A partition kept whole says nothing once another is cut.
narrow_event_types <- function(old, new) {
  if (is.null(old) || is.null(new)) {
    return(old %||% new)
  }
  allowed <- function(mask) {
    parts <- bitwAnd(mask, event_type_partitions)
    ifelse(parts == 0, event_type_partitions, parts)
  }
  parts <- bitwAnd(allowed(old), allowed(new))
  cut <- parts != event_type_partitions
  if (any(cut)) sum(parts[cut]) else new
}

narrow_event_class <- function(old, new) {
  rank <- match(c(old, new), nested_event_classes)
  has <- function(...) any(event_class_masks[c(...)] %in% c(old, new))
  is_crossed <- has("sourceveto") && has("clean", "ultraclean")
  if (anyNA(rank) || is_crossed) Reduce(bitwOr, c(old, new)) else c(old, new)[which.max(rank)]
}

describe_cuts <- function(cuts) {
  types <- names(event_type_masks)[bitwAnd(event_type_masks, cuts$event_type %||% 0L) != 0]
  as.character(c(
    if (!is.null(cuts$event_class)) paste("event class", cuts$event_class),
    if (length(types)) paste("event type", paste(types, collapse = "+")),
    if (!is.null(cuts$max_zenith)) paste("zenith angle to", format_coordinate(cuts$max_zenith)),
    if (!is.null(cuts$time)) paste("time", paste(sprintf("%.12g", cuts$time), collapse = " to "))
  ))
}

record_cuts <- function(instrument, cuts) {
  instrument["event_types"] <- list(narrow_event_types(instrument$event_types, cuts$event_type))
  instrument["event_class"] <- list(narrow_event_class(instrument$event_class, cuts$event_class))
  if (length(cuts$max_zenith)) instrument$max_zenith <- min(instrument$max_zenith, cuts$max_zenith)
  if (!is.null(cuts$time)) instrument <- narrow_times(instrument, cuts$time)
  instrument$cuts <- unique(c(instrument$cuts, describe_cuts(cuts)))
  instrument
}

cut_photons <- function(photons, cuts, source, call) {
  instrument <- photons$instrument %||% new_instrument()
  cuts <- resolve_cuts(cuts, instrument, source, call)
  keep <- passes_cuts(photons$data, cuts, source, call)
  if (!is.null(cuts$time) && is.null(instrument$good_times)) {
    instrument <- set_good_times(instrument, NULL, time_span(photons$data[["time"]]))
  }
  photons$data <- take_rows(photons$data, keep)
  photons$instrument <- record_cuts(instrument, cuts)
  photons$observations <- lapply(photons$observations, record_cuts, cuts)
  photons
}

#' Select photons
#'
#' Unlike `[`, this also narrows the recorded window and energy range, so that a fit knows which
#' area and energies were observed.
#'
#' @param events Events from [read_events()] or [as_events()].
#' @param window The area to keep, from [window_box()], [window_circle()] or [window_polygon()].
#'   The new window is its overlap with the old one.
#' @param energy The lowest and highest energy to keep: numbers in the events' unit, or strings such
#'   as `c("2 GeV", "1 TeV")`. For a counts cube, the bins whose centres lie in that range.
#' @inheritParams read_events
#' @param event_class,max_zenith As in [read_events()]. They need the columns kept by
#'   `read_events(keep = c("EVENT_CLASS", "ZENITH_ANGLE"))`.
#' @param time The first and last time to keep: numbers as in the `time` column, or for events from
#'   a FITS file two dates or date-times. The recorded good times and live time are cut to match.
#' @return Events, in their old order.
#' @examples
#' photons <- data.frame(l = runif(500, -2, 2), b = runif(500, -1, 1), energy = 1 / runif(500))
#' events <- as_events(photons, energy_unit = "GeV", window = window_box(c(-2, 2), c(-1, 1)))
#' filter_events(events, window = window_circle(0, 0, 0.8), energy = c("2 GeV", "1 TeV"))
#' @export
filter_events <- function(events, window = NULL, energy = NULL, ..., event_class = NULL,
                          event_type = NULL, max_zenith = NULL, time = NULL) {
  call <- environment()
  check_no_dots(...)
  events <- check_events(events)
  check_window(window)
  cuts <- check_cuts(event_class, event_type, max_zenith, time, call)
  photons <- sapply(event_attributes, attr, x = events, exact = TRUE, simplify = FALSE)
  photons$instrument <- instrument_of(events)
  photons$observations <- observations_of(events)
  photons$data <- as.list(as.data.frame(events))
  photons <- cut_photons(photons, cuts, "`events`", call)
  assemble_events(photons, window, energy, call)
}
