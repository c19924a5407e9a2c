# From a source's spectrum to its photons: the sum over the runs of exposure, dispersion and energy
# range, on a grid of nodes across the window's bounds.

response_nodes <- c(plain = 11L, fine = 17L)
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

# The core's `response`, the `nodes`, each bin's tier and each run's `yield` [node, tier]. Fluxes
# are for `flux_range`. Every run counts at every node, since its rim is the acceptance's job.
field_response <- function(runs, events, bins, classes, geometry, flux_range, built_in_area,
                           model) {
  is_fine <- length(runs) > 1 || classes$by_size
  nodes <- response_grid(geometry, response_nodes[[if (is_fine) "fine" else "plain"]])
  in_gev <- function(energy) convert_energy(energy, attr(events, "energy_unit"), "GeV")
  shape <- function(energy) area_shape(built_in_area, events, energy)
  response <- list(
    log_energy = bins$centre, flux_weights = bins$width, bin_log_energy = bins$centre,
    nodes = c(1L, 1L), exposure = bins$width, exposure_unit = NA_real_, node_dispersion = 0L,
    dispersions = list()
  )
  yield <- lapply(runs, function(run) matrix(run$weight, length(nodes$x), bins$count))
  folding <- list(response = response, yield = yield)
  if (!is.null(bins$edges)) {
    is_plain <- !any_run_has(runs, "exposure") && !any_run_has(runs, "edisp") &&
      !is_any_run_cut(runs, flux_range)
    if (is_plain) {
      folding$response$exposure <- bins$width * shape(in_gev(log_centres(bins$edges)))
    } else {
      folding <- summed_response(response, runs, bins, geometry, nodes, flux_range, in_gev, shape)
    }
  }
  # The other models have no spectra to share a source's photons among the tiers.
  bin_tier <- energy_tiers(folding$yield, if (model == "per_source") tiering$most else 1)
  yield <- lapply(folding$yield, function(own) t(rowsum(t(own), bin_tier)))
  folding <- list(response = folding$response, nodes = nodes, bin_tier = bin_tier, yield = yield)
  if (classes$by_size) folding$response <- with_local_classes(folding, classes, geometry)
  folding
}

# There are at `most` so many tiers, and no border between two that tells less of a photon's run
# than this, in nats.
tiering <- list(most = 5, least_information = 1e-3)

# From each run's `yield` [node, bin]. Neighbouring bins join while the runs share them alike.
energy_tiers <- function(yield, most) {
  photons <- proportions(do.call(cbind, lapply(yield, colSums)))
  entropy <- function(table) rowSums(ifelse(table > 0, -table * log(table / rowSums(table)), 0))
  tier <- seq_len(nrow(photons))
  while (max(tier) > 1) {
    table <- rowsum(photons, tier)
    lower <- table[-nrow(table), , drop = FALSE]
    upper <- table[-1, , drop = FALSE]
    lost <- entropy(lower + upper) - entropy(lower) - entropy(upper)
    if (max(tier) <= most && min(lost) > tiering$least_information) break
    tier <- tier - (tier > which.min(lost))
  }
  tier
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
  total <- Reduce(`+`, exposures)
  if (any_run_has(runs, "exposure")) response$exposure_unit <- max(total)
  response$flux_weights <- diff(log(pmin(pmax(true_edges, flux_range[1]), flux_range[2])))
  response$nodes <- rep(nodes$count, 2)
  response$exposure <- pmax(total / max(total), least_response) * diff(log(true_edges))
  response$node_dispersion <- integer(length(nodes$x))
  spectrum <- exp((1 - weighing_index) * response$log_energy) * diff(log(true_edges))
  yield <- lapply(exposures, function(exposure) t(exposure * spectrum))
  if (is_folded) {
    migrations <- lapply(runs, function(run) {
      own <- if (is_cut) pmin(pmax(edges, in_gev(run$range[1])), in_gev(run$range[2])) else edges
      run_migration(run, nodes, geometry, true_edges, own)
    })
    response[c("node_dispersion", "dispersions")] <- mean_migration(migrations, exposures, total)
    yield <- Map(migrated, yield, migrations)
  }
  list(response = response, yield = yield)
}

# From [node, true energy] to [node, bin].
migrated <- function(photons, migration) {
  measured <- matrix(0, nrow(photons), nrow(migration$matrices[[1]]))
  for (k in seq_along(migration$matrices)) {
    own <- migration$of_node == k
    measured[own, ] <- tcrossprod(photons[own, , drop = FALSE], migration$matrices[[k]])
  }
  measured
}

# For each run, a matrix [true energy, node]. Unless all are in cm2 s, they give only their shapes.
run_exposures <- function(runs, nodes, geometry, energy, shape) {
  is_absolute <- have_areas(runs)
  lapply(runs, function(run) {
    if (is.null(run$exposure)) {
      return(matrix(run$weight * shape(energy), length(energy), length(nodes$x)))
    }
    smooth <- smooth_exposure(run$exposure)
    values <- t(exposure_matrix(smooth, nodes$x, nodes$y, geometry$projection$frame, energy))
    if (is_absolute) values else run$weight * values / max(values)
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
  per_decade <- max(20, unlist(lapply(dispersions, `[[`, "nodes_per_decade")))
  count <- min(max(ceiling(per_decade * diff(limits) / log(10)), 2 * length(edges)), 128)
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

with_local_classes <- function(folding, classes, geometry) {
  response <- folding$response
  count <- length(folding$nodes$x)
  if (length(response$node_dispersion) == 1) {
    response$nodes <- rep(folding$nodes$count, 2)
    response$exposure <- matrix(response$exposure, length(response$exposure), count)
    response$node_dispersion <- integer(count)
  }
  response$class_shares <- local_class_shares(classes, folding, geometry)
  response
}

# Where the PSF changes with the place, a source's photons fall in the classes of the `chosen` ones
# about it: [class, node].
local_class_shares <- function(classes, folding, geometry, chosen = TRUE) {
  nodes <- folding$nodes
  bin_tier <- folding$bin_tier
  count <- length(nodes$x)
  nearest <- function(axis) {
    round((geometry$position[, axis] - geometry$bounds[1, axis]) / diff(nodes$along[1:2, axis]))
  }
  steps <- pmin(pmax(cbind(nearest(1), nearest(2)), 0), nodes$count - 1)
  group <- (classes$class - 1L) %/% length(bin_tier)
  cell <- 1 + steps[, 1] + nodes$count * steps[, 2] + count * group
  apart <- as.matrix(stats::dist(expand.grid(seq_len(nodes$count), seq_len(nodes$count))))
  kinship <- (1 + apart^2)^-4
  about <- function(cells) kinship %*% matrix(tabulate(cells, count * (max(group) + 1)), count)
  # A tier without photons takes the shares of all.
  faint <- least_response^2 * about(if (any(chosen)) cell[chosen] else cell)
  tier <- bin_tier[classes$bin[classes$class]]
  shares <- lapply(seq_len(max(bin_tier)), function(own) {
    proportions(about(cell[chosen & tier == own]) + faint, 1)
  })
  by_class <- aperm(simplify2array(shares)[, , bin_tier, drop = FALSE], 3:1)
  matrix(by_class, ncol = count)
}
