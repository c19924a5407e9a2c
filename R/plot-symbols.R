# Symbols and lines that show on any pixel, in grey too, and at any size of the figure.

# A panel of this side, in mm, has symbols of their stated size. Others scale them within limits.
symbol_scaling <- list(side = 90, limits = c(0.6, 1.2))

# The panel that is being drawn, in mm.
panel_size <- function() {
  whole <- grid::unit(1, "npc")
  c(grid::convertWidth(whole, "mm", TRUE), grid::convertHeight(whole, "mm", TRUE))
}

symbol_scale <- function() {
  limits <- symbol_scaling$limits
  min(max(sqrt(prod(panel_size())) / symbol_scaling$side, limits[1]), limits[2])
}

# A dark rim keeps a light line visible on bright pixels.
rimmed_points <- function(marks, colour, size, shape) {
  geom <- ggplot2::ggproto("GeomMapPoint", ggplot2::GeomPoint,
    draw_panel = function(data, panel_params, coord) {
      points <- ggplot2::GeomPoint$draw_panel(data, panel_params, coord)
      grid::gTree(points = points, cl = "photonmix_symbols")
    }
  )
  if (nrow(marks) > 0) {
    map_layer(geom, marks, colour = colour, size = size, stroke = min(size / 5, 0.5), shape = shape)
  }
}

#' @rawNamespace S3method(grid::makeContent, photonmix_symbols)
makeContent.photonmix_symbols <- function(x) { # nolint: object_name_linter.
  style <- x$points$gp
  copy <- function(name, colour, width) {
    grid::editGrob(x$points, name = name, gp = grid::gpar(
      col = colour, fontsize = style$fontsize * symbol_scale(),
      lwd = style$lwd * width * symbol_scale()
    ))
  }
  rim <- if (any(grDevices::col2rgb(style$col) > 0)) copy("rim", rim_colour, 2.5)
  grid::setChildren(x, grid::gList(rim, copy("line", style$col, 1)))
}

rim_colour <- "#000000A0"

rimmed_paths <- function(paths, colour, linetype = "solid") {
  path <- function(...) map_layer("path", paths, mapping = ggplot2::aes(group = .data$piece), ...)
  list(
    if (colour != "black") path(colour = rim_colour, linewidth = 0.6),
    path(colour = colour, linewidth = 0.3, linetype = linetype)
  )
}

# Labels beside marks. They are placed as the plot is drawn, when the sizes of the text and of the
# panel are known, so they do not collide at any size. One that finds no room is left out.

# `marks` has `x`, `y`, `label` (NA for none) and `ink`, in order of priority. `size` is the marks'
# width in mm.
label_layer <- function(marks, size) {
  geom <- ggplot2::ggproto("GeomMapLabels", ggplot2::Geom,
    required_aes = c("x", "y", "label"),
    draw_panel = function(data, panel_params, coord) {
      at <- coord$transform(data, panel_params)
      grid::gTree(marks = at, radius = size / 2, cl = "photonmix_labels")
    },
    handle_na = function(data, params) data
  )
  map_layer(geom, marks, mapping = ggplot2::aes(label = .data$label, ink = .data$ink))
}

label_points <- c(usual = 7.5, least = 6)

# In mm: the dark rim that keeps a label legible on any pixel, and the step to a further ring.
label_rim <- 0.17
label_step <- 2.5

#' @rawNamespace S3method(grid::makeContent, photonmix_labels)
makeContent.photonmix_labels <- function(x) { # nolint: object_name_linter.
  in_mm <- function(convert, size) convert(size, "mm", valueOnly = TRUE)
  panel <- panel_size()
  radius <- x$radius * symbol_scale()
  points <- max(label_points[["usual"]] * symbol_scale(), label_points[["least"]])
  font <- function(colour) grid::gpar(fontsize = points, col = colour)
  marks <- x$marks
  marks$x <- as.numeric(marks$x) * panel[1]
  marks$y <- as.numeric(marks$y) * panel[2]
  extent <- function(label, measure, convert) {
    in_mm(convert, measure(grid::textGrob(label, gp = font("white")))) + 4 * label_rim
  }
  marks$height <- extent("0", grid::grobHeight, grid::convertHeight) + label_rim
  marks$width <- NA_real_
  named <- which(!is.na(marks$label))
  marks$width[named] <- vapply(marks$label[named], extent, 0, grid::grobWidth, grid::convertWidth)
  labels <- place_labels(marks, radius, panel)
  if (nrow(labels) == 0) {
    return(x)
  }
  text <- function(dx, dy, colour) {
    grid::textGrob(labels$label, labels$at_x + dx, labels$at_y + dy,
      default.units = "mm", gp = font(colour)
    )
  }
  turns <- (0:7) / 4
  rim <- ifelse(labels$ink == "black", "white", "black")
  rims <- Map(text, label_rim * cospi(turns), label_rim * sinpi(turns), list(rim))
  grobs <- c(leader_lines(labels[labels$far, ], radius), rims, list(text(0, 0, labels$ink)))
  grid::setChildren(x, do.call(grid::gList, grobs))
}

leader_lines <- function(labels, radius) {
  along <- function(distance) {
    list(labels$x + distance * cospi(labels$turn), labels$y + distance * sinpi(labels$turn))
  }
  line <- function(colour, width) {
    ends <- c(along(radius), along(radius + label_step))
    style <- list(default.units = "mm", gp = grid::gpar(col = colour, lwd = width))
    do.call(grid::segmentsGrob, c(ends, style))
  }
  if (nrow(labels) > 0) list(line("black", 1.5), line(labels$ink, 0.6))
}

# The marks whose labels found room, with the label's centre `at_x` and `at_y`, its direction `turn`
# and whether it is `far`. All lengths are in one unit.
place_labels <- function(marks, radius, panel) {
  tries <- expand.grid(turn = c(2, 0, 4, 6, 1, 3, 5, 7) / 4, far = c(FALSE, TRUE))
  distance <- radius + label_step * tries$far
  taken <- cbind(marks$x, marks$y, radius, radius)
  marks[c("at_x", "at_y", "turn", "far")] <- list(NA_real_, NA_real_, NA_real_, NA)
  for (k in which(!is.na(marks$label))) {
    half <- c(marks$width[k], marks$height[k]) / 2
    x <- marks$x[k] + distance * cospi(tries$turn) + half[1] * round(cospi(tries$turn))
    y <- marks$y[k] + distance * sinpi(tries$turn) + half[2] * round(sinpi(tries$turn))
    others <- taken[-k, , drop = FALSE]
    touches <- function(centres, axis) {
      sweep(abs(outer(centres, others[, axis], "-")), 2, others[, axis + 2] + half[axis], "<")
    }
    inside <- abs(x - panel[1] / 2) <= panel[1] / 2 - half[1] &
      abs(y - panel[2] / 2) <= panel[2] / 2 - half[2]
    best <- which(inside & rowSums(touches(x, 1) & touches(y, 2)) == 0)[1]
    if (!is.na(best)) {
      marks[k, c("at_x", "at_y", "turn", "far")] <- c(list(x[best], y[best]), tries[best, ])
      taken <- rbind(taken, c(x[best], y[best], half))
    }
  }
  marks[!is.na(marks$at_x), ]
}
