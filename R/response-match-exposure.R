# Whether an exposure was made for the events, and what to do where it was not.

# The shares of the LAT's event types change with the inclination: over five days by a factor of
# three between types, over most of a year by about a tenth.
settled_survey_days <- 300

# An X-ray map may state its time with or without the dead time.
xray_time_tolerance <- 0.02

# The exposure for these events: as it is, corrected, `relative`, or NULL where not even its shape
# can be of use. `own`: whether it came with the events.
match_exposure <- function(exposure, events, own, call) {
  instrument <- instrument_of(events)
  ours <- events_selection(events)
  made_for <- exposure_selection(exposure, events, own, call)
  exposure[c("origin", "selection")] <- NULL
  # A light curve cannot follow the spacecraft on another clock.
  if (is_barycentred(instrument)) attr(exposure, "spacecraft") <- NULL
  is_image <- inherits(exposure, "photonmix_exposure_image")
  shaping <- c("telescope", if (is_image || is_arf(exposure)) "camera", if (is_image) "observation")
  foreign <- name_difference(made_for, ours, shaping)
  if (isTRUE(exposure$trusted)) {
    exposure
  } else if (!is.null(foreign)) {
    warn_other_exposure(foreign, "It is left out, so the fit gives no fluxes.", ours)
    NULL
  } else if (isTRUE(exposure$relative) && !is_image) {
    exposure
  } else {
    scale_exposure(exposure, made_for, ours, instrument, own)
  }
}

exposure_selection <- function(exposure, events, own, call) {
  exposure$selection %||% if (own) {
    # As from a simulation, whose types may have been cut since.
    list(
      types = if (!is.null(events[["event_type"]])) mask_types(NULL),
      event_class = instrument_of(events)$event_class
    )
  } else if (!is.null(exposure$origin)) {
    response_selection(exposure$origin, instrument_of(events)$time_reference, call)
  }
}

scale_exposure <- function(exposure, made_for, ours, instrument, own) {
  is_area <- inherits(exposure, "photonmix_exposure_area") || awaits_live_time(exposure)
  times <- switch(class(exposure)[1],
    photonmix_exposure_arf = ,
    photonmix_exposure_area = NULL,
    photonmix_exposure_image = compare_xray_times(made_for, ours, instrument),
    compare_times(made_for, ours, is_barycentred(instrument))
  )
  types <- type_difference(made_for, ours)
  is_correctable <- !is.null(types) && can_correct_types(made_for, ours, own)
  differences <- c(
    name_difference(made_for, ours, c("observation", "class")),
    calibration_difference(made_for, ours),
    if (!is_correctable) types, times$difference, cut_difference(made_for, ours),
    sprintf(
      "The events were selected by %s, of which it says nothing.",
      unstated_cuts(made_for, ours, instrument, is_area)
    )
  )
  if (length(differences)) {
    warn_other_exposure(differences, "Only its shape is used, so the fit gives no fluxes.", ours)
    exposure$relative <- TRUE
    return(exposure)
  }
  if (is_correctable) exposure <- correct_types(exposure, made_for$types, ours$types)
  if (!is.null(times$scale)) {
    inform(c(i = "The exposure was scaled by {signif(times$scale, 3)} to the events' good times."))
    exposure$values <- exposure$values * times$scale
  }
  # So that it passes when it meets these events again, as in a survey's tiles.
  if (length(unstated_cuts(NULL, ours, instrument, is_area))) {
    exposure$selection <- c(ours, list(seconds = total_seconds(ours$good_times)))
  }
  exposure
}

warn_other_exposure <- function(differences, outcome, ours) {
  warn(c(
    "The exposure does not seem to be made for these events.", as_bullets(differences, "x"),
    i = outcome,
    i = if (instrument_telescope(ours$names)$has_spacecraft_file && has_built_in_area(ours)) {
      "{.fn lat_exposure} computes the exposure of a selection."
    },
    i = "If it is the right one, read it with {.code trust = TRUE}."
  ), class = "photonmix_other_response")
}

