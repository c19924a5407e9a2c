#' Write a catalogue to a file
#'
#' The format follows the file's extension:
#'
#' | Extension | Format |
#' | --- | --- |
#' | `.fits`, `.fit`, also with `.gz` | A FITS table named `SOURCES`, with units. |
#' | `.ecsv` | Astropy's text table, with types and units. |
#' | `.csv` | Comma-separated values in UTF-8. |
#' | `.reg` | DS9 regions: each source's 95% error ellipse, and a dashed circle for its extent. |
#'
#' Tables have every column of the catalogue, under the same names. Regions are in ICRS for sources
#' on the sky, and in image coordinates for sources on a plane.
#'
#' Text stays text. In CSV, a value that a spreadsheet would run as a formula gets an apostrophe
#' in front. FITS holds printable ASCII only, so other characters become `?`. In DS9 labels,
#' characters with a meaning to DS9 become `_`.
#'
#' An existing file is replaced only once the new one is complete.
#'
#' @param x A table from [catalogue()], or a fit or survey to take it from.
#' @param path The file to write.
#' @param ... Passed to [catalogue()] when `x` is a fit or a survey, as in `min_probability = 0.9`.
#' @return `path`, invisibly.
#' @family writers
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' path <- tempfile(fileext = ".reg")
#' write_catalogue(fit, path)
#' readLines(path)
#' unlink(path)
write_catalogue <- function(x, path, ...) {
  call <- environment()
  format <- output_format(path, c("fits", "ecsv", "csv", "reg"), call)
  if (inherits(x, c("photonmix_fit", "photonmix_survey"))) {
    x <- catalogue(x, ...)
  } else {
    check_class(x, "data.frame", "a catalogue, a fit or a survey")
    check_no_dots(...)
  }
  if (format == "fits") {
    return(write_fits(path, list(catalogue_hdu(x, call)), call))
  }
  columns <- plain_columns(x, call)
  lines <- switch(format,
    csv = csv_lines(columns),
    ecsv = ecsv_lines(columns, catalogue_units(x), output_keywords(x)),
    reg = region_lines(columns, lies_on_sky(x), call)
  )
  write_atomically(path, function(file) writeLines(enc2utf8(lines), file, useBytes = TRUE), call)
}

catalogue_units <- function(sources) {
  with_limits <- function(name) paste0(name, c("", "_lower", "_upper"))
  sizes <- c(
    "x", "y", "r68", "r95", "semi_major", "semi_minor", "extent", "edge_distance",
    "ra", "dec", "glon", "glat"
  )
  named <- function(names, unit) stats::setNames(rep(unit, length(names)), names)
  c(
    named(c("position_angle", if (lies_on_sky(sources)) sizes), "deg"),
    named(with_limits("counts"), "count"),
    named(with_limits("flux"), "cm-2 s-1"),
    pivot_energy = attr(sources, "energy_unit")
  )
}

catalogue_hdu <- function(sources, call) {
  fits_table_hdu(
    plain_columns(sources, call), "SOURCES", catalogue_units(sources), output_keywords(sources)
  )
}
