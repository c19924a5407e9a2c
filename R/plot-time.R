# The plot of a light curve, and the axis of time.

#' @rdname plot_measurements
#' @export
plot.photonmix_light_curve <- function(x, n = 6, ...) {
  check_no_dots(...)
  x <- plotted_rows(x, n)
  if (nrow(x) == 0) {
    return(empty_plot("Nothing was measured."))
  }
  total <- function(values) stats::ave(values, x$name, FUN = sum)
  quantity <- plotted_quantity(x, c(if (shows_rates(x)) "rate", "flux"))
  points <- if (quantity != "counts") {
    measured_points(x, quantity)
  } else {
    measured_points(x, "counts", stats::ave(x$exposure_share, x$name) / x$exposure_share)
  }
  points[c("from", "at", "to")] <- list(x$start, x$start + (x$stop - x$start) / 2, x$stop)
  points$mean <- total(points$best * x$exposure_share) / total(x$exposure_share)
  points$visit <- visits_of(x$start, x$stop)
  points <- within_scale(points, x$exposure_share, x$significance)
  ggplot2::ggplot(points) +
    ggplot2::geom_hline(ggplot2::aes(yintercept = .data$mean), unique(points[c("name", "mean")]),
      linetype = "dashed", colour = plot_colours[["blue"]]
    ) +
    measurement_layers(points) +
    ggplot2::expand_limits(y = 0) +
    curve_panels(x, nlevels(points$visit) > 1) +
    ggplot2::labs(
      y = quantity_title(x, quantity, "Photons, for equal exposure"),
      subtitle = describe_band(x)
    )
}

curve_panels <- function(x, by_visit) {
  span <- range(x$start, x$stop)
  if (by_visit) {
    # The hour goes under the date, since the panels are narrow.
    titles <- ggplot2::labeller(visit = ggplot2::label_wrap_gen(16))
    panels <- ggplot2::facet_grid(name ~ visit, scales = "free", labeller = titles)
    return(list(panels, time_axis(span, FALSE)))
  }
  chance <- ifelse(
    is.na(x$variability), "", sprintf(", variable with probability %.2f", x$variability)
  )
  titles <- stats::setNames(paste0(x$name, chance), x$name)[!duplicated(x$name)]
  list(
    ggplot2::facet_wrap("name",
      ncol = 1 + (length(titles) > 3), scales = "free_y", labeller = ggplot2::as_labeller(titles)
    ),
    time_axis(span)
  )
}

# A gap of this share of the span parts two visits. They get panels if there are at most so many,
# and if their bins follow each other by under this share of the span.
visit_panels <- list(gap = 0.05, most = 6, crowding = 0.01)

# A factor of the bins, whose levels name the visits' starts. It has one level if none are needed.
visits_of <- function(start, stop) {
  rows <- order(start)
  from <- as_seconds(start)[rows]
  to <- cummax(as_seconds(stop)[rows])
  span <- max(to) - from[1]
  gap <- c(0, from[-1] - utils::head(to, -1))
  is_first <- c(TRUE, gap[-1] > visit_panels$gap * span)
  steps <- diff(from)[!is_first[-1]]
  steps <- steps[steps > 0]
  is_crowded <- length(steps) >= sum(is_first) &&
    stats::median(steps) < visit_panels$crowding * span
  if (!is_crowded || sum(is_first) > visit_panels$most) is_first[-1] <- FALSE
  first <- start[rows][is_first]
  labels <- if (is_dated(first)) format(first, "%Y-%m-%d %H:%M", tz = "UTC") else format(first)
  factor(cumsum(is_first)[order(rows)], labels = paste("From", labels))
}

# A bin with under this share of the usual exposure is poorly exposed. One of this many sigma, whose
# interval lies above the mean, is shown in full all the same.
poor_bins <- list(share = 0.2, sigma = 4)

