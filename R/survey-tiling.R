# Cuts a window into cells that do not overlap. A cell is c(x_min, x_max, y_min, y_max) in the
# window's own frame; one that spans all longitudes is a polar cap. A tile is a cell with a rim
# `overlap` wide, clipped to the window.

cell_columns <- c("x_min", "x_max", "y_min", "y_max")

# Longitudes in the result run upwards, and may pass 0 or 360.
window_bounds <- function(window) {
  ring <- window_outline(window, n = 2048)
  bounds <- c(range(ring$x), range(ring$y))
  if (on_sky(window)) {
    bounds[1:2] <- range(ring$x[1] + cumsum(c(0, (diff(ring$x) + 180) %% 360 - 180)))
  }
  # The outline cuts the corners of a curved edge.
  bounds <- bounds + 1e-4 * c(-1, 1) * rep(diff(bounds)[c(1, 3)], each = 2)
  if (!on_sky(window)) {
    return(bounds)
  }
  poles <- window_contains(window, c(0, 0), c(-90, 90)) | abs(bounds[3:4]) >= 90
  bounds[3:4][poles] <- c(-90, 90)[poles]
  if (any(poles) || diff(bounds[1:2]) >= 360) bounds[1:2] <- c(0, 360)
  bounds
}

is_full_turn <- function(cell, frame) frame != "plane" && cell[2] - cell[1] >= 360

# The width is taken where it is greatest.
cell_sides <- function(cell, frame) {
  nearest_equator <- min(max(0, cell[3]), cell[4])
  diff(cell)[c(1, 3)] * c(if (frame == "plane") 1 else cospi(nearest_equator / 180), 1)
}

cell_window <- function(cell, frame, rim = 0) {
  y <- cell[3:4] + c(-rim, rim)
  if (frame == "plane") {
    return(window_box(cell[1:2] + c(-rim, rim), y, frame))
  }
  if (is_full_turn(cell, frame)) {
    pole <- cell[3:4][abs(cell[3:4]) == 90]
    return(window_circle(0, pole, cell[4] - cell[3] + rim, frame))
  }
  if (max(abs(y)) < 90) {
    turn <- asin(sinpi(rim / 180) / cospi(max(abs(cell[3:4])) / 180)) / degree
    if (cell[2] - cell[1] + 2 * turn < 360) {
      return(window_box(cell[1:2] + c(-turn, turn), y, frame))
    }
  }
  box <- window_box(cell[1:2], cell[3:4], frame)
  centre <- window_centre(box)
  window_circle(centre[1], centre[2], window_radius(box) + rim, frame)
}

tile_window <- function(cell, window, overlap) {
  window_intersect(window, cell_window(cell, window$frame, overlap))
}

# Even steps of at most `size`, moved back by `shift` of a step.
cut_range <- function(range, size, shift, periodic = FALSE) {
  count <- max(ceiling(diff(range) / size - 1e-3), if (periodic) 3 else 1)
  cuts <- range[1] + (0:count - shift) * diff(range) / count
  if (periodic) {
    return(cuts)
  }
  inner <- cuts[-1][seq_len(count - (shift == 0))]
  c(range[1], inner, range[2])
}

strip_cells <- function(x, y, frame, size, shift) {
  width <- cell_sides(c(x, y), frame)[1]
  cuts <- cut_range(x, size * diff(x) / width, shift, periodic = is_full_turn(x, frame))
  Map(c, cuts[-length(cuts)], cuts[-1], y[1], y[2])
}

# Polar caps, and between them strips of cells no longer than `size`.
grid_cells <- function(bounds, frame, size, shift) {
  y <- bounds[3:4]
  caps <- list()
  if (frame != "plane") {
    radius <- 0.6 * size * (1 - shift / 2)
    if (y[2] == 90) caps$north <- c(0, 360, y[2] <- max(90 - radius, y[1]), 90)
    if (y[1] == -90) caps$south <- c(0, 360, -90, y[1] <- min(radius - 90, y[2]))
  }
  cuts <- if (y[2] > y[1]) cut_range(y, size, shift)
  strips <- Map(c, cuts[-length(cuts)], cuts[-1])
  cells <- lapply(strips, strip_cells, x = bounds[1:2], frame = frame, size = size, shift = shift)
  c(unlist(cells, recursive = FALSE), unname(caps))
}

