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
