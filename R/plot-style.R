# The look that all plots share: colours, theme and scales.

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
plot_colours <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73", pink = "#CC79A7",
  orange = "#E69F00", sky = "#56B4E9", black = "#000000", yellow = "#F0E442"
)

series_colours <- function(n) rep_len(unname(plot_colours), n)

plot_theme <- function(base_size = 11) {
  ggplot2::theme_bw(base_size) + ggplot2::theme(
    panel.grid.minor = ggplot2::element_blank(),
    strip.background = ggplot2::element_rect(fill = "grey95", colour = NA),
    plot.caption = ggplot2::element_text(colour = "grey30", hjust = 0)
  )
}

empty_plot <- function(text) {
  ggplot2::ggplot() +
    ggplot2::annotate("text", x = 0, y = 0, label = text) +
    ggplot2::theme_void()
}

# From a map's values to its colours.

# Linear up to `knee`, so that noise stays dark, and logarithmic above, so that a bright source
# leaves colours for the faint ones. Returns the `value`s to fill with, and their `scale`.
asinh_stretch <- function(values, knee, title, whole = FALSE, palette = "inferno", ...) {
  stretch <- function(values) asinh(values / knee)
  top <- max(values, knee, na.rm = TRUE)
  breaks <- spaced_breaks(c(0, top), stretch, whole)
  list(value = stretch(values), scale = ggplot2::scale_fill_viridis_c(title,
    option = palette, limits = c(0, stretch(top)), breaks = stretch(breaks),
    labels = trimws(prettyNum(format_signif(breaks), big.mark = ",")), guide = colour_bar(), ...
  ))
}

# Round values that lie well apart on a colour bar stretched by `transform`.
spaced_breaks <- function(limits, transform, whole = FALSE) {
  values <- pretty(limits)
  if (limits[2] > 10 * limits[1]) {
    values <- c(0, outer(c(1, 2, 5), 10^(floor(log10(limits[2])) + -5:0)))
  }
  values <- values[values >= limits[1] & values <= limits[2] & (!whole | values == round(values))]
  least_gap <- diff(transform(limits)) / 7
  Reduce(function(kept, value) {
    if (all(transform(value) - transform(kept) >= least_gap)) c(kept, value) else kept
  }, values, numeric())
}

most_residual <- 5

# Lightness grows from end to end, so the sign of a residual survives in grey.
residual_colours <- c("#04143D", "#2A5CAA", "#8F9196", "#F0A230", "#FFF8CF")

residual_scale <- function(title = "Data minus model (sigma)") {
  ggplot2::scale_fill_gradientn(title,
    colours = residual_colours, limits = c(-1, 1) * most_residual, breaks = seq(-4, 4, 2),
    guide = colour_bar()
  )
}

# The Gaussian-weighted photons per observed `area` around each pixel, so edges do not darken.
smooth_pixels <- function(counts, area, grid, sigma) {
  weights <- lapply(grid$n, function(n) {
    stats::toeplitz(stats::dnorm(seq_len(n) - 1, sd = sigma / grid$step[2]))
  })
  blur <- function(values) weights[[1]] %*% matrix(values, grid$n[1]) %*% weights[[2]]
  as.vector(blur(counts) / blur(area))
}

# Fields under a degree across are measured in arcminutes.
density_unit <- function(window) {
  if (!on_sky(window)) {
    return(list(size = 1, title = "Photons per unit area"))
  }
  unit <- if (window_area(window) < 1) "arcmin" else "deg"
  list(size = angle_units[[unit]]^2, title = bquote("Photons per" ~ .(unit)^2))
}
