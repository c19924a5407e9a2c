# What the columns of a catalogue hold, for the files that it is written to and read from.
# A column that is not listed here is carried along as it is.

# The keyword PMXFORM of every file written.
output_format_version <- 1L

# The unit "size" stands for degrees on the sky and none on a plane, and "energy" for the events'.
known_columns <- function(level = "95%") {
  column <- function(name, unit, description, type = "double") {
    data.frame(name, unit, description, type)
  }
  estimate <- function(name, unit, description) {
    limits <- paste(c("Lower", "Upper"), "end of the", level, "interval of", name)
    column(paste0(name, c("", "_lower", "_upper")), unit, c(description, limits))
  }
  rbind(
    column("name", "", "Source name", "character"),
    column(c("x", "y"), "size", "Position in the frame of the events"),
    column(c("ra", "dec"), "deg", c("Right ascension, ICRS", "Declination, ICRS")),
    column(c("glon", "glat"), "deg", c("Galactic longitude", "Galactic latitude")),
    column("probability", "", "Probability that the source exists"),
    column("p_multiple", "", "Probability that it is more than one source"),
    column("significance", "", "Significance in sigma, as the square root of TS"),
    column("variability", "", "Probability that the source is not steady"),
    column("flags", "", "Cautions: diffuse, confused, edge, unconverged", "character"),
    estimate("counts", "count", "Expected photons inside the window"),
    estimate("rate", "count s-1", "Count rate"),
    estimate("hardness", "", "Hardness ratio (H - S) / (H + S)"),
    estimate("flux", "cm-2 s-1", "Photon flux over the energy range"),
    estimate("energy_flux", "erg cm-2 s-1", "Energy flux over the energy range"),
    estimate("index", "", "Photon index at pivot_energy"),
    estimate("curvature", "", "Beta of the log parabola"),
    column("pivot_energy", "energy", "Geometric mean energy of the photons"),
    column(c("r68", "r95"), "size", sprintf("Radius that holds %d%% of the position", c(68, 95))),
    column(c("semi_major", "semi_minor"), "size", "Semi-axis of the 95% error ellipse"),
    column("position_angle", "deg", "Of the error ellipse: east of north, or from y towards x"),
    column("pointing_r95", "size", "Radius that holds 95% of the telescope's pointing errors"),
    column("extended", "", "Whether the source has a size", "logical"),
    column("p_extended", "", "Probability that the source has a size"),
    estimate("extent", "size", "Geometric mean of the Gaussian sigmas, 0 for a point source"),
    estimate("extent_major", "size", "Gaussian sigma along the source's major axis"),
    estimate("extent_minor", "size", "Gaussian sigma along the source's minor axis"),
    estimate("extent_angle", "deg", "Of the source's major axis, measured as position_angle"),
    column("known", "", "Whether the source was given beforehand", "logical"),
    column("counts_limit", "count", paste("Upper limit of", level, "on a known source's counts")),
    column("flux_limit", "cm-2 s-1", paste("Upper limit of", level, "on a known source's flux")),
    column("energy_flux_limit", "erg cm-2 s-1", paste("Upper limit of", level, "on energy_flux")),
    column("rate_limit", "count s-1", paste("Upper limit of", level, "on a known source's rate")),
    column("edge_distance", "size", "Distance to the edge of the window, negative outside"),
    column(c("rhat", "ess_bulk"), "", c("Worst R-hat", "Least bulk effective sample size")),
    column("tile", "", "The survey's tile", "integer"),
    column("converged", "", "Whether that tile has converged", "logical"),
    column("match", "", "Name of the match in the reference table", "character"),
    column("match_row", "", "Its row in that table, from 1", "integer"),
    column("separation", "size", "Distance to the match"),
    column("match_r95", "size", "The errors of source, match and pointing, added in quadrature"),
    column("p_chance", "", "Chance of an unrelated reference source as close as the match")
  )
}

lies_on_sky <- function(sources) {
  isTRUE(attr(sources, "frame") != "plane") || any(names(position_pairs(sources)) != "own")
}

# Named by column. The units of a table that was read from a file come first.
catalogue_units <- function(sources) {
  known <- known_columns()
  units <- stats::setNames(known$unit, known$name)
  units[units == "size"] <- if (lies_on_sky(sources)) "deg" else ""
  units[units == "energy"] <- attr(sources, "energy_unit") %||% ""
  units <- c(attr(sources, "units"), units)
  units[!duplicated(names(units))]
}

# Another catalogue may use one of our names in its own sense, so only ours is described.
catalogue_descriptions <- function(sources) {
  known <- known_columns(level_text(sources))
  if (is_whole_catalogue(sources)) stats::setNames(known$description, known$name) else character()
}

# A user may have dropped columns; such a table prints like any other.
is_whole_catalogue <- function(x) {
  intervals <- outer(c("counts", "index", "flux"), c("", "_lower", "_upper"), paste0)
  all(c("name", "x", "y", "probability", "r95", "extended", "extent", intervals) %in% names(x))
}

# An entry of this probability or more is taken as found.
sure_probability <- 0.9

# A position belongs to an entry within this many of its 95% radii.
match_reach <- 1.5

# Another's table of sources has no such column.
are_known_rows <- function(sources) (sources[["known"]] %||% logical(nrow(sources))) %in% TRUE

# The draws that hold a doubtful source all give it light, so they would make it look detected.
is_undetected <- function(sources) are_known_rows(sources) & sources$probability < sure_probability

# What a catalogue's `flags` mean.

flag_meanings <- c(
  diffuse = "it could be a lump of the background",
  confused = "its light cannot be told from a neighbour's",
  edge = "part of its light falls outside the window, or a closed edge has made it",
  unconverged = "the chains do not agree on it yet"
)

# The meanings of the flags that occur.
raised_flags <- function(flags) {
  flag_meanings[names(flag_meanings) %in% unlist(strsplit(as.character(flags), ","))]
}

explain_flags <- function(flags, initials = FALSE) {
  raised <- names(raised_flags(flags))
  labels <- if (initials) sprintf("%s (%s)", flag_initials(raised), raised) else raised
  sprintf("Flag %s: %s.", labels, flag_meanings[raised])
}

flag_initials <- function(flags) gsub("([a-z])[a-z]*,?", "\\1", flags)
