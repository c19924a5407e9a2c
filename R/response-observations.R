# The responses of several observations. Each kind is one for all of them, or a list of class
# `photonmix_responses` with an entry for each, which is NULL where nothing of it is selected.

#' @export
format.photonmix_responses <- function(x, ...) {
  own <- Filter(Negate(is.null), x)
  paste(format(own[[1]])[1], "and", length(own) - 1, "more, one for each observation")
}

#' @export
print.photonmix_responses <- function(x, ...) print_formatted(x, ...)

check_response_count <- function(response, count, arg, call) {
  if (is_response_list(response) && length(response) != count) {
    abort(c(
      "{.arg {arg}} is a list of {length(response)}, but the events hold {count} observation{?s}.",
      i = "Give one for all, or one for each row of {.fn observations}, in that order."
    ), call = call)
  }
}

# The numbers of the observations that have some area, energies and time left.
selected_observations <- function(events) {
  all <- observations_of(events)
  photons <- tabulate(observation_numbers(events), length(all))
  is_left <- vapply(all, function(one) {
    has_energies <- is.null(events[["energy"]]) || !is.null(one$energy_range)
    !is.null(one$window) && has_energies && isTRUE(one$livetime > 0)
  }, NA)
  which(photons > 0 | is_left)
}

# One of several observations, as events of its own. Its responses are checked against its photons,
# so one that has none is lent a photon in the middle of its area and energies.
observation_events <- function(events, number) {
  own <- observations_of(events)[[number]]
  frame <- attr(events, "frame")
  window <- own$window %||% attr(events, "window")
  range <- if (!is.null(events[["energy"]])) own$energy_range %||% attr(events, "energy_range")
  data <- take_rows(as.list(as.data.frame(events)), events$observation == number)
  if (length(data$x) == 0) {
    data <- as.list(stats::setNames(window_centre(window, frame), c("x", "y")))
    data$energy <- if (!is.null(range)) sqrt(prod(range))
  }
  instrument <- own[!names(own) %in% c("window", "energy_range")]
  new_events(data, frame, window, range, attr(events, "energy_unit"), instrument)
}

observation_label <- function(events, number) {
  files <- observations_of(events)[[number]]$files
  paste0("observation ", number, if (length(files)) paste0(" (", toString(basename(files)), ")"))
}

resolve_observations <- function(events, given, call) {
  count <- length(observations_of(events))
  for (name in response_names) check_response_count(given[[name]], count, name, call)
  given["exposure"] <- list(as_exposure(given$exposure, call))
  given["psf"] <- list(given$psf %||% point_like_psfs(events, given$exposure))
  resolve <- function(own, number) {
    psf <- resolve_psf(response_of(given$psf, number), own, call)
    list(
      psf = psf, exposure = resolve_exposure(response_of(given$exposure, number), own, call, psf),
      edisp = resolve_edisp(response_of(given$edisp, number), own, call)
    )
  }
  if (count == 1) {
    return(resolve(events, 1))
  }
  selected <- selected_observations(events)
  given["exposure"] <- list(share_whole_exposure(given$exposure, events, selected, call))
  each <- without_repeats(lapply(selected, function(number) {
    rlang::try_fetch(resolve(observation_events(events, number), number),
      photonmix_error = function(error) {
        abort("Cannot fit {observation_label(events, number)}.", parent = error, call = call)
      }
    )
  }))
  sapply(response_names, simplify = FALSE, function(name) {
    gather_responses(lapply(each, `[[`, name), name, events, selected)
  })
}

gather_responses <- function(each, name, events, selected) {
  lacking <- selected[lengths(each) == 0]
  if (length(lacking) == length(each)) {
    return(NULL)
  }
  if (length(lacking)) {
    warn(c(
      "There is no {response_labels[[name]]} for
       {vapply(lacking, observation_label, '', events = events)}.",
      i = switch(name,
        exposure = "Those of the others are left out too, so the fit gives no fluxes.",
        edisp = "Its energies are taken as exact."
      )
    ))
  }
  if (name == "exposure" && length(lacking)) {
    return(NULL)
  }
  # An exposure is never shared, since the fit adds them up.
  if (name != "exposure" && length(unique(each)) == 1) {
    return(each[[1]])
  }
  all <- vector("list", length(observations_of(events)))
  all[selected] <- each
  structure(all, class = "photonmix_responses")
}

# One map in cm2 s by energy is that of all observations together, so each gets a part of it.
share_whole_exposure <- function(exposure, events, selected, call) {
  whole <- paste0("photonmix_exposure_", c("cube", "healpix", "uniform"))
  if (!class(exposure)[1] %in% whole) {
    return(exposure)
  }
  all <- observations_of(events)
  if (length(unique(lapply(all[selected], `[[`, "window"))) > 1) {
    abort(c(
      "One exposure map cannot be shared out among observations that cover different areas.",
      i = "Give {.arg exposure} as a list with one for each, or select a {.arg window} that all
           of them cover."
    ), call = call)
  }
  exposure <- resolve_exposure(exposure, events, call)
  if (is.null(exposure)) {
    return(FALSE)
  }
  exposure$trusted <- TRUE
  shares <- replace(numeric(length(all)), selected, observation_weights(events, selected))
  lapply(shares, function(share) replace(exposure, "values", list(exposure$values * share)))
}

# Each observation's share of the live time or, where that is not known, of the photons per area.
observation_weights <- function(events, selected) {
  all <- observations_of(events)[selected]
  livetime <- unlist(lapply(all, `[[`, "livetime"))
  if (length(livetime) == length(all) && isTRUE(all(livetime > 0))) {
    return(proportions(livetime))
  }
  areas <- vapply(all, function(one) window_area(one$window %||% attr(events, "window")), 0)
  proportions((tabulate(observation_numbers(events), max(selected))[selected] + 0.5) / areas)
}
