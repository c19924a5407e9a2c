#' Hardness ratios
#'
#' The ratio (H - S) / (H + S) of each source's counts in a hard and a soft band of measured energy.
#' Both bands are measured as in [source_spectrum()], so the background and the neighbours are
#' allowed for, and a band may hold no photon at all. The interval is the shortest under flat priors
#' on S and H, and lies within -1 and 1.
#'
#' The ratio is of counts as recorded, so it depends on the detector. With unlike cameras it is that
#' of their photons together.
#'
#' @inheritSection measure_at Targets
#' @inheritParams source_spectrum
#' @param soft,hard The limits of the two bands, as numbers in the events' unit or strings such as
#'   `"2 keV"`. The soft band must end where the hard one starts, or before.
#' @return A data frame with a row for each source: `name`; `hardness`, with `_lower` and `_upper`;
#'   `soft_counts`, `hard_counts`, `soft_rate` and `hard_rate`, each with `_lower`, `_upper` and
#'   `_limit` as in [measure_at()]; and `note`. `hardness` is `NA` where neither band has an excess.
#' @seealso [source_spectrum()]
#' @export
#' @examples
#' sources <- data.frame(x = c(-2, 2), y = 0, counts = 200, index = c(1.5, 3))
#' fit <- fit_sources(simulate_sky(sources, seed = 1), seed = 1)
#' hardness(fit, soft = c("1 GeV", "3 GeV"), hard = c("3 GeV", "300 GeV"))
hardness <- function(fit, source = NULL, soft, hard, cores = getOption("mc.cores", 2),
                     progress = interactive(), level = 0.95) {
  call <- environment()
  fit <- check_fit(fit)
  running <- check_running(cores, NULL, progress)
  level <- check_level(level)
  check_has_spectra(fit)
  if (missing(soft) || missing(hard)) {
    abort("Give both bands, as in {.code soft = c(\"0.5 keV\", \"2 keV\"), hard = c(\"2 keV\",
           \"7 keV\")}.")
  }
  aimed <- aim(fit, source, running)
  limits <- hardness_bands(list(soft = soft, hard = hard), aimed$gauge$fit, call)
  edges <- unique(unlist(limits))
  measured <-
    measure_bands(aimed$gauge, aimed$targets, edges, running, level = level, depth = hardness_depth)
  band <- rep_len(seq_along(edges[-1]), nrow(measured))
  bands <- list(soft = measured[band == 1, ], hard = measured[band == length(edges) - 1, ])
  note <- ifelse(nzchar(bands$soft$note), bands$soft$note, bands$hard$note)
  bounds <- vapply(seq_along(note), FUN.VALUE = numeric(2), function(k) {
    curves <- lapply(bands, function(own) own$curve[[k]])
    if (nzchar(note[k])) rep(NA_real_, 2) else hardness_interval(curves$soft, curves$hard, level)
  })
  best <- hardness_of(bands$soft$counts, bands$hard$counts)
  table <- data.frame(
    hardness = replace(best, is.nan(best), NA), hardness_lower = bounds[1, ],
    hardness_upper = bounds[2, ]
  )
  for (quantity in c("counts", "rate")) {
    columns <- paste0(quantity, interval_ends)
    for (name in names(bands)) table[paste0(name, "_", columns)] <- bands[[name]][columns]
  }
  new_measurements(bands$soft["name"], table, as.character(note), "photonmix_hardness", fit,
    level = level, band = limits
  )
}

hardness_of <- function(soft, hard) (hard - soft) / (hard + soft)

# The `bands` within the fitted energies, and on the edges of any bins that the photons came in.
hardness_bands <- function(bands, fit, call) {
  limits <- range(fit$field$energy_edges)
  unit <- attr(fit$events, "energy_unit")
  bands <- Map(bands, names(bands), f = function(given, arg) {
    band <- as_energy(given, unit, arg, call)
    if (length(band) != 2 || !isTRUE(band[1] >= 0 && band[1] < band[2])) {
      reject_argument(given, "two energies in rising order", arg, call)
    }
    if (band[1] >= limits[2] || band[2] <= limits[1]) {
      abort("{.arg {arg}} misses the fit's range, {format_energy_range(limits, unit)}.",
        call = call
      )
    }
    c(max(band[1], limits[1]), min(band[2], limits[2]))
  })
  if (bands$soft[2] > bands$hard[1]) {
    abort("{.arg soft} must end where {.arg hard} starts, or before.", call = call)
  }
  rlang::try_fetch(lapply(bands, band_edges, fit), photonmix_error = function(error) {
    abort("The photons came in bins of energy that are too wide for these bands.", call = call)
  })
}

# The likelihoods count until they have fallen so far, and are summed on so many points an axis.
hardness_depth <- 20
hardness_points <- 200

# From each band's curve of counts and log likelihoods. The density of the ratio is the integral
# over the total T of T times both likelihoods.
hardness_interval <- function(soft, hard, level) {
  ends <- lapply(list(soft = soft, hard = hard), function(curve) {
    near <- range(which(curve[, 2] > max(curve[, 2]) - hardness_depth))
    curve[pmin(pmax(near + c(-1, 1), 1), nrow(curve)), 1]
  })
  limits <- hardness_of(rev(ends$soft), ends$hard)
  ratio <- seq(limits[1], limits[2], length.out = hardness_points)
  totals <- ends$soft + ends$hard
  total <- totals[1] + diff(totals) * stats::ppoints(hardness_points, 0.5)
  likelihood <- function(curve, share) {
    gain <- stats::approx(curve[, 1], curve[, 2] - max(curve[, 2]), share %o% total, rule = 2)$y
    matrix(exp(gain), length(share))
  }
  density <- (likelihood(soft, (1 - ratio) / 2) * likelihood(hard, (1 + ratio) / 2)) %*% total
  core_estimate(ratio, log(pmax(c(density), .Machine$double.xmin)), level)[1:2]
}

#' @export
print.photonmix_hardness <- function(x, n = 50, ...) {
  quantity <- if (all(is.na(x[["soft_rate"]]))) "counts" else "rate"
  shown <- c("hardness", paste0(c("soft_", "hard_"), quantity))
  if (!all(c("name", "note", outer(shown, interval_ends[1:3], paste0)) %in% names(x))) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  n <- check_rows(n)
  bands <- vapply(attr(x, "band"), format_energy_range, "", attr(x, "energy_unit"))
  cat(sprintf("Hardness ratios of %s (H) and %s (S)\n", bands[["hard"]], bands[["soft"]]))
  if (nrow(x) == 0) {
    return(invisible(x))
  }
  rows <- x[seq_len(min(n, nrow(x))), ]
  table <- data.frame(name = rows$name)
  table$hardness <- format_interval(rows, "hardness", function(value) format_fixed(value, 2))
  table[shown[-1]] <- lapply(shown[-1], function(name) format_signif(rows[[name]]))
  if (any(nzchar(rows$note))) table$note <- rows$note
  print(table, row.names = FALSE)
  if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more rows\n")
  writeLines(strwrap(paste(
    "Brackets hold", level_text(x), "intervals.", if (quantity == "rate") describe_rates(x),
    "as.data.frame() shows all", ncol(x), "columns."
  )))
  invisible(x)
}
