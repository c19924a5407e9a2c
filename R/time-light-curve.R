#' The light curve of a source
#'
#' Measures each source in time bins, with a free brightness in each. The field is not sampled
#' again. A source keeps its spectrum. The background's level round it is free in each bin, and
#' neighbours that clearly vary follow their own light curves.
#'
#' @section The bins:
#' | `breaks` | Bins |
#' | --- | --- |
#' | `NULL` | Observations at different times are the bins. Those that ran together share ten. |
#' | `20` | So many of equal length. |
#' | `"6 hours"`, or a `difftime` | Of that length, from the start. The last may be shorter. |
#' | `c(0, 100, 300)` | Between these times. |
#' | A table or matrix | From each `start` to its `stop`, or from the first column to the second. |
#' | `"blocks"` | Each source's Bayesian blocks (Scargle et al. 2013). |
#'
#' Times are dates, date-times, ISO 8601 text, or numbers as in the `time` column. Numbers that miss
#' the events in that way are taken for MJD, in UTC.
#'
#' @section The exposure of a bin:
#' | Events | A bin's share of the exposure follows |
#' | --- | --- |
#' | One observation | Its good times and live time; for X-rays, those of the source's own chip. |
#' | No good times | Its length less any gaps; or the background's rate, if sources follow that. |
#' | Several runs | Each run's effective area at the source, in its own range of energies. |
#' | Several cameras | Each one's map and good times, and its share of the sources' photons. |
#' | Fermi LAT, with a spacecraft file | The pointing history, as in [lat_exposure()]. |
#' | Fermi LAT, without | The diffuse photons within about 4 degrees. A message says so. |
#'
#' The last is wrong where the background is not steady, as when no zenith cut keeps the Earth's
#' limb out. Printing a light curve says which was used.
#'
#' @section Variability:
#' `variability` is the probability that the source is not steady, from even odds. It does not
#' depend on `breaks`. It is that of the band, and without `energy` the same as in [catalogue()]. A
#' steady source is weighed against four kinds of change: a flare of 1/512 to half of the exposure,
#' a dip, a slow drift, and flickering. Each photon counts by its chance of being the source's at
#' its own moment, so a flare of the background is not one of the source. A source too faint to tell
#' stays near 0.5. A position needs no entry, and no steady light, to be variable.
#'
#' The exposure is allowed an error of 2%; between runs or cameras 10%, or 25% between observations
#' whose effective areas are not known. For the LAT it is always that of the diffuse photons.
#'
#' @inheritSection measure_at How a measurement is made
#' @param fit A fit from [fit_sources()], of events that have a column `time` (in any letter case,
#'   and with any unit, as in `Time (d)`) or `MJD`. It may hold date-times, or ISO 8601 text.
#'   For a source of a survey, give its [tile_fit()].
#' @inheritParams source_spectrum
#' @param breaks The bins: a number, a length, edges, a table of starts and stops, or `"blocks"`.
#' @param spacecraft The LAT's spacecraft file or files. By default those that the fit's
#'   [lat_exposure()] was computed from, if they are still there; `FALSE` for none.
#' @param energy The two ends of a band of energies, as numbers in the events' unit or strings such
#'   as `"1 GeV"`. By default the fit's whole range.
#' @return A data frame with a row for each source and bin: `name`; `start` and `stop`, as
#'   date-times, or as the events' own numbers where they have no date; the columns below;
#'   `exposure_share`, the share of a steady source's photons that the bin would hold; the source's
#'   `variability`; `mjd_start` and `mjd_stop`, in UTC, or `NA` without dates; and `note`. `counts`,
#'   `flux`, `variability` and the blocks are those of the band.
#' @seealso [find_flares()], [source_spectrum()], [measure_at()], [plot.photonmix_light_curve()]
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 150), exposure = 1e11, seed = 1)
#' flaring <- events$origin == 1 & seq_len(nrow(events)) %% 2 == 0
#' events$time <- ifelse(flaring, runif(nrow(events), 30, 40), runif(nrow(events), 0, 100))
#' fit <- fit_sources(events, seed = 1)
#' light_curve(fit, breaks = "10 s")
#' plot(light_curve(fit, breaks = "blocks"))
light_curve <- function(fit, source = NULL, breaks = NULL, spacecraft = NULL,
                        cores = getOption("mc.cores", 2), progress = interactive(), level = 0.95,
                        energy = NULL) {
  call <- environment()
  fit <- check_fit(fit)
  running <- check_running(cores, NULL, progress)
  events <- fit$events
  if (!has_times(events)) {
    abort("A light curve needs times, and {time_trouble(events)}.")
  }
  spacecraft <- spacecraft_files(spacecraft, fit, call)
  level <- check_level(level)
  band <- check_band(energy, fit, call)
  aimed <- aim(fit, source, running)
  owning <- owning_entries(aimed, fit)
  timed <- field_in_time(fit, owning$entries, band = band)
  is_blocks <- identical(breaks, "blocks")
  bins <- if (!is_blocks) time_bins(events, breaks, timed$live, call)
  basis <- if (is.null(spacecraft)) timed$exposure$basis else "the spacecraft file"
  if (is.null(spacecraft) && telescope_of(events)$has_spacecraft_file) {
    inform(c(
      "!" = "With no spacecraft file, each bin's exposure follows {basis}.",
      i = "Give {.arg spacecraft}, or fit with {.fn lat_exposure}."
    ), class = "photonmix_assumed_exposure")
  }
  gauge <- aimed$gauge
  timing <- with_variability(aimed$targets, owning$owners, gauge, timed, running)
  quiet <- quiet_weights(timed, gauge)
  measure <- function(targets, bins) {
    shares_at <- function(places) {
      if (is.null(spacecraft)) {
        exposure_in_bins(timed, bins, places, gauge$fit)
      } else {
        spacecraft_in_bins(gauge$fit, bins, places, spacecraft, running$progress, call)
      }
    }
    binning <- c(bins, list(band = band, shares_at = shares_at, quiet = quiet))
    measure_in_time(gauge, targets, timing$varying, binning, running, level)
  }
  table <- if (is_blocks && length(timing$targets)) {
    do.call(rbind, lapply(timing$targets, function(one) measure(list(one), blocks_of(one, timed))))
  } else {
    measure(timing$targets, bins %||% time_bins(events, 1, timed$live))
  }
  times <- time_columns(table$start, table$stop, events)
  curve <- new_measurements(
    cbind(table["name"], times[c("start", "stop")]),
    table[c(shared_columns, "exposure_share", "variability")], table$note, "photonmix_light_curve",
    fit,
    basis = basis, level = level, band = band
  )
  curve[c("mjd_start", "mjd_stop")] <- times[c("mjd_start", "mjd_stop")]
  curve
}

