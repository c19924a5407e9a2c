# The events object: a data frame of photons that knows where and how they were observed.

new_events <- function(data, frame, window, energy_range = NULL, energy_unit = NULL,
                       instrument = new_instrument(), observations = NULL) {
  leading <- intersect(c("x", "y", "energy"), names(data))
  columns <- as.list(data)[c(leading, setdiff(names(data), leading))]
  structure(columns,
    row.names = .set_row_names(length(columns$x)), class = c("photonmix_events", "data.frame"),
    frame = frame, window = window, energy_range = energy_range, energy_unit = energy_unit,
    instrument = instrument,
    observations = observations %||% list(new_observation(instrument, window, energy_range))
  )
}

# `source` is "`data`" or a file's name. `numbered`: whether the rows are those of the source.
check_photon_values <- function(data, frame, source, call, numbered = TRUE) {
  require_range <- function(names, range, what, hint = NULL) {
    columns <- lapply(names, function(name) data[[name]])
    if (!all(vapply(columns, all_in_range, NA, range))) {
      good <- Reduce(`&`, lapply(columns, in_range, range)) %in% TRUE
      where <- if (numbered) paste0(" (the first is in row ", which.min(good), ")") else ""
      abort(c(paste0("{source} has photons with {what}", where, "."), i = hint), call = call)
    }
  }
  for (name in intersect(c("x", "y", "energy"), names(data))) {
    if (!is.numeric(data[[name]])) {
      abort("In {source}, the {.field {name}} column must be numeric.", call = call)
    }
    require_range(name, c(-1, 1) * .Machine$double.xmax, paste("a missing or non-finite", name),
      hint = if (anyNA(data[[name]])) missing_advice
    )
  }
  if (frame != "plane") {
    hint <- "For pixels or other flat coordinates use {.code frame = \"plane\"}."
    require_range("y", c(-90, 90), "a latitude beyond 90 degrees", hint)
    require_range("x", c(-720, 720), "a longitude beyond two turns", hint)
  } else {
    require_range(c("x", "y"), c(-1e15, 1e15), "a position beyond 1e15")
  }
  require_range("energy", c(.Machine$double.xmin, Inf), "an energy that is not positive")
}

missing_advice <- "To leave such rows out, make the events with {.code drop_missing = TRUE}."

# The rows to keep, given those that lack a position or an energy.
without_missing <- function(is_missing, source, call) {
  if (all(is_missing)) abort("Every row of {source} lacks a position or an energy.", call = call)
  if (any(is_missing)) {
    inform("Dropped {sum(is_missing)} row{?s} of {source} with no position or no energy.")
  }
  !is_missing
}

check_events <- function(events, arg = caller_arg(events), call = caller_env()) {
  what <- "events from `read_events()` or `as_events()`"
  check_class(events, "photonmix_events", what, arg = arg, call = call)
  frame <- attr(events, "frame")
  window <- attr(events, "window")
  range <- attr(events, "energy_range")
  energy <- events[["energy"]]
  again <- "Make it again with {.fn as_events}."
  if (!all(c("x", "y") %in% names(events)) || is.null(frame) || is.null(window)) {
    abort(c("{.arg {arg}} has lost its positions, frame or window.", i = again), call = call)
  }
  if (nrow(events) == 0) abort("{.arg {arg}} holds no photons.", call = call)
  check_photon_values(events, frame, paste0("`", arg, "`"), call)
  outside <- nrow(events) - sum(window_contains(window, events$x, events$y, frame))
  if (outside > 0) {
    abort(c("{.arg {arg}} has {outside} photon{?s} outside its window.", i = again), call = call)
  }
  if (!is.null(energy) && (is.null(range) || !all_in_range(energy, range))) {
    abort(c("{.arg {arg}} has energies outside its energy range.", i = again), call = call)
  }
  check_observation_column(events, arg, call)
  if (is.null(energy)) attr(events, "energy_range") <- attr(events, "energy_unit") <- NULL
  upgrade_events(events)
}

# The one migration of stored events. Those of version 0.1.0 have their cuts only in words.
upgrade_events <- function(events) {
  stored <- instrument_of(events)
  if ("good_times" %in% names(stored)) {
    return(events)
  }
  instrument <- do.call(new_instrument, as.list(stored))
  for (cut in instrument$cuts) {
    numbers <- function(label) {
      if (startsWith(cut, label)) as.numeric(strsplit(sub(label, "", cut), " to ")[[1]])
    }
    class <- numbers("event class ")
    instrument <- record_cuts(instrument, list(
      event_class = if (length(class)) as.integer(class), max_zenith = numbers("zenith angle to "),
      time = numbers("time ")
    ))
  }
  attr(events, "instrument") <- instrument
  events
}

event_attributes <- c(
  "frame", "window", "energy_range", "energy_unit", "instrument", "observations"
)

#' @export
`[.photonmix_events` <- function(x, ...) {
  result <- NextMethod()
  if (!is.data.frame(result)) {
    return(result)
  }
  if (!all(c("x", "y") %in% names(result))) {
    return(as.data.frame.photonmix_events(result))
  }
  for (name in event_attributes) attr(result, name) <- attr(x, name)
  if (!"energy" %in% names(result)) {
    attr(result, "energy_range") <- attr(result, "energy_unit") <- NULL
  }
  result
}

#' @export
as.data.frame.photonmix_events <- function(x, ...) {
  for (name in event_attributes) attr(x, name) <- NULL
  class(x) <- "data.frame"
  x
}

describe_events <- function(events) {
  instrument <- attr(events, "instrument")
  frame <- attr(events, "frame")
  own <- response_labels[lengths(instrument[response_names]) > 0]
  files <- instrument$files
  if (length(files) > 3) files <- c(files[1:2], paste("and", length(files) - 2, "more"))
  axes <- axis_names(frame)
  lines <- c(
    Frame = paste0(frame, if (frame != "plane") sprintf(" (x is %s, y is %s)", axes[1], axes[2])),
    Window = format(attr(events, "window")),
    Energy = if (!is.null(attr(events, "energy_range"))) {
      range <- attr(events, "energy_range")
      unit <- attr(events, "energy_unit")
      stored <- if (!identical(shown_energy_unit(range, unit), unit)) unit
      paste0(format_energy_range(range, unit), sprintf(" (the column is in %s)", stored))
    },
    Instrument = toString(c(stats::na.omit(instrument$telescope), sprintf("own %s", own))),
    Observations = if (length(observations_of(events)) > 1) length(observations_of(events)),
    Cuts = paste(instrument$cuts, collapse = "; "),
    Files = toString(files)
  )
  lines <- lines[nzchar(lines)]
  paste(format(paste0(names(lines), ":")), lines)
}

#' @export
print.photonmix_events <- function(x, n = 6, ...) {
  if (is.null(attr(x, "frame"))) {
    return(NextMethod())
  }
  n <- min(if (identical(n, Inf)) n else check_count(n, min = 0), nrow(x))
  cat(format_count(nrow(x)), if (nrow(x) == 1) " photon\n" else " photons\n", sep = "")
  writeLines(describe_events(x))
  if (n > 0) {
    cat("\n")
    print(as.data.frame(x)[seq_len(n), , drop = FALSE], ...)
    if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more\n")
  }
  invisible(x)
}
