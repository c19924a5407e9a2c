# Sources marked on a map.

# The rows of a table that lie in the view's window, in the view's coordinates.
marks_in_view <- function(view, table, arg, call) {
  at <- table_positions(table, view$frame, arg = arg, call = call)
  marks <- data.frame(to_view(view, at$x, at$y), row = seq_len(nrow(table)))
  marks[window_contains(view$window, at$x, at$y, view$frame) %in% TRUE, ]
}

source_layers <- function(view, sources, truth, labels, colour, call = caller_env()) {
  check_flag(labels, null = TRUE, call = call)
  crosses <- if (!is.null(truth)) {
    marks <- marks_in_view(view, truth, "truth", call)
    ggplot2::geom_point(data = marks, shape = 4, size = 1.6, colour = "white")
  }
  if (is.null(sources) || isFALSE(sources)) {
    return(crosses)
  }
  sources <- as_source_table(sources, call = call)
  marks <- marks_in_view(view, sources, "sources", call)
  if (nrow(marks) == 0) {
    return(crosses)
  }
  size <- if (nrow(marks) > 100) 2 else 3.6
  list(
    crosses,
    extent_layer(view, marks, sources[["extent"]][marks$row], colour),
    if (labels %||% (nrow(marks) <= 50)) label_layers(place_labels(view, marks)),
    mark_layers(marks, sources[["probability"]][marks$row],
      colour = colour, size = size, stroke = 0.6
    )
  )
}

# Circles for sure sources and diamonds for the others. Without a `probability`, all are circles.
mark_layers <- function(marks, probability, ...) {
  levels <- c("0.9 or more", "below 0.9")
  marks$class <- factor(levels[1 + ((probability %||% 1) < 0.9)], levels)
  list(
    ggplot2::geom_point(ggplot2::aes(shape = .data$class), marks, ...),
    ggplot2::scale_shape_manual("Probability",
      values = stats::setNames(c(1, 5), levels),
      guide = if (is.null(probability)) "none" else ggplot2::guide_legend(order = 1)
    )
  )
}

# A dark disc keeps a number legible on bright pixels.
label_layers <- function(places) {
  list(
    ggplot2::geom_point(data = places, shape = 16, colour = "black", size = 4, alpha = 0.6),
    ggplot2::geom_text(ggplot2::aes(label = .data$row), places, colour = "white", size = 2.8)
  )
}

extent_layer <- function(view, marks, extent, colour) {
  if (!is.numeric(extent) || !any(extent > 0, na.rm = TRUE)) {
    return(NULL)
  }
  ring <- expand.grid(turn = seq(0, 2, length.out = 73), mark = which(extent > 0))
  ring$x <- marks$x[ring$mark] + extent[ring$mark] * cospi(ring$turn) * view$stretch
  ring$y <- marks$y[ring$mark] + extent[ring$mark] * sinpi(ring$turn)
  ggplot2::geom_path(ggplot2::aes(group = .data$mark), ring,
    colour = colour, linetype = "22", linewidth = 0.4
  )
}

# Puts each label on the side of its mark where there is most room, inside the map.
place_labels <- function(view, marks) {
  gap <- 0.04 * max(0.75 * view$size[1], view$size[2])
  turns <- c(2, 6, 0, 4, 1, 3, 5, 7) / 4
  taken <- marks[c("x", "y")]
  within <- function(x, limits, margin) x > min(limits) + margin & x < max(limits) - margin
  for (k in seq_len(nrow(marks))) {
    x <- marks$x[k] + gap * cospi(turns) * view$stretch
    y <- marks$y[k] + gap * sinpi(turns)
    squared <- (outer(x, taken$x[-k], "-") / view$stretch)^2 + outer(y, taken$y[-k], "-")^2
    room <- apply(cbind(squared, 1.5 * gap^2), 1, min) *
      (within(x, view$outline$x, gap * view$stretch / 2) & within(y, view$outline$y, gap / 2))
    best <- which.max(room)
    taken[nrow(taken) + 1, ] <- marks[k, c("x", "y")] <- c(x[best], y[best])
  }
  marks
}
