# Pixels on a view of a field.

# The nearest of 1, 2, 2.5 and 5 times a power of ten.
round_size <- function(x) {
  steps <- 10^floor(log10(x)) * c(1, 2, 2.5, 5, 10)
  steps[which.min(abs(log(steps / x)))]
}

# A round size near `wanted`. Binned photons need a whole number of their own pixels.
default_pixel <- function(events, wanted) {
  own <- attr(events, "instrument")$pixel[1]
  if (is.null(own)) round_size(wanted) else own * max(round(wanted / own), 1)
}

# A pixel may overhang a map, but not so far that the map is lost in it.
most_pixel_overhang <- 3

check_pixel_fits <- function(pixel, size, call) {
  if (pixel > most_pixel_overhang * max(size)) {
    abort("{.arg pixel} is too large: the whole map is {signif(max(size), 3)} across.", call = call)
  }
}

check_pixel_count <- function(pixel, count, most, call) {
  if (count > most) {
    # Rounded up, with room for the part pixels along the edges.
    least <- signif(1.1 * pixel * sqrt(count / most), 2)
    abort(c(
      "{.arg pixel} is too small: the map would have {format(count, digits = 3)} pixels, and at
       most {format_count(most)} are allowed.",
      i = if (is.finite(least)) "Use {least} or more."
    ), call = call)
  }
}

# Pixels from the view's lower corner. `square = FALSE` steps by `pixel` in longitude too.
pixel_grid <- function(view, pixel, square = TRUE, call = caller_env()) {
  check_pixel_fits(pixel, view$size, call)
  low <- vapply(view$outline, min, numeric(1), USE.NAMES = FALSE)
  high <- vapply(view$outline, max, numeric(1), USE.NAMES = FALSE)
  step <- pixel * c(if (square) view$stretch else 1, 1)
  list(view = view, low = low, step = step, n = pmax(ceiling((high - low) / step - 1e-6), 1))
}

# The column `i` and row `j`, from 1, of positions in the events' frame.
locate_pixels <- function(grid, x, y) {
  at <- to_view(grid$view, x, y)
  index <- function(value, axis) {
    pmin(pmax(floor((value - grid$low[axis]) / grid$step[axis]) + 1, 1), grid$n[axis])
  }
  list(i = index(at$x, 1), j = index(at$y, 2))
}

# In the view's coordinates; whole `i` and `j` give the pixels' centres.
grid_positions <- function(grid, i, j) {
  data.frame(x = grid$low[1] + (i - 0.5) * grid$step[1], y = grid$low[2] + (j - 0.5) * grid$step[2])
}

most_map_pixels <- 4e6

all_pixels <- function(grid, call = caller_env()) {
  check_pixel_count(grid$step[2], prod(grid$n), most_map_pixels, call)
  pixels <- expand.grid(i = seq_len(grid$n[1]), j = seq_len(grid$n[2]), KEEP.OUT.ATTRS = FALSE)
  cbind(pixels, grid_positions(grid, pixels$i, pixels$j))
}

# In the order of all_pixels().
count_in_pixels <- function(grid, x, y) {
  rows <- pixel_rows(grid, locate_pixels(grid, x, y))
  if (grid$view$zoomed) {
    at <- to_view(grid$view, x, y)
    high <- grid$low + grid$n * grid$step
    rows <- rows[at$x >= grid$low[1] & at$x < high[1] & at$y >= grid$low[2] & at$y < high[2]]
  }
  tabulate(rows, prod(grid$n))
}

pixel_rows <- function(grid, pixels) pixels$i + (pixels$j - 1) * grid$n[1]

# Points for integrating over the part of each pixel inside the window, `divisions` along a side:
# their `pixel` (a row of `pixels`), `x` and `y` in the events' frame, and the `area` of each.
pixel_points <- function(grid, pixels, divisions) {
  view <- grid$view
  divisions <- rep_len(divisions, nrow(pixels))
  pixel <- rep(seq_len(nrow(pixels)), divisions^2)
  side <- divisions[pixel]
  place <- sequence(divisions^2) - 1
  at <- grid_positions(grid,
    i = pixels$i[pixel] + (place %% side + 0.5) / side - 0.5,
    j = pixels$j[pixel] + (place %/% side + 0.5) / side - 0.5
  )
  area <- prod(grid$step) / side^2
  if (view$frame != "plane" && !view$projected) area <- area * cospi(at$y / 180)
  at <- from_view(view, at$x, at$y)
  inside <- window_contains(view$window, at$x, at$y, view$frame) & area > 0
  data.frame(pixel, x = at$x, y = at$y, area)[inside, ]
}

# Whether the window's edge cuts through each pixel.
is_cut <- function(grid, pixels) {
  view <- grid$view
  corner <- function(di, dj) {
    at <- grid_positions(grid, pixels$i + 0.49 * di, pixels$j + 0.49 * dj)
    at <- from_view(view, at$x, at$y)
    window_contains(view$window, at$x, at$y, view$frame)
  }
  (corner(-1, -1) + corner(-1, 1) + corner(1, -1) + corner(1, 1)) %in% 1:3
}
