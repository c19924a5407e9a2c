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
  geometry <- field_geometry(events, call)
  unit <- sqrt(geometry$area)
  open <- settings$edges == "open"
  window <- if (open) geometry$outline else knot_box(geometry)
  # The paper's models and closed edges keep every photon in its place, and one background shape.
  layered <- open && settings$model == "per_source"
  bins <- energy_bins(events, settings$model, runs, call)
  classes <- psf_classes(runs, events, bins, settings$model)
  folding <- field_response(
    runs, events, bins, classes, geometry, attr(all_events, "energy_range"),
    responses$built_in_area, settings$model
  )
  accepted <- field_acceptance(runs, events, geometry, folding)
  zones <- spectral_zones(events, geometry, settings$model, accepted$hardness)
  if (layered && has_psf_by_energy(classes, bins)) {
    bins$quiet <- quiet_shares(bins, geometry)
    classes <- quiet_classes(classes, bins$quiet)
  }
  roughness <- field_roughness(events, classes, geometry, accepted, prior, open, template)
  diameter <- sqrt(sum(geometry$sides^2))
  layout <- psf_layout(classes, events, diameter, layered, is_structured(roughness))
  # A merged term would straddle the steps of an acceptance.
  merging <- layered && !accepted$is_uneven
  cells <- if (merging) merging_cells(classes, layout$widths, layout$pixel, unit)
  terms <- field_terms(geometry, classes, zones, bins, cells)
  psf <- field_psf(classes, layout, terms)
  # Bright sources well outside still show through the widest PSFs.
  margin <- if (open) max(psf$margins[1], min(psf$margins[2], widest_margin * unit)) else 0
  index <- typical_index(responses, events, bins)
  prior <- resolve_prior(prior, settings, nrow(events), geometry, psf, call, index, roughness)
  patch_size <- max(prior$min_size, prior$min_width)
  acceptance <- shaped <- NULL
  if (accepted$is_uneven) {
    acceptance <-
      acceptance_rasters(accepted, bins$bin, geometry, window, psf$core, patch_size, open)
    terms$table$acceptance_ratio <- acceptance$ratio
  }
  rasters <- acceptance$rasters
  if (!is.null(template)) {
    template <- fitted_template(template, events, layout, call)
    optics <- list(
      ladder = psf$ladder, layout = layout, class = classes$class, response = folding$response,
      pivot = typical_gev(events, bins)
    )
    shaped <- template_acceptance(template, events, geometry, optics, acceptance, patch_size, call)
    rasters[names(shaped$rasters)] <- shaped$rasters
  }
  prior$min_share <- prior$min_share * mean_acceptance(rasters$background)
  lengths <- c("min_width", "min_size", "extent")
  in_units <- function(table) replace(table, "position", list(table$position / unit))
  core <- list(
    model = settings$model,
    open_edges = open,
    curvature = if (geometry$projection$frame == "plane") 0 else unit * pi / 180,
    window = window / unit,
    source_region = widen_outline(geometry$outline, margin) / unit,
    psf = scale_ladder(psf$ladder, unit),
    response = folding$response,
    bands = list(blur = layout$bands$blur / unit^2, share = layout$bands$share),
    background_spectrum =
      background_spectrum(bins, zones, attr(events, "instrument")$wider_energies),
    log_energy_span = bins$span,
    prior = utils::modifyList(unclass(prior), lapply(prior[lengths], `/`, unit)),
    terms = in_units(terms$table)
  )
  core$acceptance <- rasters
  field <- list(
    projection = geometry$projection, psf_radius = psf$radius, psf_core = psf$core,
    pivot_energy = bins$pivot, energy_edges = bins$edges, unit = unit, core = core,
    term = terms$term,
    log_jacobian = bins$log_jacobian - 2 * nrow(events) * log(unit) + sum(acceptance$log_factor)
  )
  field$background_acceptance <- acceptance$background
  # The terms of photons that were left out follow the core's.
  if (!all(used)) {
    field$used <- used
    field$left_out <-
      in_units(left_out_terms(all_events[!used, ], runs, geometry, bins, terms, acceptance))
    field$term <- replace(max(terms$term) + cumsum(!used), used, terms$term)
  }
  if (!is.null(template)) {
    field <- with_template(field, shaped$shares)
    template <- template_record(template)
  }
  list(field = field, prior = prior, template = template)
}

# A template holds the structure, and leaves the patches a smooth remainder.
field_roughness <- function(events, classes, geometry, accepted, prior, open, template) {
  if (!open || prior$family != "mixture" || !is.null(template)) {
    return(1)
  }
  sharp <- sharp_classes(classes, events)[classes$class]
  background_roughness(geometry$position[sharp, , drop = FALSE], geometry, accepted)
}

has_psf_by_energy <- function(classes, bins) !classes$by_place && !is.null(bins$gev)

typical_gev <- function(events, bins) {
  if (!is.null(bins$edges)) exp(mean(log(photon_gev(events) %||% 1)))
}

# A patch's share of the window is weighed by the acceptance, which a template gives for each band.
mean_acceptance <- function(background) {
  mean((if (is.list(background)) background[[1]] else background) %||% 1)
}

with_template <- function(field, shares) {
  core <- field$core
  field$core$terms <- with_template_ratios(core$terms, core)
  if (!is.null(field$left_out)) field$left_out <- with_template_ratios(field$left_out, core)
  field$template_shares <- shares
  field
}

field_geometry <- function(events, call) {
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
  outline <- simplify_outline(in_plane(window_outline(window, frame)))
  bounds <- apply(outline, 2, range)
  list(
    projection = projection, outline = outline, in_plane = in_plane, position = in_plane(events),
    bounds = bounds, sides = bounds[2, ] - bounds[1, ], area = signed_area(outline)
  )
}

# The cell of each point, counted along x first, in a grid of `across` cells over the bounds.
raster_cells <- function(points, geometry, across) {
  cell <- function(axis) {
    share <- (points[, axis] - geometry$bounds[1, axis]) / diff(geometry$bounds[, axis])
    pmin(pmax(floor(share * across[axis]), 0), across[axis] - 1)
  }
  as.integer(1 + cell(1) + across[1] * cell(2))
}

# Closed edges keep the knots inside this box, so every photon must be strictly within it.
knot_box <- function(geometry) {
  bounds <- apply(rbind(geometry$outline, geometry$position), 2, range)
  bounds <- bounds + c(-1, 1) %o% geometry$sides * 1e-4
  cbind(bounds[c(1, 2, 2, 1), 1], bounds[c(1, 1, 2, 2), 2])
}
