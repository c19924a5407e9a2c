# Tables of measurements, for reading.

# A value of fewer sigma is shown as its upper limit.
least_shown_significance <- 2

is_detected <- function(x) (x$significance >= least_shown_significance) %in% TRUE

measurement_attributes <- c(
  "frame", "energy_unit", "fitted", "basis", "grid", "index", "level", "band", "energy_range",
  "camera"
)

map_attributes <- c("extent", "residual", "read_from")

keep_measurement_attributes <- function(result, x) {
  if (is.data.frame(result)) {
    for (name in c(measurement_attributes, map_attributes)) attr(result, name) <- attr(x, name)
  }
  result
}

#' @export
`[.photonmix_measurements` <- function(x, ...) keep_measurement_attributes(NextMethod(), x)

#' @export
`[.photonmix_sensitivity` <- function(x, ...) keep_measurement_attributes(NextMethod(), x)

measurement_kinds <- list(
  photonmix_places = list(title = "Measurements", own = c("x", "y", "entry")),
  photonmix_spectrum = list(title = "Spectra", own = c("energy_min", "energy_max")),
  photonmix_light_curve = list(title = "Light curves", own = c("start", "stop", "variability"))
)

# A user may have dropped columns; such a table prints like any other.
is_whole_measurement <- function(x) {
  all(c("name", measurement_kinds[[class(x)[1]]]$own, shared_columns, "note") %in% names(x))
}

value_or_limit <- function(x, quantity, format) {
  limit <- paste("<", format(x[[paste0(quantity, "_limit")]]))
  text <- ifelse(is_detected(x), format_interval(x, quantity, format), limit)
  if (!all(is.na(x[[quantity]]))) replace(text, is.na(x[[quantity]]), "NA")
}

readable_measurements <- function(x) {
  own <- switch(class(x)[1],
    photonmix_places = stats::setNames(
      lapply(x[c("x", "y")], format_signif, 6), axis_names(attr(x, "frame"))
    ),
    photonmix_spectrum = stats::setNames(
      list(describe_bands(x)), table_energy_unit(x) %||% "energy"
    ),
    photonmix_light_curve = list(start = format(x$start))
  )
  columns <- c(list(name = x$name), own, list(
    sigma = format_fixed(x$significance, 1),
    counts = value_or_limit(x, "counts", function(value) format_fixed(value, 1)),
    rate = if (shows_rates(x)) value_or_limit(x, "rate", function(value) format_signif(value, 2)),
    flux = value_or_limit(x, shown_flux(x), function(value) sprintf("%.2e", value)),
    entry = if (!all(is.na(x[["entry"]]))) replace(x$entry, is.na(x$entry), ""),
    note = if (any(nzchar(x$note))) x$note
  ))
  names(columns)[names(columns) == "flux"] <- shown_flux(x)
  list2DF(Filter(Negate(is.null), columns))
}

# The unit in which a table's energies are shown, and some of them in that unit.
table_energy_unit <- function(x) shown_energy_unit(attr(x, "energy_range"), attr(x, "energy_unit"))

table_energies <- function(x, energy) {
  as_shown_energy(energy, attr(x, "energy_unit"), attr(x, "energy_range"))
}

describe_bands <- function(x, low = x$energy_min, high = x$energy_max) {
  paste(format_signif(table_energies(x, low)), "to", format_signif(table_energies(x, high)))
}

#' @export
print.photonmix_measurements <- function(x, n = 50, ...) {
  if (!is_whole_measurement(x)) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  n <- check_rows(n)
  title <- measurement_kinds[[class(x)[1]]]$title
  cat(title, cli::pluralize(" of {length(unique(x$name))} source{?s}"), "\n", sep = "")
  writeLines(as.character(describe_band(x)))
  if (nrow(x) == 0) {
    return(invisible(x))
  }
  shown <- x[seq_len(min(n, nrow(x))), ]
  table <- readable_measurements(shown)
  if (inherits(x, "photonmix_places")) {
    print(table, row.names = FALSE)
  } else {
    for (name in unique(shown$name)) print_one_source(shown, table, shown$name == name)
  }
  if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more rows\n")
  cat(strwrap(paste0(
    "Brackets hold ", level_text(x), " intervals; below ", least_shown_significance, " sigma, the ",
    level_text(x), " upper limit.",
    if (!is.null(table[["flux"]])) " Fluxes are in photons/cm2/s.",
    paste(c("", describe_units(x, table)), collapse = " "),
    if (!is.null(attr(x, "basis"))) paste0(" The exposure follows ", attr(x, "basis"), "."),
    " as.data.frame() shows all ", ncol(x), " columns."
  )), sep = "\n")
  invisible(x)
}

describe_band <- function(x) {
  band <- attr(x, "band")
  if (!is.null(band)) {
    paste("From", describe_bands(x, band[1], band[2]), table_energy_unit(x))
  }
}

print_one_source <- function(x, table, rows) {
  variability <- stats::na.omit(x[["variability"]][rows])
  chance <- if (length(variability)) sprintf(", variable with probability %.2f", variability[1])
  cat(x$name[rows][1], chance, "\n", sep = "")
  print(table[rows, -1], row.names = FALSE)
}

#' @export
print.photonmix_sensitivity <- function(x, ...) {
  if (!all(c("counts", "flux") %in% names(x)) || all(is.na(x$counts))) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  spread <- function(values, format) {
    text <- format(stats::quantile(values, c(0.5, 0, 1), na.rm = TRUE))
    sprintf("median %s, from %s to %s", text[1], text[2], text[3])
  }
  cat(
    describe_sensitivity(x),
    paste("Pixels:", format_count(nrow(x))),
    paste("Counts:", spread(x$counts, format_signif)),
    if (!all(is.na(x[["rate"]]))) paste("Rate:  ", spread(x$rate, format_signif), rate_unit(x)),
    if (!all(is.na(x$flux))) {
      paste("Flux:  ", spread(x$flux, function(value) sprintf("%.2e", value)), "photons/cm2/s")
    },
    "plot() maps it, and as.data.frame() lists the pixels.",
    sep = "\n"
  )
  invisible(x)
}
