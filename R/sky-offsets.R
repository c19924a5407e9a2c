# Offsets from a position, and the ellipses that are made of them.

# The points at a distance from (x, y), along bearings in radians from growing y towards growing x.
displace <- function(x, y, distance, bearing, frame) {
  if (frame == "plane") {
    return(list(x = x + distance * sin(bearing), y = y + distance * cos(bearing)))
  }
  latitude <- y * degree
  north <- sin(distance * degree) * cos(bearing)
  east <- sin(distance * degree) * sin(bearing)
  height <- cos(distance * degree) * sin(latitude) + north * cos(latitude)
  outward <- cos(distance * degree) * cos(latitude) - north * sin(latitude)
  list(
    x = (x + atan2(east, outward) / degree) %% 360,
    y = atan2(height, sqrt(east^2 + outward^2)) / degree
  )
}

# The bearing of one point from another, as displace() takes it.
bearing_to <- function(x, y, to_x, to_y, frame) {
  if (frame == "plane") {
    return(atan2(to_x - x, to_y - y))
  }
  turn <- (to_x - x) * degree
  across <- cos(to_y * degree)
  north <- cos(y * degree) * sin(to_y * degree) - sin(y * degree) * across * cos(turn)
  atan2(across * sin(turn), north)
}

# The bearing from which position angles count: that of celestial north, or on a plane of y.
north_bearing <- function(x, y, frame) {
  if (frame != "galactic") {
    return(numeric(length(x)))
  }
  pole <- convert_frame(0, 90, "icrs", frame)
  bearing_to(x, y, pole$x, pole$y, frame)
}

# Ellipses on the sky or on a plane: semi-axes `major` and `minor`, and the position `angle` of the
# major axis in degrees. Bearings are in radians, as displace() takes them.

# The columns of a catalogue that hold the ellipses of a source's position and of its shape.
error_columns <- c("semi_major", "semi_minor", "position_angle")
shape_columns <- c("extent_major", "extent_minor", "extent_angle")

# The points that a circle of radius 1 has at `turn` once it is stretched into the ellipse about
# (x, y), whose axes `scale` multiplies.
ellipse_points <- function(x, y, ellipse, turn, frame, scale = 1) {
  offset <- complex(real = ellipse$major * cos(turn), imaginary = ellipse$minor * sin(turn))
  axis <- ellipse$angle * degree + north_bearing(x, y, frame)
  displace(x, y, scale * Mod(offset), axis + Arg(offset), frame)
}

# How far the ellipses about the points `from` reach towards the points `to`.
ellipse_reach <- function(from, ellipse, to, frame) {
  axis <- ellipse$angle * degree + north_bearing(from$x, from$y, frame)
  turn <- bearing_to(from$x, from$y, to$x, to$y, frame) - axis
  spread <- sqrt((ellipse$minor * cos(turn))^2 + (ellipse$major * sin(turn))^2)
  ellipse$minor * ellipse$major / pmax(spread, .Machine$double.xmin)
}

# The distance between the points `a` and `b` at which their ellipses would cover the line between.
joint_reach <- function(a, a_ellipse, b, b_ellipse, frame) {
  ellipse_reach(a, a_ellipse, b, frame) + ellipse_reach(b, b_ellipse, a, frame)
}
