#' Plot spectra, light curves, limits and sensitivities
#'
#' Points have their intervals. A value below 2 sigma is drawn as an arrow from its upper
#' limit. A spectrum has the fitted one as a line with its band, and a light curve its mean as a
#' dashed line. Without an exposure they show rates or photons. A time bin with almost no
#' exposure does not set the scale, and is left out if it lies above it, unless it is a clear flare.
#' Bins that crowd into a few nights or visits, far apart, get a panel for each.
#'
#' @param x A table from [source_spectrum()], [light_curve()], [measure_at()] or
#'   [sensitivity_map()].
#' @param n The most sources to show, from the top of the table.
#' @param ... Not used.
#' @return A ggplot object.
#' @name plot_measurements
#' @examples
#' \donttest{
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 300), exposure = 1e11, seed = 1)
#' fit <- fit_sources(events, seed = 1)
#' plot(source_spectrum(fit))
#' plot(measure_at(fit, data.frame(x = c(1, 2, 3), y = 0)))
#' }
NULL

#' @rdname plot_measurements
#' @export
plot.photonmix_spectrum <- function(x, n = 12, ...) {
  check_no_dots(...)
  x <- plotted_rows(x, n)
  if (nrow(x) == 0) {
    return(empty_plot("Nothing was measured."))
  }
  has_flux <- !anyNA(x[["e2dnde"]] %||% NA)
  points <- if (has_flux) {
    measured_points(x, "e2dnde")
  } else {
    measured_points(x, "counts", 1 / log10(x$energy_max / x$energy_min))
  }
  energies <- list(x$energy_min, sqrt(x$energy_min * x$energy_max), x$energy_max)
  points[c("from", "at", "to")] <- lapply(energies, table_energies, x = x)
  # An interval that reaches zero would stretch a logarithmic axis without end.
  bottom <- stats::ave(points$value, points$name, FUN = min) / log_axis_room
  points$lower <- pmax(points$lower, bottom)
  points$tip <- points$value / 2
  ggplot2::ggplot(points) +
    (if (has_flux) fitted_spectrum_layers(x, points, bottom)) +
    measurement_layers(points) +
    ggplot2::scale_x_log10(labels = function(x) prettyNum(format_signif(x), big.mark = ",")) +
    ggplot2::scale_y_log10() +
    ggplot2::facet_wrap("name", scales = "free_y") +
    ggplot2::labs(
      x = sprintf("Energy (%s)", table_energy_unit(x)),
      y = if (has_flux) quote(E^2 ~ dN / dE ~ (erg ~ cm^-2 ~ s^-1)) else "Photons per decade"
    )
}

log_axis_room <- 5

fitted_spectrum_layers <- function(x, points, bottom) {
  fitted <- attr(x, "fitted")
  if (is.null(fitted)) {
    return(NULL)
  }
  fitted$energy <- table_energies(x, fitted$energy)
  fitted$name <- factor(fitted$name, levels(points$name))
  bottom <- bottom[match(fitted$name, points$name)]
  fitted$lower <- pmax(fitted$lower, bottom)
  shown <- in_range(fitted$energy, range(points$from, points$to) * c(0.999, 1.001))
  list(
    ggplot2::geom_ribbon(
      ggplot2::aes(.data$energy, ymin = .data$lower, ymax = .data$upper),
      fitted[which(shown & fitted$upper > bottom), ],
      fill = plot_colours[["sky"]], alpha = 0.35
    ),
    ggplot2::geom_line(
      ggplot2::aes(.data$energy, .data$value), fitted[which(shown & fitted$value > bottom), ],
      colour = plot_colours[["blue"]]
    )
  )
}

flux_title <- quote(Flux ~ (photons ~ cm^-2 ~ s^-1))

# The first of these that every row has.
plotted_quantity <- function(x, choices = c("flux", if (shows_rates(x)) "rate")) {
  c(Filter(function(name) !anyNA(x[[name]] %||% NA), choices), "counts")[1]
}

