# Positions in the three frames. All angles are in degrees.

frame_names <- c("galactic", "icrs", "plane")
degree <- pi / 180

check_frame <- function(frame, null = TRUE, arg = caller_arg(frame), call = caller_env()) {
  force(arg)
  if (rlang::is_string(frame)) frame <- tolower(frame)
  check_choice(frame, frame_names, null = null, arg = arg, call = call)
}

wrap_longitude <- function(x) {
  if (is.double(x) && length(x) && isTRUE(min(x) >= 0 && max(x) < 360)) {
    return(x)
  }
  x <- x %% 360
  x[which(x == 360)] <- 0 # a tiny negative number rounds up to 360
  x
}

# The same longitudes, within half a turn of `middle`.
longitude_near <- function(x, middle) middle + (x - middle + 180) %% 360 - 180

# Taken as flat, a field across longitude 0 must be in one piece.
join_longitudes <- function(x) {
  sorted <- sort(x)
  is_split <- all(x >= 0 & x <= 360) && any(diff(sorted) > 180)
  if (is_split) x - 360 * (x > sorted[which.max(diff(sorted))]) else x
}

is_sky_position <- function(point) length(point) == 2 && isTRUE(all(abs(point) <= c(720, 90)))

# Rows: the directions of growing longitude, of growing latitude, and outwards.
local_axes <- function(x, y) {
  unit_vectors(c(x + 90, x, x), c(0, y + 90, y))
}

# As Hipparcos defines them: the Galactic pole, and the Galactic longitude of the celestial one.
galactic_pole <- list(ra = 192.85948, dec = 27.12825, longitude = 122.93192)

# Rows: the Galactic axes in ICRS.
galactic_axes <- function() {
  pole <- local_axes(galactic_pole$ra, galactic_pole$dec)
  angle <- galactic_pole$longitude * degree
  rbind(
    cos(angle) * pole[2, ] + sin(angle) * pole[1, ],
    sin(angle) * pole[2, ] - cos(angle) * pole[1, ],
    pole[3, ]
  )
}

convert_frame <- function(x, y, from, to) {
  if (from == to) {
    return(list(x = if (to == "plane") x else wrap_longitude(x), y = y))
  }
  if ("plane" %in% c(from, to)) {
    abort("Positions in the {.val {from}} frame cannot be converted to the {.val {to}} frame.",
      call = NULL
    )
  }
  sky_turn(x, y, if (to == "galactic") galactic_axes() else t(galactic_axes()))
}

separation <- function(x1, y1, x2, y2, frame) {
  if (frame == "plane") sqrt((x1 - x2)^2 + (y1 - y2)^2) else sky_separation(x1, y1, x2, y2)
}

mean_position <- function(x, y, frame) {
  if (frame == "plane") {
    return(c(mean(x), mean(y)))
  }
  unlist(vector_angles(rbind(colMeans(unit_vectors(x, y)))), use.names = FALSE)
}

angle_units <- c(
  deg = 1, degree = 1, arcmin = 1 / 60, arcminute = 1 / 60, arcsec = 1 / 3600,
  arcsecond = 1 / 3600, mas = 1 / 3.6e6, rad = 180 / pi, radian = 180 / pi, h = 15, hour = 15,
  hourangle = 15, hr = 15, hms = 15, hhmmss = 15, dms = 1, ddmmss = 1
)

# What stands in a name's brackets may be the frame, as in "RA (J2000)".
states_unit <- function(unit) !grepl("^(|J?2000([.]0)?|ICRS|FK5)$", unit, ignore.case = TRUE)

angle_size <- function(unit) {
  key <- tolower(gsub("[ :]", "", unit))
  unname(ifelse(key %in% names(angle_units), angle_units[key], angle_units[sub("s$", "", key)]))
}

degrees_in <- function(unit, column, call, default = "deg") {
  size <- angle_size(if (states_unit(unit)) unit else default)
  if (is.na(size)) {
    abort("The unit of {.field {column}} is {.val {unit}}, which is no angle.", call = call)
  }
  size
}

# Lambert's azimuthal equal-area projection about a centre; in the plane, a shift.
# `u` grows with the longitude at the centre and `v` with the latitude.

local_projection <- function(x, y, frame) {
  list(x = unname(x), y = unname(y), frame = frame)
}

project <- function(projection, x, y) {
  if (projection$frame == "plane") {
    return(list(u = x - projection$x, v = y - projection$y))
  }
  sky_project(x, y, local_axes(projection$x, projection$y))
}

unproject <- function(projection, u, v) {
  if (projection$frame == "plane") {
    return(list(x = u + projection$x, y = v + projection$y))
  }
  sky_unproject(u, v, local_axes(projection$x, projection$y))
}

# How far from the centre a point at this angle lands.
projected_radius <- function(angle, frame) {
  if (frame == "plane") angle else 2 * sinpi(angle / 360) / degree
}
