# From a source's spectrum to its photons: the sum over the runs of exposure, dispersion and energy
# range, on a grid of nodes across the window's bounds.

response_nodes <- c(plain = 11L, fine = 17L, thresholds = 29L)
least_response <- 1e-6
# Runs are weighed by the photons that they would record of a source with this index.
weighing_index <- 2.5

# The nodes' `u` and `v` in the plane and `x` and `y` on the sky, with `u` changing fastest.
response_grid <- function(geometry, count) {
  along <- apply(geometry$bounds, 2, function(ends) seq(ends[1], ends[2], length.out = count))
  u <- rep(along[, 1], count)
  v <- rep(along[, 2], each = count)
  c(unproject(geometry$projection, u, v), list(u = u, v = v, along = along, count = count))
}

# Where the runs' energy ranges differ, the response jumps at their rims.
response_node_count <- function(runs, classes) {
  if (length(unique(lapply(runs, `[[`, "range"))) > 1) {
    return(response_nodes[["thresholds"]])
  }
  response_nodes[[if (length(runs) > 1 || classes$by_size) "fine" else "plain"]]
}

# The core's `response`, the `nodes`, and each run's `yield` there. Fluxes are for `flux_range`.
field_response <- function(runs, events, bins, classes, geometry, flux_range, built_in_area) {
  nodes <- response_grid(geometry, response_node_count(runs, classes))
  runs <- lapply(runs, function(run) {
    c(run, run_at_nodes(run, nodes, geometry, alone = length(runs) == 1))
  })
  in_gev <- function(energy) convert_energy(energy, attr(events, "energy_unit"), "GeV")
  shape <- function(energy) area_shape(built_in_area, events, energy)
  response <- list(
    log_energy = bins$centre, flux_weights = bins$width, bin_log_energy = bins$centre,
    nodes = c(1L, 1L), exposure = bins$width, exposure_unit = NA_real_, node_dispersion = 0L,
    dispersions = list()
  )
  folding <- list(response = response, yield = lapply(runs, function(run) run$weight * run$near))
  if (!is.null(bins$edges)) {
    is_plain <- !any_run_has(runs, "exposure") && !any_run_has(runs, "edisp") &&
      !is_any_run_cut(runs, flux_range)
    if (is_plain) {
      folding$response$exposure <- bins$width * shape(in_gev(log_centres(bins$edges)))
    } else {
      folding <- summed_response(response, runs, bins, geometry, nodes, flux_range, in_gev, shape)
    }
  }
  if (classes$by_size) {
    folding$response <- with_local_classes(folding$response, classes, bins, geometry, nodes)
  }
  c(folding, list(nodes = nodes))
}

any_run_has <- function(runs, name) any(lengths(lapply(runs, `[[`, name)) > 0)

is_any_run_cut <- function(runs, range) any(vapply(runs, function(run) any(run$range != range), NA))

summed_response <- function(response, runs, bins, geometry, nodes, flux_range, in_gev, shape) {
  is_cut <- is_any_run_cut(runs, flux_range)
  edges <- in_gev(bins$edges)
  flux_range <- if (is_cut) in_gev(flux_range) else range(edges)
  is_folded <- any_run_has(runs, "edisp") || is_cut
  true_edges <- if (is_folded) true_energy_edges(runs, edges, flux_range) else edges
  energy <- log_centres(true_edges)
  exposures <- run_exposures(runs, nodes, geometry, energy, shape)
  response$log_energy <- log(energy / in_gev(bins$pivot))
  migrations <- lapply(runs[is_folded], function(run) {
    own <- if (is_cut) pmin(pmax(edges, in_gev(run$range[1])), in_gev(run$range[2])) else edges
    run_migration(run, nodes, geometry, true_edges, own)
  })
  spectrum <- exp((1 - weighing_index) * response$log_energy) * diff(log(true_edges))
  yield <- lapply(seq_along(runs), function(r) {
    own <- if (is_folded) migrations[[r]]
    kept <- if (is_folded) vapply(own$matrices, colSums, energy)[, own$of_node] else 1
    drop(spectrum %*% (exposures[[r]] * kept))
  })
  exposures <- favour_covering_runs(exposures, yield, runs)
  total <- Reduce(`+`, exposures)
  if (any_run_has(runs, "exposure")) response$exposure_unit <- max(total)
  response$flux_weights <- diff(log(pmin(pmax(true_edges, flux_range[1]), flux_range[2])))
  response$nodes <- rep(nodes$count, 2)
  response$exposure <- pmax(total / max(total), least_response) * diff(log(true_edges))
  response$node_dispersion <- integer(length(nodes$x))
  if (is_folded) {
    response[c("node_dispersion", "dispersions")] <- mean_migration(migrations, exposures, total)
  }
  list(response = response, yield = yield)
}

# The acceptance is the same at all energies, so it cannot take away the threshold of a run that is
# only near. The runs that cover a node therefore set its shape in energy, at the same total yield.
favour_covering_runs <- function(exposures, yield, runs) {
  weights <- lapply(runs, function(run) pmax(run$covers, least_response))
  scale <- Reduce(`+`, yield) / Reduce(`+`, Map(`*`, yield, weights))
  scale[!is.finite(scale)] <- 1
  Map(function(own, weight) own * rep(weight * scale, each = nrow(own)), exposures, weights)
}

