# The pixels and energy bins of a binned simulation.

add_simulation_bins <- function(field, pixel, energy_bins, call) {
  field$pixel <- check_number(pixel, above = 0, null = TRUE, call = call)
  if (!is.null(pixel)) {
    check_box_field(field, "`pixel`", call)
    across <- c(diff(field$window$x), diff(field$window$y)) / pixel
    if (any(abs(across - round(across)) > 1e-6 | across < 0.5)) {
      abort("The window's sides must be whole multiples of {.arg pixel}.", call = call)
    }
  }
  if (!is.null(check_count(energy_bins, null = TRUE, call = call))) {
    if (is.null(field$limits)) abort("{.arg energy_bins} needs {.arg energy}.", call = call)
    field$edges <- log_edges(field$range, energy_bins)
  }
  field
}

# Energies moved to the centres of their bins, where the simulation has bins.
binned_energy <- function(energy, field) {
  if (is.null(field$edges)) {
    return(energy)
  }
  log_centres(field$edges)[findInterval(energy, field$edges, all.inside = TRUE)]
}

# How far along a box's sides each point lies, as shares of them.
box_shares <- function(x, y, box) {
  if (box$frame != "plane") x <- longitude_near(x, mean(box$x))
  list(x = (x - box$x[1]) / diff(box$x), y = (y - box$y[1]) / diff(box$y))
}

# The cell, out of `count` equal ones, that holds each share.
cell_number <- function(share, count) pmin(pmax(ceiling(share * count), 1), count)

pixel_centres <- function(x, y, field) {
  Map(function(share, side) {
    side[1] + (cell_number(share, round(diff(side) / field$pixel)) - 0.5) * field$pixel
  }, box_shares(x, y, field$window), field$window[c("x", "y")])
}
