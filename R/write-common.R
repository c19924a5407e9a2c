# What the writers of catalogues, photons and maps share.

output_format <- function(path, formats, call) {
  check_string(path, call = call)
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

# A table as a list of logical, integer, double and character vectors.
plain_columns <- function(table, call) {
  if (length(table) == 0) abort("The table to write has no columns.", call = call)
  nested <- !vapply(table, function(x) is.atomic(x) && is.null(dim(x)), logical(1))
  if (any(nested)) {
    abort("Column{?s} {.field {names(table)[nested]}} must hold one value a row.", call = call)
  }
  lapply(table, function(x) if (is.numeric(x) || is.logical(x)) as.vector(x) else as.character(x))
}

lies_on_sky <- function(sources) {
  isTRUE(attr(sources, "frame") != "plane") || all(c("ra", "dec") %in% names(sources))
}

# What every file says about itself. `x` is events or a catalogue.
output_keywords <- function(x) {
  range <- attr(x, "energy_range")
  keywords <- list(
    CREATOR = paste("photonmix", utils::packageVersion("photonmix")), PMXFORM = 1L,
    FRAME = attr(x, "frame"), RADESYS = if (lies_on_sky(x)) "ICRS",
    E_MIN = range[1], E_MAX = range[2], E_UNIT = attr(x, "energy_unit")
  )
  keywords[lengths(keywords) > 0]
}
