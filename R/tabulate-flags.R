# The catalogue's `flags`, which say where an entry should not be trusted.

# `table` holds the entries' other columns.
entry_flags <- function(entries, fit, table, diffuse = NULL) {
  if (nrow(table) == 0) {
    return(character())
  }
  errors <- probability_errors(entries$draws, fit)
  mixed <- is_mixed(rbind(rhat = table$rhat, ess_bulk = table$ess_bulk))
  is_dark <- is_known(entries$draws) & table$probability < listed_probability
  flags <- cbind(
    diffuse = (diffuse %||% FALSE) & !is_dark, confused = are_confused(entries, fit),
    edge = table$edge_distance < edge_width(fit) + table$extent,
    unconverged = !is_precise(errors) | (!mixed & table$probability >= sure_probability)
  )
  apply(flags, 1, function(raised) paste(names(which(raised)), collapse = ","))
}

# Closed edges force the background to zero, and it takes about half a least patch to recover.
edge_width <- function(fit) {
  is_closed <- fit$settings$edges == "closed"
  fit$field$psf_radius + if (is_closed) max(fit$prior$min_width, fit$prior$min_size) / 2 else 0
}

least_rim_entries <- 3

# A sentence where closed edges have made most of a catalogue, or else NULL.
blame_closed_edges <- function(fit, sources = tabulate_entries(match_entries(fit), fit)) {
  if (fit$settings$edges != "closed") {
    return(NULL)
  }
  on_rim <- sum(grepl("edge", sources$flags))
  if (on_rim >= least_rim_entries && on_rim > nrow(sources) / 2) {
    sprintf(paste(
      "%d of the %d entries lie along the edge. Closed edges are the likely cause: they force the",
      "background to zero there, and false sources fill the gap. Fit with `edges = \"open\"`."
    ), on_rim, nrow(sources))
  }
}

# An entry is confused if its light and that of other clusters within so many PSF radii and extents
# have a correlation below this, over the draws.
confusion <- list(correlation = -0.6, reach = 3, draws = 300)

are_confused <- function(entries, fit) {
  mean_of <- function(quantity) entry_means(entries$draws, quantity)
  reach <- confusion$reach * (fit$field$psf_radius + mean_of("extent"))
  correlations <- core_light_correlations(
    fit$draws$sources, entries$entry, draw_places(fit, evaluated_draws(fit, confusion$draws)),
    cbind(mean_of("u"), mean_of("v"), reach)
  )
  (correlations < confusion$correlation) %in% TRUE
}

# An entry could be gas if the background there is `brightness` times that of the field's darker
# parts, and changes by over `structure` on a ring of so many `cores` round it; and if a cloud in
# its place loses under `ts` against it: one with the background's spectrum, and the entry's own
# size or else `cloud` cores.
gas <- list(structure = 1.3, cores = 8, brightness = 1.5, ts = 9, cloud = 2)
ring_points <- 8
dark_share <- 0.2
field_points <- 15

# `own` is the significance of the entries' `probes`, and `significance_of` gives that of others.
could_be_gas <- function(gauge, probes, own, significance_of) {
  field <- gauge$fit$field
  sources <- t(vapply(probes, function(probe) probe$pieces[1, ], probes[[1]]$pieces[1, ]))
  background <- background_round(gauge, sources)
  rows <- which(background$structure > gas$structure & background$brightness > gas$brightness)
  if (length(rows) > 0) {
    photons <- rowsum(core_background_shares(gauge$baseline)[gauge$term], gauge$bin)
    photons <- replace(numeric(gauge$bins), as.integer(rownames(photons)), photons)
    clouds <- lapply(probes[rows], function(probe) {
      is_point <- probe$pieces[, "extent"] == 0
      probe$pieces[is_point, "extent"] <- gas$cloud * field$psf_core / field$unit
      probe$pieces[, "site"] <- 0
      fold <- core_fold(gauge$baseline, probe$pieces[1, "u"], probe$pieces[1, "v"])
      probe$spectra <- proportions(crossprod(fold, photons / rowSums(fold)) / colSums(fold))
      probe
    })
    rows <- rows[which(own[rows]^2 - significance_of(clouds)^2 < gas$ts)]
  }
  seq_along(probes) %in% rows
}

background_round <- function(gauge, sources) {
  field <- gauge$fit$field
  radius <- gas$cores * field$psf_core / field$unit + 2 * sources[, "extent"]
  turn <- 2 * seq_len(ring_points) / ring_points
  round_each <- function(axis, along) c(sources[, axis] + radius %o% c(0, along(turn)))
  points <- cbind(round_each("u", cospi), round_each("v", sinpi))
  rings <- matrix(core_baseline_density(gauge$baseline, points), nrow(sources))
  grid <- cell_centres(apply(field$core$window, 2, range), field_points)
  dark <- stats::quantile(core_baseline_density(gauge$baseline, grid), dark_share, na.rm = TRUE)
  extreme <- function(pick) do.call(pick, c(asplit(rings, 2), na.rm = TRUE))
  list(brightness = rings[, 1] / dark, structure = extreme(pmax) / extreme(pmin))
}
