# An exposure holds `values` [cell, energy] at the nodes `energy` (GeV). Its form says what a cell
# is: a pixel ("cube", "healpix"), an offset from the pointing ("area") or the whole sky
# ("uniform"). An "image" is a cube of one plane, with no `range` and with its own `unit`.
# Those and a "uniform" one may be in seconds, with an `arf` that multiplies them.
# `relative` marks one whose shape is right for the events but whose scale is not: it gives no flux.
new_exposure <- function(form, label, values, energy, range = base::range(energy), ...) {
  structure(
    list(format_version = 1L, label = label, values = values, energy = energy, range = range, ...),
    class = c(paste0("photonmix_exposure_", form), "photonmix_exposure")
  )
}

check_exposure <- function(exposure, null = TRUE, call = caller_env()) {
  what <- "an exposure from `read_exposure()` or `lat_exposure()`"
  check_class(exposure, "photonmix_exposure", what, null = null, call = call)
}

# A number is an exposure in cm2 s, the same at every place and energy.
as_exposure <- function(exposure, call) {
  if (is.list(exposure) && !is.object(exposure)) {
    return(lapply(exposure, as_exposure, call))
  }
  if (!is.numeric(exposure)) {
    return(exposure)
  }
  value <- check_number(exposure, above = 0, call = call)
  new_exposure("uniform", "constant", cbind(value, deparse.level = 0), 1, NULL, trusted = TRUE)
}

# The exposure [point, energy node] at points of the sky, with NA where it has no value.
exposure_rows <- function(exposure, x, y, frame) UseMethod("exposure_rows")

# Exposure in cm2 s, as a matrix [point, energy]. It is zero below a Cherenkov telescope's
# threshold and off an X-ray detector, and positive everywhere else.
exposure_matrix <- function(exposure, x, y, frame, energy) {
  rows <- exposure_rows(exposure, x, y, frame)
  gaps <- which(is.na(rows[, 1]))
  if (length(gaps)) rows[gaps, ] <- nearest_exposure_rows(exposure, x[gaps], y[gaps], frame)
  areas <- rep(mean_areas(exposure[["arf"]], energy), each = nrow(rows))
  at_energies(rows, exposure$energy, energy) * areas
}

at_energies <- function(rows, nodes, energy) {
  at <- bracket(log(energy), log(nodes))
  weight <- rep(at$weight, each = nrow(rows))
  between_energies(rows[, at$lower, drop = FALSE], rows[, at$upper, drop = FALSE], weight)
}

# As a power law where that is possible.
between_energies <- function(lower, upper, weight) {
  ifelse(lower > 0 & upper > 0, lower * (upper / lower)^weight, lower + weight * (upper - lower))
}

exposure_covers <- function(exposure, x, y, frame) {
  if (inherits(exposure, "photonmix_exposure_area")) {
    return(pointing_offset(exposure$pointing, x, y, frame) <= exposure$offset_limit)
  }
  (rowSums(exposure_rows(exposure, x, y, frame)) > 0) %in% TRUE
}

# A fit samples an exposure on a coarse grid, which would miss an X-ray map's gaps and edges. So it
# takes such a map as flat, and its shape as an acceptance.
smooth_exposure <- function(exposure) {
  if (!inherits(exposure, "photonmix_exposure_image")) {
    return(exposure)
  }
  flat <- new_exposure("uniform", exposure$label, cbind(max(exposure$values)), exposure$energy)
  flat$arf <- exposure[["arf"]]
  flat
}

# The share of the `live` seconds that a map in seconds has on axis. It knows of more dead time than
# a header may.
peak_time_share <- function(exposure, live) {
  in_seconds <- identical(exposure[["unit"]], "s") || !is.null(exposure[["arf"]])
  if (in_seconds && isTRUE(live > 0)) min(max(exposure$values) / live, 1) else 1
}

# Of one exposure, or of any among those of several observations.
is_relative_exposure <- function(exposure) {
  each <- if (is_response_list(exposure)) exposure else list(exposure)
  any(vapply(each, function(one) isTRUE(one$relative), NA))
}

# Such a map says which areas are dead.
has_exposure_image <- function(exposure) {
  each <- if (is_response_list(exposure)) exposure else list(exposure)
  any(vapply(each, inherits, NA, "photonmix_exposure_image"))
}

# In degrees. An effective area changes by a few percent over this much offset.
offset_margin <- 0.1

# Whether a source at each position can be given a flux.
exposure_gives_flux <- function(exposure, x, y, frame) {
  if (is.null(exposure) || is_relative_exposure(exposure)) {
    return(rep(FALSE, length(x)))
  }
  if (is_response_list(exposure)) {
    return(Reduce(`|`, lapply(exposure, exposure_gives_flux, x, y, frame)))
  }
  if (!inherits(exposure, "photonmix_exposure_area")) {
    return(rep(TRUE, length(x)))
  }
  within_known_offsets(exposure, x, y, frame)
}

