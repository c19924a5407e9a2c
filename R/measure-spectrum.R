#' The spectrum of a source, band by band
#'
#' Measures each source in bands of energy, with a free brightness in each band. The field is not
#' sampled again. Within a band the source keeps the spectrum that its target has.
#'
#' Photons are sorted by their measured energy. With an energy dispersion, `flux` is that of the
#' same band in true energy, given that spectrum. A band is cut to the fitted energies.
#'
#' @inheritSection measure_at Targets
#' @inheritSection measure_at How a measurement is made
#' @param fit A fit from [fit_sources()] of photons with energies, but not of the `"spatial"` model.
#' @param source The targets: names or row numbers from [catalogue()], or a table or file of
#'   positions. By default every entry of probability 0.9 or more.
#' @param edges The bands' edges, as numbers in the events' unit or strings such as `"2 GeV"`, or a
#'   number of bands. By default about three to a decade, and at least six, of one width in log
#'   energy. For a counts cube they move to the nearest of its edges.
#' @inheritParams measure_at
#' @return A data frame with a row for each source and band: `name`, `energy_min`, `energy_max`, the
#'   columns below, and `note`. `e2dnde`, with `_lower`, `_upper` and `_limit`, is E^2 dN/dE at the
#'   band's geometric centre, in erg/cm2/s. `plot()` shows it with the fitted spectrum.
#' @seealso [light_curve()], [measure_at()], [plot.photonmix_spectrum()]
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 300), exposure = 1e11, seed = 1)
#' fit <- fit_sources(events, seed = 1)
#' source_spectrum(fit, 1, edges = c("1 GeV", "3 GeV", "10 GeV", "316 GeV"))
#' plot(source_spectrum(fit))
source_spectrum <- function(fit, source = NULL, edges = NULL, cores = getOption("mc.cores", 2),
                            progress = interactive(), level = 0.95, spectrum = NULL) {
  fit <- check_fit(fit)
  running <- check_running(cores, NULL, progress)
  level <- check_level(level)
  check_has_spectra(fit)
  aimed <- aim(fit, source, running, spectrum = spectrum)
  edges <- band_edges(edges, aimed$gauge$fit)
  measured <- measure_bands(aimed$gauge, aimed$targets, edges, running, level = level)
  table <- with_scaled(measured[shared_columns], "e2dnde", "flux", measured$e2dnde_per_flux)
  entries <- unique(stats::na.omit(target_values(aimed$targets, "whole_entry", 0L)))
  new_measurements(measured[band_columns], table, measured$note, "photonmix_spectrum", fit,
    fitted = if (has_own_spectra(fit)) fitted_spectra(fit, aimed$entries, entries, level),
    level = level
  )
}

check_has_spectra <- function(fit, call = caller_env()) {
  if (!has_own_spectra(fit) && fit$settings$model != "joint") {
    abort(c(
      if (is.null(fit$events[["energy"]])) {
        "The events have no energies, so a source has no spectrum of its own."
      } else {
        "The {.val {fit$settings$model}} model gives a source no spectrum of its own."
      },
      i = "Fit photons that have energies with {.code model = \"per_source\"}."
    ), call = call)
  }
}

band_columns <- c("name", "energy_min", "energy_max")

# As run_probes() with `...`, but each flux is that of its band. The rows gain `band_columns`,
# `e2dnde_per_flux` and `note`.
measure_bands <- function(gauge, targets, edges, running, ...) {
  fit <- gauge$fit
  band <- findInterval(fit$events$energy[gauge$photons], edges, rightmost.closed = TRUE)
  background <- band_shares(steady_spectrum(tabulate(gauge$bin, gauge$bins)), edges, fit)
  groups <- new_groups(gauge, match(band, seq_along(edges[-1])), background)
  measured <- run_targets(gauge, groups, targets, running, ..., probe_of = function(target) {
    fold <- core_fold(gauge$baseline, target$pieces[1, "u"], target$pieces[1, "v"])
    photons <- drop(fold %*% unit_spectrum(fit, target$spectrum))
    new_probe(gauge, target, band_shares(photons, edges, fit))
  })
  fitted <- rowSums(background) > 0
  limits <- range(fit$field$energy_edges)
  low <- ifelse(fitted, pmax(utils::head(edges, -1), limits[1]), utils::head(edges, -1))
  high <- ifelse(fitted, pmin(edges[-1], limits[2]), edges[-1])
  by_band <- function(of) c(vapply(targets, function(one) of(fit, one$spectrum, low, high), low))
  measured$flux_per_count <- measured$flux_per_count * by_band(band_fluxes)
  measured <- with_scaled(measured, "flux", "counts", measured$flux_per_count)
  measured <- with_rates(measured, fit, targets)
  measured$name <- rep(target_values(targets, "name"), each = groups$count)
  measured$energy_min <- rep(low, length(targets))
  measured$energy_max <- rep(high, length(targets))
  measured$e2dnde_per_flux <- by_band(e2dnde_per_flux)
  empty <- ifelse(fitted, "no exposure, or no light in the spectrum", "outside the fitted energies")
  measured$note <- as.character(row_notes(targets, measured, empty))
  measured
}

# A bin leans on those within about so many `bins`, as if they gave it so many `photons`. None is
# taken to have under the `least`.
steadying <- list(bins = 1.5, photons = 10, least = 0.1)

