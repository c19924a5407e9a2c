#' Plots of the source regions
#'
#' The paper's figures of the regions from [source_regions()].
#'
#' `plot_regions()` draws one panel for each region, with its outline, under the name and row of
#' the entry in it. Numbers give the probability that a pixel holds a source. Shades give the
#' posterior of the position, given that the region holds exactly one source.
#'
#' `plot_intensities()` draws each region's share of all photons, given the same: the posterior
#' mean, a box for the 68% HPD interval and whiskers for the 95%.
#'
#' @param fit A fit from [fit_sources()].
#' @param regions The numbers of the regions to draw. By default the first 12, or for
#'   `plot_intensities()` the first 20.
#' @param truth True sources, in a table that [cross_match()] accepts. `plot_intensities()` needs
#'   their photons in the field as `counts`.
#' @inheritParams source_regions
#' @return A ggplot object.
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = c(-1, 2), y = 0, counts = 80), background = 500, seed = 1)
#' fit <- fit_sources(events, chains = 2, iter = 200, seed = 1)
#' plot_regions(fit, regions = 1:2, truth = attr(events, "truth"))
#' plot_intensities(fit, regions = 1:2, truth = attr(events, "truth"))
plot_regions <- function(fit, regions = NULL, truth = NULL, pixel = NULL, p_star = 0.95,
                         max_size = 3) {
  found <- find_regions(fit, pixel, p_star, max_size)
  regions <- choose_regions(regions, found, 12)
  if (length(regions) == 0) {
    return(empty_plot("No region holds a source."))
  }
  frame <- fit_frame(fit)
  pixel <- found$pixel
  half <- found$max_size %/% 2 + 1
  panels <- region_panels(found, regions, half)
  titles <- region_titles(found, fit)
  limits <- c(-1, 1) * (half + 0.5) * pixel
  breaks <- c(-half, 0, half) * pixel
  unit <- size_unit(half * pixel, frame)
  labels <- format_signif(breaks / unit$size, 2)
  text_size <- min(3.5, 16 / (half * sqrt(length(regions))))
  x_scale <- if (frame == "plane") ggplot2::scale_x_continuous else ggplot2::scale_x_reverse
  axes <- if (found$grid$view$projected) c("across", "up") else paste("in", axis_names(frame))
  axes <- with_unit(paste("Offset from the central pixel,", axes), frame, unit$name)

  ggplot2::ggplot(panels, ggplot2::aes(.data$di * pixel, .data$dj * pixel)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$position), width = pixel, height = pixel) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$di_end * pixel, yend = .data$dj_end * pixel),
      region_outlines(found$pixels[found$pixels$region %in% regions, ]),
      colour = plot_colours[["vermilion"]], linewidth = 0.7, lineend = "square"
    ) +
    (if (!is.null(truth)) {
      ggplot2::geom_point(
        data = truth_in_panels(found, regions, table_positions(truth, frame), half),
        shape = 23, size = 2.2, fill = plot_colours[["yellow"]], colour = plot_colours[["orange"]]
      )
    }) +
    ggplot2::geom_text(ggplot2::aes(label = .data$label), size = text_size) +
    ggplot2::facet_wrap("region", labeller = ggplot2::as_labeller(titles)) +
    ggplot2::scale_fill_gradient("Posterior of the position",
      low = "#EFF6FB", high = "#3C9BD6", limits = c(0, 1), na.value = "white", guide = colour_bar()
    ) +
    x_scale(breaks = breaks, labels = labels, expand = c(0, 0)) +
    ggplot2::scale_y_continuous(breaks = breaks, labels = labels, expand = c(0, 0)) +
    ggplot2::expand_limits(x = limits, y = limits) +
    ggplot2::coord_fixed() +
    ggplot2::labs(x = axes[1], y = axes[2], caption = if (!is.null(truth)) "Diamonds: the truth.") +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major = ggplot2::element_blank(), strip.text = ggplot2::element_text(size = 7.5),
      axis.text = ggplot2::element_text(size = 7), panel.spacing.x = ggplot2::unit(4, "mm")
    )
}

choose_regions <- function(regions, found, most, call = caller_env()) {
  available <- nrow(found$peaks)
  if (is.null(regions)) {
    return(seq_len(min(available, most)))
  }
  if (!is.numeric(regions) || length(regions) == 0 || !all(regions %in% seq_len(available))) {
    wanted <- sprintf("among the fit's %d region numbers", available)
    reject_argument(regions, wanted, "regions", call)
  }
  sort(unique(regions))
}

