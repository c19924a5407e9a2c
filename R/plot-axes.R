# The frame of a map: its axes, grid lines, colour bar and caption.

with_unit <- function(label, frame, unit = "deg") {
  if (frame == "plane") label else sprintf("%s (%s)", label, unit)
}

axis_titles <- function(frame) {
  switch(frame,
    galactic = c("Galactic longitude", "Galactic latitude"),
    icrs = c("Right ascension", "Declination"),
    c("x", "y")
  )
}

# Smaller angles are given in arcseconds.
least_degrees <- 0.02

# The unit that an astronomer would choose for that size: its `name`, and its own `size`.
size_unit <- function(size, frame) {
  if (frame == "plane") {
    return(list(name = NULL, size = 1))
  }
  name <- if (size >= least_degrees) "deg" else "arcsec"
  list(name = name, size = angle_units[[name]])
}

angle_text <- function(size, frame) {
  unit <- size_unit(size, frame)
  paste(c(format_signif(size / unit$size, 2), unit$name), collapse = " ")
}

describe_pixel <- function(grid) {
  paste0("Pixels of ", angle_text(grid$step[2], grid$view$frame), ".")
}

# So many letters fit the width of a journal's column.
caption_letters <- 66

# Whole notes, as many to a line as fit.
map_caption <- function(notes) {
  lines <- Reduce(function(lines, note) {
    joined <- paste(lines[length(lines)], note)
    if (nchar(joined) > caption_letters) c(lines, note) else replace(lines, length(lines), joined)
  }, notes[-1], notes[1])
  ggplot2::labs(caption = paste(lines, collapse = "\n"))
}

map_theme <- function() {
  plot_theme(base_size = 10) + ggplot2::theme(
    panel.grid.major = ggplot2::element_blank(), plot.caption.position = "plot",
    plot.caption = ggplot2::element_text(size = 7),
    axis.text = ggplot2::element_text(colour = "black"),
    legend.margin = ggplot2::margin(), legend.box.spacing = ggplot2::unit(3.5, "mm"),
    panel.spacing = ggplot2::unit(3, "mm")
  )
}

# Slim, with its title along it, so that a narrow figure is mostly map.
colour_bar <- function() {
  ggplot2::guide_colourbar(
    title.position = "right", title.hjust = 0.5, order = 1,
    title.theme = ggplot2::element_text(size = 9, angle = 90, hjust = 0.5),
    barwidth = ggplot2::unit(3, "mm"), barheight = ggplot2::unit(34, "mm")
  )
}

# A map of `pixels`, filled by their `value`, with the window's outline. It has a panel for each
# `band`, if they have that column.
map_plot <- function(pixels, grid) {
  view <- grid$view
  titles <- with_unit(axis_titles(view$axes), view$axes)
  graticule <- if (view$projected) view_graticule(view)
  bands <- nlevels(pixels[["band"]])
  # Wide maps are stacked.
  columns <- if (view$size[1] > 1.5 * view$size[2]) ceiling(bands / 3) else if (bands <= 3) bands
  edge <- map_layer("polygon", view$outline, fill = NA, colour = "grey40", linewidth = 0.3)
  ggplot2::ggplot(pixels, ggplot2::aes(.data$x, .data$y)) +
    pixel_layer(grid) +
    (if (!view$zoomed) edge) +
    graticule$layers +
    map_scales(view, graticule$ticks) +
    moving_facets(view_mover(view), if (bands > 0) "band", columns) +
    ggplot2::coord_fixed(view$stretch) +
    ggplot2::labs(x = titles[1], y = titles[2]) +
    map_theme()
}

map_scales <- function(view, ticks) {
  scale <- function(make, limits, ticks, labels, oob = keep_outside) {
    make(
      limits = limits, expand = c(0, 0), oob = oob,
      guide = ggplot2::guide_axis(check.overlap = TRUE),
      breaks = if (is.null(ticks)) function(limits) pretty(limits, 4) else ticks$at,
      labels = if (is.null(ticks)) labels else labels(ticks$value)
    )
  }
  x <- range(view$outline$x)
  list(
    if (view$axes == "plane") {
      scale(ggplot2::scale_x_continuous, x, NULL, tick_labels)
    } else {
      oob <- if (view$projected) keep_outside else keep_longitudes(view)
      scale(ggplot2::scale_x_reverse, rev(x), ticks$x, longitude_labels, oob)
    },
    scale(ggplot2::scale_y_continuous, range(view$outline$y), ticks$y, tick_labels)
  )
}

