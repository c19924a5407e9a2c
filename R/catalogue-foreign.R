# Another's table of sources, with our names, positions and sizes put in front.

# In order of preference, as split_angle_names() spells them.
role_keys <- function() {
  list(
    name = c("name", "sourcename", "iauname", "designation", "source", "object"),
    ra = c(column_aliases$icrs$x, "scra"), dec = c(column_aliases$icrs$y, "scdec"),
    glon = column_aliases$galactic$x, glat = column_aliases$galactic$y, x = "x", y = "y"
  )
}

# The name of the column in each role that can be filled. Chosen positions shut out all others.
find_roles <- function(names, chosen = NULL) {
  names <- as.character(names)
  keys <- split_angle_names(names)$key
  found <- vapply(role_keys(), function(own) names[stats::na.omit(match(own, keys))[1]], "")
  if (length(position_roles(chosen))) found <- found["name"]
  found[names(chosen)] <- names[match(tolower(chosen), tolower(names))]
  found[!is.na(found)]
}

position_roles <- function(roles) {
  pairs <- list(c("ra", "dec"), c("glon", "glat"), c("x", "y"))
  Find(function(pair) all(pair %in% names(roles)), pairs)
}

source_names <- function(columns) {
  name <- find_roles(names(columns))["name"]
  if (!is.na(name)) trimws(as.character(columns[[name]]))
}

# Each column's unit, named by column: the one `given` apart from its name, or else in it.
stated_units <- function(names, given) {
  units <- ifelse(given %in% c("", NA), split_angle_names(names)$unit, given)
  stats::setNames(units, names)
}

