#' Windows: the part of the sky that the photons come from
#'
#' A window selects photons in [read_events()], [as_events()] and [filter_events()], and tells the
#' fit which area was observed. Points on the edge are inside.
#'
#' @param x,y For a box, two ranges. On the sky `x` runs from its first value towards growing
#'   longitude, so `c(350, 10)` and `c(-10, 10)` both cross longitude 0. For a circle, its centre.
#'   For a polygon, its corners in order; on the sky they are joined by great circles.
#' @param radius The circle's radius: degrees on the sky, else the unit of `x` and `y`.
#' @param frame `"galactic"`, `"icrs"` or `"plane"`. `NULL` means the frame of the events.
#' @return An object of class `photonmix_window`.
#' @examples
#' window_box(c(350, 10), c(-5, 5), frame = "galactic")
#' window_circle(83.63, 22.01, radius = 2, frame = "icrs")
#' window_polygon(c(0, 4, 0), c(0, 0, 3), frame = "plane")
#' @name windows
NULL

new_window <- function(shape, ...) {
  structure(list(...), class = c(paste0("photonmix_window_", shape), "photonmix_window"))
}

check_window <- function(window, null = TRUE, arg = caller_arg(window), call = caller_env()) {
  what <- "a window from `window_box()`, `window_circle()` or `window_polygon()`"
  check_class(window, "photonmix_window", what, null = null, arg = arg, call = call)
}

# Gives a window with no frame that of the events, and checks that it can apply to them.
bind_window <- function(window, frame, call = caller_env()) {
  if (is.null(window)) {
    return(NULL)
  }
  if (is.null(window$frame)) {
    window$frame <- frame
    return(shape_settle(window, call))
  }
  if ((window$frame == "plane") != (frame == "plane")) {
    abort("{.arg window} is in the {.val {window$frame}} frame, which does not apply to photons in
           the {.val {frame}} frame.", call = call)
  }
  window
}

check_latitudes <- function(y, call) {
  if (any(abs(y) > 90)) {
    abort("The window's {.arg y} must lie between -90 and 90 degrees on the sky.", call = call)
  }
}

# Each shape supplies these, working in its own frame.
shape_settle <- function(window, call) UseMethod("shape_settle")
shape_contains <- function(window, x, y) UseMethod("shape_contains")
shape_distance <- function(window, x, y) UseMethod("shape_distance")
shape_centre <- function(window) UseMethod("shape_centre")
shape_outline <- function(window, n) UseMethod("shape_outline")
window_area <- function(window) UseMethod("window_area")

# Rounding in a change of frame must not push a point on the edge outside.
edge_tolerance <- 1e-9

in_window_frame <- function(window, x, y, frame) {
  if (frame == window$frame) list(x = x, y = y) else convert_frame(x, y, frame, window$frame)
}

window_contains <- function(window, x, y, frame = window$frame) {
  at <- in_window_frame(window, x, y, frame)
  shape_contains(window, at$x, at$y)
}

# Negative outside.
window_edge_distance <- function(window, x, y, frame = window$frame) {
  at <- in_window_frame(window, x, y, frame)
  shape_distance(window, at$x, at$y) * ifelse(shape_contains(window, at$x, at$y), 1, -1)
}

window_centre <- function(window, frame = window$frame) {
  centre <- shape_centre(window)
  unlist(convert_frame(centre[1], centre[2], window$frame, frame), use.names = FALSE)
}

# One open ring of about `n` points, the corners among them.
window_outline <- function(window, frame = window$frame, n = 256) {
  ring <- shape_outline(window, n)
  as.data.frame(convert_frame(ring$x, ring$y, window$frame, frame))
}

window_radius <- function(window) {
  if (inherits(window, "photonmix_window_circle")) {
    return(window$radius)
  }
  centre <- window_centre(window)
  if (contains_antipode(window, centre, window$frame)) {
    return(180)
  }
  ring <- window_outline(window)
  max(separation(ring$x, ring$y, centre[1], centre[2], window$frame))
}

contains_antipode <- function(window, point, frame) {
  frame != "plane" && window_contains(window, point[1] + 180, -point[2], frame)
}

format_coordinate <- function(x) trimws(formatC(x, digits = 7, format = "fg"))

format_range <- function(range) paste(format_coordinate(range), collapse = " to ")

axis_names <- function(frame) {
  switch(frame %||% "plane",
    galactic = c("l", "b"),
    icrs = c("RA", "Dec"),
    c("x", "y")
  )
}

format_position <- function(x, y, frame) {
  paste(axis_names(frame), format_coordinate(c(x, y)), collapse = ", ")
}

on_sky <- function(window) !is.null(window$frame) && window$frame != "plane"

#' @export
print.photonmix_window <- function(x, ...) {
  cat("Window: ", format(x), "\n", sep = "")
  invisible(x)
}

# Maps points of the unit square, keeping areas, to a disc about the window, and returns those that
# land inside it.
window_points <- function(field, area_share, turn) {
  centre <- window_centre(field$window, field$frame)
  reach <- 1.001 * window_radius(field$window)
  if (field$frame != "plane") reach <- min(reach, 180)
  radius <- projected_radius(reach, field$frame) * sqrt(area_share)
  projection <- local_projection(centre[1], centre[2], field$frame)
  at <- unproject(projection, radius * cospi(2 * turn), radius * sinpi(2 * turn))
  inside <- window_contains(field$window, at$x, at$y, field$frame)
  list(x = at$x[inside], y = at$y[inside])
}