# The ways in which the events were narrowed that the exposure cannot be checked against.
unstated_cuts <- function(made_for, ours, instrument, is_area) {
  is_timed <- !is.null(ours$good_times) &&
    length(c(made_for$good_times, made_for$span, made_for$seconds)) > 0
  is_timed <- is_timed || identical(made_for$time_range, ours$time_range)
  usual_class <- event_class_mask("source", ours$pass)
  # The Fermitools do not record an exposure's zenith cut, so the first one is taken on trust.
  zenith_cuts <- sum(startsWith(instrument$cuts, "zenith angle"))
  unstated <- c(
    `event type` = is.null(made_for$types) && length(ours$types) > 0 &&
      length(cut_partitions(ours$types)) > 0,
    `event class` = is.null(made_for$event_class) && isTRUE(ours$event_class != usual_class),
    time = !is.null(ours$time_range) && !is_timed && !is_area,
    `zenith angle` = is.null(made_for$max_zenith) && zenith_cuts > 1
  )
  names(which(unstated))
}

# The LAT's exposure shrinks with any further cut, as on the phase of a pulsar.
cut_difference <- function(made_for, ours) {
  if (!instrument_telescope(ours$names)$has_spacecraft_file) {
    return(NULL)
  }
  zenith <- c(made_for$max_zenith, ours$max_zenith %||% 180)
  described <- function(cuts) paste(cuts$type, cuts$value)[cuts$type != "IRF_VERSION"]
  further <- setdiff(described(ours$other_cuts), described(made_for$other_cuts))
  c(
    if (length(zenith) == 2 && zenith[1] != zenith[2]) {
      sprintf("It is for zenith angles to %g degrees, and the events to %g.", zenith[1], zenith[2])
    },
    if (length(further)) paste0("It lacks the events' cut on ", toString(further), ".")
  )
}

# A `scale` that corrects for other good times, or the `difference` in words, or neither.
compare_times <- function(made_for, ours, is_shifted) {
  theirs <- made_for$good_times
  own <- ours$good_times
  if (is.null(theirs) && length(made_for$span) && !is.null(own)) {
    theirs <- new_intervals(made_for$span[1], made_for$span[2])
    own <- new_intervals(min(own), max(own))
  }
  if (is.null(theirs) || is.null(own)) {
    return(NULL)
  }
  seconds <- c(total_seconds(theirs), total_seconds(own))
  # Barycentring moves the same good times.
  are_same <- all(is_shifted, abs(range(theirs) - range(own)) < light_seconds)
  shared <- if (are_same) min(seconds) else total_seconds(overlap_intervals(theirs, own))
  unshared <- (sum(seconds) - 2 * shared) / seconds[2]
  if (!isTRUE(unshared <= time_tolerance[["scalable"]])) {
    list(difference = sprintf(
      "It is for %.3g s of good time and the events for %.3g s, of which they share %.3g s.",
      seconds[1], seconds[2], shared
    ))
  } else if (abs(seconds[2] / seconds[1] - 1) > time_tolerance[["same"]]) {
    list(scale = seconds[2] / seconds[1])
  }
}

# An X-ray telescope stares, so its exposure grows with the time.
compare_xray_times <- function(made_for, ours, instrument) {
  ratios <- c(total_seconds(ours$good_times), instrument$livetime) / (made_for$seconds %||% NA)
  if (isTRUE(all(is.finite(ratios) & abs(ratios - 1) > xray_time_tolerance)) && length(ratios)) {
    list(scale = ratios[1])
  }
}

can_correct_types <- function(made_for, ours, own) {
  is_settled <- diff(range(ours$good_times %||% 0)) >= settled_survey_days * day_seconds
  has_built_in_area(made_for) && has_built_in_area(ours) && (own || is_settled)
}

correct_types <- function(exposure, from, to) {
  # The ratio bends between the nodes of a coarse table, such as one that is constant.
  if (length(exposure$energy) == 2) {
    energy <- log_edges(exposure$energy, ceiling(8 * diff(log10(exposure$energy))))
    exposure$values <- at_energies(exposure$values, exposure$energy, energy)
    exposure$energy <- energy
  }
  area <- function(types) lat_survey_area(lat_area_types(types), exposure$energy)
  exposure$values <- sweep(exposure$values, 2, area(to) / area(from), "*")
  inform(c(
    "!" = "The exposure is for {describe_types(from)}, and was scaled to the events'
           {describe_types(to)} by the ratio of their effective areas in survey mode.",
    i = "Fluxes may be off by 10 to 20%. {.fn lat_exposure} computes this selection's own."
  ))
  exposure
}
