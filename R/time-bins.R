# Time bins: their `start` and `stop` in the events' seconds, in order, and each photon's `bin`.

default_time_bins <- 10
most_time_bins <- 2000

# `live` has each observation's live times.
time_bins <- function(events, breaks = NULL, live = observed_live_times(events),
                      call = caller_env()) {
  spans <- vapply(live, span_of, c(0, 0))
  span <- range(spans, na.rm = TRUE)
  epoch <- epochs_of(live)
  bins <- if (is.null(breaks) && max(epoch, na.rm = TRUE) > 1) {
    new_intervals(tapply(spans[1, ], epoch, min), tapply(spans[2, ], epoch, max))
  } else if (is.data.frame(breaks) || (is.matrix(breaks) && min(dim(breaks)) > 1) ||
    identical(dim(breaks), 1:2)) {
    listed_bins(breaks, span, events, call)
  } else {
    edges <- time_edges(breaks %||% default_time_bins, span, events, call)
    new_intervals(utils::head(edges, -1), edges[-1])
  }
  if (!any(bins[, "start"] < span[2] & bins[, "stop"] > span[1])) {
    abort("{.arg breaks} miss the events, which run from {describe_times(span, events)}.",
      call = call
    )
  }
  with_photons(bins, events)
}

with_photons <- function(bins, events) {
  time <- event_seconds(events)
  bin <- findInterval(time, bins[, "start"])
  is_inside <- in_intervals(time, bins)
  list(
    start = unname(bins[, "start"]), stop = unname(bins[, "stop"]),
    bin = replace(bin, is.na(is_inside) | !is_inside, NA)
  )
}

time_edges <- function(breaks, span, events, call) {
  step <- bin_seconds(breaks)
  if (!is.null(step)) {
    # A rest that is only rounding makes no bin.
    count <- max(ceiling(diff(span) / step - 1e-9), 1)
    if (!isTRUE(step > 0 && count <= most_time_bins)) {
      abort(call = call, "The length in {.arg breaks} must be positive and make at most
             {most_time_bins} bins of the events' {signif(diff(span), 3)} seconds.")
    }
    return(c(span[1] + step * (seq_len(count) - 1), span[2]))
  }
  if (is.numeric(breaks) && length(breaks) == 1) {
    count <- check_count(breaks, max = most_time_bins, call = call)
    return(seq(span[1], span[2], length.out = count + 1))
  }
  edges <- given_seconds(breaks, span, events, call)
  if (!are_edges(edges, most_time_bins)) {
    wanted <- paste0(
      "a number of bins (at most ", most_time_bins, "), a length such as \"6 hours\", times in ",
      "rising order, a table of starts and stops, or \"blocks\""
    )
    reject_argument(breaks, wanted, "breaks", call)
  }
  as.numeric(edges)
}

# Of a length such as "6 hours", or else NULL.
bin_seconds <- function(breaks) {
  if (inherits(breaks, "difftime") && length(breaks) == 1) {
    return(as_seconds(breaks))
  }
  if (!rlang::is_string(breaks)) {
    return(NULL)
  }
  units <- c(
    time_unit_seconds,
    ks = 1000, minute = 60, hr = 3600, hour = 3600, week = 7 * day_seconds,
    month = time_unit_seconds[["yr"]] / 12, year = time_unit_seconds[["yr"]]
  )
  text <- tolower(trimws(breaks))
  digits <- sub("\\s*[a-z]+$", "", text)
  unit <- trimws(substring(text, nchar(digits) + 1))
  unit <- intersect(c(unit, sub("s$", "", unit)), names(units))[1]
  seconds <- (if (nzchar(digits)) quiet_numbers(digits) else 1) * unname(units[unit])
  if (!is.na(seconds)) seconds
}

# The names that the columns of starts and stops may have.
bin_columns <- list(
  c("start", "stop"), c("mjd_start", "mjd_stop"), c("tstart", "tstop"), c("time_min", "time_max"),
  c("start", "end")
)

listed_bins <- function(breaks, span, events, call) {
  table <- as.data.frame(breaks)
  columns <- Find(function(pair) !anyNA(pair), lapply(bin_columns, match, tolower(names(table))))
  if (is.null(columns) && ncol(table) != 2) {
    abort("A table of {.arg breaks} needs two columns, or {.field start} and {.field stop}.",
      call = call
    )
  }
  table <- unique(table[columns %||% 1:2])
  is_alike <- identical(class(table[[1]]), class(table[[2]])) || all(vapply(table, is.numeric, NA))
  times <- if (is_alike) given_seconds(c(table[[1]], table[[2]]), span, events, call)
  if (!is.numeric(times) || !all(is.finite(times)) || !nrow(table) %in% seq_len(most_time_bins)) {
    abort("A table of {.arg breaks} must have 1 to {most_time_bins} rows of finite times, all of one
           kind.", call = call)
  }
  bins <- new_intervals(utils::head(times, nrow(table)), utils::tail(times, nrow(table)))
  bins <- bins[order(bins[, "start"]), , drop = FALSE]
  if (any(durations(bins) <= 0)) {
    abort("Each of {.arg breaks} must stop after it starts.", call = call)
  }
  # Bins that abut may overlap by the rounding of their dates.
  later <- c(bins[-1, "start"], Inf)
  if (any(bins[, "stop"] - later > 1e-6 * durations(bins))) {
    abort("The bins of {.arg breaks} overlap, and a photon can be in only one.", call = call)
  }
  new_intervals(bins[, "start"], pmin(bins[, "stop"], later))
}

# Times as a user gives them, in the events' seconds. Numbers are as in the time column, or else MJD
# if only that meets the events' `span`.
given_seconds <- function(times, span, events, call) {
  if (is.factor(times)) times <- as.character(times)
  if (is.character(times)) times <- parse_iso_times(times)
  if (is.numeric(times)) {
    own <- as_seconds(convert_times(c(times), time_column(events)$unit))
    meets <- function(seconds) isTRUE(min(seconds, Inf) < span[2] && max(seconds, -Inf) > span[1])
    dated <- dates_as_seconds(convert_times(c(times), "mjd"), events)
    return(if (!meets(own) && meets(dated)) dated else own)
  }
  if (is_dated(times) && !anyNA(times)) {
    dates_as_seconds(times, events) %||% abort(
      "The events have no reference date in a known time scale, so {.arg breaks} must be numbers.",
      call = call
    )
  }
}

dates_as_seconds <- function(dates, events) {
  reference <- instrument_of(events)$time_reference
  if (has_dates(events)) {
    as_seconds(dates)
  } else if (!is.null(reference)) {
    date_to_seconds(dates, reference)
  }
}

as_event_times <- function(seconds, events) {
  if (has_dates(events)) {
    return(.POSIXct(seconds, "UTC"))
  }
  reference <- instrument_of(events)$time_reference
  if (is.null(reference)) seconds else seconds_to_date(seconds, reference)
}

# `start`, `stop`, `mjd_start` and `mjd_stop`, from the events' seconds.
time_columns <- function(start, stop, events) {
  times <- lapply(list(start = start, stop = stop), as_event_times, events)
  in_mjd <- function(times) {
    if (is_dated(times)) as.numeric(times) / day_seconds + unix_epoch_mjd else times * NA_real_
  }
  data.frame(times, mjd_start = in_mjd(times$start), mjd_stop = in_mjd(times$stop))
}
