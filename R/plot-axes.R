# The axes and grid lines of maps.

with_unit <- function(label, frame) if (frame == "plane") label else paste(label, "(deg)")

axis_titles <- function(frame) {
  switch(frame,
    galactic = c("Galactic longitude", "Galactic latitude"),
    icrs = c("Right ascension", "Declination"),
    c("x", "y")
  )
}

describe_pixel <- function(grid) {
  paste0("Pixels of ", format_signif(grid$step[2]), if (grid$view$frame != "plane") " deg", ".")
}

# A map of `pixels`, filled by their `value`, with the window's outline.
map_plot <- function(pixels, grid) {
  view <- grid$view
  margin <- if (view$projected) 0.08 * max(view$size) else 0
  x_limits <- range(view$outline$x) + c(-margin, margin)
  titles <- axis_titles(view$frame)
  if (view$projected) titles <- paste("Offset from the centre,", c("across", "up"))
  titles <- with_unit(titles, view$frame)
  x_scale <- if (view$frame == "plane") {
    ggplot2::scale_x_continuous(expand = c(0, 0), limits = x_limits, oob = keep_outside)
  } else {
    ggplot2::scale_x_reverse(
      expand = c(0, 0), limits = rev(x_limits), oob = keep_outside,
      labels = if (view$projected) ggplot2::waiver() else longitude_labels
    )
  }
  ggplot2::ggplot(pixels, ggplot2::aes(.data$x, .data$y)) +
    pixel_layer(pixels, grid) +
    ggplot2::geom_polygon(data = view$outline, fill = NA, colour = "grey40", linewidth = 0.3) +
    (if (view$projected) graticule_layers(view)) +
    x_scale +
    ggplot2::scale_y_continuous(
      expand = c(0, 0), limits = range(view$outline$y) + c(-margin, margin), oob = keep_outside
    ) +
    ggplot2::coord_fixed(view$stretch) +
    ggplot2::labs(x = titles[1], y = titles[2]) +
    plot_theme() +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank())
}

keep_outside <- function(x, ...) x

# A raster takes its pixel size from the spacing, which a single row or column lacks.
pixel_layer <- function(pixels, grid) {
  fill <- ggplot2::aes(fill = .data$value)
  if (min(grid$n) > 3) {
    return(ggplot2::geom_raster(fill))
  }
  ggplot2::geom_tile(fill, width = grid$step[1], height = grid$step[2])
}

longitude_labels <- function(x) format_coordinate(wrap_longitude(round(x, 9)))

# Lines of longitude and latitude, labelled, for a view whose axes are not those.
graticule_layers <- function(view) {
  ring <- window_outline(view$window, view$frame)
  poles <- poles_inside(view$window, view$frame)
  latitudes <- range(ring$y, poles)
  longitudes <- range(longitude_near(ring$x, view$centre[1]))
  if (length(poles)) longitudes <- c(0, 360)
  meridians <- if (diff(longitudes) > 180) seq(0, 315, 45) else pretty(longitudes)
  along <- function(range) seq(range[1], range[2], length.out = 400)
  lines <- rbind(
    data.frame(expand.grid(y = along(latitudes), x = meridians), meridian = TRUE),
    data.frame(expand.grid(x = along(longitudes), y = pretty(latitudes, 4)), meridian = FALSE)
  )
  lines$value <- ifelse(lines$meridian, wrap_longitude(lines$x), lines$y)
  inside <- window_contains(view$window, lines$x, lines$y, view$frame) & abs(lines$y) < 90
  lines$piece <- paste(lines$meridian, lines$value, cumsum(!inside))
  lines <- lines[inside, ]
  # Meridians are labelled at their end nearest the equator, parallels part of the way along.
  anchor <- ifelse(lines$meridian, abs(lines$y), abs(lines$x - sum(longitudes * c(0.44, 0.56))))
  lines[c("x", "y")] <- to_view(view, lines$x, lines$y)
  labels <- lines[order(anchor), ]
  labels <- labels[!duplicated(labels[c("meridian", "value")]), ]
  labels$text <- paste(axis_names(view$frame)[2 - labels$meridian], format_coordinate(labels$value))
  list(
    ggplot2::geom_path(ggplot2::aes(group = .data$piece), lines,
      colour = "grey70", linewidth = 0.3
    ),
    graticule_labels(labels)
  )
}

graticule_labels <- function(labels) {
  ggplot2::geom_label(ggplot2::aes(label = .data$text), labels,
    size = 2.6, fill = "white", alpha = 0.8, label.padding = ggplot2::unit(0.1, "lines")
  )
}
