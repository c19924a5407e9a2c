# The way into the core's one measuring routine (src/measure/measure.h).
#
# A gauge holds a fit's baseline: its background and probable sources at their mode. `groups` share
# out the photons, as into bands or time bins. A probe is a target (R/measure-targets.R) as the core
# takes it. Shares are matrices [group, energy bin].

# The gauge's `fit` is the one that has the plan. `sites` has a row for each of that plan's sites:
# `source_parameters`, `counts` and `flux`, which are 0 unless the baseline holds it.
new_gauge <- function(fit, entries = match_entries(fit), cores = 1L, model = NULL) {
  planned <- planned_fit(fit, cores)
  core <- planned$field$core
  if (is.null(model) || !has_sites(fit)) model <- fit_model(planned)
  baseline <- with_core_errors(core_baseline(model, core, planned$plan, cores), NULL)
  sites <- core_baseline_sources(baseline)
  colnames(sites) <- c(source_parameters, "counts", "flux")
  photons <- which(is_fitted_photon(planned))
  term <- planned$field$term[photons]
  gauge <- list(
    fit = planned, model = model, baseline = baseline, sites = sites, photons = photons,
    term = term, bin = (core$psf$class_bin[core$terms$psf_class + 1L] + 1L)[term],
    bins = length(core$response$bin_log_energy), cores = cores
  )
  c(gauge, list(entries = placed_entries(entries, fit, gauge)))
}

# `group` is that of each of the gauge's photons, or NA.
new_groups <- function(gauge, group, background_shares, over_time = FALSE) {
  list(
    count = nrow(background_shares), term = gauge$term - 1L,
    group = replace(as.integer(group), is.na(group), 0L) - 1L,
    background_shares = background_shares, over_time = over_time, varying = list()
  )
}

one_group <- function(gauge) {
  list(
    count = 1L, group = integer(), background_shares = rep(1, gauge$bins), over_time = FALSE,
    varying = list()
  )
}

# `shares` are those of a steady source; by default all photons are in one group. `spectra` has a
# column of E dN/dE at the response's true energies for each spectrum to try.
new_probe <- function(gauge, target, shares = rep(1, gauge$bins),
                      spectra = unit_spectrum(gauge$fit, target$spectrum)) {
  list(pieces = target$pieces, own = target$own, spectra = spectra, shares = shares)
}

interval_ends <- c("", "_lower", "_upper", "_limit")

core_columns <- c(
  paste0("counts", interval_ends), "significance", "kept", "share", "counts_per_flux"
)

# The columns that all tables of measurements have, in their order.
shared_columns <- c(
  paste0(rep(c("counts", "flux"), each = 3), c("", "_lower", "_upper")),
  "significance", "counts_limit", "flux_limit", paste0("rate", interval_ends)
)

# One row for each group of each spectrum of each probe in turn: `core_columns`, `flux_per_count`
# and the fluxes over the whole energy range. The other arguments are a Request's; with a `depth`,
# each row has a `curve` of counts and log likelihoods.
run_probes <- function(gauge, groups, probes, running = quiet_running(), level = 0.95, depth = 0,
                       adapts = TRUE, deficits = FALSE) {
  report <- progress_counter("Measuring", length(probes), running$progress)
  request <- list(level = level, depth = depth, adapts = adapts, deficits = deficits)
  found <- with_core_errors(call = NULL, core_measure(
    gauge$baseline, groups, probes, request, running$cores, report
  ))
  values <- replace(found$values, is.nan(found$values), NA)
  table <- stats::setNames(as.data.frame(t(matrix(values, length(core_columns)))), core_columns)
  centres <- vapply(probes, function(probe) probe$pieces[1, 1:2], numeric(2))
  energies <- length(gauge$fit$field$core$response$log_energy)
  rows <- groups$count * lengths(lapply(probes, `[[`, "spectra")) / energies
  unit <- flux_unit(gauge$fit, centres[1, ], centres[2, ])
  table$flux_per_count <- rep(unit, rows) / table$counts_per_flux
  if (depth > 0) table$curve <- lapply(found$curves, matrix, ncol = 2)
  with_scaled(table, "flux", "counts", table$flux_per_count)
}

# Sets a quantity, with its interval and limit, to a multiple of another.
with_scaled <- function(table, quantity, from, factor) {
  table[paste0(quantity, interval_ends)] <- lapply(table[paste0(from, interval_ends)], `*`, factor)
  table
}

# As run_probes(), with `count` rows of NA for each target that has a `note`. `probe_of` makes the
# probe of one target.
run_targets <- function(gauge, groups, targets, probe_of, ..., count = groups$count) {
  usable <- !nzchar(target_values(targets, "note"))
  measured <- run_probes(gauge, groups, lapply(targets[usable], probe_of), ...)
  rows <- replace(rep(NA_integer_, count * length(targets)), rep(usable, each = count),
    seq_len(nrow(measured))
  )
  measured[rows, , drop = FALSE]
}

# The note of each of those rows. `empty` is that of a row in which no photon could be recorded.
row_notes <- function(targets, measured, empty = "no exposure") {
  note <- rep(target_values(targets, "note"), each = nrow(measured) / max(length(targets), 1))
  ifelse(!nzchar(note) & measured$share == 0, empty, note)
}

quiet_running <- function() list(cores = 1L, progress = FALSE)

# What turns the core's fluxes into photons/cm2/s, at positions in the core's lengths.
flux_unit <- function(fit, u, v) {
  if (length(u) == 0) {
    return(numeric())
  }
  at <- from_local(fit, u * fit$field$unit, v * fit$field$unit)
  unit <- 1 / fit$field$core$response$exposure_unit
  ifelse(exposure_gives_flux(fit$exposure, at$x, at$y, fit_frame(fit)), unit, NA_real_)
}

# A table of measurements, with NA in the rows that have a `note`.
new_measurements <- function(own, measured, note, class, fit, ...) {
  table <- data.frame(own, measured, note = rep_len(note, nrow(own)), row.names = NULL)
  table[nzchar(table$note), names(measured)] <- NA
  structure(table,
    class = c(class, "photonmix_measurements", "data.frame"), frame = fit_frame(fit),
    energy_unit = attr(fit$events, "energy_unit"), energy_range = attr(fit$events, "energy_range"),
    camera = rate_camera(fit$events), ...
  )
}

measure_places <- function(gauge, targets, running, level) {
  probe_of <- function(target) new_probe(gauge, target)
  measured <- run_targets(gauge, one_group(gauge), targets, probe_of, running, level)
  measured <- with_rates(measured, gauge$fit, targets)
  ergs <- vapply(targets, function(target) mean_ergs(gauge$fit, target$spectrum), 0)
  data.frame(
    name = target_values(targets, "name"), x = target_values(targets, "x", 0),
    y = target_values(targets, "y", 0), entry = target_values(targets, "entry"),
    index = target_values(targets, "index", 0),
    with_scaled(measured[shared_columns], "energy_flux", "flux", ergs),
    note = as.character(row_notes(targets, measured))
  )
}
