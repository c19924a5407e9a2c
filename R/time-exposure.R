# The exposure over time, in channels: chips, observations, or parts of the sky.
#
# An exposure has the list for the `core`; `yields(u, v, fit)`, a steady source's photons for a unit
# of each channel's exposure, as [channel, energy bin of that fit, place]; and `basis`, which says
# in words what it follows.

# The relative errors of the exposure of a stretch of time: within one observation, between runs
# that have their own responses or cameras that ran together, and between any others.
exposure_errors <- c(one = 0.02, responses = 0.1, times = 0.25)

stated_exposure <- function(fit, observations, live, sample, edges) {
  chips <- lapply(observations, unlike_chips)
  times <- Map(chips, live, f = function(chips, live) {
    if (length(chips)) lapply(chips, `[[`, "good_times") else list(live)
  })
  owner <- rep(seq_along(times), lengths(times))
  times <- unlist(times, recursive = FALSE)
  edges <- sort(unique(c(edges, unlist(lapply(times, function(own) own[, c("start", "stop")])))))
  seconds <- vapply(times, live_seconds_before, edges, times = edges)
  rates <- unlist(lapply(seq_along(chips), function(k) {
    chip_rates(chips[[k]], fit$events, sample_of(sample, k))
  }))
  own_yields <- function(at, k, fit) observed_yield(fit, observations, k, live[[k]], at)
  has_area <- has_effective_areas(fit)
  scales <- rep(1, length(live))
  if (!has_area) scales <- camera_scales(fit, live, sample, own_yields)
  yields <- function(u, v, fit) {
    each <- lapply(seq_along(live), function(k) {
      channel_yields(fit, u, v, chips[[k]], k, function(at) scales[k] * own_yields(at, k, fit))
    })
    aperm(array(unlist(each), c(length(u), yield_bins(fit), length(owner))), 3:1)
  }
  is_known <- has_area || max(epochs_of(live), na.rm = TRUE) == 1
  error <- if (length(live) == 1) "one" else if (is_known) "responses" else "times"
  list(
    core = list(
      edges = edges, channels = t(as_shares(seconds, seconds[length(edges), ])),
      observations = rowsum(t(seconds) * rates, owner), channel_observation = owner - 1L,
      yield_bins = yield_bins(fit), error = exposure_errors[[error]]
    ),
    yields = yields, basis = describe_basis(observations, chips, live, has_area)
  )
}

describe_basis <- function(observations, chips, live, has_area) {
  if (length(observations) > 1) {
    if (has_area) {
      "each run's response"
    } else if (anyDuplicated(epochs_of(live), incomparables = NA)) {
      "each camera's good times, and its share of the sources' photons"
    } else {
      "the live times, for equal effective areas"
    }
  } else if (length(chips[[1]])) {
    "each chip's good times"
  } else if (!is.null(observations[[1]]$good_times)) {
    "the good times"
  } else {
    "the bins' lengths less any gaps in the photons, as there are no good times"
  }
}

as_shares <- function(exposure, total = colSums(exposure)) {
  t(t(exposure) / pmax(total, .Machine$double.xmin))
}

has_effective_areas <- function(fit) {
  exposures <- own_exposures(fit)
  is_area <- function(one) (one[["unit"]] %||% "cm2 s") == "cm2 s"
  !is.null(exposures) && all(vapply(exposures, is_area, NA))
}

energy_bin_count <- function(fit) length(fit$field$core$response$bin_log_energy)

# Energies in the events' unit: a column of `count` across each of the model's bins.
energies_in_bins <- function(fit, count) {
  edges <- fit$field$energy_edges
  if (length(edges) != energy_bin_count(fit) + 1) {
    return(NULL)
  }
  exp(t(log(edges[-length(edges)]) + diff(log(edges)) %o% stats::ppoints(count, 0.5)))
}

# Only between observations do yields depend on the energy.
yield_bins <- function(fit) {
  is_varied <- length(observations_of(fit$events)) > 1 && !is.null(energies_in_bins(fit, 1))
  if (is_varied) energy_bin_count(fit) else 1L
}

# A source on the border of a chip or a gap sheds its light on both sides, so there it is tried at
# these steps of its PSF's radius.
light_steps <- cbind(c(0, 0.8, -0.8, 0, 0), c(0, 0, 0, 0.8, -0.8))

