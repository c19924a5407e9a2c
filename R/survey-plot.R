#' Map a survey
#'
#' Maps the photons, the sources of probability 0.5 or more, and the borders of the tiles' cells.
#' Tiles that failed or did not converge are outlined in colour and numbered. A window that reaches
#' more than 45 degrees from its centre is drawn on the whole sky, in the Hammer-Aitoff projection.
#'
#' @param x,object A survey from [survey_sky()].
#' @param tiles Whether to draw the borders of all cells. By default they are drawn if there are at
#'   most 200.
#' @param ... Not used.
#' @return A ggplot object, which is drawn when printed.
#' @export
#' @examples
#' events <- read_events(photonmix_example(), energy = c("20 GeV", "500 GeV"))
#' plot(survey_sky(events, tile_size = 8, iter = 500, seed = 1, cores = 1))
plot.photonmix_survey <- function(x, tiles = NULL, ...) {
  check_no_dots(...)
  check_survey(x)
  tiles <- check_flag(tiles, null = TRUE) %||% (nrow(x$tiles) <= 200)
  sources <- likely_sources(x)
  if (!on_sky(fit_window(x)) || window_radius(fit_window(x)) <= 45) {
    view <- field_view(x$events)
    map <- plot_counts(x$events, sources = sources, labels = FALSE)
    return(map + border_layers(x, tiles, function(x, y) to_view(view, x, y), Inf))
  }
  place <- function(longitude, latitude) to_hammer(longitude, latitude, fit_frame(x))
  all_sky_map(x$events) + border_layers(x, tiles, place, 20) +
    mark_layers(place(sources$x, sources$y), sources$probability,
      colour = plot_colours[["sky"]], size = if (nrow(sources) > 1000) 0.8 else 1.6, stroke = 0.4
    )
}

#' @rdname plot.photonmix_survey
#' @method autoplot photonmix_survey
#' @rawNamespace S3method(ggplot2::autoplot, photonmix_survey)
autoplot.photonmix_survey <- function(object, ...) plot(object, ...) # nolint: object_name.

# `place` gives map coordinates. A line breaks where it leaves the window, and where it moves by
# more than `jump`, which is across the map's seam.
border_layers <- function(survey, all_tiles, place, jump) {
  window <- fit_window(survey)
  frame <- fit_frame(survey)
  troubled <- survey$tiles$status %in% c("failed", "unconverged")
  borders <- do.call(rbind, lapply(which(troubled | all_tiles), function(tile) {
    ring <- window_outline(cell_window(tile_cell(survey$tiles, tile), window$frame), frame)
    ring <- ring[c(seq_len(nrow(ring)), 1), ]
    inside <- window_edge_distance(window, ring$x, ring$y, frame) > -survey$plan$psf_core
    line <- place(ring$x, ring$y)
    line$piece <- paste(tile, cumsum(!inside | c(FALSE, abs(diff(line$x)) > jump)))
    cbind(line, tile, status = survey$tiles$status[tile])[inside, ]
  }))
  if (is.null(borders)) {
    return(NULL)
  }
  borders <- borders[borders$piece %in% borders$piece[duplicated(borders$piece)], ]
  path <- function(data, ...) ggplot2::geom_path(ggplot2::aes(group = .data$piece), data, ...)
  marked <- borders[troubled[borders$tile], ]
  c(
    list(path(borders, colour = "grey60", linewidth = 0.2)),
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
    ggplot2::geom_path(ggplot2::aes(group = .data$piece, colour = .data$status), borders,
      linewidth = 0.7
    ),
    ggplot2::geom_text(ggplot2::aes(label = .data$tile), labels, colour = "white", size = 3),
    ggplot2::scale_colour_manual("Tile", values = colours)
  )
}
