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

overlap_windows <- function(observed, wanted, call) {
  if (is.null(observed) || is.null(wanted)) {
    return(observed %||% wanted)
  }
  window_intersect(observed, wanted, call) %||% abort(c(
    "There are no photons in {.arg window}: it lies outside the observed area.",
    i = "The window is: {format(wanted)}.", i = "The observed area is: {format(observed)}.",
    i = long_way_advice(wanted)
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

# How far an open limit may lie beyond the last photon: in the photons' spacings, and in log energy.
open_margin <- list(spacings = 8, least = 1e-4, most = 0.1)

# Limits left open (0 or Inf) are taken from the photons, rounded outwards.
close_energy_range <- function(range, energy) {
  if (range[1] > 0 && range[2] < Inf) {
    return(range)
  }
  sorted <- log(sort(energy))
  reach <- function(sorted) {
    margin <- open_margin$spacings * top_spacing(sorted)
    min(max(margin, open_margin$least, na.rm = TRUE), open_margin$most)
  }
  lowest <- min(energy)
  highest <- max(energy)
  if (range[1] == 0) range[1] <- -roundest(-lowest, -lowest * exp(-reach(rev(-sorted))))
  if (range[2] == Inf) range[2] <- roundest(highest, highest * exp(reach(sorted)))
  range
}

# A cube's energy range holds whole bins: those whose centres are selected.
whole_bins <- function(range, edges) {
  chosen <- which(in_range(log_centres(edges), range))
  if (length(chosen)) edges[seq(min(chosen), max(chosen) + 1)] else range
}

# `photons` is a list: `data` (the columns), `frame`, `energy_unit`, `instrument`; the `window` and
# `energy_range` observed, where they are known; and, if `data` is already a selection, a `sample`
# of all of them. Several `observations` come as a list.
# `window` and `energy` are the user's selection.
assemble_events <- function(photons, window, energy, call) {
  frame <- photons$frame
  unit <- photons$energy_unit
  instrument <- photons$instrument %||% new_instrument()
  if (frame != "plane") photons$data$x <- wrap_longitude(photons$data$x)
  energy <- check_energy_limits(energy, unit, call)
  range <- if (!is.null(unit)) overlap_energies(photons$energy_range, energy, unit, call)
  if (!is.null(range) && !is.null(instrument$energy_edges)) {
    instrument$energy_edges <- whole_bins(range, instrument$energy_edges)
    range <- range(instrument$energy_edges)
  }
  wanted <- bind_window(window, frame, call)
  window <- settle_window(photons, wanted, call)
  data <- photons$data
  if (!is.null(window)) data <- take_rows(data, window_contains(window, data$x, data$y, frame))
  if (!all_in_range(data[["energy"]], range)) data <- take_rows(data, in_range(data$energy, range))
  if (length(data$x) == 0) {
    abort(c(
      "There are no photons in the selection.",
      i = if (!is.null(window)) "The window is: {format(window)}.",
      i = long_way_advice(window),
      i = if (!is.null(energy)) "The energy range is {format_energy_range(range, unit)}.",
      i = if (length(instrument$cuts)) "The cuts are: {instrument$cuts}."
    ), call = call)
  }
  if (!is.null(range)) range <- close_energy_range(range, observed_energies(photons))
  instrument$photons <- length(data$x)
  several <- if (length(photons$observations) > 1) {
    lapply(photons$observations, narrow_observation, wanted, energy, range, call)
  }
  new_events(data, frame, window, range, unit, instrument, several)
}

# The selected photons together with the sample of all.
unselected_photons <- function(photons) {
  columns <- intersect(c("x", "y", "energy"), names(photons$data))
  sample <- photons$sample
  if (length(sample$x) == 0) {
    return(photons$data[columns])
  }
  bind_columns(list(sample, take_rows(photons$data[columns], !photons$data$y %in% sample$y)))
}

# So that the range of energies does not depend on the part that is selected.
observed_energies <- function(photons) {
  all <- unselected_photons(photons)
  window <- photons[["window"]]
  all$energy[if (is.null(window)) TRUE else window_contains(window, all$x, all$y, photons$frame)]
}

settle_window <- function(photons, wanted, call) {
  frame <- photons$frame
  if (!is.null(photons[["window"]]) || length(photons$data$x) == 0) {
    return(overlap_windows(photons[["window"]], wanted, call))
  }
  all <- unselected_photons(photons)
  x <- if (frame == "plane") all$x else wrap_longitude(all$x)
  y <- all$y
  if (is.null(wanted)) {
    return(announce_window(x, y, frame, call))
  }
  # A window around a whole table states the observed area; any other selects from it.
  is_statement <- is.null(photons$sample) && all(window_contains(wanted, x, y, frame))
  if (is_statement) wanted else cut_to_coverage(wanted, x, y, frame, call)
}

# A window is cut if this share of it is unobserved, and would have held this many photons.
least_unobserved <- list(share = 0.002, photons = 20)
photons_to_show_coverage <- 100

cut_to_coverage <- function(wanted, x, y, frame, call) {
  coverage <- if (length(x) >= photons_to_show_coverage) infer_coverage(x, y, frame)
  overlap <- if (!is.null(coverage)) window_intersect(coverage$window, wanted, call)
  unobserved <- if (is.null(overlap)) 0 else window_area(wanted) - window_area(overlap)
  is_small <- unobserved < least_unobserved$share * window_area(wanted)
  if (is_small || unobserved * coverage$density < least_unobserved$photons) {
    return(wanted)
  }
  inform(
    "{.arg window} reaches beyond the area that the photons cover, so it was cut to it:
     {format(overlap)}.",
    class = "photonmix_window_inferred"
  )
  overlap
}

most_empty_share <- 0.05

announce_window <- function(x, y, frame, call) {
  coverage <- infer_coverage(x, y, frame) %||% abort(c(
    "The window cannot be inferred: the photons lie at one point or on one line.",
    i = "Give the observed area as {.arg window}."
  ), call = call)
  window <- coverage$window
  inform(c(
    "No window is stated, so it was inferred from the photons: {format(window)}.",
    i = "Set {.arg window} if that is not the observed area."
  ), class = "photonmix_window_inferred")
  empty <- empty_share(window, x, y, frame, coverage$density)
  if (empty > most_empty_share) {
    warn(c(
      "At least {round(100 * empty)}% of the inferred window has no photons, as between detectors.",
      i = "Edges inside a window can give false sources. Outline one observed part with
           {.fn window_polygon}."
    ))
  }
  window
}
