#' Map a survey
#'
#' Maps the photons, the sources of probability 0.5 or more, and the borders of the tiles' cells.
#' Tiles that failed or did not converge are outlined in colour and numbered. A window that reaches
#' more than 45 degrees from its centre is drawn on the whole sky, in the Hammer-Aitoff projection.
#' Layers that you add take longitude and latitude, as in [plot_counts()].
#'
#' @param x,object A survey from [survey_sky()].
#' @param tiles Whether to draw the borders of all cells. By default they are drawn if there are at
#'   most 200.
#' @param ... Not used.
#' @inheritParams plot_counts
#' @param reference Another catalogue to overlay, as in [plot_counts()].
#' @return A ggplot object, which is drawn when printed.
#' @export
#' @examples
#' \donttest{
#' events <- read_events(photonmix_example(), energy = c("20 GeV", "500 GeV"))
#' plot(survey_sky(events, tile_size = 8, iter = 300, seed = 1, cores = 1))
#' }
plot.photonmix_survey <- function(x, tiles = NULL, ..., frame = NULL, zoom = NULL, width = NULL,
                                  reference = NULL) {
  check_no_dots(...)
  x <- check_survey(x)
  tiles <- check_flag(tiles, null = TRUE) %||% (nrow(x$tiles) <= most_outlined_tiles)
  sources <- likely_sources(x)
  core <- x$plan$psf_core
  view <- map_view(x$events, frame, zoom, width, sources, function(...) sigmas_holding(0.68) * core)
  if (view$zoomed || !on_sky(view$window) || window_radius(view$window) <= widest_flat_radius) {
    overlay <- map_overlay(view, sources, if (!view$zoomed) FALSE, reference)
    overlay$layers <- c(border_layers(x, tiles, flat_canvas(view)), overlay$layers)
    return(counts_map(x$events, view, overlay, core))
  }
  all_sky_survey(x, tiles, view$axes, table_or_file(reference))
}

widest_flat_radius <- 45
most_outlined_tiles <- 200

all_sky_survey <- function(survey, tiles, axes, reference, call = caller_env()) {
  frame <- fit_frame(survey)
  canvas <- all_sky_canvas(frame, axes)
  sources <- likely_sources(survey)
  size <- mark_size(nrow(sources)) * 0.7
  map <- all_sky_map(survey$events, axes)
  outlines <- source_outlines(
    canvas, sources, seq_len(nrow(sources)), mark_colours[["sources"]], call
  )
  known <- NULL
  if (!is.null(reference)) {
    at <- table_positions(reference, frame, call = call)
    inside <- which(window_contains(fit_window(survey), at$x, at$y, frame))
    known <- reference_layers(canvas$place(at$x[inside], at$y[inside]), size)
    ink <- mark_colours[["reference"]]
    outlines <- rbind(source_outlines(canvas, reference, inside, ink, call), outlines)
  }
  notes <- c(
    map$notes, mark_notes(sources$probability), if (!is.null(known)) reference_note,
    outline_notes(outlines)
  )
  map$plot + border_layers(survey, tiles, canvas) + outline_layers(outlines) + known +
    mark_layers(canvas$place(sources$x, sources$y), sources$probability, size) + map_caption(notes)
}

#' @rdname plot.photonmix_survey
#' @method autoplot photonmix_survey
#' @rawNamespace S3method(ggplot2::autoplot, photonmix_survey)
autoplot.photonmix_survey <- function(object, ...) plot(object, ...) # nolint: object_name.

# A line breaks where it leaves the window, and at the map's seam.
border_layers <- function(survey, all_tiles, canvas) {
  window <- fit_window(survey)
  frame <- fit_frame(survey)
  troubled <- survey$tiles$status %in% c("failed", "unconverged")
  borders <- do.call(rbind, lapply(which(troubled | all_tiles), function(tile) {
    ring <- window_outline(cell_window(tile_cell(survey$tiles, tile), window$frame), frame)
    ring <- ring[c(seq_len(nrow(ring)), 1), ]
    inside <- window_edge_distance(window, ring$x, ring$y, frame) > -survey$plan$psf_core
    line <- canvas$place(ring$x, ring$y)
    line$piece <- paste(tile, cumsum(!inside | c(FALSE, abs(diff(line$x)) > canvas$jump)))
    cbind(line, tile, status = survey$tiles$status[tile])[inside, ]
  }))
  if (is.null(borders)) {
    return(NULL)
  }
  borders <- borders[borders$piece %in% borders$piece[duplicated(borders$piece)], ]
  marked <- borders[troubled[borders$tile], ]
  c(
    list(map_layer("path", borders,
      mapping = ggplot2::aes(group = .data$piece), colour = "grey60", linewidth = 0.2
    )),
    if (nrow(marked) > 0) trouble_layers(marked)
  )
}

trouble_layers <- function(borders) {
  longest <- borders[order(-table(borders$piece)[borders$piece]), ]
  labels <- longest[!duplicated(longest$tile), ]
  middle <- function(values) as.vector(tapply(values, borders$piece, mean)[labels$piece])
  labels[c("x", "y")] <- lapply(borders[c("x", "y")], middle)
  colours <- c(failed = plot_colours[["vermilion"]], unconverged = plot_colours[["green"]])
  list(
    map_layer("path", borders,
      mapping = ggplot2::aes(group = .data$piece, colour = .data$status, linetype = .data$status),
      linewidth = 0.7
    ),
    label_layer(data.frame(labels[c("x", "y")], label = labels$tile, ink = "white"), 0),
    ggplot2::scale_colour_manual("Tile", values = colours),
    ggplot2::scale_linetype_manual("Tile", values = c(failed = "solid", unconverged = "21"))
  )
}
