# What the paper's background, a mixture of patches, needs of a field.

# A patch's mass is summed over so many cells to its least size, within limits along a side.
patch_cells <- list(per_size = 1.5, limits = c(48, 128))
fine_patch_cells <- 384

# The `field` with the `prior` and the patches' acceptance in its core, and that `prior`.
with_patches <- function(field, prior, geometry, log_energy_span) {
  core <- field$core
  accepted <- core$field$acceptance[[1]]
  template <- core$field$template[[1]]
  if (!is.null(accepted) || !is.null(template)) {
    coarse <- cell_count(patch_cells, geometry, max(prior$min_size, prior$min_width))
    across <- coarse * (fine_patch_cells %/% coarse)
    cover <-
      if (is.null(accepted)) window_cover(geometry, across) else resample(accepted, rep(across, 2))
    core$acceptance$background <- if (is.null(template)) {
      block_means(cover, coarse)
    } else {
      sharpened_means(cover * resample(template, dim(cover)), coarse)
    }
    core$acceptance$template <- core$field$template
    # A patch's share of the window is weighed by the acceptance.
    prior$min_share <- prior$min_share * mean(core$acceptance$background)
  }
  lengths <- c("min_width", "min_size", "extent")
  core$prior <- utils::modifyList(unclass(prior), lapply(prior[lengths], `/`, field$unit))
  core$log_energy_span <- log_energy_span
  field$core <- core
  field$background_acceptance <- accepted
  list(field = field, prior = prior)
}

# The core takes an acceptance as constant in each cell, which blurs it twice over by the cell.
# Taking off a twelfth of the second difference undoes that, for anything as smooth as a patch.
sharpened_means <- function(values, across) {
  along <- function(means) {
    rows <- seq_len(across)
    bend <- means[pmax(rows - 1, 1), ] - 2 * means + means[pmin(rows + 1, across), ]
    t(pmax(means - bend / 12, means / 2))
  }
  along(along(block_means(values, across)))
}

# What a mixture's density of the background is multiplied by at points of the local projection.
background_acceptance <- function(fit, u, v) {
  raster <- fit$field$background_acceptance
  if (is.null(raster)) {
    return(1)
  }
  bounds <- apply(fit$field$core$window, 2, range) * fit$field$unit
  raster[raster_cells(cbind(u, v), list(bounds = bounds), dim(raster))]
}

# How much structure the background has, judged before the fit. Under the paper's model, gas needs
# many small patches, which would only slow a smooth field and cost it faint sources.

# The photons are counted in so many cells along a side, and compared with a cubic surface.
structure_cells <- 16
structure_degree <- 3
# The acceptance is sampled at so many points along a cell's side.
structure_samples <- 6

# A template holds the structure, and leaves the patches a smooth remainder.
field_roughness <- function(events, classes, geometry, accepted, prior, template) {
  if (!geometry$open || prior$family != "mixture" || !is.null(template)) {
    return(1)
  }
  sharp <- sharp_classes(classes, events)[classes$class]
  background_roughness(geometry$position[sharp, , drop = FALSE], geometry, accepted)
}

# The variance of the cells' photons about the surface, in units of Poisson's. It follows the median
# cell, so that sources hardly count. `accepted` is from field_acceptance().
background_roughness <- function(position, geometry, accepted) {
  across <- structure_cells * structure_samples
  points <- cell_centres(geometry$bounds, across)
  cell_means <- function(values) c(block_means(matrix(values, across), structure_cells))
  inside <- as.numeric(outline_contains(geometry$outline, points))
  live <- cell_means(if (is.null(accepted)) inside else accepted$at(points)$background)
  whole <- cell_means(inside) == 1 & live > least_live_share * max(live)
  centres <- cell_centres(cbind(c(-1, 1), c(-1, 1)), structure_cells)
  basis <- cbind(1, stats::poly(centres, degree = structure_degree, raw = TRUE))
  if (sum(whole) < 4 * ncol(basis)) {
    return(1)
  }
  basis <- basis[whole, ]
  cells <- raster_cells(position, geometry, rep(structure_cells, 2))
  counts <- tabulate(cells, structure_cells^2)[whole]
  expected <- live[whole] * exp(drop(basis %*% fit_level(basis, counts, live[whole], steps = 30)))
  stats::mad((counts - expected) / sqrt(expected))^2
}