# A cap gives a smaller cap and four sectors; any other cell is halved along its longer side.
split_cell <- function(cell, frame) {
  if (is_full_turn(cell, frame)) {
    north <- cell[4] == 90
    middle <- sum(cell[3:4] * if (north) c(0.45, 0.55) else c(0.55, 0.45))
    parts <- list(c(cell[3], middle), c(middle, cell[4]))[if (north) 2:1 else 1:2]
    sectors <- lapply(90 * 0:3, function(start) c(start, start + 90, parts[[2]]))
    return(c(list(c(0, 360, parts[[1]])), sectors))
  }
  ends <- 2 * which.max(cell_sides(cell, frame)) - 1:0
  lapply(rev(ends), function(end) replace(cell, end, mean(cell[ends])))
}

# A table of cells, with the `photons` and `area` of each one's tile.
plan_tiles <- function(window, index, tiling, call = caller_env()) {
  frame <- window$frame
  refine <- function(cell) {
    side <- max(cell_sides(cell, frame))
    # Below this, halving adds more rim than it takes off the cell.
    divisible <- side >= 6 * tiling$overlap
    subdivide <- function() unlist(lapply(split_cell(cell, frame), refine), recursive = FALSE)
    if (divisible && count_photons(index, cell) > tiling$photons) {
      return(subdivide())
    }
    tile <- tryCatch(
      if (!is.null(tile_window(cell, window, 0))) tile_window(cell, window, tiling$overlap),
      photonmix_error = function(error) NA
    )
    if (is.null(tile)) {
      return(NULL)
    }
    if (is.list(tile) && (frame == "plane" || window_radius(tile) <= max_field_radius)) {
      return(list(c(cell, length(photons_in(index, tile)), window_area(tile))))
    }
    if (side < tiling$overlap / 2) {
      abort(c(
        "The window has a gap or hole too small to lay tiles around.",
        i = "Lower {.arg overlap}, now {signif(tiling$overlap, 3)}, or use a simpler window."
      ), call = call)
    }
    subdivide()
  }
  cells <- grid_cells(window_bounds(window), frame, tiling$size, tiling$shift)
  rows <- do.call(rbind, unlist(lapply(cells, refine), recursive = FALSE))
  tiles <- stats::setNames(as.data.frame(rows), c(cell_columns, "photons", "area"))
  cbind(tile = seq_len(nrow(tiles)), tiles)
}

tile_cell <- function(tiles, tile) unlist(tiles[tile, cell_columns], use.names = FALSE)

# The photons sorted into a grid, so that finding a tile's photons costs in proportion to the tile
# and not to the survey.

index_photons <- function(events) {
  window <- attr(events, "window")
  at <- in_window_frame(window, events$x, events$y, attr(events, "frame"))
  index <- list(
    x = at$x, y = at$y, frame = window$frame, bounds = window_bounds(window),
    side = min(ceiling(sqrt(nrow(events) / 16)), 2048), area = window_area(window)
  )
  key <- as.integer(1 + grid_column(index, at$x) + index$side * grid_row(index, at$y))
  c(index, list(order = order(key), before = c(0, cumsum(tabulate(key, index$side^2)))))
}

# Both count from 0.
grid_row <- function(index, y) grid_step(index, y - index$bounds[3], diff(index$bounds[3:4]))

grid_column <- function(index, x) {
  along <- x - index$bounds[1]
  grid_step(index, if (index$frame == "plane") along else along %% 360, diff(index$bounds[1:2]))
}

grid_step <- function(index, along, span) {
  pmin(pmax(floor(along / span * index$side), 0), index$side - 1)
}

# The photons of every square of the grid that meets the cell.
photons_near <- function(index, cell) {
  span <- diff(index$bounds[1:2])
  turns <- if (index$frame == "plane") 0 else 360 * (-2:2)
  from <- cell[1] - index$bounds[1] + turns
  to <- cell[2] - index$bounds[1] + turns
  meets <- to >= 0 & from <= span
  columns <- Map(seq, grid_step(index, from[meets], span), grid_step(index, to[meets], span))
  rows <- seq(grid_row(index, cell[3]), grid_row(index, cell[4]))
  keys <- 1 + outer(unique(unlist(columns)) %||% numeric(), index$side * rows, "+")
  index$order[sequence(index$before[keys + 1] - index$before[keys], index$before[keys] + 1)]
}

# Row numbers in the events, in their order.
photons_in <- function(index, window) {
  near <- photons_near(index, window_bounds(window))
  sort(near[window_contains(window, index$x[near], index$y[near], index$frame)])
}

count_photons <- function(index, cell) {
  near <- photons_near(index, cell)
  sum(window_contains(cell_window(cell, index$frame), index$x[near], index$y[near]))
}
