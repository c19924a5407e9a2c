# The bands: classes that are alike in energy and PSF, and so see one shape of the background.

# Bands join until there are at `most` so many, and none can join another at less than this `cost`.
# A difference in the log of the PSF's size counts for more than one in log(E).
banding <- list(most = 12, cost = 25, psf_weight = 3, photon_power = 0.7)

# Each class's band, from 1. Where the classes follow the place, those of a bin stay together.
# No band spans two tiers: its one acceptance would fit neither, and a wide source would fit both.
class_bands <- function(classes, bins, bin_tier) {
  level <- if (classes$by_place) classes$bin else seq_along(classes$bin)
  photons <- c(rowsum(tabulate(classes$class, length(level)), level)) + 0.5
  first <- !duplicated(level)
  size <- if (classes$by_place) 0 else sqrt(banding$psf_weight) * log(classes$sigma[first])
  centres <- cbind(bins$centre[classes$bin[first]], size)
  tier <- bin_tier[classes$bin[first]]
  band <- seq_along(photons)
  while (anyDuplicated(tier)) {
    apart <- outer(centres[, 1], centres[, 1], "-")^2 + outer(centres[, 2], centres[, 2], "-")^2
    cost <- apart / outer(photons^-banding$photon_power, photons^-banding$photon_power, "+")
    cost[outer(tier, tier, "!=") | row(cost) == col(cost)] <- Inf
    if (min(cost) > banding$cost && length(photons) <= banding$most) break
    pair <- sort(arrayInd(which.min(cost), dim(cost)))
    centres[pair[1], ] <- proportions(photons[pair]) %*% centres[pair, ]
    photons[pair[1]] <- sum(photons[pair])
    band <- replace(band, band == pair[2], pair[1])
    band <- band - (band > pair[2])
    centres <- centres[-pair[2], , drop = FALSE]
    photons <- photons[-pair[2]]
    tier <- tier[-pair[2]]
  }
  band[level]
}

# A bright source can hold most of a small window's photons. They say nothing of which energies
# tell most of a faint one, so the sizes that follow those leave them out.

quiet_cells <- 8L
# A cell counts for at most this many times the median cell, and this many photons more.
quiet_ratio <- 3
quiet_allowance <- 4

# For each energy bin, the share of its photons that are not heaped in a few cells of a grid.
quiet_shares <- function(bins, geometry) {
  cell <- raster_cells(geometry$position, geometry, rep(quiet_cells, 2)) - 1L
  counts <- matrix(tabulate(bins$bin + bins$count * cell, bins$count * quiet_cells^2), bins$count)
  counts <- counts[, colSums(counts) > 0, drop = FALSE]
  limit <- quiet_ratio * apply(counts, 1, stats::median) + quiet_allowance
  (rowSums(pmin(counts, limit)) + 1) / (rowSums(counts) + 1)
}

# The classes' frequencies among those photons.
quiet_classes <- function(classes, quiet) {
  replace(classes, "frequency", list(proportions(classes$frequency * quiet[classes$bin])))
}
