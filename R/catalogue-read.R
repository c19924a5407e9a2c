#' Read a catalogue from a file
#'
#' Reads what [write_catalogue()] and [write_photons()] wrote, and other FITS, ECSV or text tables
#' of sources, such as Fermi's 4FGL as it is published.
#'
#' @section Files from photonmix:
#' Every column comes back as it was written, with three exceptions. An empty text is `NA`, except
#' in `flags`. A date stays text. In CSV and ECSV, a matrix comes back as separate columns. A CSV
#' file does not record the energy range or any unit. DS9 regions cannot be read.
#'
#' @section Other tables:
#' All their columns are kept, and these are put in front, in degrees. Letter case and punctuation
#' in a column's name do not matter.
#'
#' | Column | Taken from |
#' | --- | --- |
#' | `name` | `name`, `Source_Name`, `IAUNAME`, `designation`, `source` or `object` |
#' | `ra`, `dec`, `glon`, `glat` | Either pair under a usual name, such as `RAJ2000` or `SC_RA` |
#' | `r95` | The first of the errors below that the row has |
#' | `semi_major`, `semi_minor`, `position_angle` | The first of them that is an ellipse |
#' | `extent` | The first of the sizes below, as the sigma of a Gaussian; 0 for a point |
#' | `extent_major`, `extent_minor`, `extent_angle` | Likewise. A round source has no angle. |
#'
#' | Error | Probability inside | Unit, if the file states none |
#' | --- | --- | --- |
#' | `r95`, `Pos_Err_95`, `pos_r95`, or `semi_major` and `semi_minor` | 95% | degrees |
#' | `Conf_95_SemiMajor` and `Conf_95_SemiMinor` (LAT) | 95% | degrees |
#' | `err_ellipse_r0` and `err_ellipse_r1` (Chandra) | 95% | arcseconds |
#' | `r68`, `Pos_Err_68`, `pos_r68`, or `Conf_68_SemiMajor` and its partner | 68% | degrees |
#' | `r90`, `Pos_Err_90` or `pos_r90` | 90% | degrees |
#' | `POSERR` with `RA`, or `SC_POSERR` with `SC_RA` (XMM-Newton) | 63% | arcseconds |
#' | `pos_err` (1LHAASO) | 95% | degrees |
#' | `pos_err` (2HWC, 3HWC), or `position_sigma` | 39%: one sigma on each axis | degrees |
#'
#' Errors are taken to be Gaussian. Those three surveys are known by their sources' names or by
#' their other columns. In any other table the level of `pos_err` is unknown: give it in `columns`.
#'
#' | Size | What it is | Sigma |
#' | --- | --- | --- |
#' | The LAT's extended sources | A Gaussian's 68% radius, or a disc's radius | 0.66 or 0.5 of it |
#' | `extent`, or `extent_major` and `extent_minor` | Sigma | Itself |
#' | `Size` with `Spatial_Model` (HGPS) | Sigma, or a shell's radius | Itself, or 0.58 of it |
#' | `r39` (1LHAASO) | Sigma | Itself |
#' | `spec0_radius` (3HWC) | A disc's radius | 0.5 of it |
#' | `SC_EXTENT` or `EP_EXTENT` (XMM-Newton) | A beta model's core, in arcseconds | 1.31 of it |
#'
#' A name may carry a unit, as in `r95_arcsec` or `RA (deg)`. Positions may be sexagesimal, with
#' right ascension in hours unless it is marked as degrees. A table with only `x` and `y` is taken
#' to be in the frame of whatever it is compared with. Sources' names stay as they were typed.
#'
#' @param path A file, plain or gzipped. Its kind is found from its content.
#' @param columns Which columns to use where their names are not the usual ones, as in
#'   `c(ra = "alpha", dec = "delta", r68 = "error")`. The roles are `name`, `ra`, `dec`, `glon`,
#'   `glat`, `x`, `y`, `r95`, `r68` and `sigma` (the error on each axis).
#' @param hdu The name of a FITS extension, or its number from 1. By default the first table that
#'   has positions.
#' @inheritParams read_events
#' @return A data frame of class `photonmix_catalogue`, for [cross_match()], [plot_counts()] and
#'   [write_catalogue()]. Its attribute `units` holds the units that the file states.
#' @export
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c("Source,RA,Dec,r68 (arcmin)", "Crab,05:34:31.9,+22:00:52,0.5"), path)
#' read_catalogue(path)
#' unlink(path)
read_catalogue <- function(path, columns = NULL, hdu = NULL, sep = NULL, dec = NULL,
                           encoding = NULL) {
  call <- environment()
  roles <- names(columns)
  is_choice <- is.character(columns) && !anyNA(columns) && !is.null(roles) &&
    all(roles %in% chosen_roles) && !anyDuplicated(roles)
  if (!is.null(columns) && !is_choice) {
    wanted <- paste("column names for any of", toString(chosen_roles))
    reject_argument(columns, wanted, "columns", call)
  }
  if (!rlang::is_string(hdu)) check_count(hdu, null = TRUE)
  request <- list(
    columns = columns, sep = check_string(sep, null = TRUE),
    dec = check_choice(dec, c(".", ","), null = TRUE),
    encoding = check_string(encoding, null = TRUE)
  )
  load_catalogue(path, request, hdu, call)
}

