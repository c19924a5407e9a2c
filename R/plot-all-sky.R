# The whole sky, in the Hammer-Aitoff projection.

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
      legend.box.just = "top", legend.margin = ggplot2::margin(0, 12, 0, 12),
      legend.title = ggplot2::element_text(vjust = 0.8),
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
  graticule_labels(labels)
}
