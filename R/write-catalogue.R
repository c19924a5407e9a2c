#' Write a catalogue to a file
#'
#' The format follows the file's extension:
#'
#' | Extension | Format |
#' | --- | --- |
#' | `.fits`, `.fit`, also with `.gz` | A FITS table named `SOURCES`, with units. |
#' | `.ecsv` | Astropy's text table, with types and units. |
#' | `.csv` | Comma-separated values in UTF-8. |
#' | `.reg` | DS9 regions: each source's 95% error ellipse, and its shape at 1 sigma, dashed. |
#'
#' Tables have every column of the catalogue, your own included, under the same names.
#' [read_catalogue()] reads them back. Regions are in ICRS for sources on the sky. On a plane they
#' are in DS9's physical coordinates, which are an X-ray event list's `x` and `y`, and so fit any
#' binned or cropped image of it, and that of [write_background()].
#'
#' Tables of measurements are written in the same way. In FITS and ECSV, one source's
#' [source_spectrum()] is also a `gadf-sed` table of type `e2dnde`, which gammapy's
#' `FluxPoints.read()` reads. Its errors are of 1 sigma: they are the interval's if its `level` is
#' 0.683, and otherwise scaled from it as for a normal distribution. A band below 2 sigma is marked
#' as a limit. Gammapy has its own meaning for `counts`, so ours become `source_counts`.
#'
#' Text stays text. In CSV, a value that a spreadsheet would run as a formula gets an apostrophe
#' in front. What a format cannot hold is replaced, with a message: line breaks by spaces in CSV and
#' ECSV, all but printable ASCII by `?` in FITS, and signs with a meaning to DS9 by `_` in labels.
#'
#' An existing file is replaced only once the new one is complete, and never if `x` was read from
#' it.
#'
#' @param x A table from [catalogue()], or a fit or survey to take it from; or a table of
#'   measurements.
#' @param path The file to write.
#' @param ... Passed to [catalogue()] when `x` is a fit or a survey, as in `min_probability = 0.9`.
#' @param plane_system The coordinate system that regions on a plane state. Python's regions package
#'   reads only `"image"`, which fits only an image whose pixels are the events' own.
#' @return `path`, invisibly.
#' @family writers
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' path <- tempfile(fileext = ".reg")
#' write_catalogue(fit, path)
#' readLines(path)
#' unlink(path)
write_catalogue <- function(x, path, ..., plane_system = c("physical", "image")) {
  call <- environment()
  plane_system <- check_choice(plane_system, c("physical", "image"))
  format <- output_format(x, path, c("fits", "ecsv", "csv", "reg"), call)
  if (inherits(x, c("photonmix_fit", "photonmix_survey"))) {
    x <- catalogue(x, ...)
  } else {
    check_class(x, "data.frame", "a catalogue, a fit or a survey")
    check_no_dots(...)
  }
  if (format %in% c("fits", "ecsv")) x <- as_written_measurements(x)
  if (format == "fits") {
    return(write_fits(path, list(catalogue_hdu(x, call)), call))
  }
  columns <- plain_columns(x, call)
  if (format != "reg") {
    text <- c(names(columns), column_text(columns))
    note_changed_text(text, one_line(text), "A cell of a text table is one line")
  }
  lines <- switch(format,
    csv = csv_lines(columns),
    ecsv = ecsv_lines(
      columns, column_units(columns, x), catalogue_descriptions(x), output_keywords(x)
    ),
    reg = region_lines(columns, if (lies_on_sky(x)) "icrs" else plane_system, call)
  )
  write_lines(path, lines, call)
}

column_units <- function(columns, sources) {
  units <- stats::setNames(catalogue_units(sources)[attr(columns, "origin")], names(columns))
  units[vapply(columns, is.numeric, logical(1))]
}

catalogue_hdu <- function(sources, call) {
  columns <- plain_columns(sources, call, cells = TRUE)
  user_table_hdu(columns, "SOURCES", column_units(columns, sources), output_keywords(sources),
    descriptions = catalogue_descriptions(sources)
  )
}
