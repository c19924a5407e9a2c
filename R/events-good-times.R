# When the photons were observed. Intervals are matrices with the columns `start` and `stop`.
# Beside an instrument's `good_times`, `live_fraction` holds the live share of each.

new_intervals <- function(start, stop) cbind(start = as.numeric(start), stop = as.numeric(stop))

durations <- function(intervals) unname(intervals[, "stop"] - intervals[, "start"])

# In order and without overlaps. Further columns are kept.
unite_intervals <- function(intervals) {
  intervals <- intervals[order(intervals[, "start"]), , drop = FALSE]
  reached <- c(-Inf, cummax(intervals[, "stop"]))[seq_len(nrow(intervals))]
  intervals[, "start"] <- pmax(intervals[, "start"], reached)
  intervals[intervals[, "stop"] > intervals[, "start"], , drop = FALSE]
}

# The parts of `a`, with its further columns, that lie in `b`. Both are in order.
overlap_intervals <- function(a, b) {
  first <- findInterval(a[, "start"], b[, "stop"]) + 1
  count <- pmax(findInterval(a[, "stop"], b[, "start"], left.open = TRUE) - first + 1, 0)
  within <- sequence(count, first)
  parts <- a[rep(seq_len(nrow(a)), count), , drop = FALSE]
  parts[, "start"] <- pmax(parts[, "start"], b[within, "start"])
  parts[, "stop"] <- pmin(parts[, "stop"], b[within, "stop"])
  parts
}

in_intervals <- function(values, intervals) {
  values <= c(-Inf, intervals[, "stop"])[findInterval(values, intervals[, "start"]) + 1L]
}

is_good_time_table <- function(header) {
  header_text(header, "XTENSION") == "BINTABLE" &&
    all(c("START", "STOP") %in% toupper(column_names(header)))
}

# Whether a data subspace's reference, such as ":GTI7", means this extension.
is_referred_to <- function(header, reference) {
  name <- header_text(header, "EXTNAME")
  names <- c(name, paste0(name, header_number(header, "EXTVER")), header_text(header, "HDUNAME"))
  toupper(sub(".*:", "", reference)) %in% toupper(names)
}

# The tables that the data subspace names, else all that are called good times. Where each chip
# has its own, the times at which any chip was on. `header` is that of the photons.
stated_good_times <- function(tables, header, cuts, reference, input) {
  tables <- Filter(function(table) is_good_time_table(attr(table, "header")), tables)
  intervals <- function(wanted) {
    chosen <- Filter(function(table) wanted(attr(table, "header")), tables)
    if (length(chosen)) {
      unite_intervals(do.call(rbind, lapply(chosen, table_intervals, header, reference, input)))
    }
  }
  cuts <- cuts[cuts$type == "TIME" & nzchar(cuts$reference), ]
  referred <- lapply(split(cuts$reference, cuts$alternative), function(references) {
    named <- lapply(references, function(name) intervals(function(own) is_referred_to(own, name)))
    Reduce(overlap_intervals, Filter(Negate(is.null), named))
  })
  referred <- do.call(rbind, referred)
  called <- function(pattern) function(own) grepl(pattern, toupper(header_text(own, "EXTNAME")))
  good <- (if (!is.null(referred)) unite_intervals(referred)) %||%
    intervals(called("^GTI$")) %||% intervals(called("^(STD)?GTI"))
  if (NROW(good) > 0) good
}

table_intervals <- function(table, photon_header, reference, input) {
  columns <- match(c("START", "STOP"), toupper(names(table)))
  inherited <- photon_header[grepl("^(TIME|MJDREF|JDREF|DATEREF)", names(photon_header))]
  inherited$TIMESYS <- inherited$TIMESYS %||% header_telescope(photon_header)$time_scale
  clock <- read_clock(c(attr(table, "header"), inherited), columns[1], reference, input)
  times <- lapply(table[columns], function(times) clock_seconds(quiet_numbers(times), clock))
  if (length(times[[1]]) != length(times[[2]]) || !all(is.finite(unlist(times)))) {
    abort_file(input, "its good time intervals are not pairs of finite numbers")
  }
  new_intervals(times[[1]], times[[2]])
}

# `span` stands in where a live time comes without good times.
set_good_times <- function(instrument, good, span = NULL) {
  livetime <- instrument$livetime
  if (is.null(good) && !is.null(livetime) && isTRUE(span[1] < span[2])) {
    good <- new_intervals(span[1], span[2])
  }
  known <- !is.null(good) && !is.null(livetime)
  instrument[c("good_times", "live_fraction")] <- list(
    good, if (known) rep(livetime / sum(durations(good)), nrow(good))
  )
  instrument
}

live_intervals <- function(instrument) cbind(instrument$good_times, live = instrument$live_fraction)

keep_live_intervals <- function(instrument, intervals) {
  instrument$good_times <- intervals[, c("start", "stop"), drop = FALSE]
  if ("live" %in% colnames(intervals)) {
    instrument$live_fraction <- unname(intervals[, "live"])
    instrument$livetime <- sum(instrument$live_fraction * durations(intervals))
  }
  instrument
}

narrow_times <- function(instrument, time) {
  old <- instrument$time_range
  instrument$time_range <- c(max(old[1], time[1]), min(old[2], time[2]))
  if (is.null(instrument$good_times)) {
    return(instrument)
  }
  wanted <- new_intervals(time[1], time[2])
  if (length(instrument$chips)) instrument$chips <- narrow_chips(instrument$chips, wanted)
  keep_live_intervals(instrument, overlap_intervals(live_intervals(instrument), wanted))
}

# Time that two files share counts once.
join_times <- function(instrument, instruments) {
  all_have <- function(name) !any(vapply(instruments, function(one) is.null(one[[name]]), NA))
  values <- function(name) unlist(lapply(instruments, `[[`, name))
  instrument[c("livetime", "time_range", "good_times", "live_fraction")] <- list(
    if (all_have("livetime")) sum(values("livetime")),
    if (all_have("time_range")) range(values("time_range")), NULL, NULL
  )
  if (!all_have("time_reference")) instrument["time_reference"] <- list(NULL)
  if (!all_have("good_times")) {
    return(instrument)
  }
  intervals <- if (all_have("live_fraction")) live_intervals else function(one) one$good_times
  keep_live_intervals(instrument, unite_intervals(do.call(rbind, lapply(instruments, intervals))))
}

time_span <- function(times) {
  if (is.numeric(times) && any(is.finite(times))) range(times, finite = TRUE)
}

# As shares of the good time. The Fermitools' own files for one selection differ by less than the
# first. Up to the second, what differs is too little for its pointing to matter.
time_tolerance <- c(same = 0.01, scalable = 0.05)

total_seconds <- function(intervals) if (!is.null(intervals)) sum(durations(intervals))