quantity_title <- function(x, quantity, of_counts = "Photons") {
  switch(quantity,
    flux = flux_title,
    rate = paste(c("Rate (counts/s)", attr(x, "camera")), collapse = " of "),
    counts = of_counts
  )
}

#' @rdname plot_measurements
#' @export
plot.photonmix_places <- function(x, n = 40, ...) {
  check_no_dots(...)
  x <- plotted_rows(x, n)
  if (nrow(x) == 0) {
    return(empty_plot("Nothing was measured."))
  }
  quantity <- plotted_quantity(x)
  points <- measured_points(x, quantity)
  points[c("from", "at", "to")] <- lapply(c(-0.2, 0, 0.2), `+`, seq_len(nrow(x)))
  points$lower <- pmax(points$lower, min(points$value) / log_axis_room)
  points$tip <- points$value / 1.5
  ggplot2::ggplot(points) +
    measurement_layers(points) +
    ggplot2::scale_x_continuous(NULL, points$at,
      labels = x$name, guide = ggplot2::guide_axis(angle = 45)
    ) +
    ggplot2::scale_y_log10(quantity_title(x, quantity))
}

#' @rdname plot_measurements
#' @export
plot.photonmix_sensitivity <- function(x, ...) {
  check_no_dots(...)
  if (!all(c("x", "y", "counts", "flux") %in% names(x))) abort_columns_dropped()
  quantity <- c(Filter(function(name) !all(is.na(x[[name]])), c("flux", "rate")), "counts")[1]
  grid <- attr(x, "grid")
  pixels <- do.call(grid_positions, c(list(grid), locate_pixels(grid, x$x, x$y)))
  pixels$value <- x[[quantity]]
  map_plot(pixels[!is.na(pixels$value), ], grid) +
    ggplot2::scale_fill_viridis_c(quantity_title(x, quantity),
      trans = "log10", direction = -1, guide = colour_bar(),
      breaks = function(limits) spaced_breaks(limits, log)
    ) +
    map_caption(describe_sensitivity(x))
}

abort_columns_dropped <- function(call = caller_env()) {
  abort("{.arg x} has lost columns that the plot needs.", call = call)
}

# The measured rows of the first `n` sources.
plotted_rows <- function(x, n, call = caller_env()) {
  if (!is_whole_measurement(x)) abort_columns_dropped(call)
  x <- x[!is.na(x$counts), ]
  names <- unique(x$name)
  if (length(names) > check_rows(n, call)) {
    inform("Showing the first {n} of {length(names)} sources; {.arg n} sets how many.")
  }
  x[x$name %in% utils::head(names, n), ]
}

# `value` is the upper limit where the source is not `detected`.
measured_points <- function(x, quantity, scale = 1) {
  part <- function(ending) x[[paste0(quantity, ending)]] * scale
  detected <- is_detected(x)
  points <- data.frame(
    name = factor(x$name, unique(x$name)), detected, best = part(""), lower = part("_lower"),
    upper = part("_upper"), value = ifelse(detected, part(""), part("_limit"))
  )
  structure(points, level = attr(x, "level"))
}

# Each point spans `from` to `to` about `at`. An arrow ends at its `tip`.
measurement_layers <- function(points) {
  level <- level_text(points)
  found <- points[points$detected, ]
  limits <- points[!points$detected, ]
  segments <- function(data, mapping, ...) {
    if (nrow(data) > 0) ggplot2::geom_segment(mapping, data, linewidth = 0.4, ...)
  }
  across <- ggplot2::aes(.data$from, .data$value, xend = .data$to, yend = .data$value)
  list(
    segments(found, across),
    segments(found, ggplot2::aes(.data$at, .data$lower, xend = .data$at, yend = .data$upper)),
    if (nrow(found) > 0) ggplot2::geom_point(ggplot2::aes(.data$at, .data$value), found),
    segments(limits, across, colour = "grey40"),
    segments(limits, ggplot2::aes(.data$at, .data$value, xend = .data$at, yend = .data$tip),
      colour = "grey40", arrow = ggplot2::arrow(length = ggplot2::unit(1.5, "mm"), type = "closed")
    ),
    ggplot2::labs(caption = sprintf("Bars: %1$s intervals. Arrows: %1$s upper limits.", level)),
    plot_theme()
  )
}

