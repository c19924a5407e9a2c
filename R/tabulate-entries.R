# From a fit's entries to the rows of its catalogue.

tabulate_entries <- function(entries, fit, level = 0.95) {
  model <- entries_model(entries, fit)
  draws <- with_derived_draws(entries, fit, model)
  u <- entry_means(draws, "u")
  v <- entry_means(draws, "v")
  at <- from_local(fit, u, v)
  columns <- function(values, names) stats::setNames(as.data.frame(t(values)), names)
  cores <- summary_cores()
  held <- held_share(level, fit)
  estimate <- function(quantity) {
    values <- core_intervals(entry_values(draws, quantity), held, cores)
    columns(values, paste0(quantity, c("", "_lower", "_upper")))
  }
  shapes <- columns(vapply(draws, shape_summary, numeric(9), fit, held), shape_summary_columns)
  sizes <- columns(vapply(seq_along(draws), function(k) {
    size_summary(draws[[k]], fit$draws$sources[["site"]][entries$rows[[k]]], fit, level)
  }, numeric(3)), size_summary_columns)
  mixing <- entry_mixing(draws, fit)
  worst <- function(row, pick) c(do.call(pick, asplit(matrix(mixing[row, ], 3), 1)))

  table <- data.frame(
    name = entry_names(draws, fit), x = at$x, y = at$y,
    probability = entries$probability, p_multiple = entry_means(draws, "multiple"),
    estimate("counts"), estimate("index"), estimate("flux"),
    entry_position_errors(draws, fit),
    extended = vapply(draws, is_extended, logical(1)),
    extent = sqrt(shapes$extent_major * shapes$extent_minor),
    pivot_energy = entry_means(draws, "pivot_energy"),
    edge_distance = as.numeric(window_edge_distance(fit_window(fit), at$x, at$y, fit_frame(fit))),
    rhat = worst("rhat", pmax), ess_bulk = worst("ess_bulk", pmin)
  )
  if (fit_frame(fit) != "plane") {
    table[c("ra", "dec")] <- from_local(fit, u, v, "icrs")
    table[c("glon", "glat")] <- from_local(fit, u, v, "galactic")
  }
  measured <- measure_entries(entries, fit, model, level)
  table <- data.frame(
    table, measured["significance"], estimate("curvature"), estimate("energy_flux"),
    estimate("rate"), measured["variability"],
    flags = entry_flags(entries, fit, table, measured$diffuse), shapes, sizes
  )
  table <- with_known_rows(table, draws, measured$known)
  unknown <- !exposure_gives_flux(fit$exposure, at$x, at$y, fit_frame(fit))
  table[unknown, grepl("flux", names(table))] <- NA_real_
  structure(new_catalogue(table, fit$events), level = if (level != 0.95) level)
}

# The attributes say what the columns' numbers refer to.
new_catalogue <- function(table, events) {
  rownames(table) <- NULL
  table$pointing_r95 <- pointing_errors(events, nrow(table))
  structure(table,
    class = c("photonmix_catalogue", "data.frame"), frame = attr(events, "frame"),
    energy_unit = attr(events, "energy_unit"), energy_range = attr(events, "energy_range"),
    read_from = files_read(events), camera = rate_camera(events)
  )
}

# A catalogue's `table` with the known sources at their stated places, and with their limits.
# `measured` has the rows of measure_at() for them.
with_known_rows <- function(table, draws, measured) {
  table$known <- is_known(draws)
  table[limit_columns] <- list(rep(NA_real_, nrow(table)))
  if (!any(table$known)) {
    return(table)
  }
  table[table$known, c("x", "y")] <- lapply(c("x", "y"), known_values, draws = draws)
  table[table$known, limit_columns] <- measured[limit_columns]
  light <- c(outer(c("counts", "flux", "energy_flux", "rate"), interval_ends[1:3], paste0))
  undetected <- is_undetected(table)
  table[undetected, light] <- measured[undetected[table$known], light]
  absent <- table$known & table$probability < listed_probability
  table[absent, grepl("^(index|curvature|pivot_energy)", names(table))] <- NA_real_
  table
}

limit_columns <- paste0(c("counts", "flux", "energy_flux", "rate"), "_limit")

# The catalogue's columns that come from measuring.

# The core's model, where there is anything to measure with it.
entries_model <- function(entries, fit) {
  if (length(entries$draws) > 0 && !is.null(fit$field$core)) fit_model(fit)
}

# For each entry: `significance`, `variability`, and what the flag `diffuse` is judged by. `known`
# has the measurements of the known sources.
measure_entries <- function(entries, fit, model, level) {
  unknown <- rep(NA_real_, length(entries$draws))
  measured <- list(significance = unknown, variability = unknown)
  if (is.null(model)) {
    return(measured)
  }
  running <- list(cores = summary_cores(), progress = FALSE)
  gauge <- new_gauge(fit, entries, running$cores, model)
  targets <- entry_targets(gauge)
  probes <- lapply(targets, new_probe, gauge = gauge)
  significance <- function(probes) {
    run_probes(gauge, one_group(gauge), probes, running, level = 0)$significance
  }
  measured$significance <- significance(probes)
  measured$diffuse <- could_be_gas(gauge, probes, measured$significance, significance)
  known <- is_known(entries$draws)
  if (any(known)) measured$known <- measure_places(gauge, targets[known], running, level)
  if (has_times(fit$events)) {
    timed <- field_in_time(fit, entries, model)
    measured$variability <- variability_of(timed, cores = running$cores)
  }
  measured
}

# Each entry's draws gain `rate`, and `energy_flux` in fewer draws.
with_derived_draws <- function(entries, fit, model) {
  if (length(entries$draws) == 0) {
    return(list())
  }
  at <- from_local(fit, entry_means(entries$draws, "u"), entry_means(entries$draws, "v"))
  has_flux <- has_own_spectra(fit) && !is.null(fit$exposure)
  fluxes <- if (has_flux) energy_fluxes(entries, fit, model) else NA_real_
  seconds <- effective_seconds(fit, at, entry_means(entries$draws, "extent"))
  Map(entries$draws, seconds, fluxes, f = function(entry, seconds, flux) {
    rate <- if (is.na(seconds)) NA_real_ else entry$counts / seconds
    c(entry, list(rate = rate, energy_flux = flux))
  })
}

energy_fluxes <- function(entries, fit, model) {
  sources <- fit$draws$sources
  by_entry <- summarised_rows(entries, fit)
  rows <- unlist(by_entry)
  energy <- core_mean_energies(
    model, sources$index[rows], sources$curvature[rows], sources$skew[rows], summary_cores()
  )
  fluxes <- sources$flux[rows] * energy * in_ergs(fit$field$pivot_energy, fit)
  fluxes <- split_by_number(fluxes, rep(seq_along(by_entry), lengths(by_entry)), length(by_entry))
  Map(fluxes, by_entry, entries$draws, f = function(flux, rows, entry) {
    if (any(entry$multiple)) c(rowsum(flux, sources$.draw[rows])) else flux
  })
}
