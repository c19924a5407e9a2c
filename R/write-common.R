# What the writers of catalogues, photons and maps share.

# The format in which `x` is to be written to `path`.
output_format <- function(x, path, formats, call) {
  check_string(path, call = call)
  check_not_read_from(path, x, call)
  extension <- tools::file_ext(sub("\\.fits?(\\.gz)?$", ".fits", tolower(path)))
  if (!extension %in% formats) {
    abort(
      "Cannot tell the format of {.file {path}}. Its name must end in one of:
       {toString(paste0('.', formats))}.",
      call = call
    )
  }
  extension
}

write_lines <- function(path, lines, call) {
  write_atomically(path, function(file) writeLines(enc2utf8(lines), file, useBytes = TRUE), call)
}

# A table as a list of logical, integer, double and character vectors. A matrix column is spread
# over several, `name_1` and so on; the attribute `origin` gives each one's name in the table.
# With `cells`, a matrix of numbers stays whole, as the FITS writer takes it.
plain_columns <- function(table, call, cells = FALSE) {
  if (length(table) == 0) abort("The table to write has no columns.", call = call)
  nested <- !vapply(table, function(x) {
    (is.atomic(x) || inherits(x, "POSIXlt")) && length(dim(x)) <= 2
  }, logical(1))
  if (any(nested)) {
    abort("Column{?s} {.field {names(table)[nested]}} must hold one value a row.", call = call)
  }
  names <- rlang::names2(table)
  names[!nzchar(names)] <- paste0("V", which(!nzchar(names)))
  parts <- Map(function(x, name) {
    if (!is.matrix(x)) {
      return(stats::setNames(list(plain_values(x)), name))
    }
    if (cells && is.numeric(x) && ncol(x) > 1) {
      return(stats::setNames(list(t(x)), name))
    }
    index <- seq_len(ncol(x))
    stats::setNames(lapply(index, function(k) plain_values(x[, k])), sprintf("%s_%d", name, index))
  }, unname(as.list(table)), names)
  structure(do.call(c, parts), origin = rep(names, lengths(parts)))
}

plain_values <- function(x) {
  if (inherits(x, "POSIXt")) {
    return(format(as.POSIXct(x), "%Y-%m-%dT%H:%M:%OS6", tz = "UTC"))
  }
  # The bytes of a 64-bit integer are not those of the double that it poses as.
  is_number <- (is.numeric(x) && !inherits(x, "integer64")) || is.logical(x)
  if (is_number) as.vector(x) else as.character(x)
}

# Says so where a format cannot hold a text as it is. `limit` is what it can hold.
note_changed_text <- function(text, written, limit) {
  changed <- which(enc2utf8(text) != written)
  changed <- changed[!duplicated(text[changed])]
  if (length(changed)) {
    inform(c(
      "{limit}, so {as_typed(text[changed[1]])} is written as {as_typed(written[changed[1]])}.",
      i = if (length(changed) > 1) "{length(changed) - 1} more text{?s} {?is/are} changed too."
    ), class = "photonmix_text_changed")
  }
}

column_text <- function(columns) as.character(unlist(Filter(is.character, columns), FALSE, FALSE))

# A table of the user's columns. Astropy takes FITS's missing flag for false, so a column of flags
# with gaps is stored as 0 and 1, and marked by the keyword PMXLn.
user_table_hdu <- function(columns, name, units, header, ...) {
  text <- unique(column_text(columns))
  note_changed_text(text, fits_text(text), "FITS, unlike ECSV, holds printable ASCII only")
  note_changed_text(
    names(columns), fits_column_names(names(columns)),
    "FITS column names are distinct words of letters, digits and underscores"
  )
  gapped <- which(vapply(columns, function(x) is.logical(x) && anyNA(x), NA))
  columns[gapped] <- lapply(columns[gapped], as.integer)
  header[sprintf("PMXL%d", gapped)] <- TRUE
  fits_table_hdu(columns, name, units, header, ...)
}

# What every file says about itself. `x` is events or a catalogue.
output_keywords <- function(x) {
  range <- attr(x, "energy_range")
  keywords <- list(
    CREATOR = paste("photonmix", utils::packageVersion("photonmix")),
    PMXFORM = output_format_version, FRAME = attr(x, "frame"), RADESYS = if (lies_on_sky(x)) "ICRS",
    E_MIN = range[1], E_MAX = range[2], E_UNIT = attr(x, "energy_unit"),
    RATE_CAM = attr(x, "camera")
  )
  keywords <- c(keywords, attr(x, "keywords"))
  keywords[lengths(keywords) > 0]
}

check_not_read_from <- function(path, x, call) {
  if (file.exists(path) && normalizePath(path) %in% files_read(x)) {
    abort(c(
      "Cannot write {.file {path}}: these results were read from it.",
      i = "It was left as it is. Choose another {.arg path}."
    ), call = call)
  }
}
