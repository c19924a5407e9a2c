# From events and responses to the plain numbers that the C++ core takes (src/model/model.h).
# The core works in the local projection, in lengths of `unit`. Its indices start at 0.

# Beyond this the projection would distort the window's edge by more than 2%.
max_field_radius <- 25
# As a share of the window's side. Sources farther out would stand in for the background.
widest_margin <- 0.2

prepare_field <- function(all_events, responses, prior, settings, call = caller_env(),
                          template = NULL) {
  runs <- field_runs(all_events, responses, isTRUE(settings$safe_energy), call)
  runs <- lapply(runs, with_live_area, all_events)
  used <- used_photons(all_events, runs, call)
  events <- used_events(all_events, runs, used)
  geometry <- field_geometry(events, settings$edges, call)
  areas <- camera_areas(runs, events, geometry)
  runs <- with_camera_areas(runs, areas)
  unit <- sqrt(geometry$area)
  is_paper <- settings$sampler == "gibbs"
  bins <- energy_bins(events, settings$model, runs, call)
  classes <- psf_classes(runs, events, bins, settings$model)
  if (!is_paper && has_psf_by_energy(classes, bins)) {
    classes <- quiet_classes(classes, quiet_shares(bins, geometry))
  }
  layout <- psf_layout(classes, events, sqrt(sum(geometry$sides^2)))
  if (!is_paper) bins <- with_telling_pivot(bins, classes, layout$telling)
  folding <- field_response(
    runs, events, bins, classes, geometry, attr(all_events, "energy_range"),
    responses$built_in_area, settings$model
  )
  classes$band <- class_bands(classes, bins, folding$bin_tier)
  # The paper's background has one shape for all photons.
  classes$seen_as <- if (is_paper) rep(1L, length(classes$band)) else classes$band
  accepted <- field_acceptance(runs, events, geometry, folding, classes, is_paper)
  terms <- if (is_paper) {
    photon_terms(geometry, classes, events[["energy"]], bins)
  } else {
    binned_terms(geometry, classes, layout$pixel, !is.null(accepted))
  }
  psf <- field_psf(classes, layout, terms$cell, is_paper)
  acceptance <- if (!is.null(accepted)) acceptance_rasters(accepted, classes, geometry, psf$core)
  terms$table$acceptance_ratio <- acceptance$ratio[match(seq_along(terms$table$count), terms$term)]
  shaped <- NULL
  if (!is.null(template)) {
    template <- fitted_template(template, events, layout, call)
    optics <- list(
      ladder = psf$ladder, layout = layout, classes = classes, response = folding$response,
      pivot = pivot_gev(events, bins)
    )
    shaped <- template_rasters(template, events, geometry, optics, acceptance$background, call)
    template <- template_record(template)
  } else if (follows_exposure(runs, accepted, is_paper)) {
    shaped <- list(rasters = exposure_rasters(folding$response, classes, bins, geometry))
  }
  # Terms as the core takes them.
  finish <- function(table) {
    table <- with_template_ratios(table, shaped$rasters, classes$seen_as, geometry)
    replace(table, "position", list(unname(table$position) / unit))
  }

  # Bright sources well outside still show through the widest PSFs.
  margin <- geometry$open * max(psf$margins[1], min(psf$margins[2], widest_margin * unit))
  index <- typical_index(responses, events, bins)
  core <- list(
    model = settings$model, open_edges = geometry$open,
    curvature = if (geometry$projection$frame == "plane") 0 else unit * pi / 180,
    window = geometry$window / unit, source_region = widen_outline(geometry$outline, margin) / unit,
    psf = scale_ladder(psf$ladder, unit), response = folding$response, terms = finish(terms$table),
    population =
      source_population(prior, settings, geometry, psf$core, bins, folding$response, index),
    field = list(
      outline = geometry$detailed / unit, class_band = classes$band - 1L,
      class_sigma = psf$class_sigma / unit, by_place = classes$by_place
    )
  )
  core$acceptance <- acceptance$of_sources
  core$field$acceptance <- acceptance$background
  core$field$families <- acceptance$families
  core$field$template <- shaped$rasters
  field <- list(
    projection = geometry$projection, psf_radius = psf$radius, psf_core = psf$core,
    pivot_energy = bins$pivot, energy_edges = bins$edges, unit = unit, core = core,
    term = terms$term,
    log_jacobian = bins$log_jacobian - 2 * nrow(events) * log(unit) + sum(acceptance$log_factor)
  )
  field$template_share <- shaped$share
  field$camera_areas <- areas
  # The terms of photons that were left out follow the core's.
  if (!all(used)) {
    field$used <- used
    field$left_out <-
      finish(left_out_terms(all_events[!used, ], runs, geometry, bins, terms, acceptance))
    field$term <- replace(length(terms$table$count) + cumsum(!used), used, terms$term)
  }
  prepared <- if (is_paper) {
    roughness <- field_roughness(events, classes, geometry, accepted, prior, template)
    prior <- resolve_prior(prior, settings, nrow(events), geometry, psf, call, roughness)
    with_patches(field, prior, geometry, bins$span)
  } else {
    list(field = field, prior = population_record(prior, core$population, unit))
  }
  c(prepared, list(template = template))
}

