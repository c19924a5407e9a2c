# Classes of photons, each with its own PSF, and the layers that group them by its size.

max_psf_classes <- 256
max_layers <- 12

# A Gaussian's 68% radius, in sigma.
gaussian_radius <- sqrt(-2 * log(0.32))

# PSFs are tabulated at these logs of the radius, in units of a typical median one.
log_radii <- c(-7, 6)
log_radius_step <- 0.1

# A class is an energy bin with an event type, a ring of offsets, or a size of PSF.
# Each has a column of `cdf` at the `radius`, and the `sigma` of a Gaussian with its 68% radius.
psf_classes <- function(runs, events, bins, model) {
  groups <- psf_groups(runs, events, bins)
  count <- max(groups$group)
  class <- bins$bin + bins$count * (groups$group - 1L)
  photons <- matrix(tabulate(class, bins$count * count), bins$count)
  # Empty bins borrow the whole field's mix of groups.
  smoothed <- sweep(photons, 2, 5 * colSums(photons) / sum(photons), "+")
  bin <- c(row(photons))
  members <- groups$members[col(photons)]

  typical <- which.max(photons)
  first <- members[[typical]][[1]]
  scale <- psf_quantile(first$psf, 0.5, bins$gev[bin[typical]], first$type, first$offset)
  radius <- scale * exp(seq(log_radii[1], log_radii[2], by = log_radius_step))
  cdf <- do.call(cbind, Map(bin, members, f = function(bin, own) {
    rowMeans(vapply(own, function(m) bin_cdf(bin, m$type, m$offset, m$psf, radius, bins), radius))
  }))
  if (model == "per_source") cdf <- with_faint_halo(cdf)
  classes <- list(
    class = class, bin = bin, frequency = c(photons) / sum(photons), radius = radius, cdf = cdf,
    share = c(smoothed / rowSums(smoothed)), by_size = isTRUE(groups$by_size) && count > 1,
    by_place = count > 1 && is.null(first$type), median_gev = median_gev(bins)
  )
  classes$sigma <- class_radii(classes, 0.68) / gaussian_radius
  classes
}

offset_rings <- 6
# Equal rings of offset serve one run whose PSF grows by less than this.
ringed_growth <- 2
# Otherwise the PSFs of a group are within this factor, and so many of its photons stand for it.
group_growth <- 1.2
group_members <- 4

# Each photon's `group`. A group's PSF is the mean of its `members`: a `psf`, `type` and `offset`.
psf_groups <- function(runs, events, bins) {
  psf <- runs[[1]]$psf
  most <- max_psf_classes %/% bins$count
  is_shared <- length(unique(lapply(runs, `[[`, "psf"))) == 1
  if (is_shared && isTRUE(psf$per_photon)) {
    masks <- distinct_masks(events$event_type)
    types <- psf_photon_types(psf, list(event_type = masks))
    kinds <- sort(unique(types))
    members <- lapply(kinds, function(type) list(list(psf = psf, type = type)))
    return(list(group = match(types, kinds)[match(events$event_type, masks)], members = members))
  }
  if (is_shared && !psf_varies(psf)[["offset"]]) {
    return(list(group = rep(1L, nrow(events)), members = list(list(list(psf = psf)))))
  }
  photons <- photon_psf_sizes(runs, events, bins)
  span <- diff(range(photons$log_size))
  if (length(runs) == 1 && span < log(ringed_growth)) {
    ring <- ceiling(photons$offset / max(photons$offset, 1e-9) * min(offset_rings, most))
    group <- as.integer(factor(pmax(ring, 1)))
    members <- lapply(tapply(photons$offset, group, mean), function(offset) {
      list(list(psf = psf, offset = offset))
    })
    return(list(group = group, members = members))
  }
  count <- min(ceiling(span / log(group_growth)), most)
  step <- ceiling((photons$log_size - min(photons$log_size)) / max(span, 1e-9) * count)
  group <- as.integer(factor(pmax(step, 1)))
  members <- lapply(split(seq_along(group), group), function(rows) {
    rows <- rows[order(photons$log_size[rows])]
    lapply(rows[ceiling(length(rows) * stats::ppoints(group_members, 0.5))], function(row) {
      list(psf = runs[[photons$run[row]]]$psf, offset = photons$offset[row])
    })
  })
  list(group = group, members = members, by_size = TRUE)
}

