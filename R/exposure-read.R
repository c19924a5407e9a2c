#' Read an exposure from a FITS file
#'
#' With an exposure, a fit gives fluxes and intrinsic spectral indices. The kind of file is
#' recognised from its contents:
#' * a flat exposure cube, as from the Fermi tool `gtexpcube2`, with an `ENERGIES` or `EBOUNDS`
#'   extension;
#' * a HEALPix cube, in RING or NESTED order, of the whole sky or part of it;
#' * the output of `gtpsf`, whose exposure is taken to hold across the field;
#' * a GADF effective area, which is multiplied by the live time.
#'
#' Maps are in cm2 s. Beyond the file's energies or its part of the sky, and where a map is empty,
#' the nearest valid value is used, and [fit_sources()] says so. An effective area that is zero
#' below the telescope's threshold stays zero there.
#'
#' @inheritParams read_psf
#' @param frame `"galactic"` or `"icrs"`: the frame of a HEALPix file that does not state its own.
#' @param pointing,livetime For a GADF effective area: the pointing as `c(ra, dec)` in degrees, and
#'   the live time in seconds. By default the events supply them.
#' @return An exposure, for [fit_sources()] or [simulate_sky()].
#' @seealso [read_psf()], [read_edisp()]
#' @export
#' @examples
#' read_exposure(photonmix_example("exposure"))
#' read_exposure(photonmix_example("response"), pointing = c(83.6, 22.5), livetime = 1800)
read_exposure <- function(path, frame = NULL, pointing = NULL, livetime = NULL, hdu = NULL) {
  call <- environment()
  frame <- check_choice(frame, c("galactic", "icrs"), null = TRUE)
  pointing <- check_number(pointing, size = 2, null = TRUE)
  if (!is.null(pointing)) check_number(pointing[2], min = -90, max = 90)
  livetime <- check_number(livetime, above = 0, null = TRUE)
  found <- find_response(path, c("cube", "healpix", "gtpsf", "area"), "exposure", hdu, call)
  if (found$kind != "area" && length(c(pointing, livetime))) {
    abort("{.arg pointing} and {.arg livetime} are for a GADF effective area, and {.file {path}}
           holds none.")
  }
  exposure <- switch(found$kind,
    cube = read_exposure_cube(path, found, call),
    healpix = read_exposure_healpix(path, found, frame, call),
    gtpsf = read_exposure_gtpsf(path, found$hdu, call),
    area = read_effective_area(path, found$hdu, pointing, livetime, call)
  )
  if (!is.null(frame) && (exposure$frame %||% frame) != frame) {
    abort("{.arg frame} is {.val {frame}}, but {.file {path}} states {.val {exposure$frame}}.")
  }
  exposure
}

read_exposure_gtpsf <- function(path, hdu, call) {
  table <- response_table(path, hdu, c("ENERGY", "EXPOSURE"), call)
  energy <- check_axis(table$ENERGY, "Energy", path, call, positive = TRUE) / 1000
  values <- response_array(table, "EXPOSURE", c(1, length(energy)), path, call)
  label <- paste("gtpsf table from", basename(path))
  new_exposure("uniform", label, fill_energy_gaps(values, path, call), energy)
}

read_effective_area <- function(path, hdu, pointing, livetime, call) {
  table <- gadf_table(path, hdu, "EFFAREA", call)
  size <- c(length(table$energy), length(table$offset))
  area <- t(response_array(table, "EFFAREA", size, path, call)) *
    column_factor(table, "EFFAREA", c(m2 = 1e4, cm2 = 1, km2 = 1e10), path, call)
  values <- fill_energy_gaps(area, path, call)
  above_threshold <- col(area) >= max.col(is.finite(area) & area > 0, "first")
  used <- !is.na(values[, 1])
  new_exposure("area", paste("GADF effective area from", basename(path)),
    values = (values * above_threshold)[used, , drop = FALSE], table$energy, table$range,
    offset = table$offset[used], offset_limit = table$offset_limit, pointing = pointing,
    livetime = livetime
  )
}

# Gives each empty entry [cell, energy] the cell's value at the nearest energy. Cells that are
# empty at every energy become NA.
fill_energy_gaps <- function(values, path, call) {
  values[!is.finite(values) | values <= 0] <- NA
  if (all(is.na(values))) abort("The exposure in {.file {path}} is nowhere positive.", call = call)
  given <- values
  for (energy in which(is.na(colSums(given)))) {
    for (other in order(abs(seq_len(ncol(given)) - energy))) {
      empty <- which(is.na(values[, energy]))
      values[empty, energy] <- given[empty, other]
    }
  }
  values
}
