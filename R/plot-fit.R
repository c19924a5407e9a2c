#' Plot a fit or its photons
#'
#' `plot()` and `ggplot2::autoplot()` map the photons and mark the sources. `type` picks one of the
#' other plots of a fit.
#'
#' @param x,object A fit from [fit_sources()], or events.
#' @param type Which plot: [plot_counts()], [plot_background()], [plot_residuals()],
#'   [plot_regions()], [plot_intensities()], [plot_source_number()] or [plot_trace()].
#' @param ... Passed to that function.
#' @return A ggplot object, which is drawn when printed.
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' plot(fit)
#' plot(fit, "trace") + ggplot2::labs(title = "A short run")
plot.photonmix_fit <- function(x, type = "counts", ...) {
  plots <- list(
    counts = plot_counts, background = plot_background, residuals = plot_residuals,
    regions = plot_regions, intensities = plot_intensities, source_number = plot_source_number,
    trace = plot_trace
  )
  draw <- plots[[check_choice(type, names(plots))]]
  draw(x, ...)
}

#' @rdname plot.photonmix_fit
#' @method autoplot photonmix_fit
#' @rawNamespace S3method(ggplot2::autoplot, photonmix_fit)
autoplot.photonmix_fit <- function(object, type = "counts", ...) { # nolint: object_name.
  plot(object, type, ...)
}

#' @rdname plot.photonmix_fit
#' @export
plot.photonmix_events <- function(x, ...) plot_counts(x, ...)

#' @rdname plot.photonmix_fit
#' @method autoplot photonmix_events
#' @rawNamespace S3method(ggplot2::autoplot, photonmix_events)
autoplot.photonmix_events <- function(object, ...) plot_counts(object, ...) # nolint: object_name.

# The photons of a view as an image.

# The default pixels across a map, and in one sigma of the smoothing. The default smoothing is
# over at least `least_smoothing` pixels.
counts_resolution <- list(
  most_pixels = 300, least_pixels = 40, per_sigma = 4, least_smoothing = 1.25
)

# The stretch is linear up to this many times the typical pixel, and at least up to one photon.
counts_knee <- 2

counts_map <- function(events, view, overlay, psf_core, pixel = NULL, smooth = NULL,
                       call = caller_env()) {
  pixel <- check_number(pixel, above = 0, null = TRUE, call = call)
  smooth <- check_number(smooth, min = 0, null = TRUE, call = call) %||%
    if (!is.null(pixel) || view$all_sky) 0
  usual <- psf_core %||%
    min(one_photon_side(events), max(view$size) / counts_resolution$least_pixels)
  pixel <- pixel %||% default_pixel(events, counts_pixel(events, view, smooth %||% usual))
  smooth <- smooth %||% max(usual, counts_resolution$least_smoothing * pixel)
  grid <- pixel_grid(view, pixel, call = call)
  pixels <- all_pixels(grid, call)
  pixels$counts <- count_in_pixels(grid, events$x, events$y)
  at <- from_view(view, pixels$x, pixels$y)
  observed <- window_contains(view$window, at$x, at$y, view$frame) | pixels$counts > 0
  colours <- counts_colours(pixels, observed, grid, smooth)
  pixels <- pixels[observed, ]
  pixels$value <- colours$value
  smoothed <- if (smooth > 0) paste0("Smoothed by ", angle_text(smooth, view$frame), ".")
  map_plot(pixels, grid) + colours$scale + overlay$layers +
    map_caption(c(describe_pixel(grid), smoothed, overlay$notes))
}

# Smoothed, the photons are shown as a density.
counts_colours <- function(pixels, observed, grid, smooth) {
  view <- grid$view
  shown <- pixels$counts
  title <- "Photons per pixel"
  lone_photon <- 1
  if (smooth > 0) {
    unit <- density_unit(view$window)
    is_tapered <- view$frame != "plane" && !view$projected
    area <- prod(grid$step) * (if (is_tapered) cospi(pixels$y / 180) else 1) / unit$size
    shown <- smooth_pixels(shown, observed * pmax(area, 0), grid, smooth)
    title <- unit$title
    lone_photon <- unit$size / max(2 * pi * smooth^2, grid$step[2]^2)
  }
  shown <- replace(shown, !is.finite(shown), 0)[observed]
  typical <- mean(shown[shown <= stats::quantile(shown, 0.9)])
  asinh_stretch(shown, max(counts_knee * typical, lone_photon), title, whole = smooth == 0)
}

# A pixel holds about one photon, or else resolves the smoothing.
counts_pixel <- function(events, view, smooth) {
  wanted <- if (smooth == 0) one_photon_side(events) else smooth / counts_resolution$per_sigma
  limits <- max(view$size) / c(counts_resolution$most_pixels, counts_resolution$least_pixels)
  min(max(wanted, limits[1]), limits[2])
}

one_photon_side <- function(events) sqrt(window_area(attr(events, "window")) / nrow(events))
