# The times of a user's own table: in a column such as `TIME`, `Time (d)` or `MJD`, and as numbers,
# date-times or text.

# The column's `name`, `unit` and `values`, or NULL. Those of a FITS file are always `time`.
time_column <- function(events) {
  names <- c(intersect("time", names(events)), names(events))
  parts <- split_column_names(names, c("[mk]?s", "sec", "days?", "m?jd", "met", "utc"))
  k <- stats::na.omit(match(c("time", "mjd", "jd", "met", "datetime", "date"), parts$key))[1]
  if (!is.na(k)) {
    unit <- if (parts$key[k] %in% c("mjd", "jd")) parts$key[k] else tolower(parts$unit[k])
    list(name = names[k], unit = unit, values = events[[names[k]]])
  }
}

# Numbers in a time column's `unit` as seconds or date-times; NULL if the unit is unknown.
convert_times <- function(times, unit) {
  if (unit %in% c("mjd", "jd")) {
    days <- times - unix_epoch_mjd - (unit == "jd") * julian_date_of_mjd_zero
    return(.POSIXct(days * day_seconds, "UTC"))
  }
  units <- c(time_unit_seconds, met = 1, ks = 1000, minutes = 60, hours = 3600)
  if (unit %in% c("", "utc", "tt")) times else if (unit %in% names(units)) times * units[[unit]]
}

# In UTC, unless they state an offset. Any text but ISO 8601 gives `NA`.
parse_iso_times <- function(text) {
  pattern <- paste0(
    "^\\s*(\\d{4})[-/](\\d\\d)[-/](\\d\\d)(?:[T ](\\d\\d):(\\d\\d)(?::(\\d\\d(?:[.]\\d*)?))?)?",
    " ?(?:Z|UTC|([-+])(\\d\\d):?(\\d\\d)?)?\\s*$"
  )
  parts <- stringi::stri_match_first_regex(text, pattern)
  seconds <- function(columns) {
    numbers <- matrix(as.numeric(parts[, columns]), length(text))
    drop(replace(numbers, is.na(numbers), 0) %*% c(3600, 60, 1)[seq_along(columns)])
  }
  day <- paste(parts[, 2], parts[, 3], parts[, 4])
  days <- as.numeric(as.Date(unique(day), "%Y %m %d"))[match(day, unique(day))]
  offset <- ifelse(parts[, 8] %in% "-", -1, 1) * seconds(9:10)
  .POSIXct(days * day_seconds + seconds(5:7) - offset, "UTC")
}

# Seconds or date-times.
event_times <- function(events) {
  column <- time_column(events)
  times <- column$values
  if (is.factor(times)) times <- as.character(times)
  if (is.character(times)) {
    numbers <- quiet_numbers(times)
    times <- if (all(is.na(numbers))) parse_iso_times(times) else numbers
  }
  if (is.numeric(times)) convert_times(times, column$unit) else times
}

is_dated <- function(times) inherits(times, c("Date", "POSIXt"))

has_dates <- function(events) is_dated(event_times(events))

# Date-times count from 1970.
as_seconds <- function(times) {
  if (inherits(times, "difftime")) {
    return(as.numeric(times, units = "secs"))
  }
  if (is_dated(times)) as.numeric(as.POSIXct(times)) else times
}

event_seconds <- function(events) as_seconds(event_times(events))

# Why the events have no times to use, or NULL.
time_trouble <- function(events) {
  column <- time_column(events)
  seconds <- event_seconds(events)
  unread <- as.character(column$values[is.na(seconds)])
  unread <- unread[!is_missing_text(unread)]
  problem <- if (!is.null(column) && is.null(seconds)) {
    "{.field {column$name}} is in the unknown unit {.val {column$unit}}"
  } else if (length(unread)) {
    "{.field {column$name}} holds {.val {unread[1]}}. Use numbers, or dates as 2024-01-31T12:00:00"
  } else if (!isTRUE(diff(time_span(seconds)) > 0)) {
    "the events have no {.field time} column that varies"
  }
  if (!is.null(problem)) cli::format_inline(problem)
}

has_times <- function(events) is.null(time_trouble(events))