within_known_offsets <- function(exposure, x, y, frame) {
  offset <- pointing_offset(exposure$pointing, x, y, frame)
  known <- exposure$known_offsets %||% c(0, exposure$offset_limit)
  offset >= known[1] - offset_margin & offset <= known[2] + offset_margin
}

# The mean of the values on the smallest of ever wider circles about each point that meets any.
# Where none does, the map's mean stands in.
nearest_exposure_rows <- function(exposure, x, y, frame) {
  rows <- matrix(NA_real_, length(x), length(exposure$energy))
  bearings <- seq(0, 345, by = 15) * pi / 180
  radius <- exposure$pixel / 2
  while (anyNA(rows) && radius < 180) {
    open <- which(is.na(rows[, 1]))
    point <- rep(open, each = length(bearings))
    around <- displace(x[point], y[point], radius, bearings, frame)
    found <- exposure_rows(exposure, around$x, around$y, frame)
    hits <- rowsum(as.numeric(!is.na(found[, 1])), point)
    rows[open, ] <- rowsum(found, point, na.rm = TRUE) / drop(hits)
    radius <- radius * 1.25
  }
  if (anyNA(rows)) {
    open <- is.na(rows[, 1])
    rows[open, ] <- rep(colMeans(exposure$values, na.rm = TRUE), each = sum(open))
  }
  rows
}

#' @export
exposure_rows.photonmix_exposure_uniform <- function(exposure, x, y, frame) {
  exposure$values[rep(1, length(x)), , drop = FALSE]
}

#' @export
exposure_rows.photonmix_exposure_area <- function(exposure, x, y, frame) {
  offset <- pointing_offset(exposure$pointing, x, y, frame)
  interpolate_rows(exposure$values, exposure$offset, offset) * exposure$livetime
}

#' @export
exposure_rows.photonmix_exposure_healpix <- function(exposure, x, y, frame) {
  sky <- convert_frame(x, y, frame, exposure$frame)
  pixel <- healpix_pixel(sky$x, sky$y, exposure$nside, exposure$ordering)
  exposure$values[if (is.null(exposure$pixels)) pixel + 1 else match(pixel, exposure$pixels), ,
    drop = FALSE
  ]
}

# Checks that an exposure suits the frame, and gives an effective area the observation's pointing
# and live time.
place_exposure <- function(exposure, frame, instrument, call) {
  if (frame == "plane" && !inherits(exposure, "photonmix_exposure_uniform")) {
    abort(c(
      "The exposure is a map of the sky, but the events lie on a plane.",
      i = "Give the events a sky {.arg frame}, or use {.code exposure = FALSE}."
    ), call = call)
  }
  needed <- function(name) {
    value <- exposure[[name]] %||% instrument[[name]]
    if (is.null(value) || anyNA(value)) {
      abort(c(
        "An effective area needs the observation's {.arg {name}}, which the events do not state.",
        i = "Give {.arg {name}} to {.fn read_exposure}."
      ), call = call)
    }
    value
  }
  if (inherits(exposure, "photonmix_exposure_area")) {
    for (name in c("pointing", "livetime")) exposure[[name]] <- needed(name)
  }
  if (awaits_live_time(exposure)) exposure$values[] <- needed("livetime")
  exposure
}

awaits_live_time <- function(exposure) is_arf(exposure) && anyNA(exposure$values)

#' @export
format.photonmix_exposure <- function(x, ...) {
  per_second <- awaits_live_time(x) ||
    (inherits(x, "photonmix_exposure_area") && is.null(x$livetime))
  if (!is.null(x[["arf"]])) {
    peak <- which.max(x$arf$area)
    x$energy <- signif(log_centres(x$arf$edges)[peak], 3)
    x$values <- x$arf$area[peak] * if (per_second) cbind(1) else x$values
  }
  seen <- which(colSums(x$values, na.rm = TRUE) > 0)
  middle <- seen[ceiling(length(seen) / 2)]
  limits <- range(x$values[, middle], na.rm = TRUE) * (x$livetime %||% 1)
  values <- paste(unique(sprintf("%.3g", limits)), collapse = " to ")
  values <- paste(values, x[["unit"]] %||% if (per_second) "cm2" else "cm2 s")
  label <- paste0("<exposure> ", x$label, if (isTRUE(x$relative)) " (gives no fluxes)")
  if (is.null(x$range)) {
    return(c(label, paste0("  ", values)))
  }
  c(
    paste0(label, ", ", describe_energies(x$range)),
    paste0("  ", describe_energies(x$energy[middle]), ": ", values)
  )
}

#' @export
print.photonmix_exposure <- function(x, ...) print_formatted(x, ...)