# The other bins set each source's scale, and the poorly exposed ones are cut off at its top.
within_scale <- function(points, share, significance) {
  by_source <- function(values, summary) stats::ave(values, points$name, FUN = summary)
  usual <- by_source(share, function(own) sum(own^2) / sum(own))
  is_flare <- points$detected & significance >= poor_bins$sigma & points$lower > points$mean
  counts <- share >= poor_bins$share * usual | is_flare
  top <- by_source(ifelse(points$detected, points$upper, points$value) * counts, max)
  points$upper <- pmin(points$upper, top)
  points$tip <- points$value - pmin(points$value, top / 8)
  points[points$value <= top, ]
}

# Each label has its whole date, unless the panel's title has that. It follows the theme.
time_axis <- function(span, has_dates = TRUE) {
  if (!is_dated(span)) {
    return(ggplot2::scale_x_continuous("Time"))
  }
  labels <- function(times) {
    is_whole <- function(unit) all(as_seconds(times) %% unit == 0, na.rm = TRUE)
    clock <- if (!is_whole(60)) "%H:%M:%S" else if (!is_whole(day_seconds)) "%H:%M"
    date <- if (has_dates || is.null(clock)) "%Y-%m-%d"
    format(times, paste(c(date, clock), collapse = "\n"), tz = "UTC")
  }
  list(
    ggplot2::scale_x_datetime("Time (UTC)",
      breaks = function(limits) pretty(.POSIXct(limits, "UTC"), 4), labels = labels,
      timezone = "UTC", guide = ggplot2::guide_axis(check.overlap = TRUE)
    ),
    # Room for half a date at a panel's side.
    ggplot2::theme(
      plot.margin = ggplot2::margin(5.5, 28, 5.5, 5.5), panel.spacing.x = ggplot2::unit(16, "pt")
    )
  )
}

#' Plot flares
#'
#' Draws each flare from its start to its stop, at the height of its significance, across the whole
#' observation. The first `n` are labelled with their row and, unless they are flagged, their
#' entry or position.
#'
#' @param x A table from [find_flares()].
#' @param n The most flares to label.
#' @param ... Not used.
#' @return A ggplot object.
#' @inherit find_flares examples
#' @export
plot.photonmix_flares <- function(x, n = 10, ...) {
  check_no_dots(...)
  n <- check_rows(n)
  if (!is_whole_flares(x)) abort_columns_dropped()
  if (nrow(x) == 0) {
    return(empty_plot("No flare was found."))
  }
  kinds <- c("0.9 or more", "Under 0.9", "Flagged")
  span <- attr(x, "span") %||% range(x$start, x$stop)
  flares <- data.frame(
    from = x$start, to = x$stop, at = x$start + flare_seconds(x) / 2, sigma = x$significance,
    kind = factor(kinds[ifelse(nzchar(x$flags), 3, 1 + (x$probability < sure_probability))], kinds)
  )
  axes <- readable_flares(x)[1:2]
  place <- do.call(paste, c(unname(Map(paste, names(axes), axes)), sep = ", "))
  name <- paste0(": ", ifelse(is.na(x$entry), place, x$entry))
  flares$label <- paste0(seq_len(nrow(x)), ifelse(nzchar(x$flags), "", name))
  # So that no label passes the panel's sides.
  flares$along <- (as_seconds(flares$at) - as_seconds(span[1])) / diff(as_seconds(span))
  ggplot2::ggplot(flares, ggplot2::aes(.data$at, .data$sigma)) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$from, xmax = .data$to, colour = .data$kind),
      show.legend = FALSE
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$kind, shape = .data$kind), size = 2) +
    ggplot2::geom_text(ggplot2::aes(label = .data$label, hjust = .data$along),
      utils::head(flares, n),
      vjust = -0.9, size = 3, check_overlap = TRUE
    ) +
    ggplot2::scale_colour_manual("Probability",
      values = stats::setNames(c(plot_colours[["blue"]], "grey50", plot_colours[["orange"]]), kinds)
    ) +
    ggplot2::scale_shape_manual("Probability", values = stats::setNames(c(16, 1, 4), kinds)) +
    ggplot2::expand_limits(x = span, y = c(0, 1.1 * max(flares$sigma))) +
    ggplot2::labs(y = "Significance before trials (sigma)") +
    plot_theme() +
    time_axis(span)
}
