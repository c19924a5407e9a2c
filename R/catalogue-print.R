# The catalogue as a table for reading, in the console and in R Markdown.

# The main columns as text, with positions as precise as the smallest error warrants.
readable_catalogue <- function(x, intervals = TRUE, shapes = TRUE) {
  decimals <- error_decimals(x$r95)
  x <- in_shown_units(x)
  estimate <- function(quantity, format) {
    if (all(is.na(x[[quantity]]))) {
      return(NULL)
    }
    text <- if (intervals) format_interval(x, quantity, format) else format(x[[quantity]])
    undetected <- is_undetected(x)
    limit <- x[[paste0(quantity, "_limit")]][undetected]
    replace(text, undetected, if (is.null(limit)) "" else paste("<", format(limit)))
  }
  columns <- list(
    name = x$name, x = format_fixed(x$x, decimals), y = format_fixed(x$y, decimals),
    r95 = format_fixed(x$r95, error_decimals(x$r95)),
    prob = format_fixed(x$probability, 2),
    sigma = if (is.numeric(x[["significance"]])) format_fixed(x[["significance"]], 1),
    counts = estimate("counts", function(value) format_fixed(value, 0)),
    rate = if (shows_rates(x)) estimate("rate", function(value) format_signif(value, 2)),
    # An image of one band has only the index that was assumed.
    index = if (!identical(x$index_lower, x$index_upper)) {
      estimate("index", function(value) format_fixed(value, 2))
    },
    flux = estimate(shown_flux(x), function(value) sprintf("%.1e", value)),
    extent = if (any(x$extended, na.rm = TRUE)) {
      ifelse(x$extended, format_signif(x$extent, 2), "")
    },
    shape = if (shapes) describe_shapes(x),
    flags = if (any(nzchar(x[["flags"]]))) x[["flags"]],
    match = if (!is.null(x[["match"]])) ifelse(is.na(x[["match"]]), "", x[["match"]]),
    p_chance = if (is.numeric(x[["p_chance"]])) {
      ifelse(is.na(x[["p_chance"]]), "", sprintf("%.1g", x[["p_chance"]]))
    }
  )
  names(columns)[2:3] <- axis_names(attr(x, "frame"))
  names(columns)[names(columns) == "flux"] <- shown_flux(x)
  list2DF(with_size_marks(Filter(Negate(is.null), columns), c("r95", "extent", "shape"), x))
}

error_decimals <- function(errors) {
  errors <- errors[which(errors > 0)]
  if (length(errors)) max(ceiling(-log10(min(errors))) + 1, 0) else 3
}

shown_flux <- function(x) if (is_xray(x) && !is.null(x[["energy_flux"]])) "energy_flux" else "flux"

# X-ray sizes are shown in arcseconds, and their headings are marked.
in_shown_units <- function(x) {
  sizes <- grepl("^(r95|extent|extent_m(aj|in)or(_lower|_upper)?)$", names(x)) & is_xray(x)
  x[sizes] <- lapply(unclass(x)[sizes], `/`, angle_units[["arcsec"]])
  x
}

with_size_marks <- function(columns, sizes, x) {
  marked <- names(columns) %in% sizes & is_xray(x)
  stats::setNames(columns, paste0(names(columns), ifelse(marked, "\"", "")))
}

# The units and level of the columns in a printed `table` of `x`, where they could be mistaken.
describe_units <- function(x, table) {
  c(
    if (any(endsWith(names(table), "\""))) "Sizes are in arcseconds.",
    if (!is.null(table[["rate"]])) describe_rates(x),
    if (!is.null(table[["energy_flux"]])) "Energy fluxes are in erg/cm2/s.",
    describe_level(x)
  )
}

describe_level <- function(x) {
  if (level_text(x) != "95%") paste0("Intervals and limits hold ", level_text(x), ".")
}

# As in "0.1 x 0.06 at 149". NULL if every source is round.
describe_shapes <- function(x) {
  shapes <- table_shapes(x)
  is_long <- shapes$major > shapes$minor
  if (any(is_long)) {
    sigmas <- paste(format_signif(shapes$major, 2), "x", format_signif(shapes$minor, 2))
    ifelse(is_long, paste(sigmas, "at", format_fixed(shapes$angle, 0)), "")
  }
}

# A console is too narrow for shapes beside the main columns, so they get a table of their own.
print_shapes <- function(x) {
  x <- in_shown_units(x)
  shapes <- table_shapes(x)
  long <- x[shapes$major > shapes$minor, ]
  if (nrow(long) > 0 && all(outer(shape_columns, c("_lower", "_upper"), paste0) %in% names(x))) {
    sigma <- function(axis) format_interval(long, axis, function(value) format_signif(value, 2))
    cat("Shapes, as Gaussian sigmas and the position angle of the major axis:\n")
    table <- data.frame(
      name = long$name, major = sigma("extent_major"), minor = sigma("extent_minor"),
      angle = format_interval(long, "extent_angle", function(value) format_fixed(value, 0))
    )
    print(with_size_marks(table, c("major", "minor"), x), row.names = FALSE)
  }
}

