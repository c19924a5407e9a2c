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
