# The way into the core's timed field (src/time/timed_field.h): a fit's photons with their times,
# against its steady sky and its exposure over time.

# The steady sky hardly changes from draw to draw, but a faint entry's place and spectrum do.
steady_draws <- c(sky = 2, entries = 24)
# So many photons show where the gaps are, and where time needs fine cells.
sampled_times <- 20000
photons_in_a_cell <- 2
time_cells <- c(usual = 2048, fine = 16384)
# By this log of a likelihood ratio, sources show that the background changes with the exposure.
least_tracing_gain <- 3

# The result has the core's `sky` and `field`, the entries' `typical` sources, the terms' `quiet`
# weights, the observations' `live` times, and the `exposure` (R/time-exposure.R). With a `band`,
# sources are judged by its photons alone.
field_in_time <- function(fit, entries, model = fit_model(fit), cells = "usual", band = NULL) {
  typical <- typical_sources(entries, fit)
  sky <- steady_sky(fit, entries, typical, model)
  shares <- core_steady_shares(sky)
  time <- event_seconds(fit$events)
  rows <- even_rows(length(time), max(sampled_times, photons_in_a_cell * time_cells[[cells]]))
  rows <- rows[is.finite(time[rows])]
  time <- spread_ties(time, rows)
  number <- observation_numbers(fit$events)
  rows <- rows[order(time[rows])]
  term <- fit$field$term[rows]
  sample <- list(
    rows = rows, time = time[rows], observation = number[rows], quiet = shares$quiet[term],
    source = 1 - shares$background[term]
  )
  observations <- timed_observations(fit$events)
  live <- observed_live_times(fit$events, time, sample)
  count <- min(length(rows) %/% photons_in_a_cell, time_cells[[cells]])
  edges <- c(sample$time[even_rows(length(rows), count + 1)], range(vapply(live, span_of, c(0, 0)),
    na.rm = TRUE
  ))
  is_chosen <- if (is.null(band)) rep(TRUE, length(time)) else in_range(fit$events$energy, band)
  with_exposure <- function(exposure) {
    field <- with_core_errors(call = NULL, core_timed_field(
      sky, as.numeric(time), fit$field$term, number, is_chosen, exposure$core,
      fit$field$psf_radius / fit$field$unit
    ))
    list(
      fit = fit, sky = sky, field = field, typical = typical, quiet = shares$quiet, live = live,
      exposure = exposure
    )
  }
  if (telescope_of(fit$events)$has_spacecraft_file) {
    return(with_exposure(traced_exposure(fit, edges, by_place = TRUE)))
  }
  timed <- with_exposure(stated_exposure(fit, observations, live, sample, edges))
  is_unstated <- length(observations) == 1 && is.null(observations[[1]]$good_times)
  if (is_unstated && core_gain_of_tracing(timed$field) > least_tracing_gain) {
    timed <- with_exposure(traced_exposure(fit, c(edges, live[[1]][, 1:2]), by_place = FALSE))
  }
  timed
}

# So many of an entry's draws give its typical source.
typical_draws <- 100

# Each entry's mean parameters, in a row. One that is listed as a point is a point.
typical_sources <- function(entries, fit) {
  if (length(entries$draws) == 0) {
    return(source_matrix(0))
  }
  rows <- lapply(entries$rows, function(rows) rows[even_rows(length(rows), typical_draws)])
  entry <- rep(seq_along(rows), lengths(rows))
  rows <- unlist(rows)
  light <- fit$draws$sources$counts[rows] + .Machine$double.eps
  sources <- source_matrix(length(entries$draws))
  sources[unique(entry), ] <-
    rowsum(draw_matrix(fit$draws$sources, rows, source_parameters) * light, entry) /
    c(rowsum(light, entry))
  sources[!vapply(entries$draws, is_extended, NA), shape_parameters] <- 0
  sources[, c("u", "v")] <- cbind(entry_means(entries$draws, "u"), entry_means(entries$draws, "v"))
  sources[, source_lengths] <- sources[, source_lengths] / fit$field$unit
  # Only a known source can be without draws.
  for (k in setdiff(seq_along(entries$draws), entry)) {
    sources[k, ] <- fit$plan$sites[[entries$draws[[k]]$known$site]]$start[seq_len(ncol(sources))]
  }
  sources
}

steady_sky <- function(fit, entries, typical, model) {
  of_sky <- evaluated_draws(fit, steady_draws[["sky"]])
  draws <- union(of_sky, evaluated_draws(fit, steady_draws[["entries"]]))
  counts <- if (nrow(typical)) entry_means(entries$draws, "counts") * entries$probability
  with_core_errors(call = NULL, core_steady_sky(
    model, background_of(fit, of_sky, model), sources_of(fit, draws, entries$entry), length(of_sky),
    list(cbind(typical, matrix(as.numeric(c(counts, seq_along(counts))), ncol = 2)))
  ))
}

least_tied_share <- 0.05

# Times that are rounded, as to frames or days, would make every source flare at each of them.
spread_ties <- function(time, rows) {
  distinct <- sort(unique(time[rows]))
  if (length(distinct) > (1 - least_tied_share) * length(rows) || length(distinct) < 2) {
    return(time)
  }
  # Most steps between distinct times are one tick, or a few.
  tick <- stats::quantile(diff(distinct), least_tied_share, names = FALSE, type = 1)
  time + tick * with_seed(1, stats::runif(length(time), -0.5, 0.5))
}

# `sources` as the core takes them. Each has the light of its entry among the `owners`, or of none.
new_sights <- function(timed, sources, owners = integer(nrow(sources))) {
  list(sources = sources, owners = pmax(owners, 0L), yields = source_yields(timed, sources))
}

# [channel, energy bin, source], in the energy bins of `fit`.
source_yields <- function(timed, sources, fit = timed$fit) {
  timed$exposure$yields(sources[, "u"] * fit$field$unit, sources[, "v"] * fit$field$unit, fit)
}

variability_of <- function(timed, sources = timed$typical, owners = seq_len(nrow(sources)),
                           cores = 1L) {
  sights <- new_sights(timed, sources, owners)
  values <- with_core_errors(core_variability(timed$field, sights, cores), NULL)
  replace(values, is.nan(values), NA)
}