# Each photon's `run`, its `offset` from that run's pointing, and the `log_size` of the PSF there at
# one energy for all.
photon_psf_sizes <- function(runs, events, bins) {
  run_of <- photon_runs(events, runs)
  offset <- log_size <- numeric(nrow(events))
  for (rows in split(seq_along(run_of), run_of)) {
    run <- runs[[run_of[rows[1]]]]
    offset[rows] <- psf_offsets(run, events$x[rows], events$y[rows], attr(events, "frame"))
    log_size[rows] <- log_psf_radii(run$psf, 0.68, median_gev(bins), offset[rows])
  }
  list(run = run_of, offset = offset, log_size = log_size)
}

median_gev <- function(bins) bins$gev[ceiling(stats::median(bins$bin))]

# From a run's pointing, or 0 if its PSF is the same everywhere.
psf_offsets <- function(run, x, y, frame) {
  if (psf_varies(run$psf)[["offset"]]) pointing_offset(run$pointing, x, y, frame) else 0 * x
}

# The logs of the radii that hold some shares of the photons: [offset, share].
log_psf_radii <- function(psf, shares, energy, offsets) {
  at <- unique(seq(min(offsets), max(offsets), length.out = 12))
  radii <- vapply(at, function(one) psf_quantile(psf, shares, energy, offset = one), shares)
  interpolate_rows(matrix(log(radii), length(at), byrow = TRUE), at, offsets)
}

# The mean over an energy bin, by the two-point Gauss rule.
bin_cdf <- function(bin, type, offset, psf, radius, bins) {
  if (is.null(bins$gev)) {
    return(psf_cdf(psf, radius, NULL, type, offset))
  }
  at <- bins$gev[bin] * exp(c(-1, 1) * bins$width[bin] / sqrt(12))
  (psf_cdf(psf, radius, at[1], type, offset) + psf_cdf(psf, radius, at[2], type, offset)) / 2
}

halo_share <- 0.01

# Puts that share of the photons in a copy of the PSF that is e times as wide, so that a bright
# source can grow wings that the stated PSF lacks.
with_faint_halo <- function(cdf) {
  shift <- round(1 / log_radius_step)
  wider <- rbind(matrix(0, shift, ncol(cdf)), cdf[seq_len(nrow(cdf) - shift), , drop = FALSE])
  (1 - halo_share) * cdf + halo_share * wider
}

# The radius that holds a share of the photons, for each column of `cdf`.
class_radii <- function(classes, share, cdf = classes$cdf) {
  exp(apply(cdf, 2, invert_cdf, x = log(classes$radius), fraction = share))
}

# Each class's part in finding a faint source, which goes as its photons over the area of the PSF at
# its energy. `blur` is a variance that all PSFs have on top of their own.
telling_shares <- function(classes, blur) {
  typical <- exp(bin_means(log(classes$sigma^2 + blur), classes$share, classes$bin))
  proportions(classes$frequency / typical)
}

# For each class, the mean over the classes of its energy bin.
bin_means <- function(values, weights, bin) {
  weights <- weights + 1e-12
  c(rowsum(values * weights, bin) / rowsum(weights, bin))[bin]
}

# Each class's layer. A layer's PSFs are within a factor of two, and one border is at `sigma`.
psf_layers <- function(classes, sigma) {
  level <- ceiling(log2(classes$sigma / sigma))
  used <- range(level[classes$frequency > 0])
  level <- pmin(pmax(level, used[1], used[2] - max_layers + 1), used[2])
  match(level, sort(unique(level)))
}
