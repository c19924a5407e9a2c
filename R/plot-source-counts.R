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
    ggplot2::scale_x_log10(if (has_flux) "Flux (photons/cm2/s)" else "Photons") +
    ggplot2::scale_y_log10("Brighter sources") +
    ggplot2::labs(caption = sprintf(
      "Line and band: the learned law, with its %g%% interval. Points: the catalogue.",
      100 * attr(x, "level")
    )) +
    plot_theme()
}
