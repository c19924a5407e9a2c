# The checked settings of a simulation. `range`, `pivot` and `edges` are in GeV; `limits` is the
# range in the events' unit.

simulation_field <- function(window, frame, energy, energy_unit, pivot_energy, call) {
  check_window(window, null = FALSE, call = call)
  frame <- check_frame(frame, call = call) %||% window$frame %||% "plane"
  field <- list(frame = frame, window = bind_window(window, frame, call), range = 1:2, pivot = 1)
  if (is.null(energy)) {
    return(field)
  }
  unit <- check_energy_unit(energy_unit, null = FALSE, call = call)
  limits <- as_energy(energy, unit, call = call)
  check_number(limits, above = 0, size = 2, arg = "energy", call = call)
  if (limits[1] >= limits[2]) reject_argument(energy, "an increasing range", "energy", call)
  pivot <- as_energy(pivot_energy %||% limits[1], unit, "pivot_energy", call)
  check_number(pivot, above = 0, arg = "pivot_energy", call = call)
  utils::modifyList(field, list(
    energy_unit = unit, limits = limits, range = convert_energy(limits, unit, "GeV"),
    pivot = convert_energy(pivot, unit, "GeV")
  ))
}

check_box_field <- function(field, what, call) {
  if (!inherits(field$window, "photonmix_window_box") || field$window$frame != field$frame) {
    abort("{what} needs a window from {.fn window_box} in the photons' own frame.", call = call)
  }
}

check_response_energies <- function(field, psf, exposure, edisp, call) {
  if (is.null(field$limits) && length(c(psf$range, exposure, edisp))) {
    abort("A PSF that depends on energy, an exposure or a dispersion needs an {.arg energy} range.",
      call = call
    )
  }
  if (!is.null(psf$range) && (field$range[2] < psf$range[1] || field$range[1] > psf$range[2])) {
    abort(c(
      "{.arg energy} lies outside the range of the PSF, {describe_energies(psf$range)}.",
      i = "Check {.arg energy_unit}, or pass another {.arg psf}."
    ), call = call)
  }
}

add_simulation_response <- function(field, psf, exposure, edisp, call) {
  check_psf(psf, call = call)
  check_edisp(edisp, call = call)
  check_response_energies(field, psf, exposure, edisp, call)
  if (is.numeric(exposure)) {
    value <- check_number(exposure, above = 0, call = call)
    exposure <- new_exposure("uniform", "constant", matrix(value, 1, 2), field$range)
  }
  check_exposure(exposure, call = call)
  by_offset <- max(length(psf$grid$offset), length(edisp$grid$offset)) > 1
  if (by_offset || inherits(exposure, "photonmix_exposure_area")) {
    if (field$frame == "plane") {
      abort("A response that depends on the offset needs a sky {.arg frame}.", call = call)
    }
    field$pointing <- field$pointing %||% exposure$pointing %||% window_centre(field$window, "icrs")
  }
  if (!is.null(exposure)) field$exposure <- place_exposure(exposure, field$frame, field, call)
  field$exposure <- enclose_fully(field$exposure, psf)
  field$psf <- psf
  field$edisp <- edisp
  field
}

check_simulated_sources <- function(sources, field, call) {
  check_class(sources, "data.frame", "a data frame", null = TRUE, call = call)
  if (NROW(sources) == 0) sources <- data.frame(x = numeric(), y = numeric(), counts = numeric())
  sources <- as.data.frame(sources)
  brightness <- intersect(c("counts", "flux", "amplitude"), names(sources))
  if (!all(c("x", "y") %in% names(sources)) || length(brightness) != 1) {
    abort("{.arg sources} needs the columns {.field x} and {.field y}, and exactly one of
           {.field counts}, {.field flux} and {.field amplitude}.", call = call)
  }
  if (brightness != "counts" && is.null(field$exposure)) {
    abort("Sources given by {.field {brightness}} need an {.arg exposure}.", call = call)
  }
  defaults <- c(index = 2, curvature = 0, extent = 0)
  for (name in setdiff(names(defaults), names(sources))) {
    sources[[name]] <- rep(defaults[[name]], nrow(sources))
  }
  if (any(shape_columns %in% names(sources))) sources <- check_source_shapes(sources, call)
  if (nrow(sources) > 0) check_source_values(sources, brightness, field$frame, call)
  if (field$frame != "plane") sources$x <- wrap_longitude(sources$x)
  rownames(sources) <- NULL
  sources
}

check_source_values <- function(sources, brightness, frame, call) {
  check <- function(name, ...) {
    check_number(sources[[name]], ..., size = NULL, arg = paste0("sources$", name), call = call)
  }
  for (name in c("x", "y", "index", "curvature")) check(name)
  for (name in c(brightness, "extent")) check(name, min = 0)
  if (frame != "plane") check("y", min = -90, max = 90)
}

# Where a row has axes, `extent` becomes their geometric mean.
check_source_shapes <- function(sources, call) {
  absent <- setdiff(shape_columns, names(sources))
  if (length(absent)) {
    abort("An elliptical source also needs {.field {absent}} in {.arg sources}.", call = call)
  }
  check <- function(name, rows, ...) {
    if (length(rows)) {
      values <- sources[[name]][rows]
      check_number(values, ..., size = NULL, arg = paste0("sources$", name), call = call)
    }
  }
  shaped <- which(!is.na(sources$extent_major) | !is.na(sources$extent_minor))
  major <- check("extent_major", shaped, min = 0)
  minor <- check("extent_minor", shaped, min = 0)
  if (any(minor > major)) {
    abort("In row {shaped[minor > major][1]} of {.arg sources}, {.field extent_minor} is above
           {.field extent_major}.", call = call)
  }
  check("extent_angle", shaped[major > minor])
  sources$extent[shaped] <- sqrt(major * minor)
  sources
}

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
