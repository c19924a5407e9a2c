# Zones of the window, each with enough photons to fix its own background spectrum.

photons_per_zone <- 600
max_rings <- 40
# A background's hardness is its mean log energy. One ring spans at most this much of it.
hardness_step <- 0.1

# A grid or, for a pointed Cherenkov run, whose energy threshold climbs steeply with the offset,
# rings. For several runs the rings follow the `hardness` that is expected at each photon.
spectral_zones <- function(events, geometry, model, hardness = NULL) {
  wanted <- if (model == "per_source") min(nrow(events) / photons_per_zone, 64) else 1
  rings <- min(ceiling(wanted), max_rings)
  is_pointed <- !is.null(attr(events, "instrument")$pointing) && attr(events, "frame") != "plane"
  has_rings <- telescope_of(events)$has_ring_background
  # Runs with unlike ranges of energy differ in their spectra whatever the telescope.
  is_mixed <- model == "per_source" && !is.null(hardness) &&
    (has_rings || diff(range(hardness)) > 2 * hardness_step)
  if (is_mixed) {
    return(hardness_zones(hardness, rings, geometry))
  }
  if (has_rings && is_pointed) {
    return(ring_zones(equal_rings(offsets_for("background", events, NULL), rings), geometry))
  }
  across <- pmax(round(sqrt(wanted * geometry$sides / rev(geometry$sides))), 1)
  list(count = as.integer(prod(across)), zone = raster_cells(geometry$position, geometry, across))
}

equal_rings <- function(outwards, rings, ties = "first") {
  place <- rank(outwards, ties.method = ties) / length(outwards)
  pmin(as.integer(ceiling(place * rings)), as.integer(rings))
}

# Cuts the rings into sectors where there are photons to spare. `kinship` is how much each ring's
# spectrum tells of each other's.
ring_zones <- function(ring, geometry, middle = ring == 1) {
  rings <- max(ring)
  sectors <- min(max(length(ring) %/% (250 * rings), 1), 10)
  around <- sweep(geometry$position, 2, colMeans(geometry$position[middle, , drop = FALSE]))
  sector <- floor(atan2(around[, 2], around[, 1]) / (2 * pi) * sectors) %% sectors
  list(
    count = as.integer(rings * sectors), zone = as.integer(ring + rings * sector), ring = ring,
    kinship = stats::dnorm(outer(seq_len(rings), seq_len(rings), "-"), sd = 2)
  )
}

# Where a run with a high threshold is alone, its photons get rings of their own, however few.
hardness_zones <- function(hardness, rings, geometry) {
  steps <- as.integer((hardness - min(hardness)) / hardness_step)
  ring <- as.integer(factor(equal_rings(hardness, rings, "min") + steps))
  zones <- ring_zones(ring, geometry, middle = TRUE)
  means <- c(rowsum(hardness, ring)) / tabulate(ring)
  zones$kinship <- zones$kinship * exp(-(outer(means, means, "-") / hardness_step)^2)
  zones
}
