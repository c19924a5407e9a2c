# Energies as the core takes them: in narrow bins, with the response that folds a spectrum into
# those bins.

energy_bins <- function(events, model, runs, call) {
  by_energy <- any(vapply(runs, function(run) psf_varies(run$psf)[["energy"]], NA))
  energy <- events[["energy"]]
  if (model == "spatial" && !by_energy) energy <- NULL
  if (is.null(energy)) {
    if (model != "spatial") {
      abort(c("The {.val {model}} model needs energies, and the events have none.",
        i = "Use {.code model = \"spatial\"}."
      ), call = call)
    }
    return(list(
      count = 1L, bin = rep(1L, nrow(events)), centre = 0, width = 1, span = 1, pivot = NA_real_,
      above_minimum = numeric(nrow(events)), log_jacobian = 0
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
    above_minimum = pmax(log(energy / edges[1]), 0),
    # Turns the core's log likelihood into one per unit of energy.
    log_jacobian = switch(model,
      spatial = 0, joint = -sum(log(energy)), per_source = -sum(log(diff(edges))[bin])
    )
  )
}

max_energy_bins <- 64
bins_per_decade <- 6
least_energy_bins <- 12
# Of the log energy, where all photons have the same.
least_energy_span <- 0.01

# A counts cube's own bins, or else so many to a decade and at least twelve.
energy_edges <- function(events, per_decade = bins_per_decade) {
  limits <- attr(events, "energy_range") %||% range(events$energy)
  open <- !(is.finite(limits) & limits > 0)
  limits[open] <- range(events$energy)[open]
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
  levels <- unique(events$energy)
  if (length(levels) <= max(min(count - 1, nrow(events) / 10), 1)) {
    return(edges_around(sort(levels)))
  }
  exp(seq(log(limits[1]), log(limits[2]), length.out = count + 1))
}

# Energies that take only a few values get a bin each. In finer bins they would form a comb, which
# the background's spectrum can follow and a source's cannot.
edges_around <- function(levels) {
  gaps <- if (length(levels) > 1) diff(log(levels)) else least_energy_span
  c(levels[1] / exp(gaps[1] / 2), levels * exp(c(gaps, gaps[length(gaps)])[seq_along(levels)] / 2))
}

# A bin leans on those within about so many `bins`, as if they gave it so many `photons`. None is
# taken to have under the `least`.
steadying <- list(bins = 1.5, photons = 10, least = 0.1)
# The prior spread of a zone's tilt and bend.
zone_shape_sd <- c(0.25, 0.08)

# The shares of the photons in each bin, steadied where they are few.
steady_spectrum <- function(photons) {
  kernel <- stats::dnorm(outer(seq_along(photons), seq_along(photons), "-"), sd = steadying$bins)
  smooth <- drop(kernel %*% photons) / rowSums(kernel) + steadying$least
  steady <- smooth * (photons + steadying$photons) / (smooth + steadying$photons)
  steady / sum(steady)
}

# Each ring's own spectrum. Where it has few photons it leans on its neighbours, then on the field.
ring_spectra <- function(bins, ring, weights, overall) {
  cell <- bins$bin + bins$count * (ring - 1L)
  photons <- matrix(tabulate(cell, bins$count * max(ring)), bins$count)
  field <- overall %o% colSums(photons)
  nearby <- field * (photons %*% weights + 0.5) / (field %*% weights + 0.5)
  proportions(nearby * (photons + 30) / (nearby + 30), 2)
}

# Each bin's level may depart from the field's own by about 1 / sqrt(level_shape), since that
# includes the sources' photons.
level_shape <- 9

# The field's own spectrum, and two ways for a zone to depart from it: linear and quadratic in
# log(E), each of unit variance. A survey lends its tiles some `wider_energies`.
background_spectrum <- function(bins, zones, wider_energies = NULL) {
  borrowed <- if (bins$count > 1) findInterval(wider_energies, bins$edges)
  base <- steady_spectrum(tabulate(c(bins$bin, borrowed), bins$count) * (bins$quiet %||% 1))
  own <- if (is.null(zones$ring)) base else ring_spectra(bins, zones$ring, zones$kinship, base)
  standardise <- function(x) {
    x <- x - sum(base * x)
    x / sqrt(sum(base * x^2) + 1e-12)
  }
  tilt <- standardise(bins$centre)
  bend <- standardise(tilt^2 - tilt * sum(base * tilt^3))
  list(
    zones = zones$count,
    base = rep_len(own, bins$count * zones$count),
    tilt = pmin(pmax(tilt, -8), 8), bend = pmin(pmax(bend, -6), 6),
    shape_sd = zone_shape_sd, level_shape = level_shape
  )
}

# The mean and spread of the sources' photon indices at the pivot, where the population is known.
typical_index <- function(responses, events, bins) {
  if (isTRUE(responses$built_in_area) && is.finite(bins$pivot)) {
    telescope_of(events)$typical_index(bins$pivot, attr(events, "energy_unit"))
  }
}
