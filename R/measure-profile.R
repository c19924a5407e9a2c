#' Likelihood profiles, and their stacking
#'
#' `likelihood_profile()` gives the log likelihood of each target's flux in each band of energy,
#' with the background and the neighbours at their best. `stack_profiles()` adds profiles up, over
#' the bands and over targets whose fluxes are `weights` times one number, and measures that number.
#' So the profiles give a limit on any spectrum, for one target or for many together.
#'
#' The bands are added as if they were independent. They are not quite, for a target so wide that
#' the background can mimic it in all bands at once. One band, with the `spectrum` given to
#' `likelihood_profile()`, allows for that, and also folds the spectrum through an energy
#' dispersion.
#'
#' @inheritSection measure_at Targets
#' @inheritParams source_spectrum
#' @param spectrum A spectrum, as [measure_at()] takes it. In `likelihood_profile()` it holds within
#'   each band. In `stack_profiles()` it shares the flux among the bands, and is by default a power
#'   law of index 2.
#' @param profiles A table from `likelihood_profile()`, or a list of them, as from several fields.
#' @param weights One, or one for each target in the order of the tables, such as J-factors.
#' @return `likelihood_profile()` gives a data frame with a row for each target, band and trial
#'   flux: `name`, `energy_min`, `energy_max`, the band's `flux` (photons/cm2/s; `NA` without an
#'   exposure) and `counts`, `log_likelihood`, which is 0 for no flux, and `note`. A band that
#'   cannot be measured has one row of `NA`.
#'
#'   `stack_profiles()` gives one row: `flux`, for a weight of 1 and from `energy_min` to
#'   `energy_max`, which span all the bands; `flux_lower`, `flux_upper` and `flux_limit`, as in
#'   [measure_at()]; and `significance`. Bands that were not measured are left out.
#' @export
#' @examples
#' fit <- fit_sources(simulate_sky(exposure = 1e11, seed = 1), chains = 2, seed = 1)
#' halos <- data.frame(name = c("near", "far"), x = c(-2, 2), y = 0, extent = c(0.4, 0.2))
#' profiles <- likelihood_profile(fit, halos)
#' head(profiles)
#' stack_profiles(profiles, weights = c(1, 0.25), spectrum = function(gev) exp(-gev / 10) / gev)
likelihood_profile <- function(fit, source = NULL, edges = NULL, spectrum = NULL,
                               cores = getOption("mc.cores", 2), progress = interactive()) {
  fit <- check_fit(fit)
  running <- check_running(cores, NULL, progress)
  check_has_spectra(fit)
  aimed <- aim(fit, source, running, spectrum = spectrum)
  edges <- band_edges(edges, aimed$gauge$fit)
  bands <- measure_bands(aimed$gauge, aimed$targets, edges, running, depth = profile_depth)
  curves <- replace(as.list(bands$curve), nzchar(bands$note), list(matrix(NA_real_, 1, 2)))
  band <- rep(seq_along(curves), vapply(curves, nrow, 0L))
  values <- do.call(rbind, c(list(matrix(0, 0, 2)), curves))
  table <- data.frame(bands[band, band_columns],
    flux = values[, 1] * bands$flux_per_count[band], counts = values[, 1],
    log_likelihood = values[, 2], note = bands$note[band], row.names = NULL
  )
  structure(table,
    class = c("photonmix_profile", "data.frame"), energy_unit = attr(fit$events, "energy_unit"),
    energy_range = attr(fit$events, "energy_range")
  )
}

#' @export
`[.photonmix_profile` <- function(x, ...) keep_measurement_attributes(NextMethod(), x)

# A profile goes on until it has fallen so far. Beyond that it is taken as a straight line.
profile_depth <- 200

#' @rdname likelihood_profile
#' @export
stack_profiles <- function(profiles, weights = 1, spectrum = NULL, level = 0.95) {
  call <- environment()
  level <- check_level(level)
  if (is.data.frame(profiles)) profiles <- list(profiles)
  if (!is.list(profiles) || length(profiles) == 0) {
    reject_argument(profiles, "a list of tables from `likelihood_profile()`", "profiles", call)
  }
  targets <- do.call(c, lapply(unname(profiles), profile_targets, call))
  weights <- check_number(weights, min = 0, size = unique(c(1, length(targets))))
  weight <- rep(rep_len(weights, length(targets)), lengths(targets))
  bands <- do.call(c, targets)
  if (length(bands) == 0) abort("{.arg profiles} has no band that was measured.")
  unit <- stack_unit(bands, spectrum, call)
  ends <- vapply(bands, function(band) {
    if (is.null(unit)) band$ends else convert_energy(band$ends, band$unit, unit)
  }, numeric(2))
  scale <- weight * flux_shares(spectrum, ends, unit, call)
  if (!any(scale > 0, na.rm = TRUE)) {
    abort("{.arg weights} and {.arg spectrum} leave no flux in any band that was measured.")
  }
  structure(
    data.frame(
      energy_min = min(ends), energy_max = max(ends),
      stacked_flux(bands[scale > 0], scale[scale > 0], level)
    ),
    class = c("photonmix_profile", "data.frame"), energy_unit = unit, level = level
  )
}

