# What the tabulated responses (PSF, exposure, energy dispersion) share.

# The two nodes on either side of each value, and the weight of the upper one. Values beyond the
# nodes take the nearest.
bracket <- function(value, nodes) {
  last <- length(nodes)
  value <- pmin.int(pmax.int(value, nodes[1]), nodes[last])
  lower <- pmax.int(pmin.int(findInterval(value, nodes), last - 1L), 1L)
  upper <- pmin.int(lower + 1L, last)
  weight <- if (last == 1) 0 * value else (value - nodes[lower]) / (nodes[upper] - nodes[lower])
  list(lower = lower, upper = upper, weight = weight)
}

# Interpolates the rows of a matrix, one for each node, to one for each value.
interpolate_rows <- function(rows, nodes, value) {
  at <- bracket(value, nodes)
  rows[at$lower, , drop = FALSE] * (1 - at$weight) + rows[at$upper, , drop = FALSE] * at$weight
}

# `curves` is an array [point, energy, offset]. Returns a matrix [energy, point] for one offset,
# which is the first of the grid when NULL.
interpolate_curves <- function(curves, grid, energy, offset = NULL) {
  across <- bracket(offset %||% grid$offset[1], grid$offset)
  along <- bracket(log(energy), log(grid$energy))
  at_energies <- function(index) {
    mixed <- curves[, index, across$lower] * (1 - across$weight) +
      curves[, index, across$upper] * across$weight
    matrix(mixed, nrow = length(index), byrow = TRUE)
  }
  at_energies(along$lower) * (1 - along$weight) + at_energies(along$upper) * along$weight
}

# For each cell of a logical matrix [energy, offset], the index of the cell that stands in for it:
# the nearest valid energy at the nearest offset that has one.
nearest_valid_cells <- function(valid) {
  usable <- which(valid)
  vapply(seq_along(valid), function(cell) {
    steps <- abs(row(valid)[usable] - row(valid)[cell]) +
      nrow(valid) * abs(col(valid)[usable] - col(valid)[cell])
    usable[which.min(steps)]
  }, integer(1))
}

# Whether each photon's nearest cell of the grid holds no usable value.
in_gap <- function(grid, energy, offset = NULL) {
  nearest <- function(value, nodes) {
    at <- bracket(value, nodes)
    ifelse(at$weight < 0.5, at$lower, at$upper)
  }
  offset <- offset %||% grid$offset[1]
  !grid$valid[cbind(nearest(log(energy), log(grid$energy)), nearest(offset, grid$offset))]
}

describe_energies <- function(range) {
  powers <- c(eV = -9, keV = -6, MeV = -3, GeV = 0, TeV = 3)
  range <- signif(range, 3)
  unit <- pmax(findInterval(log10(range) + 1e-9, powers), 1)
  paste(signif(range / 10^powers[unit], 3), names(powers)[unit], collapse = " to ")
}

# The photons' energies in GeV, for a response that cannot do without them.
energies_for <- function(what, events, call) {
  unit <- attr(events, "energy_unit")
  if (is.null(events[["energy"]])) {
    abort(c(
      "The {what} depends on energy, but the events have no energies.",
      i = if (what == "PSF") "Use {.fn psf_king} or {.fn psf_gaussian}."
    ), call = call)
  }
  convert_energy(events$energy, unit, "GeV")
}

# Each photon's angle from the pointing, for a response that is tabulated by it.
offsets_for <- function(what, events, call) {
  pointing <- attr(events, "instrument")$pointing
  if (is.null(pointing) || attr(events, "frame") == "plane") {
    abort(c(
      "The {what} depends on the offset from the pointing, but the events state no pointing.",
      i = "Read the {what} for one {.arg offset}."
    ), call = call)
  }
  pointing_offset(pointing, events$x, events$y, attr(events, "frame"))
}

pointing_offset <- function(pointing, x, y, frame) {
  centre <- convert_frame(pointing[1], pointing[2], "icrs", frame)
  separation(x, y, centre$x, centre$y, frame)
}

# Refuses a response that misses most photons, and says so where it misses a few.
check_energy_coverage <- function(what, energy, range, gaps = FALSE, call) {
  outside <- energy < range[1] * 0.999 | energy > range[2] * 1.001
  if (mean(outside) > 0.5) {
    abort(c(
      "Most photons' energies lie outside the range of the {what}.",
      x = "The photons run from {describe_energies(base::range(energy))}, and the {what} from
           {describe_energies(range)}.",
      i = "Check {.arg energy_unit}, or select energies with {.fn filter_events}."
    ), call = call)
  }
  if (any(outside)) {
    inform(c(i = "{sum(outside)} photon{?s} lie{?s/} outside the range of the {what}
                  ({describe_energies(range)}). The nearest valid value is used."))
  }
  if (any(gaps & !outside)) {
    inform(c(i = "{sum(gaps & !outside)} photon{?s} fall{?s/} where the table of the {what} is
                  empty. The nearest valid value is used."))
  }
}

print_formatted <- function(x, ...) {
  cat(format(x, ...), sep = "\n")
  invisible(x)
}

grid_at_offset <- function(grid, offset) {
  list(energy = grid$energy, offset = offset, valid = cbind(!in_gap(grid, grid$energy, offset)))
}
