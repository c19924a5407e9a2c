#' Measure at any position
#'
#' The counts, flux, significance and upper limits of a source at each position, whether the fit
#' lists one there or not. The field is not sampled again.
#'
#' @section Targets:
#' A target is an entry's name or row number in [catalogue()], or a row of a table or file of
#' positions, as [cross_match()] takes its `reference`. A string is a name if one matches, and
#' otherwise a file. A table may have entries' `name` in place of positions. These columns are used,
#' where they are not `NA`:
#'
#' | Column | Meaning |
#' | --- | --- |
#' | `extent` | A Gaussian's sigma; 0 for a point. |
#' | `extent_major`, `extent_minor`, `extent_angle` | An ellipse, as in [catalogue()]. |
#' | `radius` | A disc's. |
#' | `index`, `curvature` | dN/dE falls as (E / E0)^(index + curvature log(E / E0)). |
#' | `pivot_energy` | E0. By default the lowest energy of the events. |
#' | `cutoff` | dN/dE has a factor exp(-E / cutoff). |
#'
#' A position measures an entry's light, and names it in `entry`, if it lies within half the PSF's
#' core, or within 1.5 times the entry's `r95` and `pointing_r95` in quadrature; or, if both have a
#' size, within the smaller one. What its row leaves open is then as in that entry. Every other
#' entry is a neighbour. A given `index` or `spectrum` wins,
#' then the table's columns, then the entry's own spectrum, then an index of 2. A source that was
#' `known` to the fit is an entry, with no spectrum of its own if it is probably dark.
#'
#' @section How a measurement is made:
#' The target's counts have a Poisson likelihood, in which the background and the neighbours are at
#' their best for each value. It starts from the mode that the search found, and uses none of the
#' draws, so it does not depend on the seed. For a fit of the paper's sampler, or a stored one from
#' before there was a search, the default model's search is run on its events first.
#'
#' * `counts` and `flux` are the best values. They are 0 where there are fewer photons than expected
#'   without the source.
#' * `_lower` and `_upper` bound the shortest interval of probability `level`, under a flat prior
#'   from no photons upwards.
#' * `counts_limit` and `flux_limit` have that probability below them. With no photon and no
#'   background, the limit of 95% is 3 photons.
#' * `significance` is the square root of TS, twice the log likelihood ratio against no source.
#'
#' Counts are photons inside the window, and fluxes are in photons/cm2/s, `NA` without an exposure.
#' `rate`, with its interval and `rate_limit`, is in counts a second as in [catalogue()].
#' A row that cannot be measured is `NA`, and its `note` says why.
#'
#' @param fit A fit from [fit_sources()], or a survey from [survey_sky()]. A survey's tiles are
#'   fitted again, as by [tile_fit()], where they hold a position.
#' @param positions The targets: a table or file of positions, or entries' names or row numbers.
#' @param index The photon index of a power law to assume: one, or one for each target.
#' @param spectrum A spectrum to assume instead: dN/dE as a function of the energy in GeV, or a
#'   table with `energy`, in GeV, and `dnde`. Only its shape matters. A table is joined by power
#'   laws, and is 0 beyond its ends.
#' @param level The probability of the intervals and limits.
#' @inheritParams fit_sources
#' @return A data frame with a row for each position: `name`, `x` and `y` in the events' frame,
#'   `entry`, the `index` that was used, the columns above, `energy_flux` in erg/cm2/s with its
#'   interval and limit, and `note`. `plot()` shows the values and limits side by side.
#' @seealso [source_spectrum()], [light_curve()], [sensitivity_map()]
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 80), exposure = 1e11, seed = 1)
#' fit <- fit_sources(events, seed = 1)
#' measure_at(fit, data.frame(name = c("found", "empty", "outside"), x = c(1, -2, 9), y = 0))
#' measure_at(fit, data.frame(x = -2, y = 0, extent = c(0, 0.5)), level = 0.68)
measure_at <- function(fit, positions, index = NULL, cores = getOption("mc.cores", 2),
                       progress = interactive(), spectrum = NULL, level = 0.95) {
  call <- environment()
  fit <- check_fit_or_survey(fit)
  is_survey <- inherits(fit, "photonmix_survey")
  running <- check_running(cores, NULL, progress)
  level <- check_level(level)
  measure <- function(fit, positions, index) {
    aimed <- aim(fit, positions, running, index, spectrum, "positions", call)
    measure_places(aimed$gauge, aimed$targets, running, level)
  }
  table <- if (is_survey) {
    measure_tiles(fit, positions, index, measure, running, call)
  } else {
    measure(fit, positions, index)
  }
  measured <- setdiff(names(table), c(place_columns, "note"))
  new_measurements(table[place_columns], table[measured], table$note, "photonmix_places", fit,
    level = level
  )
}

place_columns <- c("name", "x", "y", "entry", "index")

# `measure` gives the rows of some positions in one tile's fit.
measure_tiles <- function(survey, positions, index, measure, running, call) {
  frame <- fit_frame(survey)
  sources <- survey$sources
  if (!is.data.frame(positions) || is_name_table(positions)) {
    listed <- as.data.frame(catalogue(survey, if (is.numeric(positions)) 0.5 else 0))
    positions <- target_table(positions, listed, "positions", call)
    if (!is.data.frame(positions)) positions <- listed[positions, c("name", "x", "y")]
  }
  at <- table_positions(positions, frame, arg = "positions", call = call)
  index <- check_index(index, nrow(positions), call)
  positions$name <- target_names(positions)
  measured <- c("index", shared_columns, paste0("energy_flux", interval_ends))
  table <- data.frame(name = positions$name, x = at$x, y = at$y)
  table$entry <- rep(NA_character_, nrow(table))
  table[measured] <- list(rep(NA_real_, nrow(table)))
  table$note <- position_notes(survey, at)
  open <- !nzchar(table$note)
  for (tile in survey$tiles$tile) {
    cell <- cell_window(tile_cell(survey$plan$tiles, tile), fit_window(survey)$frame)
    rows <- which(open)[window_contains(cell, table$x[open], table$y[open], frame)]
    if (length(rows) == 0 || survey$tiles$status[tile] %in% c("failed", "empty")) next
    open[rows] <- FALSE
    fit <- tile_fit(survey, tile, running$cores, running$progress)
    own <- structure(positions[rows, ], units = attr(positions, "units"))
    table[rows, ] <- measure(fit, own, index[rows])
  }
  table$note[open] <- "its tile has no fit"
  # A tile has its own names for its entries.
  for (row in which(!table$entry %in% c(NA, survey$known$name))) {
    apart <- separation(table$x[row], table$y[row], sources$x, sources$y, frame)
    table$entry[row] <- sources$name[which.min(apart)][1]
  }
  table
}
