# The last step of every reader: settles the window and the energy range, and selects by them.

check_energy_limits <- function(energy, unit, call) {
  if (is.null(energy)) {
    return(NULL)
  }
  if (is.null(unit)) abort("{.arg energy} selects by energy, but there are none.", call = call)
  limits <- as_energy(energy, unit, arg = "energy", call = call)
  if (length(limits) != 2 || limits[1] < 0 || limits[1] >= limits[2]) {
    reject_argument(energy, "a lower and a higher energy, such as `c(10, Inf)`", "energy", call)
  }
  limits
}

take_rows <- function(data, keep) {
  if (all(keep)) data else lapply(data, function(column) column[keep])
}

in_range <- function(values, range) values >= range[1] & values <= range[2]

overlap_windows <- function(observed, wanted, call) {
  if (is.null(observed) || is.null(wanted)) {
    return(observed %||% wanted)
  }
  window_intersect(observed, wanted, call) %||% abort(c(
    "There are no photons in {.arg window}: it lies outside the observed area.",
    i = "The window is: {format(wanted)}.", i = "The observed area is: {format(observed)}."
  ), call = call)
}

overlap_energies <- function(observed, wanted, unit, call) {
  range <- c(max(observed[1], wanted[1], 0), min(observed[2], wanted[2], Inf))
  if (range[1] >= range[2]) {
    abort(c(
      "There are no photons in {.arg energy}, {format_energy_range(wanted, unit)}.",
      i = "The events run from {format_energy_range(observed, unit)}."
    ), call = call)
  }
  range
}

# Limits left open (0 or Inf) are taken from the photons, rounded outwards.
close_energy_range <- function(range, energy) {
  sorted <- log(sort(energy))
  reach <- function(sorted) min(max(8 * top_spacing(sorted), 1e-4, na.rm = TRUE), 0.1)
  lowest <- min(energy)
  highest <- max(energy)
  if (range[1] == 0) range[1] <- -roundest(-lowest, -lowest * exp(-reach(rev(-sorted))))
  if (range[2] == Inf) range[2] <- roundest(highest, highest * exp(reach(sorted)))
  range
}

# `photons` is a list: `data` (the columns), `frame`, `energy_unit`, `instrument`, and the `window`
# and `energy_range` observed, where they are known. `window` and `energy` are the user's selection.
assemble_events <- function(photons, window, energy, call) {
  data <- photons$data
  frame <- photons$frame
  unit <- photons$energy_unit
  energy <- check_energy_limits(energy, unit, call)
  window <- overlap_windows(photons$window, bind_window(window, frame, call), call)
  if (frame != "plane") data$x <- wrap_longitude(data$x)
  if (is.null(window) && length(data$x) > 0) {
    window <- infer_window(data$x, data$y, frame, call)
    inform_window(window)
  }
  if (!is.null(window)) data <- take_rows(data, window_contains(window, data$x, data$y, frame))
  range <- if (!is.null(unit)) overlap_energies(photons$energy_range, energy, unit, call)
  if (!is.null(range)) data <- take_rows(data, in_range(data[["energy"]], range))
  if (length(data$x) == 0) {
    abort(c(
      "There are no photons in the selection.",
      i = if (!is.null(window)) "The window is: {format(window)}.",
      i = if (!is.null(range)) "The energy range is {format_energy_range(range, unit)}."
    ), call = call)
  }
  if (!is.null(range)) range <- close_energy_range(range, data[["energy"]])
  new_events(data, frame, window, range, unit, photons$instrument %||% new_instrument())
}

inform_window <- function(window) {
  inform(c(
    "No window is stated, so it was inferred from the photons: {format(window)}.",
    i = "Set {.arg window} if that is not the observed area."
  ), class = "photonmix_window_inferred")
}