foreign_catalogue <- function(table, chosen, input) {
  columns <- table$columns
  roles <- find_roles(names(columns), chosen)
  absent <- chosen[!names(chosen) %in% names(roles)]
  pair <- position_roles(roles)
  if (length(absent) || length(pair) == 0) {
    problem <- if (length(absent)) "it has no column {.field {absent}}" else "it has no positions"
    abort_file(input, problem, "Its columns are {.field {names(columns)}}. {.arg columns} names
                                those to use, as in {.code c(ra = \"a\", dec = \"b\")}.")
  }
  units <- stated_units(names(columns), table$units)
  frame <- switch(pair[1], ra = "icrs", glon = "galactic")
  if (identical(frame, "icrs")) check_equinox(table$header)
  front <- c(
    if ("name" %in% names(roles)) list(name = trimws(columns[[roles[["name"]]]])),
    foreign_positions(columns[roles[pair]], units[roles[pair]], frame, input),
    position_errors(columns, if (!is.null(frame)) units, roles, input$call),
    lat_shapes(columns, table$extended) %||%
      if (!is.null(frame)) source_shapes(columns, units, input$call)
  )
  # A column that differs from one of ours only in letter case would be mistaken for it.
  kept <- !tolower(names(columns)) %in% names(front)
  sources <- as_catalogue(c(front, columns[kept]), frame)
  structure(sources, units = units[kept & !names(units) %in% names(front)])
}

foreign_positions <- function(pair, units, frame, input) {
  at <- Map(function(values, name, unit, in_hours) {
    if (!is.numeric(values)) {
      return(parse_angles(values, name, if (!is.null(frame)) unit else "", in_hours, input))
    }
    values * if (is.null(frame)) 1 else degrees_in(unit, name, input$call)
  }, pair, names(pair), units, c(identical(frame, "icrs"), FALSE))
  if (is.null(frame)) {
    return(stats::setNames(at, c("x", "y")))
  }
  beyond <- which(abs(at[[2]]) > 90 | abs(at[[1]]) > 360)
  if (length(beyond)) abort_file(input, "the position in row {beyond[1]} is not on the sky")
  both <- lapply(c("icrs", "galactic"), convert_frame, x = at[[1]], y = at[[2]], from = frame)
  stats::setNames(do.call(c, both), c("ra", "dec", "glon", "glat"))
}

# Decimal, or sexagesimal as in "05:34:31.9", "05 34 31.9" and "5h34m31.9s". A cell's own mark of
# hours or degrees comes first, then the column's `unit`, then the custom of `in_hours`.
parse_angles <- function(cells, name, unit, in_hours, input) {
  text <- chartr(",", ".", trimws(plain_signs(as.character(cells))))
  mark <- "[ :hdms\u00b0'\"\u2032\u2019\u201d]"
  number <- "[0-9]+([.][0-9]*)?"
  is_sexagesimal <- grepl(sprintf("^[-+]?[0-9]+(%s+%s){1,2}%s*$", mark, number, mark), text)
  angles <- parse_numbers(text, ".") * degrees_in(unit, name, input$call)
  text <- text[is_sexagesimal]
  size <- rep(degrees_in(unit, name, input$call, if (in_hours) "h" else "deg"), length(text))
  size[grepl("h", text)] <- angle_units[["h"]]
  size[grepl("[d\u00b0]", text)] <- 1
  fields <- strsplit(sub("^[-+]", "", text), paste0(mark, "+"))
  angles[is_sexagesimal] <- vapply(lapply(fields, as.numeric), function(parts) {
    if (all(parts[-1] <= 60)) sum(parts / 60^(seq_along(parts) - 1)) else NA_real_
  }, 0) * ifelse(startsWith(text, "-"), -size, size)
  bad <- which(is.na(angles) & !is_missing_text(cells))
  if (length(bad)) {
    abort_file(input, "{.field {name}} in row {bad[1]} is {.val {cells[bad[1]]}}, not a position")
  }
  angles
}

# The sizes of another's sources, as the sigmas of Gaussians.

# Sigmas in one radius. A disc and a thin shell have the second moment of their Gaussian. The core
# is that of a beta model with beta = 2/3, whose moment is infinite: it holds as much within sigma.
sigmas_in_radius <- c(disc = 2, shell = sqrt(3), core = 1 / sqrt(exp(1) - 1))

# Our columns for a source's size and shape, from those that the table has. NULL if it has none.
source_shapes <- function(columns, units, call) {
  keys <- split_angle_names(names(columns))$key
  # A size in parsecs is of no use, but one under our own name would be taken for degrees.
  is_usable <- vapply(columns, is.numeric, NA)
  if (!is.null(units)) {
    is_angle <- !states_unit(units) | !is.na(angle_size(units))
    is_usable <- is_usable & (is_angle | names(columns) %in% c("extent", shape_columns))
  }
  named <- function(key) names(columns)[keys == key & is_usable][1]
  size <- function(key, unit = "deg") {
    if (!is.na(named(key))) sizes_in_degrees(columns, named(key), units, call, unit)
  }
  shapes <- list(extent_major = size("extentmajor"), extent_minor = size("extentminor"))
  angle <- named("extentangle")
  if (!is.na(angle)) shapes$extent_angle <- ellipse_angles(columns, angle, units, call)
  extents <- list(
    size("extent"), sqrt(shapes$extent_major * shapes$extent_minor),
    published_extent(size, columns[[match("spatialmodel", keys)]])
  )
  shapes <- c(Filter(Negate(is.null), list(extent = Find(length, extents))), Filter(length, shapes))
  if (length(shapes)) shapes
}

# `size(key)` gives a column in degrees. These catalogues leave a point source's size empty or 0.
published_extent <- function(size, model) {
  is_shell <- grepl("shell", model, ignore.case = TRUE)
  extent <- Find(length, list(
    hgps = size("size") / ifelse(is_shell, sigmas_in_radius[["shell"]], 1),
    lhaaso = size("r39"),
    hawc = size("spec0radius") / sigmas_in_radius[["disc"]],
    xmm = (size("scextent", "arcsec") %||% size("epextent", "arcsec")) / sigmas_in_radius[["core"]]
  ))
  replace(extent, is.na(extent), 0)
}

# The LAT's catalogues give the radius of a disc, or the 68% radius of a Gaussian, in a table of
# their own. Rings and templates are taken as discs. 2FHL lists a source there under its own name.
lat_shapes <- function(columns, extended) {
  needed <- c("Source_Name", "Model_Form", "Model_SemiMajor", "Model_SemiMinor")
  link <- columns[["Extended_Source_Name"]]
  names <- link %||% columns[["Source_Name"]]
  if (is.null(names) || !all(needed %in% names(extended))) {
    return(NULL)
  }
  row <- match(trimws(names), trimws(extended$Source_Name))
  is_point <- is.na(link %||% row)
  is_gaussian <- grepl("Gauss", extended$Model_Form)
  sigmas <- ifelse(is_gaussian, sigmas_holding(0.68), sigmas_in_radius[["disc"]])
  sigma <- function(radius) replace((radius / sigmas)[row], is_point, 0)
  major <- sigma(extended$Model_SemiMajor)
  minor <- sigma(extended$Model_SemiMinor)
  angle <- as.numeric(extended[["Model_PosAng"]])[row] %% 180
  list(
    extent = sqrt(major * minor), extent_major = major, extent_minor = minor,
    extent_angle = replace(angle, which(major == minor), NA)
  )
}
