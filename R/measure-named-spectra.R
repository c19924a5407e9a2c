#' Fit named spectra
#'
#' Fits a power law, a log parabola and a power law with a cut-off to each target, and weighs them
#' against each other. The likelihood is that of [measure_at()]: each spectrum is folded through the
#' responses, and the background and the neighbours are free.
#'
#' With E0 the `pivot_energy`, dN/dE is `norm` times:
#'
#' | `shape` | | Prior, besides a normal index of 2 with a standard deviation of 2 |
#' | --- | --- | --- |
#' | `"power_law"` | (E / E0)^-index | |
#' | `"log_parabola"` | (E / E0)^-(index + curvature log(E / E0)) | Normal curvature, sd 0.5 |
#' | `"cutoff"` | (E / E0)^-index exp(-E / cutoff) | Even in log(cutoff), over the fitted range |
#'
#' For a target that the photons do not show, the results are those of the priors. Its limit is
#' better taken from [measure_at()], with a spectrum of your choice.
#'
#' @inheritSection measure_at Targets
#' @inheritParams source_spectrum
#' @param source The targets, as for [source_spectrum()]. Their sizes are used, but not their
#'   spectra.
#' @param shape The shapes to fit; by default all.
#' @param pivot_energy The energy at which the parameters are stated. By default, for each target,
#'   that at which a power law is best known.
#' @return A data frame with a row for each target and shape: `name`, `shape`, its `probability`
#'   among the shapes that were fitted, from even odds; `significance`, of its best spectrum against
#'   no source; `pivot_energy`; `norm`, `index`, `curvature`, `cutoff`, `counts` and `flux`, each a
#'   posterior median with the shortest interval in `_lower` and `_upper`; and `note`. Energies are
#'   in the events' unit. `norm` is in photons/cm2/s for one such unit, and `flux` in photons/cm2/s
#'   over the energy range. Both are `NA` without an exposure.
#' @seealso [source_spectrum()], [likelihood_profile()]
#' @export
#' @examples
#' source <- data.frame(x = 1, y = 0, counts = 600, index = 1.5, curvature = 0.3)
#' fit <- fit_sources(simulate_sky(source, exposure = 1e11, seed = 1), chains = 2, seed = 1)
#' fit_spectrum(fit, 1, pivot_energy = "1 GeV")
fit_spectrum <- function(fit, source = NULL, shape = c("power_law", "log_parabola", "cutoff"),
                         pivot_energy = NULL, level = 0.95, cores = getOption("mc.cores", 2),
                         progress = interactive()) {
  fit <- check_fit(fit)
  running <- check_running(cores, NULL, progress)
  level <- check_level(level)
  check_has_spectra(fit)
  if (!is.character(shape) || length(shape) == 0 || !all(shape %in% named_shapes)) {
    what <- paste("one or more of", toString(dQuote(named_shapes, FALSE)))
    reject_argument(shape, what, "shape", environment())
  }
  shape <- unique(shape)
  if (!is.null(pivot_energy)) {
    pivot_energy <- as_energy(pivot_energy, attr(fit$events, "energy_unit"))
    check_number(pivot_energy, above = 0)
  }
  aimed <- aim(fit, source, running)
  gauge <- aimed$gauge
  if (gauge$bins < least_shape_bins) {
    abort("A spectrum's shape needs {least_shape_bins} bins of energy; there is {gauge$bins}.")
  }
  probe_of <- function(target) new_probe(gauge, target)
  notes <- row_notes(
    aimed$targets, run_targets(gauge, one_group(gauge), aimed$targets, probe_of, level = 0)
  )
  values <- source_matrix(length(notes) * length(shape), shape_fit_columns) * NA
  report <- progress_counter("Fitting spectra", length(notes), running$progress)
  for (k in which(!nzchar(notes))) {
    values[(k - 1) * length(shape) + seq_along(shape), ] <-
      fit_shapes(gauge, aimed$targets[[k]], shape, pivot_energy, level)
    report(k)
  }
  table <- data.frame(
    name = rep(target_values(aimed$targets, "name"), each = length(shape)),
    shape = rep(shape, length(notes)), values, note = rep(as.character(notes), each = length(shape))
  )
  structure(table,
    class = c("photonmix_spectral_fit", "data.frame"),
    energy_unit = attr(fit$events, "energy_unit"), level = level,
    energy_range = attr(fit$events, "energy_range")
  )
}

named_shapes <- c("power_law", "log_parabola", "cutoff")
least_shape_bins <- 2
shape_quantities <- c("norm", "index", "curvature", "cutoff", "counts", "flux")
shape_fit_columns <- c(
  "probability", "significance", "pivot_energy",
  paste0(rep(shape_quantities, each = 3), interval_ends[1:3])
)

# Means and standard deviations, and how many of those a grid spans to either side.
shape_priors <- list(index = c(2, 2), curvature = c(0, 0.5), reach = 5)

