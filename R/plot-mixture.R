#' @rdname predict.photonmix_mixture
#' @export
plot.photonmix_mixture <- function(x, ...) autoplot.photonmix_mixture(x, ...)

#' @rdname predict.photonmix_mixture
#' @method autoplot photonmix_mixture
#' @rawNamespace S3method(ggplot2::autoplot, photonmix_mixture)
autoplot.photonmix_mixture <- function(object, ...) { # nolint: object_name.
  axes <- ncol(object$points)
  if (axes > 2) {
    abort(c("Only data of one or two columns can be plotted.", i = "Use {.fn predict}."))
  }
  plot <- if (axes == 1) plot_mixture_curve(object, ...) else plot_mixture_map(object, ...)
  plot +
    ggplot2::scale_colour_manual(
      values = series_colours(length(object$components)), limits = names(object$components),
      guide = if (length(object$components) > 1) "legend" else "none"
    ) +
    ggplot2::labs(x = colnames(object$points)[1], colour = "Component") +
    plot_theme()
}

# Where to evaluate the density along one axis. A custom kernel may be discrete, or undefined
# beyond the data.
axis_grid <- function(fit, axis, size) {
  values <- fit$points[, axis]
  custom <- any(vapply(fit$components, `[[`, "", "kind") == "custom")
  ends <- grDevices::extendrange(values, f = if (custom) 0 else 0.05)
  if (custom && all(values == round(values))) {
    return(seq(ends[1], ends[2], by = max(1, diff(ends) %/% size)))
  }
  unique(seq(ends[1], ends[2], length.out = size))
}

plot_mixture_curve <- function(fit, ...) {
  grid <- axis_grid(fit, 1, 500)
  curve <- stats::predict(fit, grid, ...)[-1]
  curve$x <- grid
  labels <- names(fit$components)
  parts <- data.frame(
    x = grid, component = rep(labels, each = length(grid)),
    density = unlist(curve[paste0("density_", labels)], use.names = FALSE)
  )
  step <- if (length(grid) > 1) grid[2] - grid[1] else 1
  bins <- min(max(2 * sqrt(nrow(fit$points)), 10), 100)
  ggplot2::ggplot(curve, ggplot2::aes(.data$x, .data$density)) +
    ggplot2::geom_histogram(
      ggplot2::aes(y = ggplot2::after_stat(.data$density)), data.frame(x = fit$points[, 1]),
      binwidth = step * max(1, length(grid) %/% bins), boundary = grid[1] - step / 2,
      fill = "grey88"
    ) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), alpha = 0.25) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$component), parts, linewidth = 0.8) +
    ggplot2::geom_line() +
    ggplot2::labs(y = "Predictive density")
}

plot_mixture_map <- function(fit, draws = 200, ...) {
  map <- expand.grid(x = axis_grid(fit, 1, 100), y = axis_grid(fit, 2, 100))
  map$density <- stats::predict(fit, unname(as.matrix(map)), draws = draws, ...)[[3]]
  likeliest <- names(fit$components)[max.col(fit$probabilities, "first")]
  points <- data.frame(x = fit$points[, 1], y = fit$points[, 2], component = likeliest)
  ggplot2::ggplot(map, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$density)) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$component), points,
      size = min(1, 25 / sqrt(nrow(points))), stroke = 0.2
    ) +
    ggplot2::scale_fill_gradient(low = "white", high = "grey15", trans = "sqrt") +
    ggplot2::coord_cartesian(expand = FALSE) +
    ggplot2::labs(y = colnames(fit$points)[2], fill = "Predictive\ndensity")
}
