# Families of runs, whose PSFs are alike wherever they overlap. Each has its own part of the
# sources' acceptance, so that a source by a run's rim loses the light of that run's PSF.

# There are at `most` so many families. Two join if that costs less than this, which makes an error
# of about half as much in the mass of a source by a rim.
kindred_runs <- list(most = 4, cost = 0.05)

# Each run's family, from 1.
run_families <- function(runs, folding, geometry, classes) {
  family <- seq_along(runs)
  nodes <- folding$nodes
  weight <- log_size <- matrix(0, length(nodes$x), length(runs))
  for (r in family) {
    cover <- run_cover(runs[[r]], cbind(nodes$u, nodes$v), geometry)
    weight[, r] <- cover * rowSums(folding$yield[[r]])
    offsets <- psf_offsets(runs[[r]], nodes$x, nodes$y, geometry$projection$frame)
    offsets <- pmin(offsets, max(offsets[cover > 0], 0))
    log_size[, r] <- log_psf_radii(runs[[r]]$psf, 0.68, classes$median_gev, offsets)
  }
  # Where fewer photons are recorded, their noise hides a greater error.
  depth <- rowSums(weight)
  weight <- weight / pmax(sqrt(depth * max(depth)), .Machine$double.xmin)
  while (max(family) > 1) {
    pairs <- utils::combn(max(family), 2)
    cost <- joining_costs(weight, log_size, family, pairs)
    if (max(family) <= kindred_runs$most && min(cost) > kindred_runs$cost) break
    pair <- pairs[, which.min(cost)]
    family <- replace(family, family == pair[2], pair[1])
    family <- family - (family > pair[2])
  }
  family
}

# For each of the `pairs` of families, the most that their mean PSF would misstate either's at a
# node: the difference in log size, times that family's `weight` there.
joining_costs <- function(weight, log_size, family, pairs) {
  by_family <- function(values) t(rowsum(t(values), family))
  share <- by_family(weight) + .Machine$double.eps
  size <- by_family(weight * log_size) / share
  of <- function(values, side) values[, pairs[side, ], drop = FALSE]
  apply(abs(of(size, 1) - of(size, 2)) / (1 / of(share, 1) + 1 / of(share, 2)), 2, max)
}
