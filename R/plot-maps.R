#' Maps of the photons, the background and the residuals
#'
#' * `plot_counts()` maps the photons, with the sources marked and numbered by their row of
#'   [catalogue()]. Extended sources also get a dashed circle of radius `extent`.
#' * `plot_background()` maps the background's posterior mean.
#' * `plot_residuals()` shows where the model misfits: observed against expected photons in each
#'   pixel, as a Poisson significance. A good fit looks like noise, mostly between -3 and 3.
#'
#' On the sky, longitude grows to the left. The plot's coordinates are longitude and latitude, with
#' longitudes below 0 negative in a field that crosses 0. Near a pole they are offsets in an
#' equal-area projection, under a labelled grid.
#'
#' @param x Events, or a fit from [fit_sources()].
#' @param fit A fit from [fit_sources()].
#' @param pixel The side of a pixel. The default suits the window and the number of photons.
#' @param sources The sources to mark: a catalogue, or any table that [cross_match()] accepts. By
#'   default a fit's own catalogue; `FALSE` for none.
#' @param truth Known positions to mark with crosses, in such a table.
#' @param labels Whether to number the sources. By default, if there are at most 50.
#' @return A ggplot object.
#' @export
#' @examples
#' events <- read_events(photonmix_example())
#' plot_counts(events)
#' fit <- fit_sources(events, chains = 2, iter = 200, seed = 1)
#' plot_counts(fit)
#' plot_background(fit, pixel = 0.25)
#' plot_residuals(fit)
plot_counts <- function(x, pixel = NULL, sources = NULL, truth = NULL, labels = NULL) {
  check_class(x, c("photonmix_fit", "photonmix_events"), "events or a fit from `fit_sources()`")
  is_fit <- inherits(x, "photonmix_fit")
  events <- if (is_fit) check_fit(x)$events else check_events(x)
  view <- field_view(events)
  across <- min(max(sqrt(nrow(events)), 40), 200)
  pixel <- check_number(pixel, above = 0, null = TRUE) %||%
    default_pixel(events, max(view$size) / across)
  grid <- pixel_grid(view, pixel)
  pixels <- all_pixels(grid)
  pixels$value <- count_in_pixels(grid, events$x, events$y)
  at <- from_view(view, pixels$x, pixels$y)
  pixels <- pixels[pixels$value > 0 | window_contains(view$window, at$x, at$y, view$frame), ]

  # Linear up to several times the mean, so that noise stays dark, and logarithmic above.
  pixels$counts <- pixels$value
  soften <- function(counts) asinh(counts / max(4 * mean(pixels$counts), 1))
  pixels$value <- soften(pixels$counts)
  breaks <- spaced_breaks(c(0, max(pixels$counts)), soften, whole = TRUE)
  map_plot(pixels, grid) +
    ggplot2::scale_fill_viridis_c("Photons",
      option = "inferno", limits = c(0, max(pixels$value)),
      breaks = soften(breaks), labels = format_count(breaks)
    ) +
    source_layers(view, sources %||% if (is_fit) x, truth, labels, plot_colours[["sky"]]) +
    ggplot2::labs(caption = describe_pixel(grid))
}

#' @rdname plot_counts
#' @export
plot_background <- function(fit, pixel = NULL, sources = FALSE) {
  check_fit(fit)
  pixels <- background_pixels(fit, pixel, square = TRUE)
  grid <- attr(pixels, "grid")
  pixels$value <- sqrt(pixels$counts / pixels$area)
  breaks <- spaced_breaks(range(pixels$value)^2, sqrt)
  per_area <- if (fit_frame(fit) == "plane") "unit area" else "square deg"
  map_plot(pixels, grid) +
    ggplot2::scale_fill_viridis_c(paste0("Background\nphotons per\n", per_area),
      breaks = sqrt(breaks), labels = function(root) format_signif(root^2)
    ) +
    source_layers(grid$view, sources %||% fit, NULL, FALSE, "white")
}

#' @rdname plot_counts
#' @export
plot_residuals <- function(fit, pixel = NULL, sources = NULL) {
  check_fit(fit)
  pixels <- residual_pixels(fit, pixel)
  grid <- attr(pixels, "grid")
  pixels$value <- pmin(pmax(pixels$residual, -5), 5)
  spread <- sprintf(
    "Residuals run from %.1f to %.1f, with a root mean square of %.2f.",
    min(pixels$residual), max(pixels$residual), sqrt(mean(pixels$residual^2))
  )
  map_plot(pixels, grid) +
    ggplot2::scale_fill_distiller("Data minus\nmodel (sigma)",
      palette = "RdBu", limits = c(-5, 5), breaks = seq(-4, 4, 2)
    ) +
    source_layers(grid$view, sources %||% fit, NULL, FALSE, "grey15") +
    ggplot2::labs(caption = paste(describe_pixel(grid), spread))
}

# Round values that lie well apart on a colour bar stretched by `transform`.
spaced_breaks <- function(limits, transform, whole = FALSE) {
  values <- pretty(limits)
  if (limits[2] > 5 * limits[1]) {
    values <- c(0, outer(c(1, 2, 5), 10^(floor(log10(limits[2])) + -5:0)))
  }
  values <- values[values >= limits[1] & values <= limits[2] & (!whole | values == round(values))]
  least_gap <- diff(transform(limits)) / 7
  Reduce(function(kept, value) {
    if (all(transform(value) - transform(kept) >= least_gap)) c(kept, value) else kept
  }, values, numeric())
}