# [place, energy bin, chip] for the observation `k`, whose `yield` is a function of positions.
channel_yields <- function(fit, u, v, chips, k, yield) {
  is_patchy <- length(chips) > 0 ||
    (length(observations_of(fit$events)) > 1 && telescope_of(fit$events)$has_gaps)
  steps <- light_steps[if (is_patchy) TRUE else 1, , drop = FALSE] * fit$field$psf_radius
  is_mapped <- inherits(own_exposures(fit)[[k]], "photonmix_exposure_image")
  Reduce(`+`, lapply(seq_len(nrow(steps)), function(step) {
    at <- from_local(fit, u + steps[step, 1], v + steps[step, 2])
    values <- yield(at)
    if (length(chips) == 0) {
      return(values)
    }
    # A map holds the chips' times already.
    shares <- chip_shares(chips, at, fit_frame(fit), by_time = !is_mapped)
    vapply(seq_along(chips), function(chip) values * shares[, chip], values)
  }))
}

# A threshold is placed to this part of a bin, and the area is taken at fewer energies.
bin_nodes <- c(range = 16, area = 2)

# One observation's exposure, or else its live seconds: [position, energy bin].
observed_yield <- function(fit, observations, k, live, at) {
  if (length(observations) == 1) {
    return(matrix(1, length(at$x), 1))
  }
  observation <- observations[[k]]
  exposure <- own_exposures(fit)[[k]]
  frame <- fit_frame(fit)
  values <- matrix(0, length(at$x), yield_bins(fit))
  # An observation of which nothing is selected has no exposure beside those of the others.
  if (is.null(observation$window) || (is.null(exposure) && !is.null(own_exposures(fit)))) {
    return(values)
  }
  inside <- which(window_contains(observation$window, at$x, at$y, frame))
  if (length(inside) == 0) {
    return(values)
  }
  at <- lapply(at[c("x", "y")], `[`, inside)
  seconds <- observation$livetime %||% live_seconds(live)
  values[inside, ] <- seconds * map_share(exposure, at, frame)
  energy <- energies_in_bins(fit, bin_nodes[["range"]])
  if (is.null(energy)) {
    return(values)
  }
  safe <- if (isTRUE(fit$settings$safe_energy)) observation$safe_energy
  limits <- rbind(c(0, Inf), observation$energy_range, safe)
  limits <- c(max(limits[, 1]), min(limits[, 2]))
  if (!is.null(exposure)) {
    nodes <- pmin(pmax(energies_in_bins(fit, bin_nodes[["area"]]), limits[1]), limits[2])
    gev <- convert_energy(c(t(nodes)), attr(fit$events, "energy_unit"), "GeV")
    areas <- exposure_matrix(exposure, at$x, at$y, frame, gev)
    values[inside, ] <- rowMeans(matrix(areas, ncol = bin_nodes[["area"]]))
  }
  values * rep(colMeans(energy >= limits[1] & energy <= limits[2]), each = nrow(values))
}

# So many of the sources' photons share out the cameras, in so many steps.
camera_photons <- 1500
camera_steps <- 20

# Maps in seconds do not say how sensitive a camera is. The sources' photons do, while it runs
# beside others. Each is relative to the first of its epoch.
camera_scales <- function(fit, live, sample, own_yields) {
  scales <- rep(1, length(live))
  epoch <- epochs_of(live)
  chosen <- which(sample$source > 0.5)
  if (!anyDuplicated(epoch, incomparables = NA) || length(chosen) == 0) {
    return(scales)
  }
  sample <- lapply(sample, `[`, chosen[even_rows(length(chosen), camera_photons)])
  at <- lapply(fit$events[c("x", "y")], `[`, sample$rows)
  rates <- do.call(cbind, lapply(seq_along(live), function(k) {
    is_on <- in_intervals(sample$time, live[[k]])
    is_on * rowSums(own_yields(at, k, fit)) / max(live_seconds(live[[k]]), .Machine$double.xmin)
  }))
  is_seen <- rates[cbind(seq_along(sample$time), sample$observation)] > 0
  seen <- tabulate(sample$observation[is_seen], length(live))
  for (step in seq_len(camera_steps)) {
    expected <- rowSums(as_shares(t(rates[is_seen, , drop = FALSE]) * scales))
    scales <- scales * (seen + 1) / (expected + 1)
  }
  scales / scales[match(epoch, epoch)]
}