# Within the fit's range, or NULL for all of it.
check_band <- function(energy, fit, call) {
  if (is.null(energy)) {
    return(NULL)
  }
  check_has_spectra(fit, call)
  unit <- attr(fit$events, "energy_unit")
  band <- as_energy(energy, unit, "energy", call)
  if (length(band) != 2 || !isTRUE(band[1] >= 0 && band[1] < band[2])) {
    reject_argument(energy, "two energies in rising order", "energy", call)
  }
  limits <- range(fit$field$energy_edges %||% fit$events$energy)
  if (band[1] >= limits[2] || band[2] <= limits[1]) {
    abort("{.arg energy} misses the fit's range, {signif(limits[1], 3)} to {signif(limits[2], 3)}
           {unit}.", call = call)
  }
  c(max(band[1], limits[1]), min(band[2], limits[2]))
}

# A neighbour this likely to vary follows its own light curve, if it is within so many PSF radii and
# extents. Each pass measures them against the last one's curves.
varying_neighbours <- list(probability = 0.99, reach = 6, passes = 3)

# The `entries` of the steady sky, and the `owners`: the one whose light each target takes, or 0. A
# position may take that of an entry too doubtful to be listed. The listed ones still come first.
owning_entries <- function(aimed, fit) {
  named <- target_values(aimed$targets, "entry", NA_character_)
  owners <- match(named, aimed$gauge$entries$name, nomatch = 0L)
  open <- which(owners == 0 & !nzchar(target_values(aimed$targets, "note")))
  if (length(open) == 0) {
    return(list(entries = aimed$entries, owners = owners))
  }
  found <- aimed$entries$probability[!is_known(aimed$entries$draws)]
  entries <- match_entries(fit, min(least_flaring_entry, found))
  placed <- placed_entries(entries, fit, aimed$gauge)
  nearest <- nearest_within(target_places(aimed$targets[open]), placed, placed$reach)
  list(entries = entries, owners = replace(owners, open, replace(nearest, is.na(nearest), 0L)))
}

# The `targets` with their `sight`, its `owner` and their `variability`; and the entries that are
# `varying`, as targets.
with_variability <- function(targets, owners, gauge, timed, running) {
  typical <- timed$typical
  is_usable <- !nzchar(target_values(targets, "note"))
  row <- target_values(targets, "whole_entry", NA_integer_)
  others <- which(is.na(row) & is_usable)
  row[others] <- nrow(typical) + seq_along(others)
  sources <- do.call(rbind, c(list(typical), lapply(targets[others], as_sight, timed$fit)))
  owners <- c(seq_len(nrow(typical)), owners[others])
  variability <- variability_of(timed, sources, owners, running$cores)
  targets <- Map(targets, row, f = function(target, k) {
    c(target, list(
      sight = sources[k, , drop = FALSE], owner = owners[k], variability = variability[k]
    ))
  })
  varying <- which(variability[seq_len(nrow(gauge$entries))] >= varying_neighbours$probability)
  list(targets = targets, varying = entry_targets(gauge, varying))
}

blocks_of <- function(target, timed) {
  events <- timed$fit$events
  if (is.na(target$variability)) {
    return(time_bins(events, 1, timed$live))
  }
  sights <- new_sights(timed, target$sight, target$owner)
  ends <- matrix(with_core_errors(core_blocks(timed$field, sights), NULL)[[1]], 2)
  # Rounding must lose no photon at either end.
  ends[c(1, length(ends))] <- range(vapply(timed$live, span_of, c(0, 0)), na.rm = TRUE)
  with_photons(new_intervals(ends[1, ], pmin(ends[2, ], c(ends[1, -1], Inf))), events)
}

# For the gauge's photons.
quiet_weights <- function(timed, gauge) {
  weights <- timed$quiet[timed$fit$field$term[gauge$photons]]
  replace(weights, is.na(weights), 0)
}

# A row for each target and bin. `binning` has the bins, the `band`, the photons' `quiet` weights,
# and `shares_at(places)`, which gives the exposure's shares.
measure_in_time <- function(gauge, targets, varying, binning, running, level) {
  is_usable <- !nzchar(target_values(targets, "note"))
  varying <- neighbours_among(varying, targets[is_usable], gauge$fit$field)
  wanted <- c(varying, targets[is_usable])
  shares <- if (length(wanted)) binning$shares_at(target_places(wanted))
  wanted <- Map(with_time_shares, wanted, shares, MoreArgs = list(gauge, binning$band))
  varying <- utils::head(wanted, length(varying))
  targets[is_usable] <- utils::tail(wanted, sum(is_usable))
  probe_of <- function(target) new_probe(gauge, target, target$shares)
  groups <- time_groups(gauge, binning)
  for (pass in seq_len(min(length(varying), varying_neighbours$passes))) {
    curves <- run_probes(gauge, groups, lapply(varying, probe_of), running, adapts = FALSE)
    curves <- split(curves, rep(seq_along(varying), each = groups$count))
    groups$varying <- do.call(c, unname(Map(varying_sites, list(gauge), varying, curves)))
  }
  measured <- run_targets(gauge, groups, targets, probe_of, running, level)
  each <- function(name, otherwise) {
    values <- vapply(targets, function(target) target[[name]] %||% otherwise, otherwise)
    rep(values, each = groups$count)
  }
  measured <- with_scaled(measured, "flux", "flux", each("flux_share", 1))
  exposure_share <- measured$share / each("photon_share", 1)
  measured <- with_rates(measured, gauge$fit, targets, exposure_share)
  data.frame(
    name = each("name", ""), start = rep(binning$start, length(targets)),
    stop = rep(binning$stop, length(targets)), measured[shared_columns],
    exposure_share,
    variability = each("variability", NA_real_), note = row_notes(targets, measured)
  )
}

target_places <- function(targets) {
  place <- c(u = 0, v = 0, extent = 0)
  t(vapply(targets, function(target) target$pieces[1, names(place)], place))
}

neighbours_among <- function(candidates, targets, field) {
  places <- target_places(targets)
  Filter(function(candidate) {
    own <- candidate$pieces[1, ]
    apart <- sqrt((places[, "u"] - own[["u"]])^2 + (places[, "v"] - own[["v"]])^2)
    size <- field$psf_radius / field$unit + pmax(places[, "extent"], own[["extent"]])
    is_other <- !target_values(targets, "entry", NA_character_) %in% candidate$name
    any(is_other & apart < varying_neighbours$reach * size)
  }, candidates)
}

# The target gains its `shares` of each time bin and energy bin, and the band's shares of its
# photons and of its flux.
with_time_shares <- function(target, shares, gauge, band) {
  if (is.null(band)) {
    return(c(target, list(shares = shares)))
  }
  fit <- gauge$fit
  fold <- core_fold(gauge$baseline, target$pieces[1, "u"], target$pieces[1, "v"])
  photons <- drop(fold %*% unit_spectrum(fit, target$spectrum))
  in_band <- drop(band_shares(photons, band, fit))
  c(target, list(
    shares = shares * rep(in_band, each = nrow(shares)),
    photon_share = sum(in_band * proportions(photons)),
    flux_share = band_fluxes(fit, target$spectrum, band[1], band[2])
  ))
}

# Each energy bin leans on the others as much as on this many photons in each time bin.
steadying_photons <- 10

time_groups <- function(gauge, binning) {
  count <- length(binning$start)
  group <- binning$bin[gauge$photons]
  photons <- weighted_table(binning$quiet, group, gauge$bin, c(count, gauge$bins))
  totals <- drop(weighted_table(binning$quiet, gauge$bin, 1L, c(gauge$bins, 1)))
  overall <- (rowSums(photons) + 1) / (sum(totals) + count)
  lean <- steadying_photons * count
  background <- t(t(photons + lean * overall) / (totals + lean))
  if (!is.null(binning$band)) {
    group[!in_range(gauge$fit$events$energy[gauge$photons], binning$band)] <- NA
    spectrum <- steady_spectrum(tabulate(gauge$bin, gauge$bins))
    background <- background * rep(band_shares(spectrum, binning$band, gauge$fit), each = count)
  }
  new_groups(gauge, group, background, over_time = TRUE)
}

# The sums of `weights` in a matrix of the given `size`. An NA row leaves a weight out.
weighted_table <- function(weights, row, column, size) {
  cell <- row + size[1] * (column - 1L)
  known <- which(!is.na(cell))
  cell <- as.integer(cell[known])
  replace(matrix(0, size[1], size[2]), unique(cell), rowsum(weights[known], cell, reorder = FALSE))
}

# An entry's sites, with its brightness in each bin as a multiple of that in the baseline.
varying_sites <- function(gauge, target, curve) {
  levels <- curve$counts / curve$share / sum(gauge$sites[target$own, "counts"])
  levels[!is.finite(levels)] <- 1
  lapply(target$own, function(site) list(site = site, levels = levels))
}
