# The flat coordinates in which a field is mapped. A view takes and gives positions in the events'
# `frame`, and draws them in the frame of its `axes`.

# Beyond this radius a view shows the whole sky.
widest_view_radius <- 120

# How much longer a degree of longitude may be at one edge of a view than at the other.
most_view_distortion <- 1.4

# A view uses longitude and latitude themselves, with the longitude running on through 0, unless
# that would distort the field much, as near a pole. It then uses the equal-area projection.
# `zoom` is a window to show in place of the events' own.
field_view <- function(events, axes = NULL, zoom = NULL) {
  window <- attr(events, "window")
  axes <- axes %||% attr(events, "frame")
  shown <- zoom %||% window
  ring <- window_outline(shown, axes)
  view <- list(
    frame = attr(events, "frame"), axes = axes, window = window, zoomed = !is.null(zoom),
    centre = window_centre(shown, axes), projected = FALSE, stretch = 1,
    all_sky = axes != "plane" && window_radius(shown) > widest_view_radius
  )
  if (view$all_sky) {
    view$centre <- c(0, 0)
    latitudes <- range(ring$y, poles_inside(shown, axes))
    view$outline <- data.frame(x = c(-180, 180, 180, -180), y = rep(latitudes, each = 2))
  } else {
    if (axes != "plane") view <- choose_sky_coordinates(view, ring, poles_inside(shown, axes))
    view$outline <- to_view(view, ring$x, ring$y, axes)
  }
  view$size <- c(diff(range(view$outline$x)) / view$stretch, diff(range(view$outline$y)))
  view
}

choose_sky_coordinates <- function(view, ring, poles) {
  shrink <- range(cospi(c(ring$y, view$centre[2]) / 180))
  view$projected <- length(poles) > 0 || shrink[2] > most_view_distortion * shrink[1]
  if (!view$projected) {
    view$stretch <- 1 / cospi(view$centre[2] / 180)
    crosses_zero <- diff(range(ring$x)) > 180 && view$centre[1] > 180
    view$centre[1] <- view$centre[1] - 360 * crosses_zero
  }
  view
}

poles_inside <- function(window, frame) {
  c(-90, 90)[window_contains(window, c(0, 0), c(-90, 90), frame)]
}

view_projection <- function(view) local_projection(view$centre[1], view$centre[2], view$axes)

nearest_turn <- function(longitude, centre) longitude - 360 * round((longitude - centre) / 360)

to_view <- function(view, x, y, frame = view$frame) {
  at <- if (frame == view$axes) list(x = x, y = y) else convert_frame(x, y, frame, view$axes)
  if (view$projected) {
    at <- project(view_projection(view), at$x, at$y)
    return(data.frame(x = at$u, y = at$v))
  }
  if (view$axes != "plane") at$x <- nearest_turn(at$x, view$centre[1])
  data.frame(x = at$x, y = at$y)
}

from_view <- function(view, x, y, frame = view$frame) {
  at <- if (view$projected) unproject(view_projection(view), x, y) else list(x = x, y = y)
  convert_frame(at$x, at$y, view$axes, frame)
}

# Whether positions in the view's coordinates lie in the rectangle that it shows.
is_in_view <- function(view, at) {
  (in_range(at$x, range(view$outline$x)) & in_range(at$y, range(view$outline$y))) %in% TRUE
}
