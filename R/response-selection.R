# Which data a response was made for, and which the events are, in the same terms: a "selection".
# A field that is NULL is not known.

events_selection <- function(events) {
  instrument <- instrument_of(events)
  selection <- instrument[
    c("pass", "event_class", "max_zenith", "good_times", "time_range", "other_cuts")
  ]
  selection$names <- observation_names(instrument$keywords, instrument$telescope)
  has_types <- length(instrument_telescope(selection$names)$event_types(instrument)) > 0
  if (has_types || !is.null(events[["event_type"]])) {
    selection$types <- mask_types(instrument$event_types)
    selection$types[names(lat_partitions)] <-
      lapply(lat_partitions, selected_lat_types, events = events)
  }
  selection
}

# Times are in seconds after the events' `reference`.
response_selection <- function(origin, reference = NULL, call = NULL) {
  header <- origin$header
  cuts <- subspace_cuts(header)
  stated <- stated_instrument(header, cuts)
  selection <- stated[c("pass", "event_class", "max_zenith", "other_cuts")]
  # The Fermitools name the calibration, as in P8R3_SOURCE_V3, and any types but front and back.
  calibration <- strsplit(cuts$value[cuts$type == "IRF_VERSION"][1], "_")[[1]]
  is_lat <- grepl("^P[0-9]", calibration[1])
  if (is_lat) {
    selection$pass <- selection$pass %||% calibration[1]
    class <- unname(event_class_masks[tolower(calibration[2])])
    if (pass_number(selection$pass) >= 8 && !is.na(class)) selection$event_class <- class
  }
  if (is_lat || !is.null(stated$event_types)) selection$types <- mask_types(stated$event_types)
  keywords <- c(header, origin$events)
  telescope <- if (is_lat) lat_telescope$name else stated$telescope
  selection$names <- observation_names(keywords, telescope)
  input <- list(path = origin$file, call = call)
  selection$good_times <- stated_good_times(origin$tables, header, cuts, reference, input)
  span <- c(header_number(header, "TSTART"), header_number(header, "TSTOP"))
  if (length(span) == 2) {
    selection$span <- clock_seconds(span, read_clock(header, NULL, reference, input))
  }
  selection$seconds <- header_number(header, "ONTIME") %||% header_number(header, "EXPOSURE")
  selection
}

lat_type_partitions <- function() c(lat_partitions, list(edisp = paste0("edisp", 0:3)))

# The types of each partition that a mask lets through.
mask_types <- function(mask) {
  lapply(lat_type_partitions(), function(types) {
    named <- types[bitwAnd(event_type_masks[types], mask %||% 0L) != 0]
    if (length(named)) named else types
  })
}

cut_partitions <- function(types) names(which(lengths(types) < lengths(lat_type_partitions())))

describe_types <- function(types) {
  cut <- types[cut_partitions(types)]
  named <- paste(vapply(cut, paste, "", collapse = "+"), collapse = " and ")
  if (length(cut)) paste("event type", named) else "all event types"
}

# The built-in effective area is for Pass 8's source class. It has one partition of types at a time,
# and not that by energy resolution.
has_built_in_area <- function(selection) {
  cut <- cut_partitions(selection$types)
  length(cut) <= 1 && !"edisp" %in% cut && pass_number(selection$pass) == 8 &&
    all(selection$event_class == event_class_masks[["source"]])
}

describe_class <- function(mask, pass) {
  masks <- if (pass_number(pass) >= 8) event_class_masks else 2^pass_7_class_bits
  c(names(masks)[masks == mask], mask)[1]
}

# The LAT's calibration is for one pass and class.
calibration_difference <- function(made_for, events) {
  passes <- c(made_for$pass, events$pass)
  if (length(passes) == 2 && pass_number(passes[1]) != pass_number(passes[2])) {
    return(paste0(
      "It is for Pass ", pass_number(passes[1]), ", and the events are of Pass ",
      pass_number(passes[2]), "."
    ))
  }
  classes <- c(made_for$event_class, events$event_class)
  if (length(classes) == 2 && classes[1] != classes[2]) {
    classes <- vapply(classes, describe_class, "", passes[1])
    paste0("It is for the event class ", classes[1], ", and the events are of ", classes[2], ".")
  }
}

type_difference <- function(made_for, events) {
  if (length(made_for$types) && length(events$types) && !identical(made_for$types, events$types)) {
    paste0(
      "It is for ", describe_types(made_for$types), ", and the events are of ",
      describe_types(events$types), "."
    )
  }
}

# Lines for a message, which must not be read as a template.
as_bullets <- function(lines, kind) {
  stats::setNames(gsub("([{}])", "\\1\\1", lines), rep(kind, length(lines)))
}