# In degrees. The LAT's exposure changes little over this distance.
diffuse_reach <- 4
most_diffuse_squares <- 6
least_diffuse_weight <- 0.05

# The background is taken for a steady sky, so that its photons round a place trace the exposure.
traced_exposure <- function(fit, edges, by_place) {
  position <- fit$field$core$terms$position * fit$field$unit
  side <- if (by_place) max(diffuse_reach, diff(range(position)) / most_diffuse_squares) else Inf
  square <- round(position / side)
  key <- square[, 1] + 1000 * square[, 2]
  first <- which(!duplicated(key))
  yields <- function(u, v, fit) {
    squared <- outer(square[first, 1], u / side, "-")^2 + outer(square[first, 2], v / side, "-")^2
    weights <- exp(-squared / 2)
    array(weights * (weights > least_diffuse_weight), c(length(first), 1, length(u)))
  }
  list(
    core = list(
      edges = sort(unique(edges)), term_channel = match(key, key[first]) - 1L,
      channel_observation = integer(length(first)), yield_bins = 1L,
      error = exposure_errors[["one"]]
    ),
    yields = yields,
    basis = if (by_place) {
      "the diffuse photons round each source, which are taken to be steady"
    } else {
      "the background's photons, as the sources rise and fall with them"
    }
  )
}

# For each of the `sources`, the shares of its steady photons: [time bin, energy bin of `fit`].
exposure_in_bins <- function(timed, bins, sources, fit) {
  before <- function(times) core_exposure_before(timed$field, times)
  seconds <- function(times) Reduce(`+`, lapply(timed$live, live_seconds_before, times))
  is_live <- seconds(bins$stop) > seconds(bins$start)
  within <- (before(bins$stop) - before(bins$start)) * is_live
  whole <- before(Inf)
  yields <- source_yields(timed, sources, fit)
  lapply(seq_len(nrow(sources)), function(p) {
    own <- matrix(yields[, , p], ncol(whole), energy_bin_count(fit))
    as_shares(within %*% own, drop(whole %*% own))
  })
}

# The same from the LAT's pointing history.
spacecraft_in_bins <- function(fit, bins, sources, spacecraft, progress, call) {
  events <- fit$events
  selection <- events_selection(events)
  check_lat_selection(selection, events, call)
  parts <- Map(bins$start, bins$stop, f = function(start, stop) {
    new_history(overlap_intervals(selection$good_times, new_intervals(start, stop)))
  })
  add_to_all <- function(history, table) {
    add_attitudes(history, table)
    for (k in seq_along(parts)) {
      rows <- which(table$STOP > bins$start[k] & table$START < bins$stop[k])
      if (length(rows)) add_attitudes(parts[[k]], lapply(table, `[`, rows))
    }
  }
  reference <- instrument_of(events)$time_reference
  history <- read_attitudes(spacecraft, selection$good_times, reference, progress, call, add_to_all)
  check_history(history, selection$good_times, events, call)
  energy <- energies_in_bins(fit, 1) %||% rep(stats::median(events$energy), energy_bin_count(fit))
  energy <- convert_energy(c(energy), attr(events, "energy_unit"), "GeV")
  sky <- from_local(fit, sources[, "u"] * fit$field$unit, sources[, "v"] * fit$field$unit, "icrs")
  exposure <- function(attitudes) {
    if (is.null(attitudes)) {
      return(matrix(0, nrow(sources), length(energy)))
    }
    sum_lat_exposure(attitudes$sums, sky, energy, selection, FALSE)
  }
  whole <- exposure(history$attitudes)
  by_bin <- lapply(parts, function(part) exposure(merge_attitudes(part$parts)))
  lapply(seq_len(nrow(sources)), function(p) {
    as_shares(do.call(rbind, lapply(by_bin, function(values) values[p, ])), whole[p, ])
  })
}

spacecraft_files <- function(spacecraft, fit, call) {
  if (is.null(spacecraft)) {
    paths <- attr(fit$exposure, "spacecraft")
    return(if (length(paths) && all(file.exists(paths))) paths)
  }
  if (!isFALSE(spacecraft)) {
    check_paths(spacecraft, call)
    spacecraft
  }
}