chosen_roles <- c("name", "ra", "dec", "glon", "glat", "x", "y", "r95", "r68", "sigma")

# Both readers give the `columns`, their `units`, and the file's `header`.
load_catalogue <- function(path, request = list(), hdu = NULL, call = caller_env()) {
  input <- list(path = path, call = call)
  table <- if (is_fits(path, call)) {
    read_fits_sources(input, hdu, request$columns)
  } else {
    read_text_sources(input, request)
  }
  version <- header_number(table$header, "PMXFORM", 0)
  if (version > output_format_version) {
    abort_file(input, "it has format version {version}, which needs a newer photonmix")
  }
  names(table$units) <- names(table$columns)
  sources <- if (is.null(request$columns) && (version > 0 || has_own_columns(table))) {
    own_catalogue(table)
  } else {
    foreign_catalogue(table, request$columns, input)
  }
  mark_read_from(sources, path)
}

# CSV has no header to say who wrote it.
has_own_columns <- function(table) {
  numbers <- table$columns[c("x", "y", "probability", "r95")]
  is_number <- function(values) is.numeric(values) || is.logical(values)
  all(vapply(numbers, is_number, NA)) && "name" %in% names(table$columns) && all(table$units == "")
}

own_catalogue <- function(table) {
  header <- table$header
  columns <- if (is.null(header)) with_known_types(table$columns) else table$columns
  if (is.character(columns[["flags"]])) columns$flags[is.na(columns$flags)] <- ""
  sources <- as_catalogue(columns, written_frame(header) %||% frame_of_columns(columns))
  attr(sources, "energy_unit") <- header[["E_UNIT"]]
  attr(sources, "camera") <- header[["RATE_CAM"]]
  attr(sources, "energy_range") <- c(header_number(header, "E_MIN"), header_number(header, "E_MAX"))
  usual <- catalogue_units(sources)[names(columns)]
  has_others <- !is.null(header) && any(table$units != replace(usual, is.na(usual), ""))
  attr(sources, "units") <- if (has_others) table$units
  sources
}

# CSV cannot tell the type of a column of gaps, nor 1.0 from 1.
with_known_types <- function(columns) {
  known <- known_columns()
  types <- known$type[match(names(columns), known$name)]
  for (k in which(!is.na(types))) {
    is_whole <- is.integer(columns[[k]]) && types[k] == "double"
    if (is_whole || all(is.na(columns[[k]]))) storage.mode(columns[[k]]) <- types[k]
  }
  columns
}

# The frame of `x` and `y` is the one whose columns they repeat.
frame_of_columns <- function(columns) {
  pairs <- position_pairs(columns)
  skies <- setdiff(names(pairs), "own")
  if (length(skies) == 0) {
    return(if ("probability" %in% names(columns)) "plane")
  }
  Find(function(frame) isTRUE(all.equal(pairs[[frame]][[2]], pairs$own[[2]])), skies) %||% skies[1]
}

as_catalogue <- function(columns, frame) {
  structure(columns,
    row.names = .set_row_names(NROW(columns[[1]])), frame = frame,
    class = c("photonmix_catalogue", "data.frame")
  )
}
