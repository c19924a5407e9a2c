# Posterior means of the model's densities, from evenly spaced stored draws.

# Enough for a Monte Carlo error of a few percent of the posterior's own spread.
max_evaluated_draws <- 400

# A Dirichlet process keeps about `alpha_source` photons' worth of weight for clusters that have no
# photon, and takes it from those that have. These factors, one for each draw, give it back.
light_scales <- function(fit) {
  fit$draws$global$source_fraction / pmax(held_weights(fit), .Machine$double.xmin)
}

held_weights <- function(fit) {
  sources <- fit$draws$sources
  held <- numeric(nrow(fit$draws$global))
  replace(held, unique(sources$.draw), rowsum(sources$weight, sources$.draw, reorder = FALSE))
}

# Those draws as the core takes them, and the rows of the source draws that each holds. The sources
# have the catalogue's brightness, unless `scaled` is off.
evaluated_draws <- function(fit, most = max_evaluated_draws, scaled = TRUE) {
  total <- nrow(fit$draws$global)
  chosen <- even_rows(total, most)
  clusters <- function(table, columns, lengths) {
    rows <- which(table$.draw %in% chosen)
    columns <- c(columns, "weight")
    values <- matrix(0, length(rows), length(columns), dimnames = list(NULL, columns))
    for (name in intersect(columns, names(table))) values[, name] <- table[[name]][rows]
    values[, lengths] <- values[, lengths] / fit$field$unit
    values[, "weight"] <- values[, "weight"] * fitted_photons(fit)
    groups <- unname(split(seq_along(rows), factor(table$.draw[rows], chosen)))
    list(
      rows = lapply(groups, function(group) rows[group]),
      values = lapply(groups, function(group) values[group, , drop = FALSE])
    )
  }
  sources <- fit$draws$sources
  if (scaled) sources$weight <- sources$weight * light_scales(fit)[sources$.draw]
  sources <- clusters(sources, source_parameters, source_lengths)
  patches <- clusters(fit$draws$background, patch_parameters(fit$field$core), knot_names)
  spectra <- lapply(chosen, function(draw) fit$draws$spectra[draw, ])
  list(
    states = Map(list, sources = sources$values, patches = patches$values, spectra = spectra),
    source_rows = sources$rows
  )
}

# `entry` gives each row of the source draws a catalogue entry, or 0. The results are by term, and
# `term` is that of each photon.
evaluate_origins <- function(fit, entry) {
  fit <- upgrade_fit(fit)
  draws <- evaluated_draws(fit, scaled = FALSE)
  entries <- lapply(draws$source_rows, function(rows) as.integer(entry[rows]))
  core <- fit$field$core
  for (name in names(fit$field$left_out)) {
    join <- if (name == "position") rbind else c
    core$terms[[name]] <- join(core$terms[[name]], fit$field$left_out[[name]])
  }
  origins <- with_core_errors(core_origins(core_model(core), draws$states, entries))
  pairs <- list2DF(origins[c("term", "entry", "probability")])
  pairs <- pairs[order(pairs$term, -pairs$probability, pairs$entry), ]
  list(p_background = origins$p_background, pairs = pairs, term = fit$field$term)
}

# Expected photons per unit area at points of the local projection: `mean` and `sd`.
evaluate_density <- function(fit, u, v, part = c("background", "sources")) {
  fit <- upgrade_fit(fit)
  part <- match.arg(part)
  of_sources <- part == "sources"
  unit <- fit$field$unit
  map <- with_core_errors(core_density(
    core_model(fit$field$core), evaluated_draws(fit)$states, of_sources, cbind(u, v) / unit
  ))
  lapply(map, `*`, (if (of_sources) 1 else background_acceptance(fit, u, v)) / unit^2)
}
