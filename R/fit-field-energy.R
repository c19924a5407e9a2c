# Energies as the core takes them: in narrow bins, with the response that folds a spectrum into
# those bins.

energy_bins <- function(events, model, runs, call) {
  by_energy <- any(vapply(runs, function(run) psf_varies(run$psf)[["energy"]], NA))
  energy <- events[["energy"]]
  if (model == "spatial" && !by_energy) energy <- NULL
  if (is.null(energy)) {
    if (model == "joint") {
      abort(c("The {.val {model}} model needs energies, and the events have none.",
        i = "Use {.code model = \"spatial\"}."
      ), call = call)
    }
    return(list(
      count = 1L, bin = rep(1L, nrow(events)), centre = 0, width = 1, span = 1, pivot = NA_real_,
      log_jacobian = 0
    ))
  }
  edges <- energy_edges(events)
  bin <- findInterval(energy, edges, all.inside = TRUE)
  pivot <- exp(mean(log(energy)))
  middle <- log_centres(edges)
  unit <- attr(events, "energy_unit")
  list(
    count = length(middle), bin = bin, edges = edges, pivot = pivot, centre = log(middle / pivot),
    width = diff(log(edges)), span = sum(diff(log(edges))),
    gev = if (by_energy) convert_energy(middle, unit, "GeV"),
    # Turns the core's log likelihood into one per unit of energy.
    log_jacobian = switch(model,
      spatial = 0, joint = -sum(log(energy)),
      per_source = -sum(log(diff(edges)) * tabulate(bin, length(middle)))
    )
  )
}

max_energy_bins <- 64
bins_per_decade <- 6
least_energy_bins <- 12

# A counts cube's own bins, or else so many to a decade and at least twelve.
energy_edges <- function(events, per_decade = bins_per_decade) {
  limits <- attr(events, "energy_range") %||% range(events$energy)
  open <- !(is.finite(limits) & limits > 0)
  if (any(open)) limits[open] <- range(events$energy)[open]
  limits[2] <- max(limits[2], limits[1] * (1 + least_energy_span))
  own <- attr(events, "instrument")$energy_edges
  if (!is.null(own)) {
    held <- findInterval(range(events$energy), own, all.inside = TRUE)
    first <- min(held[1], which(own >= limits[1] * (1 - 1e-6)))
    own <- own[first:max(held[2] + 1, which(own <= limits[2] * (1 + 1e-6)))]
    if (length(own) <= max_energy_bins + 1) {
      return(own)
    }
  }
  count <- ceiling(per_decade * log10(limits[2] / limits[1]))
  count <- min(max(count, least_energy_bins), max_energy_bins)
  is_few <- function(energy) length(unique(energy)) <= max(min(count - 1, nrow(events) / 10), 1)
  if (is_few(utils::head(events$energy, 10 * count)) && is_few(events$energy)) {
    return(edges_around(sort(unique(events$energy))))
  }
  exp(seq(log(limits[1]), log(limits[2]), length.out = count + 1))
}

# Moves the pivot to the energy that tells most of a source, where its spectrum is best known.
with_telling_pivot <- function(bins, classes, telling) {
  shift <- sum(telling * bins$centre[classes$bin])
  utils::modifyList(bins, list(pivot = bins$pivot * exp(shift), centre = bins$centre - shift))
}

# The mean and spread of the sources' photon indices at the pivot, where the population is known.
typical_index <- function(responses, events, bins) {
  if (isTRUE(responses$built_in_area) && is.finite(bins$pivot)) {
    telescope_of(events)$typical_index(bins$pivot, attr(events, "energy_unit"))
  }
}