# The shares of the photons in each bin, steadied where they are few.
steady_spectrum <- function(photons) {
  kernel <- stats::dnorm(outer(seq_along(photons), seq_along(photons), "-"), sd = steadying$bins)
  smooth <- drop(kernel %*% photons) / rowSums(kernel) + steadying$least
  proportions(smooth * (photons + steadying$photons) / (smooth + steadying$photons))
}

most_default_bands <- 12
most_spectrum_bands <- 200

band_edges <- function(edges, fit, call = caller_env()) {
  own <- fit$field$energy_edges
  bins <- length(own) - 1
  edges <- edges %||% max(round(bins / max(2, ceiling(bins / most_default_bands))), 1)
  wanted <- if (is.numeric(edges) && length(edges) == 1) {
    log_edges(range(own), check_count(edges, max = most_spectrum_bands, call = call))
  } else {
    as_energy(edges, attr(fit$events, "energy_unit"), call = call)
  }
  wanted <- replace(replace(wanted, wanted == 0, own[1]), wanted == Inf, max(own))
  if (!are_edges(wanted, most_spectrum_bands) || wanted[1] < 0) {
    reject_argument(edges, "a number of bands, or their edges in rising order", "edges", call)
  }
  # Photons that were binned cannot be shared out within a bin.
  if (length(unique(utils::head(fit$events$energy, 100 * bins))) <= bins ||
    !is.null(instrument_of(fit$events)$energy_edges)) {
    inside <- in_range(wanted, range(own))
    wanted[inside] <- own[findInterval(wanted[inside], log_centres(own)) + 1]
    wanted <- unique(wanted)
    if (length(wanted) < 2) abort("{.arg edges} lie within one of the events' bins.", call = call)
  }
  wanted
}

# Of the logarithm of the photons across a bin.
steepest_bin_slope <- 4

# The share of each bin's photons in each band. Within a bin they follow the trend of `photons`.
band_shares <- function(photons, edges, fit) {
  own <- log(fit$field$energy_edges)
  width <- diff(own)
  level <- log(pmax(photons, .Machine$double.xmin) / width)
  centre <- own[-1] - width / 2
  after <- pmin(seq_along(width) + 1, length(width))
  before <- pmax(seq_along(width) - 1, 1)
  slope <- width * (level[after] - level[before]) / (centre[after] - centre[before])
  slope <- pmin(pmax(slope, -steepest_bin_slope), steepest_bin_slope)
  slope[!is.finite(slope) | slope == 0] <- 1e-9
  part <- round((outer(-own[-length(own)], log(edges), "+")) / width, 6)
  diff(t(expm1(slope * pmin(pmax(part, 0), 1)) / expm1(slope)))
}

band_nodes <- 32

# The share of a spectrum's flux in each band.
band_fluxes <- function(fit, spectrum, low, high) {
  width <- log(high / low)
  nodes <- log(low / fit$field$pivot_energy) + width %o% stats::ppoints(band_nodes, 0.5)
  width * rowMeans(matrix(unit_spectrum(fit, spectrum, c(nodes)), length(low)))
}

# A band far beyond a cut-off would otherwise get a limit that says nothing of the photons.
band_index_limits <- c(0, 5)

# For a power law with the source's mean slope across each band.
e2dnde_per_flux <- function(fit, spectrum, low, high) {
  width <- log(high / low)
  at <- function(energy) unit_spectrum(fit, spectrum, log(energy / fit$field$pivot_energy))
  index <- 1 - log(at(high) / at(low)) / width
  half <- (1 - pmin(pmax(index, band_index_limits[1]), band_index_limits[2])) * width / 2
  in_ergs(sqrt(low * high), fit) / (width * ifelse(half == 0, 1, sinh(half) / half))
}

fitted_spectrum_points <- 40

# The chosen entries' E^2 dN/dE with its band, or NULL.
fitted_spectra <- function(fit, entries, chosen, level) {
  energy <- log_edges(range(fit$field$energy_edges), fitted_spectrum_points - 1)
  by_entry <- summarised_rows(entries, fit)
  undetected <- is_known(entries$draws) & entries$probability < sure_probability
  do.call(rbind, lapply(setdiff(chosen, which(undetected)), function(entry) {
    spectra <- drawn_spectra(fit, by_entry[[entry]], energy)
    if (!anyNA(spectra)) {
      levels <- apply(spectra, 2, stats::quantile, 0.5 + c(0, -level, level) / 2)
      levels <- t(levels) * in_ergs(energy, fit)
      data.frame(
        name = entries$names[entry], energy,
        value = levels[, 1], lower = levels[, 2], upper = levels[, 3]
      )
    }
  }))
}

# E dN/dE [draw, energy] of the sum of these `rows` of the source draws.
drawn_spectra <- function(fit, rows, energy) {
  sources <- fit$draws$sources
  own <- draw_matrix(sources, rows, source_parameters)
  each <- function(log_energy) t(core_log_spectra(own, log_energy))
  spectra <- unit_spectrum(fit, each, log(energy / fit$field$pivot_energy))
  rowsum(sources$flux[rows] * t(spectra), sources$.draw[rows])
}

# Enough for the ends of a 95% interval.
summarised_draws <- 400

# For each entry, its rows of the source draws in evenly spaced draws.
summarised_rows <- function(entries, fit) {
  draw <- fit$draws$sources$.draw
  Map(entries$rows, entries$draws, f = function(rows, entry) {
    some <- even_rows(length(entry$draw), summarised_draws)
    if (any(entry$multiple)) rows[draw[rows] %in% entry$draw[some]] else rows[some]
  })
}
