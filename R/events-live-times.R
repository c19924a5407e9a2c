# When an observation, or one of its chips, was on. Live times are intervals with a `live` share.

sample_of <- function(sample, observation) lapply(sample, `[`, sample$observation == observation)

# The instrument of a lone observation is the one that selections keep up to date.
timed_observations <- function(events) {
  observations <- observations_of(events)
  if (length(observations) == 1) as_one_observation(events) else observations
}

# For each observation. Without a `sample` of the photons, no gap is found in them.
observed_live_times <- function(events, time = event_seconds(events), sample = NULL) {
  observations <- timed_observations(events)
  lapply(seq_along(observations), function(k) {
    live_times(
      observations[[k]], time_span(time[observation_numbers(events) == k]), sample_of(sample, k)
    )
  })
}

# Without good times, it ran over the `span` of its photons, less the gaps in their `sample`.
live_times <- function(observation, span, sample) {
  good <- observation$good_times %||% photon_intervals(span, sample)
  cbind(good, live = rep_len(observation$live_fraction %||% 1, nrow(good)))
}

# A steady background leaves a gap by chance in about this share of observations. Its rate is that
# of so many photons on the gap's slower side.
gap_test <- list(chance = 1e-3, photons = 25)

# The `sample` is in order of time. Only the background's photons set the pace, or the time between
# a source's flares would be a gap.
photon_intervals <- function(span, sample) {
  time <- sample$time
  pacing <- time[which(sample$quiet > 0.5)]
  reach <- gap_test$photons
  if (length(pacing) <= 2 * reach) {
    return(new_intervals(span[1], span[2]))
  }
  # The median spacing is not moved by other gaps close by.
  pace <- stats::runmed(diff(pacing), reach, endrule = "constant") / log(2)
  place <- findInterval(time[-length(time)], pacing)
  pace_at <- function(step) pace[pmin(pmax(place + step, 1), length(pace))]
  slower <- pmax(pace_at(-reach %/% 2), pace_at(reach %/% 2 + 1))
  # Twice as long as at a known rate, since this one is rough.
  gaps <- which(diff(time) > 2 * slower * log(length(pacing) / gap_test$chance))
  margin <- pmin(slower[gaps], diff(span) / length(time)) / 2
  new_intervals(c(span[1], time[gaps + 1] - margin), c(time[gaps] + margin, span[2]))
}

live_seconds <- function(live) live_seconds_before(live, Inf)

live_seconds_before <- function(live, times) {
  share <- if ("live" %in% colnames(live)) live[, "live"] else rep(1, nrow(live))
  last <- findInterval(times, live[, "start"]) + 1
  unused <- c(0, share)[last] * pmax(c(-Inf, live[, "stop"])[last] - times, 0)
  unname(c(0, cumsum(share * durations(live)))[last] - unused)
}

span_of <- function(live) if (nrow(live)) range(live[, c("start", "stop")]) else c(NA_real_, NA)

# For each observation its epoch, in order of time, or NA. Those that overlap share one.
epochs_of <- function(live) {
  spans <- vapply(live, span_of, c(0, 0))
  ranking <- order(spans[1, ], na.last = NA)
  reached <- c(-Inf, cummax(spans[2, ranking]))[seq_along(ranking)]
  replace(rep(NA_integer_, length(live)), ranking, cumsum(spans[1, ranking] >= reached))
}

# Chips differ by a few frames as a rule.
alike_chip_share <- 0.995

# NULL where the observation's own good times serve for all its chips.
unlike_chips <- function(observation) {
  chips <- Filter(function(chip) !is.null(chip$window), observation$chips)
  seconds <- vapply(chips, function(chip) live_seconds(chip$good_times), 0)
  whole <- sum(durations(observation$good_times %||% new_intervals(NULL, NULL)))
  if (any(seconds < alike_chip_share * whole)) {
    Map(chips, seconds, f = function(chip, seconds) c(chip, share = seconds / whole))
  }
}

# [position, chip]: the chips' shares of the light there, or `by_time` of the observation's time.
chip_shares <- function(chips, at, frame, by_time) {
  depth <- do.call(cbind, lapply(chips, function(chip) {
    as.numeric(window_edge_distance(chip$window, at$x, at$y, frame))
  }))
  # Between chips, the nearest serves.
  on <- depth >= 0 | col(depth) == max.col(depth, "first")
  shares <- on / rowSums(on)
  if (by_time) shares * rep(vapply(chips, `[[`, 0, "share"), each = nrow(shares)) else shares
}

# The share of an observation's time for which the chips at some positions were on.
chip_time_share <- function(observation, at, frame) {
  chips <- unlike_chips(observation)
  if (length(chips) && length(at$x)) rowSums(chip_shares(chips, at, frame, by_time = TRUE)) else 1
}

# Each chip's background, in photons of the `sample` for the observation's whole time.
chip_rates <- function(chips, events, sample) {
  if (length(chips) == 0 || length(sample$rows) == 0) {
    return(rep(1, max(length(chips), 1)))
  }
  at <- lapply(events[c("x", "y")], `[`, sample$rows)
  shares <- chip_shares(chips, at, attr(events, "frame"), by_time = FALSE)
  photons <- colSums(shares * sample$quiet, na.rm = TRUE) + 1
  photons / pmax(vapply(chips, `[[`, 0, "share"), .Machine$double.eps)
}
