# The observations as a fit uses them, called runs here, and the photons that it leaves out.

# Where an X-ray map is below this share of its peak, the detector counts as dead.
least_live_share <- 0.05

# Each run has its `number`, `window`, `pointing`, `camera`, responses, `weight` and fitted energy
# `range`.
field_runs <- function(events, responses, safe_energy, call) {
  all <- observations_of(events)
  # The instrument of a lone observation is the one that selections keep up to date.
  if (length(all) == 1) all <- as_one_observation(events)
  selected <- selected_observations(events)
  whole <- attr(events, "energy_range")
  runs <- Map(selected, observation_weights(events, selected), f = function(number, weight) {
    own <- all[[number]]
    limits <- if (!is.null(whole)) rbind(whole, own$energy_range, if (safe_energy) own$safe_energy)
    used <- lapply(responses[intersect(response_names, names(responses))], response_of, number)
    c(used, list(
      number = number, window = own$window %||% attr(events, "window"), pointing = own$pointing,
      camera = camera_name(own), weight = weight * peak_time_share(used$exposure, own$livetime),
      range = if (!is.null(whole)) c(max(limits[, 1]), min(limits[, 2]))
    ))
  })
  runs <- Filter(function(run) is.null(whole) || run$range[1] <= run$range[2], runs)
  if (length(runs) == 0) abort_all_unsafe(call)
  runs
}

abort_all_unsafe <- function(call) {
  abort(c(
    "No photon lies in its run's safe range of energies.",
    i = "See {.fn observations} for the ranges, or fit with {.code safe_energy = FALSE}."
  ), call = call)
}

# A run may gain `live_area`, a function of sky positions: its sensitivity there, from 0 to 1.
with_live_area <- function(run, events) {
  frame <- attr(events, "frame")
  exposure <- run$exposure
  if (inherits(exposure, "photonmix_exposure_image")) {
    run$live_area <- function(x, y) {
      share <- drop(exposure_rows(exposure, x, y, frame)) / max(exposure$values)
      share * (share >= least_live_share)
    }
  } else if (telescope_of(events)$has_gaps && is.null(attr(events, "instrument")$pixel)) {
    own <- observation_numbers(events) == run$number
    run$live_area <- photon_live_area(events$x[own], events$y[own], run$window, frame)
  }
  run
}

# Each photon's place in `runs`, or NA.
photon_runs <- function(events, runs) {
  numbers <- vapply(runs, `[[`, 0L, "number")
  match(seq_along(observations_of(events)), numbers)[observation_numbers(events)]
}

are_all_used <- function(events, runs) {
  is_safe <- vapply(runs, function(run) all_in_range(events[["energy"]], run$range), NA)
  length(runs) == length(observations_of(events)) && all(is_safe) && !any_run_has(runs, "live_area")
}

# For each photon, or one TRUE for all.
used_photons <- function(events, runs, call) {
  if (are_all_used(events, runs)) {
    return(TRUE)
  }
  run_of <- photon_runs(events, runs)
  safe <- live <- !is.na(run_of)
  for (r in seq_along(runs)) {
    rows <- which(run_of == r)
    run <- runs[[r]]
    if (!is.null(run$range)) safe[rows] <- in_range(events$energy[rows], run$range)
    if (!is.null(run$live_area) && length(rows)) {
      live[rows] <- run$live_area(events$x[rows], events$y[rows]) > 0
    }
  }
  if (!any(safe)) abort_all_unsafe(call)
  if (!any(safe & live)) abort("No photon lies where the exposure map is positive.", call = call)
  inform_left_out(safe, live)
  safe & live
}

inform_left_out <- function(safe, live) {
  if (!all(safe)) {
    inform(c(
      "Left out {format_count(sum(!safe))} of {format_count(length(safe))} photons, which lie beyond
       their run's safe range of energies.",
      i = "{.code safe_energy = FALSE} fits them too."
    ), class = "photonmix_left_out")
  }
  if (any(safe & !live)) {
    inform("Left out {sum(safe & !live)} photon{?s} off the live area of the detector.",
      class = "photonmix_left_out"
    )
  }
}

used_events <- function(events, runs, used) {
  if (!all(used)) events <- events[used, ]
  ranges <- unlist(lapply(runs, `[[`, "range"))
  if (!is.null(ranges)) attr(events, "energy_range") <- range(ranges)
  events
}

