# The known acceptance of several runs, or of a detector with gaps (src/model/acceptance.h).
# For sources it is the live share of the response at the nodes, in each tier of energies. For the
# background it is the sum of the runs' levels, so that patches need follow no rim or vignetting.

# Cells along a side: for sources so many to the PSF's core, for patches to their least size.
source_cells <- list(per_size = 3, limits = c(128, 512))
patch_cells <- list(per_size = 1.5, limits = c(48, 128))

cell_count <- function(rule, geometry, size) {
  min(max(ceiling(rule$per_size * max(geometry$sides) / size), rule$limits[1]), rule$limits[2])
}

# A run with this share of the window covers it.
whole_cover <- 0.999

needs_acceptance <- function(runs, window) {
  areas <- vapply(runs, function(run) window_area(run$window), 0)
  any_run_has(runs, "live_area") || any(areas < whole_cover * window_area(window))
}

# Whether the field `is_uneven`. If so, the acceptance of its `photons`, `at`, which gives it at any
# points, and each bin's tier. For several observations, also the `hardness` that is expected at
# each photon.
field_acceptance <- function(runs, events, geometry, folding) {
  is_uneven <- needs_acceptance(runs, attr(events, "window"))
  if (!is_uneven && length(runs) == 1) {
    return(list(is_uneven = FALSE))
  }
  runs <- lapply(runs, function(run) c(run, list(outline = run_outline(run, geometry))))
  runs <- with_backgrounds(runs, events, geometry)
  at <- function(points, own = NULL) {
    acceptance_at(points, runs, folding$yield, folding$nodes, geometry, own)
  }
  photons <- at(geometry$position, photon_runs(events, runs))
  list(
    is_uneven = is_uneven, has_gaps = any_run_has(runs, "live_area"), photons = photons, at = at,
    bin_tier = folding$bin_tier,
    hardness = if (length(observations_of(events)) > 1) photons$hardness
  )
}

run_outline <- function(run, geometry) {
  simplify_outline(geometry$in_plane(window_outline(run$window, geometry$projection$frame)), 2e-4)
}

# A run's sensitivity at points of the plane, from 0 to 1.
run_cover <- function(run, points, geometry) {
  cover <- as.numeric(outline_contains(run$outline, points))
  inside <- which(cover > 0)
  if (!is.null(run$live_area) && length(inside)) {
    at <- unproject(geometry$projection, points[inside, 1], points[inside, 2])
    cover[inside] <- run$live_area(at$x, at$y)
  }
  cover
}

cell_centres <- function(bounds, across) {
  along <- function(axis) bounds[1, axis] + diff(bounds[, axis]) * stats::ppoints(across, 0.5)
  cbind(rep(along(1), across), rep(along(2), each = across))
}

block_means <- function(values, across) {
  block <- (seq_len(nrow(values)) - 1) %/% (nrow(values) / across)
  unname(t(rowsum(t(rowsum(values, block)), block))) * (across / nrow(values))^2
}

# Each run gains `level` and `hardness`, functions of points in the plane: its background's density
# where it is fully live, and that background's mean log energy.
with_backgrounds <- function(runs, events, geometry, across = 40, divisions = 4) {
  run_of <- photon_runs(events, runs)
  centres <- cell_centres(geometry$bounds, across)
  points <- cell_centres(geometry$bounds, across * divisions)
  lapply(seq_along(runs), function(r) {
    run <- runs[[r]]
    own <- which(run_of == r)
    position <- geometry$position[own, , drop = FALSE]
    live <- c(block_means(matrix(run_cover(run, points, geometry), across * divisions), across))
    counts <- tabulate(raster_cells(position, geometry, c(across, across)), across^2)
    basis <- offset_basis(run, geometry, length(own))
    seen <- live > 0
    level <- fit_level(basis(centres[seen, , drop = FALSE]), counts[seen], live[seen])
    log_energy <- log(events[["energy"]][own] %||% rep(1, length(own)))
    hardness <- ridge_solve(basis(position), 1, log_energy)
    c(run, list(
      level = function(points) exp(drop(basis(points) %*% level)),
      hardness = function(points) drop(basis(points) %*% hardness)
    ))
  })
}

# A run needs this many photons for each further power of the offset.
photons_for_powers <- c(50, 300, 1000)

# Gives the even powers of the offset from the pointing, which is scaled to the run's own area.
offset_basis <- function(run, geometry, photons) {
  frame <- geometry$projection$frame
  powers <- findInterval(photons, photons_for_powers)
  if (is.null(run$pointing) || frame == "plane" || powers == 0) {
    return(function(points) matrix(1, nrow(points), 1))
  }
  centre <- geometry$in_plane(convert_frame(run$pointing[1], run$pointing[2], "icrs", frame))
  squared <- function(points) (points[, 1] - centre[1])^2 + (points[, 2] - centre[2])^2
  outline <- run$outline
  limits <- range(squared(outline))
  limits[1] <- if (outline_contains(outline, centre)) 0 else nearest_rim(centre, outline)$depth^2
  function(points) {
    z <- pmin(pmax(2 * (squared(points) - limits[1]) / diff(limits) - 1, -1), 1)
    cbind(1, z, z * z, z * z * z)[, seq_len(powers + 1), drop = FALSE]
  }
}