# A raster takes its pixel size from the spacing, which a single row or column lacks.
pixel_layer <- function(grid) {
  fill <- ggplot2::aes(fill = .data$value)
  if (min(grid$n) > 3) {
    return(map_layer("raster", NULL, mapping = fill))
  }
  map_layer("tile", NULL, mapping = fill, width = grid$step[1], height = grid$step[2])
}

tick_labels <- function(x) format(round(x, 9), digits = 12, trim = TRUE, scientific = FALSE)

longitude_labels <- function(x) tick_labels(wrap_longitude(round(x, 9)))

# Lines of longitude and latitude, for a view whose coordinates are not those.

graticule_steps <- 400

# The `layers`, and the `ticks` where meridians cross the bottom edge and parallels the left one.
view_graticule <- function(view) {
  along <- function(values) seq(min(values), max(values), length.out = graticule_steps)
  x <- along(view$outline$x)
  y <- along(view$outline$y)
  sky <- function(x, y) from_view(view, x, y, view$axes)
  edges <- list(
    bottom = sky(x, y[1]), left = sky(max(x), y), top = sky(x, max(y)), right = sky(x[1], y)
  )
  poles <- c(-90, 90)[is_in_view(view, to_view(view, c(0, 0), c(-90, 90), view$axes))]
  latitudes <- range(lapply(edges, `[[`, "y"), poles)
  longitudes <- longitude_near(unlist(lapply(edges, `[[`, "x")), view$centre[1])
  longitudes <- if (length(poles)) c(0, 360) else range(longitudes)
  meridians <- if (diff(longitudes) > 180) seq(0, 330, 30) else pretty(longitudes)
  parallels <- Filter(function(latitude) abs(latitude) < 90, pretty(latitudes, 4))
  ticks <- list(
    x = edge_ticks(x, meridians, function(value) longitude_near(edges$bottom$x - value, 0)),
    y = edge_ticks(y, parallels, function(value) edges$left$y - value)
  )

  lines <- rbind(
    data.frame(expand.grid(y = along(latitudes), x = meridians), meridian = TRUE),
    data.frame(expand.grid(x = along(longitudes), y = parallels), meridian = FALSE)
  )
  lines$value <- ifelse(lines$meridian, lines$x, lines$y)
  lines[c("x", "y")] <- to_view(view, lines$x, lines$y, view$axes)
  inside <- is_in_view(view, lines)
  lines$piece <- paste(lines$meridian, lines$value, cumsum(!inside))
  lines <- lines[inside, ]
  # A parallel that circles the pole without meeting the left edge is labelled at its leftmost.
  unnamed <- lines[!lines$meridian & !lines$value %in% ticks$y$value, ]
  unnamed <- unnamed[order(-unnamed$x), ]
  unnamed <- unnamed[!duplicated(unnamed$value) & unnamed$x > 0, ]
  list(ticks = ticks, layers = list(
    map_layer("path", lines,
      mapping = ggplot2::aes(group = .data$piece), colour = "grey60", alpha = 0.6, linewidth = 0.2
    ),
    if (nrow(unnamed) > 0) graticule_labels(cbind(unnamed, text = tick_labels(unnamed$value)))
  ))
}

# Where along an edge `excess(value)` passes through zero, but for its jump half a turn away.
edge_ticks <- function(places, values, excess) {
  ticks <- lapply(values, function(value) {
    before <- utils::head(excess(value), -1)
    after <- excess(value)[-1]
    k <- which((before < 0) != (after < 0) & abs(after - before) < 180)
    at <- places[k] + diff(places)[k] * before[k] / (before[k] - after[k])
    data.frame(at, value = rep(value, length(k)))
  })
  do.call(rbind, ticks)
}

graticule_labels <- function(labels) {
  map_layer("label", labels,
    mapping = ggplot2::aes(label = .data$text), size = 2.4, fill = "white", alpha = 0.8,
    label.padding = ggplot2::unit(0.1, "lines")
  )
}
