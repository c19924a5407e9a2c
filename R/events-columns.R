# Finds the positions and energies among a table's columns, by their usual names.

check_column_choice <- function(columns, call) {
  roles <- names(columns)
  are_names <- is.character(columns) || identical(columns, c(energy = NA))
  valid <- are_names && !is.null(roles) && !anyDuplicated(roles) &&
    all(roles %in% c("x", "y", "energy")) && ("x" %in% roles) == ("y" %in% roles)
  if (!is.null(columns) && !valid) {
    wanted <- "column names in the form `c(x = \"a\", y = \"b\", energy = \"c\")`"
    reject_argument(columns, wanted, "columns", call)
  }
  columns
}

# Returns the column numbers `x`, `y` and `energy` (NULL if none), with the `frame` that the
# positions are in, the `kind` of their names, and each column's `units`.
# `source` names the table in errors.
locate_columns <- function(names, units, frame, columns, source, call) {
  parts <- split_column_names(names)
  units <- ifelse(nzchar(units %||% character(length(names))), units, parts$unit)
  fail <- function(problem, hint, .envir = parent.frame()) {
    hints <- c(i = "Its columns are {.field {names}}.", i = hint)
    abort(c(paste("{source}", problem), hints), call = call, .envir = .envir)
  }
  find <- function(aliases) {
    # The first alias wins, so that `energy` is preferred to `e`.
    index <- which(parts$key == aliases[aliases %in% parts$key][1])
    if (length(index) > 1) {
      fail("has rival columns {.field {names[index]}}.", "Choose with {.arg columns}.")
    }
    if (length(index)) index
  }
  chosen <- function(role) {
    name <- columns[[role]]
    index <- c(which(names == name), which(tolower(names) == tolower(name)))
    if (length(index)) index[1] else if (!is.na(name)) fail("has no column {.field {name}}.", NULL)
  }
  kinds <- unique(c(sub("plane", "unknown", frame), "galactic", "icrs", "unknown"))
  if ("x" %in% names(columns)) {
    pair <- c(chosen("x"), chosen("y"))
    if (length(pair) < 2) fail("needs two position columns.", NULL)
    named <- function(kind) all(mapply(`%in%`, parts$key[pair], column_aliases[[kind]]))
    kind <- Find(named, kinds) %||% "unknown"
  } else {
    present <- function(aliases) any(aliases %in% parts$key)
    kind <- Find(function(kind) all(vapply(column_aliases[[kind]], present, TRUE)), kinds) %||%
      fail(
        "has no position columns such as {.field ra} and {.field dec}, {.field l} and {.field b},
         or {.field x} and {.field y}.",
        "Name them, as in {.code columns = c(x = \"a\", y = \"b\")}."
      )
    pair <- vapply(column_aliases[[kind]], find, integer(1))
  }
  if (kind == "unknown" && is.null(frame)) {
    fail(
      "does not say which frame {.field {names[pair]}} are in.",
      "Set {.arg frame} to {.val galactic}, {.val icrs} or {.val plane}."
    )
  }
  energy <- if ("energy" %in% names(columns)) chosen("energy") else find(column_aliases$energy)
  own_frame <- if (kind == "unknown" || identical(frame, "plane")) frame else kind
  list(x = pair[[1]], y = pair[[2]], energy = energy, kind = kind, frame = own_frame, units = units)
}

# The factor that turns a sky position in `unit` into degrees.
angle_factor <- function(unit, source, call) {
  unit <- tolower(unit)
  if (grepl("^rad", unit)) {
    return(1 / degree)
  }
  if (grepl("^(h$|hr|hour|hh?:?mm?:?s|arc ?(min|sec)|[mu]as$|pix)", unit)) {
    abort(c(
      "{source} gives positions in {.val {unit}}, but sky positions must be in degrees.",
      i = "For flat coordinates use {.code frame = \"plane\"}."
    ), call = call)
  }
  if (grepl("1950|fk4", unit)) {
    abort("{source} gives B1950 positions, but RA and Dec must be ICRS or J2000.", call = call)
  }
  1
}

# Energies that a list keeps as channel numbers. `channels` are a telescope's, or NULL for energies.

# A photon is given the middle of its channel.
channel_energies <- function(values, channels) {
  if (is.null(channels)) values else channels[["zero"]] + channels[["width"]] * (values + 0.5)
}

energy_channels <- function(energy, channels) {
  if (is.null(channels)) energy else (energy - channels[["zero"]]) / channels[["width"]] - 0.5
}

# The energies that ranges of whole channels cover.
channel_ranges <- function(ranges, channels) {
  if (is.null(channels)) {
    return(ranges)
  }
  signif(channel_energies(ranges + rep(c(-0.5, 0.5), each = nrow(ranges)), channels), 12)
}