ridge_solve <- function(basis, weights, response) {
  ridge <- diag(c(1e-9, rep(0.1, ncol(basis) - 1)), ncol(basis))
  drop(solve(crossprod(basis, weights * basis) + ridge, crossprod(basis, weights * response)))
}

# A Poisson regression in which no cell counts for much more than is expected of it, so that
# sources hardly raise the level.
fit_level <- function(basis, counts, live, steps = 12) {
  terms <- c(log((sum(counts) + 0.5) / max(sum(live), 1e-9)), numeric(ncol(basis) - 1))
  for (step in seq_len(steps * (nrow(basis) > 0))) {
    expected <- pmax(live * exp(drop(basis %*% terms)), 1e-12)
    held <- pmin(counts + 0.5 * live / sum(live), expected + 3 * sqrt(expected) + 2)
    change <- ridge_solve(basis, expected, drop(basis %*% terms) + held / expected - 1) - terms
    terms <- terms + change / max(sum(abs(change)) / 2, 1)
  }
  terms
}

# At points of the plane: the acceptance for `sources` [point, tier] and for the `background`, and
# the latter's `hardness`. A photon's `own` run is live where it lies, whatever the outline says.
acceptance_at <- function(points, runs, yield, nodes, geometry, own = NULL) {
  between <- node_weights(points, nodes)
  whole <- between(Reduce(`+`, yield), seq_len(nrow(points)))
  sources <- 0 * whole
  background <- hardness <- numeric(nrow(points))
  for (r in seq_along(runs)) {
    run <- runs[[r]]
    cover <- run_cover(run, points, geometry)
    if (!is.null(own)) {
      cover[own == r & cover == 0] <- if (is.null(run$live_area)) 1 else least_live_share
    }
    inside <- which(cover > 0)
    at <- points[inside, , drop = FALSE]
    level <- cover[inside] * run$level(at)
    sources[inside, ] <- sources[inside, ] + cover[inside] * between(yield[[r]], inside)
    background[inside] <- background[inside] + level
    if (!is.null(own)) hardness[inside] <- hardness[inside] + level * run$hardness(at)
  }
  list(
    sources = unname(pmin(sources / pmax(whole, .Machine$double.xmin), 1)),
    background = background, hardness = if (!is.null(own)) hardness / background
  )
}

# Gives a function that interpolates the rows of a matrix, one for each node, to some of the points.
node_weights <- function(points, nodes) {
  i <- bracket(points[, 1], nodes$along[, 1])
  j <- bracket(points[, 2], nodes$along[, 2])
  corner <- i$lower + nodes$count * (j$lower - 1L)
  function(values, rows) {
    right <- i$weight[rows]
    along <- function(at) {
      (1 - right) * values[at, , drop = FALSE] + right * values[at + 1L, , drop = FALSE]
    }
    below <- along(corner[rows])
    below + j$weight[rows] * (along(corner[rows] + nodes$count) - below)
  }
}

# The core's `rasters`, the background's finer one for maps, and the `ratio` of the fitted photons,
# whose energies are in `bin`. `ratio_at` gives it for others.
acceptance_rasters <- function(accepted, bin, geometry, window, core, patch_size, open) {
  bounds <- apply(window, 2, range)
  coarse <- cell_count(patch_cells, geometry, patch_size)
  # A gap may be narrower than the PSF.
  wanted <- cell_count(source_cells, geometry, core)
  if (accepted$has_gaps) wanted <- source_cells$limits[2]
  across <- coarse * max(round(wanted / coarse), 2)
  fine <- accepted$at(cell_centres(bounds, across))
  peak <- max(fine$background)
  of_sources <- function(photons, bin) {
    pmax(photons$sources[cbind(seq_along(bin), accepted$bin_tier[bin])], least_response)
  }
  ratio <- function(photons, bin) {
    (if (open) pmax(photons$background / peak, least_response) else 1) / of_sources(photons, bin)
  }
  # A source on a photon in a cell that is taken for dead would explain it at no cost.
  cells <- raster_cells(geometry$position, list(bounds = bounds), c(across, across))
  held <- cbind(cells, accepted$bin_tier[bin])
  sources <- of_sources(accepted$photons, bin)
  fine$sources[held] <- pmax(fine$sources[held], sources / 2)
  background <- matrix(fine$background / peak, across)
  list(
    rasters = list(
      sources = apply(fine$sources, 2, matrix, across, simplify = FALSE),
      bin_tier = accepted$bin_tier - 1L, background = block_means(background, coarse)
    ),
    background = if (open) background, log_factor = sum(log(sources)),
    ratio = ratio(accepted$photons, bin),
    ratio_at = function(points, own, bin) ratio(accepted$at(points, own), bin)
  )
}

# What a fit's density of the background is multiplied by at points of the local projection.
background_acceptance <- function(fit, u, v) {
  raster <- fit$field$background_acceptance
  if (is.null(raster)) {
    return(1)
  }
  bounds <- apply(fit$field$core$window, 2, range) * fit$field$unit
  raster[raster_cells(cbind(u, v), list(bounds = bounds), dim(raster))]
}