# A run counts at the nodes `near` it, which are all those of the grid's cells that it touches. How
# far it `covers` them fades beyond its rim, since a node also serves the sources about it.
run_at_nodes <- function(run, nodes, geometry, alone) {
  if (alone) {
    return(list(covers = rep(1, length(nodes$x)), near = rep(TRUE, length(nodes$x))))
  }
  outline <- run_outline(run, geometry)
  points <- cbind(nodes$u, nodes$v)
  diagonal <- sqrt(sum(geometry$sides^2)) / (nodes$count - 1)
  beyond <- nearest_rim(points, outline)$depth / diagonal * !outline_contains(outline, points)
  list(covers = pmax(1 - beyond, 0)^2, near = beyond <= 1)
}

run_outline <- function(run, geometry) {
  simplify_outline(geometry$in_plane(window_outline(run$window, geometry$projection$frame)), 2e-4)
}

# For each run, a matrix [true energy, node]. Exposures in unlike units give only their shapes.
run_exposures <- function(runs, nodes, geometry, energy, shape) {
  units <- lapply(runs, function(run) run$exposure[["unit"]] %||% "cm2 s")
  lapply(runs, function(run) {
    if (is.null(run$exposure)) {
      return(rep_len(run$weight * shape(energy), length(energy)) %o% run$near)
    }
    smooth <- smooth_exposure(run$exposure)
    values <- t(exposure_matrix(smooth, nodes$x, nodes$y, geometry$projection$frame, energy))
    if (length(unique(units)) > 1) values <- run$weight * values / max(values)
    values * rep(run$near, each = length(energy))
  })
}

# Without an exposure, the shape of a built-in effective area still makes the indices intrinsic.
area_shape <- function(built_in_area, events, energy) {
  area <- if (isTRUE(built_in_area)) telescope_of(events)$area_shape(events, energy) else 1
  area / max(area)
}

true_energy_edges <- function(runs, edges, flux_range) {
  dispersions <- Filter(Negate(is.null), unique(lapply(runs, `[[`, "edisp")))
  limits <- log(range(flux_range, edges, lapply(dispersions, edisp_true_range, range(edges))))
  count <- min(max(ceiling(20 * diff(limits) / log(10)), 2 * length(edges)), 128)
  exp(seq(limits[1], limits[2], length.out = count + 1))
}

# A run's `matrices` [bin, true energy], and which of them each node has. Offsets are rounded to a
# quarter of a degree, so that nodes share them.
run_migration <- function(run, nodes, geometry, true_edges, edges) {
  offset <- numeric(length(nodes$x))
  if (length(run$edisp$grid$offset) > 1) {
    offset <- pointing_offset(run$pointing, nodes$x, nodes$y, geometry$projection$frame)
    offset <- pmin(round(4 * offset), ceiling(4 * max(run$edisp$grid$offset))) / 4
  }
  matrices <- lapply(unique(offset), function(at) {
    if (!is.null(run$edisp)) {
      return(edisp_matrix(run$edisp, log_centres(true_edges), edges, at))
    }
    below <- outer(log(edges), log(true_edges[-length(true_edges)]), "-") /
      rep(diff(log(true_edges)), each = length(edges))
    diff(pmin(pmax(below, 0), 1))
  })
  list(of_node = match(offset, unique(offset)), matrices = matrices)
}

# The core's `node_dispersion` and `dispersions`. The floor leaves every bin reachable.
mean_migration <- function(migrations, exposures, total) {
  if (length(migrations) == 1) {
    own <- migrations[[1]]
    return(list(own$of_node - 1L, lapply(own$matrices, pmax, least_response)))
  }
  size <- dim(migrations[[1]]$matrices[[1]])
  rows <- rep(seq_len(size[2]), each = size[1])
  sum <- 0
  for (r in seq_along(migrations)) {
    flat <- vapply(migrations[[r]]$matrices, c, numeric(prod(size)))
    share <- exposures[[r]] / pmax(total, .Machine$double.xmin)
    sum <- sum + flat[, migrations[[r]]$of_node] * share[rows, ]
  }
  nodes <- seq_len(ncol(sum))
  list(nodes - 1L, lapply(nodes, function(node) array(pmax(sum[, node], least_response), size)))
}

# Where the PSF changes with the place, a source's photons fall in the classes of those about it.
with_local_classes <- function(response, classes, bins, geometry, nodes) {
  count <- length(nodes$x)
  if (length(response$node_dispersion) == 1) {
    response$nodes <- rep(nodes$count, 2)
    response$exposure <- matrix(response$exposure, length(response$exposure), count)
    response$node_dispersion <- integer(count)
  }
  nearest <- function(axis) {
    round((geometry$position[, axis] - geometry$bounds[1, axis]) / diff(nodes$along[1:2, axis]))
  }
  steps <- pmin(pmax(cbind(nearest(1), nearest(2)), 0), nodes$count - 1)
  group <- (classes$class - 1L) %/% bins$count
  cell <- 1 + steps[, 1] + nodes$count * steps[, 2] + count * group
  photons <- matrix(tabulate(cell, count * (max(group) + 1)), count)
  apart <- as.matrix(stats::dist(expand.grid(seq_len(nodes$count), seq_len(nodes$count))))
  shares <- proportions((1 + apart^2)^-4 %*% photons, 1)
  response$class_shares <- unname(t(shares)[rep(seq_len(ncol(shares)), each = bins$count), ])
  response
}