has_psf_by_energy <- function(classes, bins) !classes$by_place && !is.null(bins$gev)

pivot_gev <- function(events, bins) {
  unit <- attr(events, "energy_unit")
  if (!is.null(bins$edges) && !is.null(unit)) convert_energy(bins$pivot, unit, "GeV")
}

# The `outline` is quick to work with, and bins need the `detailed` one. The core's `window` is the
# first under open edges.
field_geometry <- function(events, edges, call) {
  window <- attr(events, "window")
  frame <- attr(events, "frame")
  if (frame != "plane" && window_radius(window) > max_field_radius) {
    abort(c(
      "The window reaches {signif(window_radius(window), 3)} degrees from its centre, and one fit
       takes at most {max_field_radius}.",
      i = "Use {.fn survey_sky} for a wide field, or {.fn filter_events} to cut out a part."
    ), call = call)
  }
  centre <- window_centre(window, frame)
  projection <- local_projection(centre[1], centre[2], frame)
  in_plane <- function(points) do.call(cbind, unname(project(projection, points$x, points$y)))
  detailed <- in_plane(window_outline(window, frame))
  outline <- simplify_outline(detailed)
  bounds <- apply(outline, 2, range)
  geometry <- list(
    projection = projection, outline = outline, detailed = detailed, in_plane = in_plane,
    position = in_plane(events), bounds = bounds, sides = bounds[2, ] - bounds[1, ],
    area = signed_area(outline), open = edges == "open"
  )
  c(geometry, list(window = if (geometry$open) outline else knot_box(geometry)))
}

# The cell of each point, counted along x first, in a grid of `across` cells over the bounds.
raster_cells <- function(points, geometry, across) {
  grid_cell_numbers(points, geometry$bounds, across)
}

# Closed edges keep the knots inside this box, so every photon must be strictly within it.
knot_box <- function(geometry) {
  bounds <- apply(rbind(geometry$outline, geometry$position), 2, range)
  bounds <- bounds + c(-1, 1) %o% geometry$sides * 1e-4
  cbind(bounds[c(1, 2, 2, 1), 1], bounds[c(1, 1, 2, 2), 2])
}

# The terms of the likelihood: photons, or bins where those of a class are crowded.

# A bin is this many of its class's sigma wide, and at most this share of the window's side.
bin_sigmas <- 0.7
widest_bin <- 1 / 24

# The side of each class's bins if it is crowded, or 0 if it may not be binned. A bin would straddle
# the steps of an acceptance, and the borders between classes that follow the place. The photons of
# a counts map are in bins already.
bin_sides <- function(classes, pixel, geometry, is_uneven) {
  sides <- pmin(bin_sigmas * classes$sigma, widest_bin * max(geometry$sides))
  sides * !(is_uneven || classes$by_place || max(pixel) > 0)
}

may_bin <- function() {
  merging <- getOption("photonmix.merge_photons", TRUE)
  check_flag(merging, arg = "options(photonmix.merge_photons)", call = NULL)
}

# The core's `table` of terms, each photon's `term`, and the `cell` of each class's bins, or 0.
binned_terms <- function(geometry, classes, pixel, is_uneven) {
  binning <- may_bin()
  unit <- sqrt(geometry$area)
  binned <- core_bin_photons(
    geometry$position, classes$class - 1L, geometry$detailed,
    binning * bin_sides(classes, pixel, geometry, is_uneven), classes$share,
    binning && max(pixel) > 0
  )
  table <- binned[c("position", "count", "psf_class")]
  if (length(binned$area)) table$area <- shorten(binned$area / unit^2)
  list(table = table, term = binned$term, cell = binned$cell)
}

# The paper's sampler gives every photon a label of its own.
photon_terms <- function(geometry, classes, energy, bins) {
  count <- length(classes$class)
  log_energy <- if (is.null(bins$edges)) numeric(count) else pmax(log(energy / bins$edges[1]), 0)
  table <- list(
    position = geometry$position, count = rep(1L, count), psf_class = classes$class - 1L,
    log_energy = log_energy
  )
  list(table = table, term = seq_len(count), cell = 0)
}
