# The PSF as the core takes it: for each class of photons, a mixture of one ladder of Gaussians.

max_rungs <- 16
max_psf_classes <- 256

field_psf <- function(psf, events, bins, diameter, model) {
  classes <- psf_classes(psf, events, bins)
  typical <- classes$table[which.max(classes$frequency), ]
  scale <- psf_quantile(psf, 0.5, typical$energy[[1]], typical$type[[1]], typical$offset[[1]])
  radius <- scale * exp(seq(-6, 6, by = 0.1))
  cdf <- do.call(cbind, Map(
    function(energy, type, offset) psf_cdf(psf, radius, energy, type, offset),
    classes$table$energy, classes$table$type, classes$table$offset
  ))
  if (model == "per_source") cdf <- with_faint_halo(cdf)
  within <- function(cdf, share) exp(invert_cdf(log(radius), drop(cdf), share))
  mean_cdf <- cdf %*% classes$frequency
  used <- cdf[, classes$frequency > 0, drop = FALSE]
  class_radii <- function(share) apply(used, 2, within, share)
  reach <- max(within(mean_cdf, 0.98), 6 * within(mean_cdf, 0.68), 1.5 * class_radii(0.68))
  reach <- min(reach, max(diameter, 3 * within(mean_cdf, 0.68)))
  sigma <- ladder_widths(min(class_radii(0.1)), max(class_radii(0.999)), reach)
  ladder <- fit_ladder(sigma, radius[radius <= reach], cdf[radius <= reach, , drop = FALSE])
  pixel <- attr(events, "instrument")$pixel %||% 0
  resolution <- max(ladder_shape(ladder, classes$frequency)$core, narrowest_rung(pixel))
  ladder$variances <- pmax(ladder$variances + mean(pixel^2) / 12, narrowest_rung(pixel)^2)
  shape <- ladder_shape(ladder, classes$frequency)
  ladder <- c(ladder, list(
    wing_scores = shape$wing_scores, class_bin = classes$table$bin - 1L,
    class_share = classes$share, reach = reach, core_reach = within(mean_cdf, 0.9),
    core = shape$core
  ))
  list(
    ladder = ladder, class = classes$class, core = shape$core, margin = shape$margin,
    radius = max(within(mean_cdf, 0.68), 1.5 * narrowest_rung(pixel)), resolution = resolution
  )
}

# A class is an energy bin with an event type, or with a band of offsets from the pointing.
psf_classes <- function(psf, events, bins) {
  groups <- list(group = rep(1L, nrow(events)), type = list(NULL), offset = list(NULL))
  types <- psf_photon_types(psf, events)
  if (!is.null(types)) {
    groups$type <- as.list(sort(unique(types)))
    groups$group <- match(types, groups$type)
  } else if (psf_varies(psf)[["offset"]]) {
    offset <- offsets_for("PSF", events, NULL)
    band <- ceiling(offset / max(offset, 1e-9) * min(6, max_psf_classes %/% bins$count))
    groups$group <- as.integer(factor(pmax(band, 1)))
    groups$offset <- as.list(tapply(offset, groups$group, mean))
  }
  count <- max(groups$group)
  class <- bins$bin + bins$count * (groups$group - 1L)
  photons <- matrix(tabulate(class, bins$count * count), bins$count)
  # Empty bins borrow the whole field's mix of groups.
  smoothed <- sweep(photons, 2, 5 * colSums(photons) / sum(photons), "+")
  table <- data.frame(bin = rep(seq_len(bins$count), count))
  table$energy <- if (is.null(bins$gev)) list(NULL) else as.list(bins$gev[table$bin])
  table$type <- rep(rep_len(groups$type, count), each = bins$count)
  table$offset <- rep(rep_len(groups$offset, count), each = bins$count)
  list(
    class = class, table = table, frequency = c(photons) / sum(photons),
    share = c(smoothed / rowSums(smoothed))
  )
}

# Puts 1% of the photons in a copy of the PSF that is e times as wide, so that a bright source can
# grow wings that the stated PSF lacks. Rows are 0.1 apart in log(radius).
with_faint_halo <- function(cdf) {
  rows <- seq_len(nrow(cdf) - 10)
  0.99 * cdf + 0.01 * rbind(matrix(0, 10, ncol(cdf)), cdf[rows, , drop = FALSE])
}

# Descending. One rung is the Gaussian that matches the sharpest class's 10% radius, so that a
# Gaussian PSF is represented exactly.
ladder_widths <- function(sharpest, widest, reach) {
  anchor <- sharpest / sqrt(-2 * log(0.9))
  span <- max(log(min(widest / 3, reach / 1.5) / anchor), 0.3)
  steps <- min(max(ceiling(span / log(1.7)), min(ceiling(span / log(1.3)), 7)), max_rungs - 2)
  anchor * exp(span / steps * (steps:-1))
}

# Non-negative least squares on the share of photons in each ring, scaled as for a chi-square.
fit_ladder <- function(sigma, radius, cdf) {
  rings <- function(cdf) pmax(diff(rbind(0, cdf, 1)), 0)
  basis <- rings(-expm1(-outer(radius^2 / 2, sigma^-2)))
  weights <- t(apply(rings(cdf), 2, function(share) {
    scale <- 1 / sqrt(share + 1e-6)
    weight <- numeric(length(sigma))
    active <- seq_along(sigma)
    repeat {
      solved <- stats::.lm.fit(basis[, active, drop = FALSE] * scale, share * scale, tol = 1e-12)
      weight[active[solved$pivot]] <- solved$coefficients
      if (min(weight) >= 0) break
      active <- setdiff(active, which.min(weight))
      weight[] <- 0
    }
    weight[weight < 1e-4 * sum(weight)] <- 0
    weight / sum(weight)
  }))
  needed <- colSums(weights) > 0
  list(variances = sigma[needed]^2, weights = weights[, needed, drop = FALSE])
}

# Photons of a counts cube sit at pixel centres, and a narrower Gaussian would see the lattice.
narrowest_rung <- function(pixel) sqrt(0.2 * mean(pixel^2))

ladder_shape <- function(ladder, frequency) {
  variances <- ladder$variances
  overlap <- 1 / (2 * pi * outer(variances, variances, "+"))
  sharpness <- sum(frequency * rowSums((ladder$weights %*% overlap) * ladder$weights))
  mean_weights <- drop(frequency %*% ladder$weights)
  wing <- log(variances) - sum(mean_weights * log(variances))
  beyond_edge <- function(distance) sum(mean_weights * stats::pnorm(-distance / sqrt(variances)))
  widest <- sqrt(max(variances))
  list(
    core = 1 / sqrt(4 * pi * sharpness),
    wing_scores = wing / sqrt(sum(mean_weights * wing^2) + 0.01),
    # A source this far outside a straight edge still puts 5% of its photons in the window.
    margin = stats::uniroot(
      function(d) beyond_edge(d) - 0.05, c(0, 2 * widest), tol = 1e-6 * widest
    )$root
  )
}

scale_ladder <- function(ladder, unit) {
  ladder$variances <- ladder$variances / unit^2
  lengths <- c("reach", "core_reach", "core")
  ladder[lengths] <- lapply(ladder[lengths], `/`, unit)
  ladder
}
