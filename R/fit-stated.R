# The sizes and shapes that a user's table states, for known sources and for targets.

# A column of numbers within bounds, with NA where it states none. `read` turns text into numbers.
stated_column <- function(table, name, low, high, arg, call, read = NULL) {
  values <- table[[name]]
  if (all(is.na(values))) {
    return(rep(NA_real_, nrow(table)))
  }
  known <- !is.na(values)
  if (!is.null(read) && is.character(values)) {
    values <- replace(rep(NA, nrow(table)), known, read(values[known]))
  }
  if (!is.numeric(values) || !all(values[known] >= low & values[known] <= high)) {
    bounds <- if (is.null(read)) describe_bounds(low, high, -Inf) else " above 0"
    wanted <- paste0("Column {.field {name}} of {.arg {arg}} must hold numbers", bounds, ".")
    abort(wanted, call = call)
  }
  as.numeric(values)
}

# A wider source could not be told from the background.
widest_stated_size <- function(fit) {
  signif(2 * diff(range(fit$field$core$window)) * fit$field$unit, 2)
}

# Each row's `major` and `minor` sigma and `angle`; its `extent` and `radius`, NA if not stated.
stated_shapes <- function(table, widest, arg, call) {
  column <- function(name, low, high) stated_column(table, name, low, high, arg, call)
  sizes <- lapply(c("extent", shape_columns[1:2]), column, 0, widest)
  angle <- column("extent_angle", -360, 360)
  check_stated_shapes(sizes[[1]], sizes[[2]], sizes[[3]], angle, arg, call)
  if (!is.null(table[["extent_major"]])) {
    table$extent <- ifelse(is.na(sizes[[1]]), sizes[[2]], sizes[[1]])
  }
  shapes <- as.list(table_shapes(table))
  is_stated <- shapes$major > 0 | !is.na(sizes[[1]])
  shapes$extent <- ifelse(is_stated, sqrt(shapes$major * shapes$minor), NA)
  shapes$radius <- column("radius", 0, widest)
  if (any(shapes$extent > 0 & shapes$radius > 0, na.rm = TRUE)) {
    abort("A row of {.arg {arg}} has both an {.field extent} and a {.field radius}.", call = call)
  }
  shapes
}

# Published sizes are rounded.
size_tolerance <- 0.1

# An `extent` of 0 makes a point, and `major` alone a round source.
check_stated_shapes <- function(extent, major, minor, angle, arg, call) {
  refuse <- function(rows, fault) {
    rows <- which(rows & !extent %in% 0)
    if (length(rows)) abort(paste0("Row {rows[1]} of {.arg {arg}} has ", fault, "."), call = call)
  }
  refuse(minor > 0 & major %in% c(0, NA), "an {.field extent_minor} but no {.field extent_major}")
  refuse(minor == 0 & major > 0, "an {.field extent_minor} of 0")
  refuse(minor != major & is.na(angle), "two unequal axes but no {.field extent_angle}")
  refuse(
    major > 0 & abs(log(extent / sqrt(major * minor))) > size_tolerance,
    "an {.field extent} that is not the geometric mean of its axes; drop one or the other"
  )
}

# The core's two elongations, for a position `angle` at a `place` in the core's lengths.
local_elongation <- function(log_ratio, angle, place, fit) {
  place <- place * fit$field$unit
  compass <- matrix(compass_matrices(place[["u"]], place[["v"]], fit), 2)
  along <- compass %*% c(sinpi(angle / 180), cospi(angle / 180))
  turn <- 2 * atan2(along[2], along[1])
  log_ratio * c(cos(turn), sin(turn))
}
