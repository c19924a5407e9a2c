# Lambert's azimuthal equal-area projection about a centre; in the plane, a shift.
# `u` grows with the longitude at the centre and `v` with the latitude.

local_projection <- function(x, y, frame) {
  list(x = unname(x), y = unname(y), frame = frame)
}

project <- function(projection, x, y) {
  if (projection$frame == "plane") {
    return(list(u = x - projection$x, v = y - projection$y))
  }
  local <- unit_vectors(x, y) %*% t(local_axes(projection$x, projection$y))
  chord <- sqrt(local[, 1]^2 + local[, 2]^2 + (1 - local[, 3])^2)
  bearing <- atan2(local[, 2], local[, 1])
  list(u = chord * cos(bearing) / degree, v = chord * sin(bearing) / degree)
}

unproject <- function(projection, u, v) {
  if (projection$frame == "plane") {
    return(list(x = u + projection$x, y = v + projection$y))
  }
  chord_squared <- pmin((u^2 + v^2) * degree^2, 4)
  shrink <- sqrt(1 - chord_squared / 4) * degree
  local <- cbind(as.vector(u * shrink), as.vector(v * shrink), as.vector(1 - chord_squared / 2))
  vector_angles(local %*% local_axes(projection$x, projection$y))
}

# How far from the centre a point at this angle lands.
projected_radius <- function(angle, frame) {
  if (frame == "plane") angle else 2 * sinpi(angle / 360) / degree
}
