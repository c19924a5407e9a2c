#' Plot a map of significance
#'
#' The histogram has the standard normal distribution as a line. A model that fits gives values that
#' follow it, and sources that the model lacks give a tail to the right. Where the PSF holds few
#' background photons, as in most X-ray fields, only the right side follows it.
#'
#' @param x A table from [significance_map()].
#' @param type `"map"` or `"histogram"`.
#' @param ... Not used.
#' @return A ggplot object.
#' @export
#' @examples
#' \donttest{
#' map <- significance_map(fit_sources(simulate_sky(seed = 1), chains = 2, seed = 1))
#' plot(map)
#' plot(map, "histogram")
#' }
plot.photonmix_significance <- function(x, type = c("map", "histogram"), ...) {
  check_no_dots(...)
  type <- check_choice(type, c("map", "histogram"))
  if (!all(c("x", "y", "significance") %in% names(x))) abort_columns_dropped()
  x <- x[!is.na(x$significance), ]
  if (nrow(x) == 0) {
    return(empty_plot("Nothing was measured."))
  }
  caption <- c(describe_significance(x), describe_significances(x$significance))
  if (type == "histogram") {
    return(significance_histogram(x$significance) + map_caption(caption))
  }
  grid <- attr(x, "grid")
  pixels <- do.call(grid_positions, c(list(grid), locate_pixels(grid, x$x, x$y)))
  pixels$value <- pmin(pmax(x$significance, -most_residual), most_residual)
  map_plot(pixels, grid) + residual_scale("Significance (sigma)") + map_caption(caption)
}

# In sigma, and in bars along the axis.
histogram_bars <- list(width = 0.25, most = 120)

significance_histogram <- function(values) {
  width <- max(histogram_bars$width, diff(range(values)) / histogram_bars$most)
  counts <- table(floor(values / width))
  bars <- data.frame(from = as.numeric(names(counts)) * width, pixels = as.numeric(counts))
  bars$to <- bars$from + width
  normal <- data.frame(sigma = seq(-6, 6, 0.05))
  normal$pixels <- length(values) * width * stats::dnorm(normal$sigma)
  bottom <- 0.5
  ggplot2::ggplot(bars) +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = .data$from, xmax = .data$to, ymin = bottom, ymax = .data$pixels),
      fill = plot_colours[["sky"]]
    ) +
    ggplot2::geom_line(ggplot2::aes(.data$sigma, .data$pixels), normal[normal$pixels > bottom, ]) +
    ggplot2::scale_y_log10("Pixels") +
    ggplot2::labs(x = "Significance (sigma)") +
    plot_theme()
}