# A matrix of `shape_fit_columns`. Within this file, energies are over the field's pivot.
fit_shapes <- function(gauge, target, shapes, pivot_energy, level) {
  unit <- gauge$fit$field$pivot_energy
  plain <- shape_posterior(gauge, target, "power_law", 1)
  best_known <- best_known_energy(gauge$fit, plain)
  pivot <- if (is.null(pivot_energy)) best_known else pivot_energy / unit
  posteriors <- lapply(shapes, function(shape) {
    if (shape == "power_law") plain else shape_posterior(gauge, target, shape, best_known)
  })
  evidence <- vapply(posteriors, `[[`, 0, "log_evidence")
  cbind(
    proportions(exp(evidence - max(evidence))), vapply(posteriors, `[[`, 0, "significance"),
    pivot * unit, do.call(rbind, lapply(posteriors, shape_summary_row, gauge$fit, pivot, level))
  )
}

# A grid has so many cells along the index and along the `bend`, which is the curvature or the log
# of the cut-off. It closes in on the cells within `depth` of the best, until they fill this
# `share`.
shape_grid <- list(cells = c(21, 17), depth = 9, share = 0.6, rounds = 10)

# The cells that matter, with their `weight`, their `spectrum` and what was `measured` for each.
shape_posterior <- function(gauge, target, shape, pivot) {
  about <- function(prior) prior[1] + c(-1, 1) * shape_priors$reach * prior[2]
  bends <- switch(shape,
    power_law = c(0, 1), log_parabola = about(shape_priors$curvature),
    cutoff = log(range(gauge$fit$field$energy_edges) / gauge$fit$field$pivot_energy)
  )
  box <- cbind(about(shape_priors$index), bends)
  counts <- if (shape == "power_law") c(2 * shape_grid$cells[1], 1) else shape_grid$cells
  for (round in seq_len(shape_grid$rounds)) {
    step <- (box[2, ] - box[1, ]) / counts
    along <- function(axis) box[1, axis] + (seq_len(counts[axis]) - 0.5) * step[axis]
    cells <- expand.grid(index = along(1), bend = along(2))
    of_bend <- -log(diff(bends))
    if (shape == "log_parabola") of_bend <- normal_prior(cells$bend, shape_priors$curvature)
    cells$log_prior <- sum(log(step)) + normal_prior(cells$index, shape_priors$index) + of_bend
    spectrum <- named_spectrum(shape, cells, pivot)
    sigma <- measure_spectra(gauge, target, spectrum, level = 0)$significance
    value <- sigma^2 / 2 + cells$log_prior
    cells <- cells[which(value > max(value, na.rm = TRUE) - shape_grid$depth), ]
    held <- cbind(range(cells$index), range(cells$bend)) + c(-1.5, 1.5) %o% step
    held <- rbind(pmax(held[1, ], box[1, ]), pmin(held[2, ], box[2, ]))
    if (all(held[2, ] - held[1, ] > shape_grid$share * (box[2, ] - box[1, ]))) break
    box <- held
  }
  spectrum <- named_spectrum(shape, cells, pivot)
  measured <- measure_spectra(gauge, target, spectrum, depth = shape_grid$depth)
  peak <- max(measured$significance)^2 / 2
  # Each trial's counts and weight. Their prior is flat, over a range in proportion to their mean,
  # so that no spectrum gains from the scale of its counts.
  trials <- Map(measured$curve, cells$log_prior, f = function(curve, log_prior) {
    gaps <- diff(curve[, 1])
    own <- exp(curve[, 2] - max(curve[, 2])) * (c(0, gaps) + c(gaps, 0)) / 2
    scale <- exp(max(curve[, 2]) - peak + log_prior) / stats::weighted.mean(curve[, 1], own)
    cbind(counts = curve[, 1], weight = own * scale)
  })
  cells$weight <- vapply(trials, function(own) sum(own[, "weight"]), 0)
  list(
    shape = shape, pivot = pivot, cells = cells, step = step, spectrum = spectrum,
    measured = measured, trials = trials, significance = sqrt(2 * peak),
    log_evidence = peak + log(sum(cells$weight))
  )
}

normal_prior <- function(x, prior) stats::dnorm(x, prior[1], prior[2], log = TRUE)

named_spectrum <- function(shape, cells, pivot) {
  parametric_spectrum(cells$index,
    curvature = if (shape == "log_parabola") cells$bend else 0,
    cutoff = if (shape == "cutoff") exp(cells$bend) else Inf, pivot = pivot
  )
}

# The rest gives way in the directions of these power laws, whatever spectrum is tried.
leading_indices <- c(2.2, 1, 3.4)

measure_spectra <- function(gauge, target, spectrum, ...) {
  leading <- unit_spectrum(gauge$fit, parametric_spectrum(leading_indices))
  spectra <- unit_spectrum(gauge$fit, spectrum)
  all <- seq_len(ncol(spectra))
  parts <- split(all, ceiling(all * gauge$cores / length(all)))
  probes <- lapply(unname(parts), function(own) {
    new_probe(gauge, target, spectra = cbind(leading, spectra[, own, drop = FALSE]))
  })
  running <- list(cores = gauge$cores, progress = FALSE)
  measured <- run_probes(gauge, one_group(gauge), probes, running, ...)
  measured[sequence(lengths(parts) + ncol(leading)) > ncol(leading), ]
}

