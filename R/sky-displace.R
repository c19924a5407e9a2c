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