# Terms for the photons that were left out, which only their origins need. Each is at the nearest
# safe energy, and takes its PSF from a fitted photon nearby.
left_out_terms <- function(events, runs, geometry, bins, terms, acceptance) {
  position <- geometry$in_plane(events)
  table <- terms$table
  alike <- neighbouring_rows(position, table$position, geometry)
  class <- table$psf_class[alike]
  log_energy <- numeric(nrow(events))
  if (!is.null(bins$edges)) {
    limits <- vapply(runs, `[[`, c(0, 0), "range")[, photon_runs(events, runs), drop = FALSE]
    limits[is.na(limits)] <- range(bins$edges)
    energy <- pmin(pmax(events$energy, limits[1, ] * (1 + 1e-9)), limits[2, ] * (1 - 1e-9))
    class <- class - class %% bins$count + findInterval(energy, bins$edges, all.inside = TRUE) - 1L
    log_energy <- pmax(log(energy / bins$edges[1]), 0)
  }
  left_out <- list(position = position, count = rep(1L, nrow(events)), psf_class = class)
  if (!is.null(table$log_energy)) left_out$log_energy <- log_energy
  if (!is.null(acceptance)) {
    own <- photon_runs(events, runs)
    left_out$acceptance_ratio <- acceptance$ratio_at(position, own, class + 1L)
  }
  left_out
}

# For each point, one of the `others` in the smallest cell of ever coarser grids that holds any.
neighbouring_rows <- function(points, others, geometry) {
  rows <- rep(NA_integer_, nrow(points))
  for (across in 2^(7:0)) {
    cell <- function(at) raster_cells(at, geometry, c(across, across))
    open <- which(is.na(rows))
    if (length(open) == 0) break
    rows[open] <- match(cell(points[open, , drop = FALSE]), cell(others))
  }
  rows
}

fitted_photons <- function(fit) nrow(fit$events) - length(fit$field$left_out$count)

is_fitted_photon <- function(fit) fit$field$used %||% rep(TRUE, nrow(fit$events))

fitted_events <- function(fit) {
  if (is.null(fit$field$used)) fit$events else fit$events[fit$field$used, ]
}

# Families of runs, whose PSFs are alike wherever they overlap. Each has its own part of the
# sources' acceptance, so that a source by a run's rim loses the light of that run's PSF.

# There are at `most` so many families. Two join if that costs less than this, which makes an error
# of about half as much in the mass of a source by a rim.
kindred_runs <- list(most = 4, cost = 0.05)

# Each run's family, from 1.
run_families <- function(runs, folding, geometry, classes) {
  family <- seq_along(runs)
  nodes <- folding$nodes
  weight <- log_size <- matrix(0, length(nodes$x), length(runs))
  for (r in family) {
    cover <- run_cover(runs[[r]], cbind(nodes$u, nodes$v), geometry)
    weight[, r] <- cover * rowSums(folding$yield[[r]])
    offsets <- psf_offsets(runs[[r]], nodes$x, nodes$y, geometry$projection$frame)
    offsets <- pmin(offsets, max(offsets[cover > 0], 0))
    log_size[, r] <- log_psf_radii(runs[[r]]$psf, 0.68, classes$median_gev, offsets)
  }
  # Where fewer photons are recorded, their noise hides a greater error.
  depth <- rowSums(weight)
  weight <- weight / pmax(sqrt(depth * max(depth)), .Machine$double.xmin)
  while (max(family) > 1) {
    pairs <- utils::combn(max(family), 2)
    cost <- joining_costs(weight, log_size, family, pairs)
    if (max(family) <= kindred_runs$most && min(cost) > kindred_runs$cost) break
    pair <- pairs[, which.min(cost)]
    family <- replace(family, family == pair[2], pair[1])
    family <- family - (family > pair[2])
  }
  family
}

# For each of the `pairs` of families, the most that their mean PSF would misstate either's at a
# node: the difference in log size, times that family's `weight` there.
joining_costs <- function(weight, log_size, family, pairs) {
  by_family <- function(values) t(rowsum(t(values), family))
  share <- by_family(weight) + .Machine$double.eps
  size <- by_family(weight * log_size) / share
  of <- function(values, side) values[, pairs[side, ], drop = FALSE]
  apply(abs(of(size, 1) - of(size, 2)) / (1 / of(share, 1) + 1 / of(share, 2)), 2, max)
}
