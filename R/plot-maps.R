#' Maps of the photons, the background and the residuals
#'
#' * `plot_counts()` maps the photons, with the sources marked and numbered by their row of
#'   [catalogue()]. Error ellipses, and extended sources' ellipses of one Gaussian sigma, are
#'   outlined where they are large enough to see. A fit's map has only the photons that it used.
#' * `plot_background()` maps the background's posterior mean.
#' * `plot_residuals()` shows where the model misfits: observed against expected photons in each
#'   pixel, as a Poisson significance. A good fit looks like noise, mostly between -3 and 3.
#'
#' The circle in the corner holds 68% of the PSF at the centre of the map, with any correction that
#' the fit has made to its width.
#'
#' The colours keep their order in grey and for colour-blind readers. The caption explains the
#' marks; `+ ggplot2::labs(caption = NULL)` removes it.
#'
#' @section Adding layers:
#' On the sky, east is to the left. Give a layer longitude and latitude in the map's frame as `x`
#' and `y`. Across longitude 0, 359 and -1 are the same place.
#'
#' Near a pole the map is an equal-area projection, and a layer may instead give offsets from its
#' centre in degrees. A layer is taken as offsets unless more of its points show as longitude and
#' latitude; adding 360 to the longitudes settles any doubt.
#'
#' @section Residuals by energy:
#' Each band has its own PSF under the default model. A source's share of light in a band is that
#' of its own photons, and the background's is a smooth trend over the field. So the panels show
#' light in the wrong place, such as a missing hard source or a PSF that is off at some energies,
#' and not a spectrum of the wrong shape.
#'
#' @param x Events, or a fit from [fit_sources()].
#' @param fit A fit from [fit_sources()].
#' @param pixel The side of a pixel. The default suits the window and the number of photons.
#' @param sources The sources to mark: a catalogue, or any table that [cross_match()] accepts. By
#'   default a fit's own catalogue; `FALSE` for none.
#' @param truth Known sources to mark with crosses and outline, in such a table.
#' @param labels Whether to number the sources, or the name of a column to label them with, such as
#'   `"name"`. By default the first 50 are numbered. A label that finds no room is left out.
#' @param frame `"galactic"` or `"icrs"`, for the axes. By default the events' frame.
#' @param zoom What to show in place of the whole field: a source's name or row number, a table of
#'   one row with a position, or a window such as [window_box()].
#' @param width The side of the map about that source. The default suits its size and the PSF, and
#'   closes in on a bright source so that its error ellipse shows.
#' @param reference Another catalogue to overlay, with plus signs: a table, or a file for
#'   [read_catalogue()]. `plot_counts()` gives their names if at most 12 show.
#' @param smooth The sigma of a Gaussian to smooth with, or 0 for none. By default the core of the
#'   PSF or about a pixel, whichever is more, and none if `pixel` is given.
#' @param bands A number of energy bands, or their edges as in `c("1 GeV", "10 GeV", "1 TeV")`, for
#'   a panel each. Edges move to the nearest of the model's bins, about ten to a decade.
#' @return A ggplot object.
#' @export
#' @examples
#' events <- read_events(photonmix_example())
#' plot_counts(events)
#' \donttest{
#' fit <- fit_sources(events, chains = 2, iter = 200, seed = 1)
#' plot_counts(fit, zoom = 1, frame = "icrs", labels = "name")
#' plot_background(fit, pixel = 0.25)
#' plot_residuals(fit, bands = 2)
#' }
plot_counts <- function(x, pixel = NULL, sources = NULL, truth = NULL, labels = NULL, frame = NULL,
                        zoom = NULL, width = NULL, reference = NULL, smooth = NULL) {
  check_class(x, c("photonmix_fit", "photonmix_events"), "events or a fit from `fit_sources()`")
  fit <- if (inherits(x, "photonmix_fit")) check_fit(x)
  events <- if (is.null(fit)) check_events(x) else fitted_events(fit)
  sources <- check_sources(sources %||% fit)
  view <- map_view(events, frame, zoom, width, sources %||% check_sources(fit), local_psf(fit))
  overlay <- map_overlay(view, sources, labels, reference, truth, view$psf_radius)
  growth <- if (view$zoomed) view$psf_radius / fit$field$psf_radius else 1
  counts_map(events, view, overlay, if (!is.null(fit)) growth * fit$field$psf_core, pixel, smooth)
}

# The view and overlay of a fit's other maps. `...` is for map_overlay().
fit_scene <- function(fit, sources, frame, zoom, width, ..., shows_psf = TRUE,
                      call = caller_env()) {
  sources <- check_sources(sources %||% fit, call)
  psf_at <- local_psf(fit)
  view <- map_view(fit$events, frame, zoom, width, sources %||% catalogue(fit), psf_at, call)
  radius <- if (shows_psf) view$psf_radius
  list(view = view, overlay = map_overlay(view, sources, ..., psf_radius = radius, call = call))
}

#' @rdname plot_counts
#' @export
plot_background <- function(fit, pixel = NULL, sources = FALSE, frame = NULL, zoom = NULL,
                            width = NULL, reference = NULL) {
  fit <- check_fit(fit)
  scene <- fit_scene(fit, sources, frame, zoom, width, reference = reference, ink = "white")
  pixels <- background_pixels(fit, pixel, square = TRUE, view = scene$view)
  area <- density_unit(fit_window(fit))
  density <- pixels$counts / pixels$area * area$size
  pixels$value <- sqrt(density)
  breaks <- spaced_breaks(range(density), sqrt)
  map_plot(pixels, attr(pixels, "grid")) +
    ggplot2::scale_fill_viridis_c(area$title,
      breaks = sqrt(breaks), labels = function(root) format_signif(root^2), guide = colour_bar()
    ) +
    scene$overlay$layers +
    map_caption(c("The fitted background.", scene$overlay$notes))
}

#' @rdname plot_counts
#' @export
plot_residuals <- function(fit, pixel = NULL, sources = NULL, bands = NULL, frame = NULL,
                           zoom = NULL, width = NULL, reference = NULL) {
  fit <- check_fit(fit)
  scene <- fit_scene(fit, sources, frame, zoom, width,
    reference = reference, shows_psf = is.null(bands), ink = "black"
  )
  view <- scene$view
  if (view$zoomed && is.null(pixel)) {
    pixel <- default_pixel(fit$events, max(view$size) / zoom_widths[["psf"]])
  }
  pixels <- if (is.null(bands)) {
    residual_pixels(fit, pixel, view = view)
  } else {
    band_residuals(fit, pixel, view, bands)
  }
  grid <- attr(pixels, "grid")
  pixels$value <- pmin(pmax(pixels$residual, -most_residual), most_residual)
  spread <- sprintf(
    "Residuals: %.1f to %.1f, root mean square %.2f.",
    min(pixels$residual), max(pixels$residual), sqrt(mean(pixels$residual^2))
  )
  map_plot(pixels, grid) + residual_scale() + scene$overlay$layers +
    map_caption(c(describe_pixel(grid), spread, scene$overlay$notes))
}
