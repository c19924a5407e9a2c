# A table of flares, for reading and for looking at.

flare_attributes <- c("frame", "level", "span")

#' @export
`[.photonmix_flares` <- function(x, ...) {
  result <- NextMethod()
  if (is.data.frame(result)) attributes(result)[flare_attributes] <- attributes(x)[flare_attributes]
  result
}

# A user may have dropped columns; such a table prints like any other.
is_whole_flares <- function(x) all(names(no_flares(0.95)) %in% names(x))

flare_seconds <- function(x) as_seconds(x$stop) - as_seconds(x$start)

format_duration <- function(seconds) {
  units <- c(s = 1, min = 60, h = 3600, d = day_seconds)
  unit <- pmax(findInterval(seconds, 2 * units), 1)
  paste(format_signif(seconds / units[unit]), names(units)[unit])
}

readable_flares <- function(x) {
  decimals <- max(ceiling(-log10(min(x$r95))) + 1, 0)
  blank <- function(text) if (any(nzchar(text) & !is.na(text))) replace(text, is.na(text), "")
  columns <- c(
    stats::setNames(lapply(x[c("x", "y")], format_fixed, decimals), axis_names(attr(x, "frame"))),
    list(
      r95 = format_signif(x$r95, 2),
      start = if (is_dated(x$start)) format(x$start, "%Y-%m-%d %H:%M:%S") else format(x$start),
      lasts = if (is_dated(x$start)) format_duration(flare_seconds(x)),
      stop = if (!is_dated(x$start)) format(x$stop),
      counts = format_fixed(x$counts, 1),
      flux = if (!all(is.na(x$flux))) sprintf("%.2e", x$flux),
      sigma = format_fixed(x$significance, 1), prob = format_fixed(x$probability, 2),
      entry = blank(x$entry), flags = blank(x$flags)
    )
  )
  list2DF(Filter(Negate(is.null), columns))
}

#' @export
format.photonmix_flares <- function(x, ...) {
  if (is_whole_flares(x) && nrow(x) > 0) readable_flares(x) else format(as.data.frame(x), ...)
}

#' @export
print.photonmix_flares <- function(x, n = 20, ...) {
  if (!is_whole_flares(x)) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  n <- check_rows(n)
  cat(cli::pluralize("{cli::no(nrow(x))} flare{?s}"), "\n", sep = "")
  if (nrow(x) == 0) {
    return(invisible(x))
  }
  print(readable_flares(x[seq_len(min(n, nrow(x))), ]))
  if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more rows\n")
  cat(strwrap(paste0(
    "sigma is before trials, and prob after them.", if (is_dated(x$start)) " Times are in UTC.",
    if (!all(is.na(x$flux))) " Fluxes are in photons/cm2/s, over the steady ones.",
    " as.data.frame() shows all ", ncol(x), " columns."
  )), sep = "\n")
  invisible(x)
}

#' Plot flares
#'
#' Draws each flare from its start to its stop, at the height of its significance, across the whole
#' observation. The first `n` are labelled with their row and, unless they are flagged, their
#' entry or position.
#'
#' @param x A table from [find_flares()].
#' @param n The most flares to label.
#' @param ... Not used.
#' @return A ggplot object.
#' @inherit find_flares examples
#' @export
plot.photonmix_flares <- function(x, n = 10, ...) {
  check_no_dots(...)
  n <- check_rows(n)
  if (!is_whole_flares(x)) abort_columns_dropped()
  if (nrow(x) == 0) {
    return(empty_plot("No flare was found."))
  }
  kinds <- c("0.9 or more", "Under 0.9", "Flagged")
  span <- attr(x, "span") %||% range(x$start, x$stop)
  flares <- data.frame(
    from = x$start, to = x$stop, at = x$start + flare_seconds(x) / 2, sigma = x$significance,
    kind = factor(kinds[ifelse(nzchar(x$flags), 3, 1 + (x$probability < sure_probability))], kinds)
  )
  axes <- readable_flares(x)[1:2]
  place <- do.call(paste, c(unname(Map(paste, names(axes), axes)), sep = ", "))
  name <- paste0(": ", ifelse(is.na(x$entry), place, x$entry))
  flares$label <- paste0(seq_len(nrow(x)), ifelse(nzchar(x$flags), "", name))
  # So that no label passes the panel's sides.
  flares$along <- (as_seconds(flares$at) - as_seconds(span[1])) / diff(as_seconds(span))
  ggplot2::ggplot(flares, ggplot2::aes(.data$at, .data$sigma)) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$from, xmax = .data$to, colour = .data$kind),
      show.legend = FALSE
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind, shape = .data$kind), size = 2) +
    ggplot2::geom_text(ggplot2::aes(label = .data$label, hjust = .data$along),
      utils::head(flares, n),
      vjust = -0.9, size = 3, check_overlap = TRUE
    ) +
    ggplot2::scale_colour_manual("Probability",
      values = stats::setNames(c(plot_colours[["blue"]], "grey50", plot_colours[["orange"]]), kinds)
    ) +
    ggplot2::scale_shape_manual("Probability", values = stats::setNames(c(16, 1, 4), kinds)) +
    ggplot2::expand_limits(x = span, y = c(0, 1.1 * max(flares$sigma))) +
    ggplot2::labs(y = "Significance before trials (sigma)") +
    plot_theme() +
    time_axis(span)
}
