# The known acceptance of several runs, or of a detector with gaps (src/model/acceptance.h).
# For sources it is the live share of the response at the nodes, in each tier of energies. For the
# background it is the sum of the runs' levels in each band, so that it need follow no rim or
# vignetting.

# So many cells to the PSF's core, within limits along a side.
source_cells <- list(per_size = 3, limits = c(128, 512))

cell_count <- function(rule, geometry, size) {
  min(max(ceiling(rule$per_size * max(geometry$sides) / size), rule$limits[1]), rule$limits[2])
}

# A run with this share of the window covers it.
whole_cover <- 0.999

needs_acceptance <- function(runs, window) {
  areas <- vapply(runs, function(run) window_area(run$window), 0)
  any_run_has(runs, "live_area") || any(areas < whole_cover * window_area(window))
}

# NULL where all runs cover the window evenly. Else the acceptance of the `photons`, each bin's
# tier, and `at`, which gives it at any points, or for photons of some classes and runs. It also has
# the `class_shares` of each family of runs, if there are several.
field_acceptance <- function(runs, events, geometry, folding, classes, is_paper) {
  if (!needs_acceptance(runs, attr(events, "window"))) {
    return(NULL)
  }
  runs <- lapply(runs, function(run) c(run, list(outline = run_outline(run, geometry))))
  # Runs that share every energy alike need only one acceptance for the background.
  column <- if (max(folding$bin_tier) > 1) classes$seen_as else rep(1L, length(classes$bin))
  runs <- with_backgrounds(runs, events, geometry, column[classes$class], max(column))
  tier <- folding$bin_tier[classes$bin]
  # The paper's kernels take one acceptance for all runs.
  has_families <- classes$by_size && !is_paper
  family <-
    if (has_families) run_families(runs, folding, geometry, classes) else rep(1, length(runs))
  run_of <- photon_runs(events, runs)
  at <- function(points, class = NULL, run = NULL) {
    parts <- lapply(unname(split(seq_along(runs), family)), function(own) {
      photons <- if (!is.null(class)) {
        list(run = match(run, own), tier = tier[class], column = column[class])
      }
      acceptance_at(points, runs, own, folding, geometry, photons)
    })
    part <- function(name) lapply(parts, `[[`, name)
    list(
      by_family = part("sources"), sources = Reduce(`+`, part("sources")),
      background = Reduce(`+`, part("background"))
    )
  }
  list(
    has_gaps = any_run_has(runs, "live_area"), at = at, bin_tier = folding$bin_tier,
    photons = at(geometry$position, classes$class, run_of),
    class_shares = if (max(family) > 1) {
      lapply(seq_len(max(family)), function(own) {
        local_class_shares(classes, folding, geometry, family[run_of] == own)
      })
    }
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

# Each run gains `level`: its background's density where it is fully live (src/model/runs.h).
# Its `spectrum` is its share of photons in each column, over that of all runs.
with_backgrounds <- function(runs, events, geometry, column, columns, across = 40, divisions = 4) {
  run_of <- photon_runs(events, runs)
  overall <- proportions(tabulate(column, columns) + 0.5)
  centres <- cell_centres(geometry$bounds, across)
  points <- cell_centres(geometry$bounds, across * divisions)
  lapply(seq_along(runs), function(r) {
    run <- runs[[r]]
    own <- which(run_of == r)
    position <- geometry$position[own, , drop = FALSE]
    live <- c(block_means(matrix(run_cover(run, points, geometry), across * divisions), across))
    counts <- tabulate(raster_cells(position, geometry, c(across, across)), across^2)
    level <- offset_scale(run, geometry)
    powers <- if (level$is_pointed) findInterval(length(own), photons_for_powers) else 0
    seen <- live > 0
    basis <- outer(core_scaled_offsets(level, centres[seen, , drop = FALSE]), 0:powers, "^")
    c(run, list(
      level = c(level, list(terms = fit_level(basis, counts[seen], live[seen]))),
      spectrum = proportions(tabulate(column[own], columns) + overall) / overall
    ))
  })
}

# A run needs this many photons for each further power of the offset.
photons_for_powers <- c(50, 300, 1000)

# The `pointing` in the plane, and the `limits` of the squared offset from it in the run's own area.
offset_scale <- function(run, geometry) {
  frame <- geometry$projection$frame
  if (is.null(run$pointing) || frame == "plane") {
    return(list(is_pointed = FALSE, pointing = c(0, 0), limits = c(0, 1)))
  }
  centre <- geometry$in_plane(convert_frame(run$pointing[1], run$pointing[2], "icrs", frame))
  outline <- run$outline
  nearest <- if (outline_contains(outline, centre)) 0 else nearest_rim(centre, outline)$depth^2
  farthest <- max((outline[, 1] - centre[1])^2 + (outline[, 2] - centre[2])^2)
  list(is_pointed = TRUE, pointing = c(centre), limits = c(nearest, farthest))
}

# At points of the plane: the `chosen` runs' part of the acceptance for `sources` [point, tier] and
# for the `background` [point, column]. For `photons` it is that of their own `tier` and `column`,
# and their own `run` is live where they lie, whatever the outline says.
acceptance_at <- function(points, runs, chosen, folding, geometry, photons = NULL) {
  runs <- Map(runs[chosen], folding$yield[chosen], f = function(run, yield) {
    has_gaps <- !is.null(run$live_area)
    c(run[c("outline", "level", "spectrum")], list(
      yield = yield, cover = if (has_gaps) run_cover(run, points, geometry),
      own_cover = if (has_gaps) least_live_share else 1
    ))
  })
  core_acceptance(points, runs, folding$nodes$along, Reduce(`+`, folding$yield), as.list(photons))
}

# The core's rasters `of_sources`, of their `families` and of the `background`, and the `ratio` of
# the fitted photons. `ratio_at` gives it for others. Closed edges leave the background without an
# acceptance.
acceptance_rasters <- function(accepted, classes, geometry, core) {
  bounds <- apply(geometry$window, 2, range)
  # A gap may be narrower than the PSF.
  across <- cell_count(source_cells, geometry, if (accepted$has_gaps) 0 else core)
  fine <- accepted$at(cell_centres(bounds, across))
  peak <- max(fine$background)
  tier <- accepted$bin_tier[classes$bin]
  of_sources <- function(photons) pmax(c(photons$sources), least_response)
  ratio <- function(photons) {
    own <- if (geometry$open) pmax(c(photons$background) / peak, least_response) else 1
    own / of_sources(photons)
  }
  # A source on a photon in a cell that is taken for dead would explain it at no cost.
  cells <- raster_cells(geometry$position, list(bounds = bounds), c(across, across))
  held <- cbind(cells, tier[classes$class])
  sources <- of_sources(accepted$photons)
  by_family <- Map(fine$by_family, accepted$photons$by_family, f = function(values, at_photons) {
    replace(values, held, pmax(values[held], at_photons / 2, least_response / 2))
  })
  as_rasters <- function(values, unit = 1) {
    lapply(seq_len(ncol(values)), function(k) matrix(shorten(values[, k] / unit), across))
  }
  list(
    of_sources =
      list(sources = as_rasters(Reduce(`+`, by_family)), bin_tier = accepted$bin_tier - 1L),
    families = if (length(by_family) > 1) {
      Map(list, sources = lapply(by_family, as_rasters), class_shares = accepted$class_shares)
    },
    background = if (geometry$open) as_rasters(fine$background, peak),
    log_factor = sum(log(sources)), ratio = ratio(accepted$photons),
    ratio_at = function(points, own, class) ratio(accepted$at(points, class, own))
  )
}

# The exposure's shape across the window, as a known factor of the background.

exposure_cells <- 64
# The splines take up an exposure that changes by less than this factor across the window.
least_exposure_change <- 1.05

# The runs' own acceptance, where there is one, is fitted to their background.
follows_exposure <- function(runs, accepted, is_paper) {
  maps <- c("photonmix_exposure_cube", "photonmix_exposure_healpix")
  has_map <- vapply(runs, function(run) inherits(run$exposure, maps), NA)
  any(has_map) && is.null(accepted) && !is_paper
}

# The shape [cell, energy] at the `shares` of each side of the bounds, or 1 if it has none.
# `log_energy` is relative to the pivot.
exposure_on_grid <- function(response, log_energy, shares) {
  if (prod(response$nodes) == 1) {
    return(1)
  }
  at_nodes <- interpolate_rows(response$exposure, response$log_energy, log_energy)
  nodes <- lapply(response$nodes, function(count) seq(0, 1, length.out = count))
  vapply(seq_along(log_energy), FUN.VALUE = numeric(prod(lengths(shares))), function(plane) {
    regrid(array(at_nodes[plane, ], response$nodes), nodes, shares)
  })
}

# In the place of a template's: for each band, a raster with a mean of 1 in the window. NULL if the
# exposure is nearly even.
exposure_rasters <- function(response, classes, bins, geometry) {
  inside <- outline_contains(geometry$outline, cell_centres(geometry$bounds, exposure_cells))
  if (prod(response$nodes) == 1 || !any(inside)) {
    return(NULL)
  }
  log_energy <- bin_means(bins$centre[classes$bin], classes$frequency, classes$band)
  log_energy <- log_energy[match(seq_len(max(classes$band)), classes$band)]
  shapes <- exposure_on_grid(response, log_energy, rep(list(cell_shares(exposure_cells)), 2))
  ends <- apply(shapes[inside, , drop = FALSE], 2, range)
  if (any(ends[2, ] > least_exposure_change * ends[1, ])) {
    lapply(seq_along(log_energy), function(band) {
      shape <- shapes[, band] / mean(shapes[inside, band])
      matrix(shorten(pmax(shape, least_flat_share)), exposure_cells)
    })
  }
}