# A region is named after the entry in it, or else by its position.
region_titles <- function(found, fit) {
  table <- tabulate_regions(found, fit)
  decimals <- max(ceiling(-log10(found$pixel)), 0)
  place <- paste0(format_fixed(table$x, decimals), ", ", format_fixed(table$y, decimals))
  entries <- match_entries(fit)
  at <- from_local(fit, entry_means(entries$draws, "u"), entry_means(entries$draws, "v"))
  row <- match(table$region, region_near(found, at$x, at$y))
  name <- ifelse(is.na(row), place, sprintf("%s (%d)", entry_names(entries$draws, fit)[row], row))
  titles <- sprintf("%s\nRegion %d: p = %.2f", name, table$region, table$probability)
  stats::setNames(titles, table$region)
}

region_panels <- function(found, regions, half) {
  panels <- squares_around(found$peaks, half, found$grid)
  panels <- panels[panels$region %in% regions, ]
  panels$probability <- pixel_probability(found, panels$key)
  label <- sub("^0", "", sprintf("%.2f", panels$probability))
  panels$label <- c("", "1", label)[match(label, c(".00", "1.00", label))]
  panels$position <- NA_real_
  draws <- region_draws(found)
  for (region in regions) {
    keys <- draws[[region]]$key[draws[[region]]$k == 1]
    own <- panels$region == region & panels$key %in% found$pixels$key[found$pixels$region == region]
    panels$position[own] <- tabulate(match(keys, panels$key[own]), sum(own)) / length(keys)
  }
  panels
}

# The sides of a region's pixels that no other of its pixels shares.
region_outlines <- function(pixels) {
  side <- function(di, dj) {
    beyond <- paste(pixels$region, pixels$di + di, pixels$dj + dj)
    edge <- pixels[!beyond %in% paste(pixels$region, pixels$di, pixels$dj), ]
    data.frame(
      region = edge$region, di = edge$di + (di - dj) / 2, dj = edge$dj + (dj - di) / 2,
      di_end = edge$di + (di + dj) / 2, dj_end = edge$dj + (dj + di) / 2
    )
  }
  rbind(side(1, 0), side(-1, 0), side(0, 1), side(0, -1))
}

truth_in_panels <- function(found, regions, truth, half) {
  grid <- found$grid
  truth <- to_view(grid$view, truth$x, truth$y)
  peaks <- grid_positions(grid, found$peaks$i, found$peaks$j)
  marks <- expand.grid(source = seq_len(nrow(truth)), region = regions)
  marks$di <- (truth$x[marks$source] - peaks$x[marks$region]) / grid$step[1]
  marks$dj <- (truth$y[marks$source] - peaks$y[marks$region]) / grid$step[2]
  marks[which(pmax(abs(marks$di), abs(marks$dj)) <= half + 0.5), ]
}

#' @rdname plot_regions
#' @export
plot_intensities <- function(fit, regions = NULL, truth = NULL, pixel = NULL, p_star = 0.95,
                             max_size = 3) {
  found <- find_regions(fit, pixel, p_star, max_size)
  regions <- choose_regions(regions, found, 20)
  weights <- lapply(region_draws(found)[regions], function(region) region$weight[region$k == 1])
  regions <- regions[lengths(weights) > 0]
  if (length(regions) == 0) {
    return(empty_plot("No region holds a single source."))
  }
  values <- vapply(weights[lengths(weights) > 0], function(x) {
    c(mean(x), hpd(x, 0.68), hpd(x))
  }, c(mean = 0, lower68 = 0, upper68 = 0, lower95 = 0, upper95 = 0))
  boxes <- data.frame(region = factor(regions), t(values))
  caption <- "Lines: posterior means. Boxes: 68% HPD intervals. Whiskers: 95%."

  ggplot2::ggplot(boxes, ggplot2::aes(.data$region)) +
    ggplot2::geom_errorbar(ggplot2::aes(ymin = .data$lower95, ymax = .data$upper95), width = 0.3) +
    ggplot2::geom_crossbar(
      ggplot2::aes(y = .data$mean, ymin = .data$lower68, ymax = .data$upper68),
      width = 0.6, fill = plot_colours[["sky"]], linewidth = 0.3
    ) +
    (if (!is.null(truth)) {
      ggplot2::geom_point(ggplot2::aes(y = .data$share), true_shares(found, regions, truth, fit),
        colour = plot_colours[["vermilion"]], size = 2
      )
    }) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::labs(
      x = "Region", y = "Relative intensity (share of all photons)",
      caption = paste(caption, if (!is.null(truth)) "Points: the truth.")
    ) +
    plot_theme()
}

true_shares <- function(found, regions, truth, fit, call = caller_env()) {
  at <- table_positions(truth, fit_frame(fit), call = call)
  counts <- find_column(truth, "counts")
  if (!is.numeric(counts)) {
    abort("{.arg truth} needs a numeric {.field counts} column.", call = call)
  }
  region <- factor(region_near(found, at$x, at$y), regions)
  data.frame(region, share = counts / fitted_photons(fit))[!is.na(region), ]
}
