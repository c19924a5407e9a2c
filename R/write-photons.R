#' Write the photons with their probabilities
#'
#' A FITS file for follow-up work, such as a spectral fit in which each photon is weighted by the
#' probability that it came from a source. It has three tables:
#'
#' | Extension | One row per | Columns |
#' | --- | --- | --- |
#' | `EVENTS` | fitted photon, in order | below |
#' | `PAIRS` | photon and source | `PHOTON` (the row of `EVENTS`, from 1), `SOURCE`, `PROBABILITY` |
#' | `SOURCES` | source | those of [catalogue()] |
#'
#' `EVENTS` has the position (`RA`, `DEC`, `L` and `B`, or `X` and `Y` on a plane), `ENERGY`,
#' `P_BACKGROUND`, `SOURCE` and `P_SOURCE` as in [photon_probabilities()], and the events' other
#' columns in capitals. An empty `SOURCE` means none in `EVENTS`, and all unlisted sources together
#' in `PAIRS`. [read_events()] reads the file back: give it the `frame` unless that is Galactic, and
#' the `window` unless that is a circle on the sky.
#'
#' @inheritParams write_background
#' @inheritParams photon_probabilities
#' @inherit write_catalogue return
#' @family writers
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' path <- tempfile(fileext = ".fits")
#' write_photons(fit, path)
#' read_events(path)
#' unlink(path)
write_photons <- function(fit, path, min_probability = 0.5) {
  call <- environment()
  check_fit(fit)
  output_format(path, "fits", call)
  check_number(min_probability, min = 0, max = 1)
  events <- fit$events
  origins <- photon_probabilities(fit, min_probability = min_probability)
  pairs <- photon_probabilities(fit, pairs = TRUE, min_probability = min_probability)
  others <- setdiff(names(events), c("x", "y", "energy"))
  columns <- plain_columns(call = call, c(
    photon_positions(events), as.list(events)[intersect("energy", names(events))], origins,
    as.list(events)[others]
  ))
  units <- c(RA = "deg", DEC = "deg", L = "deg", B = "deg", ENERGY = attr(events, "energy_unit"))
  if (attr(events, "frame") == "plane") units <- units[names(units) == "ENERGY"]
  in_capitals <- function(table) stats::setNames(table, make.unique(toupper(names(table)), "_"))
  write_fits(path, call = call, list(
    fits_table_hdu(in_capitals(columns), "EVENTS", units,
      header = c(output_keywords(events), observation_keywords(events))
    ),
    fits_table_hdu(in_capitals(pairs), "PAIRS"),
    catalogue_hdu(catalogue(fit, min_probability), call)
  ))
}

photon_positions <- function(events) {
  frame <- attr(events, "frame")
  if (frame == "plane") {
    return(list(x = events$x, y = events$y))
  }
  both <- lapply(c("icrs", "galactic"), convert_frame, x = events$x, y = events$y, from = frame)
  stats::setNames(do.call(c, both), c("ra", "dec", "l", "b"))
}

# The telescope, and the cuts that the data subspace keywords can state.
observation_keywords <- function(events) {
  instrument <- attr(events, "instrument")
  window <- attr(events, "window")
  cuts <- list()
  if (inherits(window, "photonmix_window_circle") && on_sky(window)) {
    cone <- sprintf("%.15g", c(window_centre(window, "icrs"), window$radius))
    cuts$cone <- c("POS(RA,DEC)", "deg", sprintf("CIRCLE(%s)", paste(cone, collapse = ",")))
  }
  if (!is.null(events[["energy"]])) {
    range <- paste(sprintf("%.15g", attr(events, "energy_range")), collapse = ":")
    cuts$energy <- c("ENERGY", attr(events, "energy_unit"), range)
  }
  keywords <- outer(c("DSTYP", "DSUNI", "DSVAL"), seq_along(cuts), paste0)
  c(
    if (identical(instrument$telescope, "LAT")) list(TELESCOP = "GLAST", INSTRUME = "LAT"),
    list(
      RA_PNT = instrument$pointing[1], DEC_PNT = instrument$pointing[2],
      LIVETIME = instrument$livetime, NDSKEYS = length(cuts)
    ),
    stats::setNames(as.list(unlist(cuts)), keywords)
  )
}