#' Plot likelihood profiles
#'
#' A panel for each band, with a line for each target, down to 4 below its peak. Without an exposure
#' the axis shows photons in place of fluxes.
#'
#' @param x A table from [likelihood_profile()].
#' @param ... Not used.
#' @return A ggplot object.
#' @export
#' @examples
#' \donttest{
#' fit <- fit_sources(simulate_sky(exposure = 1e11, seed = 1), chains = 2, seed = 1)
#' plot(likelihood_profile(fit, data.frame(x = c(-2, 2), y = 0, extent = 0.3), edges = 3))
#' }
plot.photonmix_profile <- function(x, ...) {
  check_no_dots(...)
  if (!all(c(band_columns, "flux", "counts", "log_likelihood") %in% names(x))) {
    abort("{.arg x} must have all the columns of a table from {.fn likelihood_profile}.")
  }
  x <- as.data.frame(x)[!is.na(x$log_likelihood), ]
  if (nrow(x) == 0) {
    return(empty_plot("Nothing was measured."))
  }
  has_flux <- !anyNA(x$flux)
  x$value <- if (has_flux) x$flux else x$counts
  gev <- lapply(x[c("energy_min", "energy_max")], convert_energy, attr(x, "energy_unit"), "GeV")
  band <- apply(do.call(cbind, gev), 1, describe_energies)
  x$band <- factor(band, unique(band[order(x$energy_min)]))
  x$name <- factor(x$name, unique(x$name))
  x$fall <- x$log_likelihood - stats::ave(x$log_likelihood, x$name, x$band, FUN = max)
  ggplot2::ggplot(x[x$fall > -2 * plotted_fall, ]) +
    ggplot2::geom_line(ggplot2::aes(.data$value, .data$fall, colour = .data$name)) +
    ggplot2::scale_colour_manual(NULL, values = series_colours(nlevels(x$name))) +
    ggplot2::scale_x_continuous(n.breaks = 3, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::coord_cartesian(ylim = c(-plotted_fall, 0)) +
    ggplot2::facet_wrap("band", scales = "free_x") +
    ggplot2::labs(x = if (has_flux) flux_title else "Photons", y = "Log likelihood ratio") +
    plot_theme() +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines"))
}

plotted_fall <- 4

#' @rdname source_counts
#' @export
plot.photonmix_source_counts <- function(x, ...) {
  check_no_dots(...)
  needed <- c("flux", "counts", "sources", "sources_lower", "sources_upper", "listed")
  if (!all(needed %in% names(x))) abort_columns_dropped()
  has_flux <- !anyNA(x$flux)
  x$brightness <- if (has_flux) x$flux else x$counts
  ggplot2::ggplot(x, ggplot2::aes(.data$brightness)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$sources_lower, ymax = .data$sources_upper),
      fill = plot_colours[["sky"]], alpha = 0.4
    ) +
    ggplot2::geom_line(ggplot2::aes(y = .data$sources), colour = plot_colours[["blue"]]) +
    ggplot2::geom_point(ggplot2::aes(y = .data$listed), x[x$listed > 0, ]) +
    ggplot2::scale_x_log10(if (has_flux) flux_title else "Photons") +
    ggplot2::scale_y_log10("Brighter sources") +
    ggplot2::labs(caption = sprintf(
      "Line and band: the learned law, with its %g%% interval. Points: the catalogue.",
      100 * attr(x, "level")
    )) +
    plot_theme()
}
