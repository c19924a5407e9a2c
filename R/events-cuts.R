# Selection by LAT event class and type, zenith angle and time.

event_class_masks <- c(
  transient020 = 16L, transient010 = 64L, source = 128L, clean = 256L, ultraclean = 512L,
  ultracleanveto = 1024L, sourceveto = 2048L
)

event_type_masks <- stats::setNames(
  as.integer(2^(0:9)), c("front", "back", paste0("psf", 0:3), paste0("edisp", 0:3))
)

# Every photon has one type from each of these.
event_type_partitions <- c(3L, 60L, 960L)

as_bit_mask <- function(value, masks, max, arg, call) {
  if (!is.character(value)) {
    return(check_count(value, max = max, null = TRUE, arg = arg, call = call))
  }
  if (length(value) == 0 || !all(tolower(value) %in% names(masks))) {
    wanted <- paste("a number, or among", toString(dQuote(names(masks), FALSE)))
    reject_argument(value, wanted, arg, call)
  }
  Reduce(bitwOr, unname(masks[tolower(value)]))
}

check_cuts <- function(event_class, event_type, max_zenith, time, call) {
  is_time <- is.numeric(time) || inherits(time, c("Date", "POSIXt"))
  if (!is.null(time) && !(is_time && length(time) == 2 && isTRUE(time[1] < time[2]))) {
    reject_argument(time, "an earlier and a later time, as numbers or dates", "time", call)
  }
  list(
    event_class = as_bit_mask(event_class, event_class_masks, 2^31 - 1, "event_class", call),
    event_type = as_bit_mask(event_type, event_type_masks, 1023, "event_type", call),
    max_zenith = check_number(max_zenith, above = 0, max = 180, null = TRUE, call = call),
    time = time, class_is_named = is.character(event_class)
  )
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
    if (name == "time" && !is.numeric(cuts$time)) {
      abort("{.arg time} must be numbers here, in the unit of the time column.", call = call)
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
  instrument$cuts <- unique(c(instrument$cuts, describe_cuts(cuts)))
  instrument
}

cut_photons <- function(photons, cuts, source, call) {
  keep <- passes_cuts(photons$data, cuts, source, call)
  photons$data <- take_rows(photons$data, keep)
  photons$instrument <- record_cuts(photons$instrument %||% new_instrument(), cuts)
  photons
}

# Dates as seconds after the header's reference date, which is in Terrestrial Time.
mission_time <- function(time, header, input) {
  if (is.null(time) || is.numeric(time)) {
    return(time)
  }
  days <- header_number(header, "MJDREFI", header_number(header, "MJDREF")) %||%
    abort_file(input, "it has no reference date, so {.arg time} must be numbers")
  seconds <- as.numeric(as.POSIXct(time))
  if (toupper(header_text(header, "TIMESYS")) != "UTC") {
    seconds <- seconds + 42.184 + findInterval(seconds, as.numeric(.leap.seconds))
  }
  unix_epoch <- 40587
  seconds - (days - unix_epoch + header_number(header, "MJDREFF", 0)) * 86400
}
