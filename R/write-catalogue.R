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

# A catalogue as lines of a DS9 region file, in DS9's coordinate `system`.
region_lines <- function(columns, system, call) {
  on_sky <- system == "icrs"
  position <- if (on_sky) c("ra", "dec") else c("x", "y")
  needed <- c(position, error_columns)
  absent <- needed[!vapply(columns[needed], is.numeric, logical(1))]
  if (length(absent)) {
    abort("DS9 regions need the numeric column{?s} {.field {absent}}.", call = call)
  }
  if (!all(is.finite(unlist(columns[position])))) {
    abort("DS9 regions need a finite position for every source.", call = call)
  }
  listed <- function(values) do.call(paste, c(lapply(unname(values), decimal_text), sep = ","))
  centre <- listed(columns[position])
  ellipse <- function(ellipses) {
    # DS9 turns anticlockwise from the right of the picture. On the sky, east is to the left, so a
    # position angle turns the same way from the top; on a plane it turns the other way.
    ellipses$angle <- (90 + if (on_sky) ellipses$angle else -ellipses$angle) %% 180
    sprintf("ellipse(%s,%s)", centre, listed(ellipses))
  }
  table <- list2DF(columns)
  errors <- table_ellipses(table, error_columns, radius = 0)
  mark <- ifelse(errors$major > 0, ellipse(errors), sprintf("point(%s)", centre))
  shapes <- table_shapes(table)
  circle <- sprintf("circle(%s,%s)", centre, decimal_text(shapes$major))
  outline <- ifelse(shapes$major == shapes$minor, circle, ellipse(shapes))
  c(
    region_heading(system),
    sprintf("%s # text={%s}", mark, region_label(columns[["name"]] %||% seq_along(centre))),
    sprintf("%s # dash=1", outline[shapes$major > 0])
  )
}

region_heading <- function(system) {
  c("# Region file format: DS9 version 4.1", "global color=green", system)
}

# DS9 hands labels to Tcl, and a semicolon or a bar starts a new region.
region_label <- function(name) {
  label <- gsub("[^A-Za-z0-9 .,:+*/()_-]", "_", fits_text(name), perl = TRUE)
  note_changed_text(as.character(name), label, "DS9 labels hold plain letters and signs only")
  label
}
