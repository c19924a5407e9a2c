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
  band <- paste(describe_bands(x), table_energy_unit(x))
  x$band <- factor(band, unique(band[order(x$energy_min)]))
  x$name <- factor(x$name, unique(x$name))
  x$fall <- x$log_likelihood - stats::ave(x$log_likelihood, x$name, x$band, FUN = max)
  ggplot2::ggplot(x[x$fall > -2 * plotted_fall, ]) +
    ggplot2::geom_line(ggplot2::aes(.data$value, .data$fall, colour = .data$name)) +
    ggplot2::scale_colour_manual(NULL, values = series_colours(nlevels(x$name))) +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    ggplot2::coord_cartesian(ylim = c(-plotted_fall, 0)) +
    ggplot2::facet_wrap("band", scales = "free_x") +
    ggplot2::labs(x = if (has_flux) flux_title else "Photons", y = "Log likelihood ratio") +
    plot_theme() +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines"))
}

plotted_fall <- 4