# For each target of a table, a list of its measured bands.
profile_targets <- function(table, call) {
  needed <- c("energy_min", "energy_max", "flux", "log_likelihood")
  if (!is.data.frame(table) || !all(vapply(as.list(table)[needed], is.numeric, NA))) {
    abort("Each of {.arg profiles} must be a table of numbers {.field {needed}}.", call = call)
  }
  if (anyNA(table$flux[!is.na(table$log_likelihood)])) {
    abort("A profile has no fluxes, as its fit had no {.arg exposure}.", call = call)
  }
  name <- table[["name"]] %||% character(nrow(table))
  lapply(unname(split(table, factor(name, unique(name)))), function(own) {
    own <- own[!is.na(own$log_likelihood), ]
    lapply(unname(split(own, own$energy_min)), function(band) {
      if (nrow(band) < 3 || band$flux[1] != 0 || is.unsorted(band$flux, strictly = TRUE) ||
        !(diff(utils::tail(band$log_likelihood, 2)) < 0)) {
        abort(c(
          "A band's trial fluxes must rise from 0 until the likelihood falls.",
          i = "Keep all the rows of a band, and give each target its own {.field name}."
        ), call = call)
      }
      list(
        ends = c(band$energy_min[1], band$energy_max[1]), unit = attr(table, "energy_unit"),
        flux = band$flux, gain = band$log_likelihood - band$log_likelihood[1]
      )
    })
  })
}

# The first band's unit of energy, or NULL where none is stated and none is needed.
stack_unit <- function(bands, spectrum, call) {
  is_stated <- lengths(lapply(bands, `[[`, "unit")) > 0
  if (!all(is_stated) && (any(is_stated) || !is.null(spectrum))) {
    abort(c(
      "A profile has lost the unit of its energies.",
      i = "Set it as in {.code attr(profile, \"energy_unit\") <- \"GeV\"}."
    ), call = call)
  }
  bands[[1]]$unit
}

stack_nodes <- 256

# Each band's share of the flux in the span of all.
flux_shares <- function(spectrum, ends, unit, call) {
  dnde <- if (is.null(spectrum)) function(gev) gev^-default_index else as_dnde(spectrum, call)
  if (!is.null(unit)) ends <- convert_energy(ends, unit, "GeV")
  cuts <- sort(unique(c(ends)))
  width <- diff(log(cuts))
  gev <- cuts[-length(cuts)] * exp(width %o% stats::ppoints(stack_nodes, 0.5))
  below <- c(0, cumsum(width * rowMeans(gev * dnde(c(gev)))))
  (below[match(ends[2, ], cuts)] - below[match(ends[1, ], cuts)]) / max(below)
}

# The likelihood is concave, so a grid can close in on where it is within `stack_depth` of its peak.
stack_points <- 400
stack_depth <- 25

stacked_flux <- function(bands, scale, level) {
  total <- function(flux) {
    Reduce(`+`, Map(bands, scale, f = function(band, own) {
      last <- length(band$flux) - 1:0
      beyond <- pmax(own * flux - band$flux[last[2]], 0)
      stats::approx(band$flux, band$gain, own * flux, rule = 2)$y +
        beyond * diff(band$gain[last]) / diff(band$flux[last])
    }))
  }
  ends <- c(0, max(vapply(bands, function(band) max(band$flux), 0) / scale))
  repeat {
    flux <- seq(ends[1], ends[2], length.out = stack_points)
    gain <- total(flux)
    near <- range(which(gain > max(gain) - stack_depth))
    if (diff(near) > stack_points / 2) break
    ends <- flux[pmin(pmax(near + c(-1, 1), 1), stack_points)]
  }
  bounds <- core_estimate(flux, gain, level)
  data.frame(
    flux = flux[which.max(gain)], flux_lower = bounds[1], flux_upper = bounds[2],
    flux_limit = bounds[3], significance = sqrt(2 * max(gain, 0))
  )
}
