#' Write the photons with their probabilities
#'
#' A FITS file for follow-up work, such as a spectral fit in which each photon is weighted by the
#' probability that it came from a source. It has these tables:
#'
#' | Extension | One row per | Columns |
#' | --- | --- | --- |
#' | `EVENTS` | fitted photon, in order | below |
#' | `PAIRS` | photon and source | `PHOTON` (the row of `EVENTS`, from 1), `SOURCE`, `PROBABILITY` |
#' | `SOURCES` | source | those of [catalogue()] |
#' | `GTI` | good time interval, where they are known | `START`, `STOP` |
#'
#' `EVENTS` has the position (`RA`, `DEC`, `L` and `B`, or `X` and `Y` on a plane), `ENERGY`,
#' `P_BACKGROUND`, `SOURCE` and `P_SOURCE` as in [photon_probabilities()], and the events' other
#' columns in capitals. An empty `SOURCE` means none in `EVENTS`, and all unlisted sources together
#' in `PAIRS`. The header states the telescope, the time reference and the cuts, so that gammapy and
#' [read_events()] read the photons with their dates. The file holds no instrument response.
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
  fit <- check_fit(fit)
  output_format(fit, path, "fits", call)
  check_number(min_probability, min = 0, max = 1)
  events <- fit$events
  entries <- match_entries(fit, min_probability)
  named <- named_origins(entries, fit)
  origins <- likeliest_origins(named, fit)
  pairs <- origin_pairs(named)
  others <- setdiff(names(events), c("x", "y", "energy"))
  columns <- plain_columns(call = call, c(
    photon_positions(events), as.list(events)[intersect("energy", names(events))], origins,
    as.list(events)[others]
  ))
  names(columns) <- make.unique(toupper(names(columns)), "_")
  instrument <- instrument_of(events)
  units <- c(
    if (attr(events, "frame") != "plane") c(RA = "deg", DEC = "deg", L = "deg", B = "deg"),
    ENERGY = attr(events, "energy_unit"), TIME = if (!is.null(instrument$time_reference)) "s"
  )
  masks <- Filter(is.integer, columns[intersect(c("EVENT_CLASS", "EVENT_TYPE"), names(columns))])
  hdus <- list(
    user_table_hdu(columns, "EVENTS", units,
      header = c(output_keywords(events), observation_keywords(events)),
      formats = if (has_bit_columns(instrument)) lapply(masks, function(mask) "32X")
    ),
    fits_table_hdu(stats::setNames(pairs, toupper(names(pairs))), "PAIRS"),
    catalogue_hdu(tabulate_entries(entries, fit), call),
    good_time_hdu(instrument)
  )
  write_fits(path, Filter(Negate(is.null), hdus), call)
}

has_bit_columns <- function(instrument) {
  types <- instrument_telescope(instrument)$event_types(instrument)
  length(types) > 0 && pass_number(instrument$pass) >= 8
}

photon_positions <- function(events) {
  frame <- attr(events, "frame")
  if (frame == "plane") {
    return(list(x = events$x, y = events$y))
  }
  both <- lapply(c("icrs", "galactic"), convert_frame, x = events$x, y = events$y, from = frame)
  stats::setNames(do.call(c, both), c("ra", "dec", "l", "b"))
}
