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
#' plot(survey_sky(events, tile_size = 5, seed = 1, cores = 1))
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
    all_sky_sources(sources, place(sources$x, sources$y))
}

#' @rdname plot.photonmix_survey
#' @method autoplot photonmix_survey
#' @rawNamespace S3method(ggplot2::autoplot, photonmix_survey)
autoplot.photonmix_survey <- function(object, ...) plot(object, ...)

# A map whose pixel numbers are degrees from longitude 0 on the equator. Longitude grows leftwards.
hammer_header <- function(frame) {
  axes <- if (frame == "galactic") c("GLON", "GLAT") else c("RA--", "DEC-")
  list(CTYPE1 = paste0(axes[1], "-AIT"), CTYPE2 = paste0(axes[2], "-AIT"), CDELT1 = -1)
}

to_hammer <- function(x, y, frame) {
  at <- wcs_to_pixel(hammer_header(frame), x, y, frame)
  data.frame(x = at$i, y = at$j)
}

all_sky_map <- function(events) {
  frame <- attr(events, "frame")
  window <- attr(events, "window")
  pixel <- round_size(min(max(sqrt(2 * window_area(window) / nrow(events)), 0.5), 4))
  n <- ceiling(c(328, 164) / pixel)
  grid <- list(low = c(-164, -82), step = c(pixel, pixel), n = n, view = list(frame = frame))
  pixels <- all_pixels(grid)
  at <- to_hammer(events$x, events$y, frame)
  cell <- 1 + floor((at$x + 164) / pixel) + n[1] * floor((at$y + 82) / pixel)
  pixels$counts <- tabulate(cell, prod(n))
  pixels$value <- asinh(pixels$counts)
  sky <- wcs_to_sky(hammer_header(frame), pixels$x, pixels$y)
  pixels$value[!window_contains(window, sky$x, sky$y, frame) %in% TRUE & pixels$value == 0] <- NA
  breaks <- c(0, 1, 3, 10, 30, 100, 300, 10^(3:7))
  ggplot2::ggplot(pixels, ggplot2::aes(.data$x, .data$y)) +
    hammer_graticule(frame) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$value)) +
    ggplot2::scale_fill_viridis_c("Photons",
      option = "inferno", breaks = asinh(breaks), labels = format_count(breaks),
      na.value = "transparent"
    ) +
    hammer_labels(frame) +
    ggplot2::coord_fixed() +
    ggplot2::labs(caption = paste(
      axis_titles(frame)[1], "grows to the left. Hammer-Aitoff projection.", describe_pixel(grid)
    )) +
    ggplot2::theme_void(base_size = 11) +
    ggplot2::theme(
      legend.position = "bottom", legend.key.width = ggplot2::unit(1.8, "lines"),
      plot.caption = plot_theme()$plot.caption, plot.margin = ggplot2::margin(6, 6, 6, 6),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA)
    )
}

hammer_graticule <- function(frame) {
  around <- seq(-180, 180, by = 5) * (1 - 1e-9)
  meridians <- expand.grid(y = seq(-90, 90, by = 2), x = around[seq(1, 73, by = 12)])
  parallels <- expand.grid(x = around, y = seq(-60, 60, by = 30))
  lines <- rbind(meridians, parallels)
  line <- c(meridians$x, 1000 + parallels$y)
  ggplot2::geom_path(ggplot2::aes(group = .data$line),
    cbind(to_hammer(lines$x, lines$y, frame), line),
    colour = "grey70", linewidth = 0.25
  )
}

hammer_labels <- function(frame) {
  latitude <- seq(-60, 60, by = 30)
  longitude <- c(120, 60, 0, 300, 240)
  side <- to_hammer(rep(179.999, 5), latitude, frame)
  labels <- rbind(
    data.frame(x = side$x * 1.03 - 5, y = side$y * 1.05, text = latitude),
    cbind(to_hammer(longitude, rep(-30, 5), frame), text = longitude)
  )
  ggplot2::geom_label(ggplot2::aes(label = .data$text), labels,
    size = 2.6, alpha = 0.8, label.padding = ggplot2::unit(0.1, "lines")
  )
}

all_sky_sources <- function(sources, marks) {
  levels <- c("0.9 or more", "below 0.9")
  marks$class <- factor(levels[1 + (sources$probability < 0.9)], levels)
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$class), marks,
      colour = plot_colours[["sky"]], size = if (nrow(marks) > 1000) 0.8 else 1.6, stroke = 0.4
    ),
    ggplot2::scale_shape_manual("Probability", values = stats::setNames(c(1, 5), levels))
  )
}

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