# Where the errors of a power law's norm and index are not correlated.
best_known_energy <- function(fit, posterior) {
  counts <- vapply(posterior$trials, function(own) stats::weighted.mean(own[, 1], own[, 2]), 0)
  flux <- counts / posterior$measured$counts_per_flux
  norm <- flux * drop(unit_spectrum(fit, posterior$spectrum, 0))
  spread <- stats::cov.wt(cbind(posterior$cells$index, log(norm)), posterior$cells$weight)$cov
  limits <- range(fit$field$energy_edges) / fit$field$pivot_energy
  min(max(exp(spread[1, 2] / spread[1, 1]), limits[1], na.rm = TRUE), limits[2])
}

# Along each side of a cell.
cell_samples <- 6

# The `shape_quantities` with their intervals, at this `pivot`.
shape_summary_row <- function(posterior, fit, pivot, level) {
  unit <- fit$field$pivot_energy
  cells <- posterior$cells
  offsets <- stats::ppoints(cell_samples, 0.5) - 0.5
  index <- outer(cells$index, rep(offsets, cell_samples) * posterior$step[1], "+")
  bend <- outer(cells$bend, rep(offsets, each = cell_samples) * posterior$step[2], "+")
  weights <- rep(cells$weight, cell_samples^2)
  of_cells <- function(values) weighted_interval(c(values), weights, level)
  trials <- do.call(rbind, posterior$trials)
  of_counts <- function(factor) {
    factor <- rep(rep_len(factor, nrow(cells)), vapply(posterior$trials, nrow, 0L))
    weighted_interval(trials[, "counts"] * factor, trials[, "weight"], level)
  }
  flux <- posterior$measured$flux_per_count
  norm <- flux * drop(unit_spectrum(fit, posterior$spectrum, log(pivot))) / (pivot * unit)
  curvature <- cutoff <- rep(NA_real_, 3)
  if (posterior$shape == "log_parabola") {
    curvature <- of_cells(bend)
    moved <- rep(log(pivot / posterior$pivot), length(index))
    index <- core_spectra_about(index, bend, 0 * moved, moved)$index
  } else if (posterior$shape == "cutoff") {
    cutoff <- exp(of_cells(bend)) * unit
    norm <- norm * exp(pivot / exp(cells$bend))
  }
  c(of_counts(norm), of_cells(index), curvature, cutoff, of_counts(1), of_counts(flux))
}

# The median, then the ends of the shortest interval.
weighted_interval <- function(values, weights, level) {
  if (anyNA(values)) {
    return(rep(NA_real_, 3))
  }
  values <- values[weights > 0]
  shares <- proportions(c(rowsum(weights[weights > 0], values)))
  quantile <- stats::approxfun(cumsum(shares) - shares / 2, sort(unique(values)),
    rule = 2, ties = "ordered"
  )
  below <- seq(0, 1 - level, length.out = 51)
  below <- below[which.min(quantile(below + level) - quantile(below))]
  quantile(c(0.5, below, below + level))
}

#' @export
`[.photonmix_spectral_fit` <- function(x, ...) keep_measurement_attributes(NextMethod(), x)

#' @export
print.photonmix_spectral_fit <- function(x, ...) {
  if (nrow(x) == 0 || !all(c("name", "shape", "note", shape_fit_columns) %in% names(x))) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  shown <- function(quantity, format = format_signif) {
    if (!all(is.na(x[[quantity]]))) {
      replace(format_interval(x, quantity, format), is.na(x[[quantity]]), "")
    }
  }
  fixed <- function(value) format_fixed(value, 2)
  table <- list2DF(Filter(Negate(is.null), list(
    shape = x$shape, prob = fixed(x$probability),
    norm = shown("norm", function(value) sprintf("%.2e", value)), index = shown("index", fixed),
    curvature = shown("curvature", fixed),
    cutoff = shown("cutoff", function(value) format_signif(table_energies(x, value)))
  )))
  unit <- attr(x, "energy_unit")
  for (rows in split(seq_len(nrow(x)), factor(x$name, unique(x$name)))) {
    first <- rows[1]
    if (nzchar(x$note[first])) {
      cat(x$name[first], ": ", x$note[first], "\n", sep = "")
      next
    }
    pivot <- format_signif(table_energies(x, x$pivot_energy[first]))
    cat(x$name[first], ", at ", pivot, " ", table_energy_unit(x), "\n", sep = "")
    print(table[rows, ], row.names = FALSE)
  }
  writeLines(strwrap(paste0(
    "Brackets hold ", level_text(x), " intervals.",
    if (!is.null(table$norm)) paste0(" Norms are in photons/cm2/s/", unit, "."),
    " as.data.frame() shows all ", ncol(x), " columns."
  )))
  invisible(x)
}
