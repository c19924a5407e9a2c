# The terms of the likelihood. Photons of one class that lie much closer together than their PSF is
# wide become one term, at their centroid, and the class's PSF loses the scatter about it.

# A cell is twice as wide as a rung of the ladder, and at most this many of the class's sigma.
cell_sigmas <- 0.85
# The background needs this many cells across the window, however wide the PSF.
fewest_cells <- 12
# A class keeps its photons in place unless merging saves this share of its terms, and this many.
least_saved_share <- 0.2
least_saved_terms <- 100

# Patches follow the axes. On a lattice that did too, a narrow one would gain by lying along a row.
lattice_tilt <- atan((sqrt(5) - 1) / 2)

# The side of each class's cells, or NULL for no merging.
merging_cells <- function(classes, widths, pixel, window_side) {
  merging <- getOption("photonmix.merge_photons", TRUE)
  if (!check_flag(merging, arg = "options(photonmix.merge_photons)", call = NULL)) {
    return(NULL)
  }
  sides <- rev(widths) / least_rung_cells
  sides <- sides[pmax(findInterval(cell_sigmas * classes$sigma, sides), 1)]
  sides <- pmin(sides, cell_sigmas * classes$sigma, window_side / fewest_cells)
  # The photons of a counts cube have been moved once already, so only those of one pixel merge.
  ifelse(sides < 2 * max(pixel), pmin(sides, min(pixel) / 100), sides)
}

# The core's `table` of terms and each photon's `term`. By class: the `cell`, or 0, and the
# `scatter`, which is the variance of a photon's offset from its term along one axis.
field_terms <- function(geometry, classes, zones, bins, cells) {
  class <- classes$class
  scatter <- numeric(length(classes$frequency))
  first <- seq_along(class)
  position <- geometry$position
  by_class <- if (!is.null(cells)) split(seq_along(class), class)
  for (rows in by_class) {
    own <- class[rows[1]]
    at <- position[rows, , drop = FALSE]
    merged <- merge_in_cells(at, zones$zone[rows], cells[own], geometry, zones)
    if (is.null(merged)) next
    scatter[own] <- mean((at - merged$position)^2)
    position[rows, ] <- merged$position
    first[rows] <- rows[merged$first]
  }
  leads <- first == seq_along(first)
  term <- cumsum(leads)[first]
  list(
    term = term, scatter = scatter, cell = (scatter > 0) * (cells %||% 0),
    table = list(
      position = unname(position[leads, , drop = FALSE]), count = tabulate(term),
      psf_class = class[leads] - 1L, log_energy = bins$above_minimum[leads],
      zone = zones$zone[leads] - 1L
    )
  )
}

# For each photon, its term's `position` and `first` photon; NULL if too few photons share cells.
# No term spans two zones, but those of one cell share its centroid. With one each, less scatter
# would be lost along the zones' borders, and false sources would fit that pattern.
merge_in_cells <- function(position, zone, side, geometry, zones) {
  turn <- cbind(c(cos(lattice_tilt), sin(lattice_tilt)), c(-sin(lattice_tilt), cos(lattice_tilt)))
  node <- round(position %*% turn / side)
  place <- node[, 1] * (diff(range(node[, 2])) + 1) + node[, 2]
  key <- place * zones$count + zone
  leads <- which(!duplicated(key))
  if (length(key) - length(leads) < max(least_saved_share * length(key), least_saved_terms)) {
    return(NULL)
  }
  cell <- match(place, unique(place[leads]))
  counts <- tabulate(cell)
  centres <- rowsum(position, cell, reorder = FALSE) / counts
  near <- nearest_rim(centres, geometry$outline)$depth < rim_cells * side
  centres[near, ] <- spread_to_rim(centres[near, , drop = FALSE], counts[near], side, geometry)
  list(position = centres[cell, , drop = FALSE], first = leads[match(key, key[leads])])
}

rim_cells <- 3

# Merging draws photons away from the rim, and a ring of soft sources would fit the excess inside
# it. So the terms there move outwards, by a small part of a cell in all. The sum of the steps and
# their mean depth cancel the first two end errors of the midpoint rule.
spread_to_rim <- function(centres, counts, side, geometry) {
  rim <- nearest_rim(centres, geometry$outline)
  d <- rim$depth / side
  photons_a_cell_deep <- 2 * sum(counts * stats::dnorm(d))
  wanted <- c(photons_a_cell_deep, sum(counts * pmax(1 - 4 * d^2, 0))) / 24
  shapes <- cbind(exp(-2 * d), d * exp(-2 * d))
  effect <- crossprod(cbind(counts, counts * d), shapes)
  # The ridge keeps a few photons from asking for a large step.
  outward <- shapes %*% solve(crossprod(effect) + diag(0.01, 2), crossprod(effect, wanted))
  centres - rim$inward * side * pmin(pmax(drop(outward), -1 / 6), d)
}