fitting_table <- function(x) {
  fits <- function(table) {
    widths <- vapply(names(table), function(name) max(nchar(c(name, table[[name]]))) + 1, 1)
    sum(widths) < getOption("width")
  }
  table <- readable_catalogue(x, shapes = FALSE)
  if (!fits(table)) table <- readable_catalogue(x, intervals = FALSE, shapes = FALSE)
  if (!fits(table) && !is.null(table[["flags"]])) table$flags <- flag_initials(table$flags)
  for (spare in if (!is.null(table[["rate"]])) c("index", "counts", "sigma")) {
    if (!fits(table)) table[[spare]] <- NULL
  }
  table
}

# Published catalogues have dozens.
most_printed_columns <- 10

leading_columns <- function(x) {
  main <- c("name", "ra", "dec", "r95", "extent", "match", "separation", "p_chance")
  shown <- intersect(main, names(x))
  as.data.frame(x)[if (length(shown) > 1) shown else seq_len(most_printed_columns)]
}

print_sources <- function(x, n) {
  shown <- x[seq_len(min(n, nrow(x))), ]
  table <- if (is_whole_catalogue(x)) fitting_table(shown) else leading_columns(shown)
  if (nrow(x) > 0) print(table, row.names = FALSE)
  if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more\n")
  if (is_whole_catalogue(x)) {
    units <- if (nrow(x) > 0) describe_units(x, table)
    if (length(units)) writeLines(strwrap(paste(units, collapse = " "), getOption("width")))
    writeLines(explain_flags(shown[["flags"]], !identical(table[["flags"]], shown[["flags"]])))
    print_shapes(shown)
  }
}

# `units` holds those of the columns that were read from a file.
catalogue_attributes <-
  c("frame", "energy_unit", "energy_range", "units", "read_from", "level", "camera")

#' @export
`[.photonmix_catalogue` <- function(x, ...) {
  result <- NextMethod()
  if (is.data.frame(result)) {
    for (name in catalogue_attributes) attr(result, name) <- attr(x, name)
  }
  result
}

#' @rdname catalogue
#' @export
format.photonmix_catalogue <- function(x, ...) {
  if (is_whole_catalogue(x)) readable_catalogue(x) else format(as.data.frame(x), ...)
}

#' @rdname catalogue
#' @param n The most rows to print.
#' @export
print.photonmix_catalogue <- function(x, n = 50, ...) {
  if (!is_whole_catalogue(x) && (is.null(attr(x, "units")) || ncol(x) <= most_printed_columns)) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  n <- check_rows(n)
  cat(cli::pluralize("A catalogue of {nrow(x)} source{?s}"), "\n", sep = "")
  print_sources(x, n)
  if (nrow(x) > 0) cat("as.data.frame() shows all", ncol(x), "columns.\n")
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.photonmix_catalogue <- function(x, ...) { # nolint: object_name_linter.
  if (!is_whole_catalogue(x) || nrow(x) == 0) {
    return(knitr::normal_print(x))
  }
  table <- readable_catalogue(x)
  align <- ifelse(names(table) %in% c("name", "flags", "match"), "l", "r")
  as_kable <- function(...) {
    knitr::kable(..., align = align, row.names = FALSE, caption = describe_level(x))
  }
  # kable() escapes text for LaTeX and HTML documents, but not for Markdown.
  if (!(knitr::opts_knit$get("out.format") %||% "markdown") %in% c("markdown", "jekyll")) {
    return(knitr::knit_print(as_kable(table), ...))
  }
  table[align == "l"] <- lapply(table[align == "l"], escape_markdown)
  knitr::knit_print(as_kable(table, "pipe"), ...)
}

# knitr::kable() is not generic: it calls as.data.frame(), and then rounds plain numbers to seven
# decimals, which makes a flux 0. For it alone, small numbers are marked to be left as they are.
#' @export
as.data.frame.photonmix_catalogue <- function(x, ...) {
  x <- NextMethod()
  if (environmentName(topenv(parent.frame())) == "knitr") {
    is_small <- function(values) {
      is.double(values) && !is.object(values) &&
        isTRUE(stats::median(abs(values[values != 0]), na.rm = TRUE) < 1e-3)
    }
    small <- vapply(x, is_small, NA)
    x[small] <- lapply(x[small], structure, class = "photonmix_small")
  }
  x
}

#' @export
as.data.frame.photonmix_measurements <- as.data.frame.photonmix_catalogue

#' @export
as.data.frame.photonmix_sensitivity <- as.data.frame.photonmix_catalogue

#' @export
as.data.frame.photonmix_significance <- as.data.frame.photonmix_catalogue

#' @export
as.data.frame.photonmix_spectral_fit <- as.data.frame.photonmix_catalogue

#' @export
as.data.frame.photonmix_profile <- as.data.frame.photonmix_catalogue

# X-ray astronomers quote rates, arcseconds and keV. `x` is a table of results.
is_xray <- function(x) {
  !identical(attr(x, "frame"), "plane") &&
    are_xray_energies(attr(x, "energy_range"), attr(x, "energy_unit"))
}

shows_rates <- function(x) (is_xray(x) || !is.null(attr(x, "camera"))) && !all(is.na(x[["rate"]]))

rate_unit <- function(x) paste(c("counts a second", attr(x, "camera")), collapse = " of ")

describe_rates <- function(x) paste0("Rates are in ", rate_unit(x), ".")
