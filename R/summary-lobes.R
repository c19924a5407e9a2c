# Far off axis a real image may be long or have lobes, which the round kernel fits with several
# clusters. A PSF's `lobe_span` says how far apart these may lie, in units of the growth of its 68%
# radius. Entries that are closer to a bright one become its companions.

# A fainter source does not show that it is not round.
least_lobed_photons <- 20

# At points of the local projection; the least over the observations that cover each.
lobe_distance <- function(fit, u, v) {
  at <- from_local(fit, u, v)
  frame <- fit_frame(fit)
  all <- observations_of(fit$events)
  energy <- convert_energy(fit$field$pivot_energy, attr(fit$events, "energy_unit"), "GeV")
  distances <- lapply(selected_observations(fit$events), function(number) {
    psf <- response_of(fit$psf, number)
    if (!has_lobes(psf)) {
      return(numeric(length(u)))
    }
    nodes <- psf$grid$offset
    radii <- vapply(nodes, function(node) psf_quantile(psf, 0.68, energy, offset = node), 0)
    own <- all[[number]]
    pointing <- own$pointing %||% instrument_of(fit$events)$pointing
    offset <- pointing_offset(pointing, at$x, at$y, frame)
    growth <- drop(interpolate_rows(cbind(sqrt(radii^2 - min(radii)^2)), nodes, offset))
    is_covered <- length(all) == 1 | window_contains(own$window, at$x, at$y, frame)
    ifelse(is_covered, psf$lobe_span * growth, NA)
  })
  do.call(pmin, c(distances, na.rm = TRUE))
}

has_lobes <- function(psf) {
  if (is_response_list(psf)) {
    return(any(vapply(psf, has_lobes, NA)))
  }
  !is.null(psf$lobe_span) && psf_varies(psf)[["offset"]]
}

# `matched` gives each row of the source draws an `entry`, and marks the `main` one of each draw.
join_lobes <- function(matched, fit) {
  sources <- fit$draws$sources
  rows <- which(matched$entry > 0)
  if (!has_lobes(fit$psf) || length(rows) == 0) {
    return(matched)
  }
  sums <- rowsum(sources$photons[rows] * cbind(1, sources$u, sources$v)[rows, , drop = FALSE],
    matched$entry[rows]
  )
  sums <- sums[order(-sums[, 1]), , drop = FALSE]
  entry <- as.integer(rownames(sums))
  u <- sums[, 2] / sums[, 1]
  v <- sums[, 3] / sums[, 1]
  bright <- which(sums[, 1] >= least_lobed_photons * nrow(fit$draws$global))
  reach <- if (length(bright)) lobe_distance(fit, u[bright], v[bright])
  host <- seq_along(entry)
  may_join <- !entry %in% matched$known
  for (k in bright) {
    is_free <- host == seq_along(host)
    is_near <- (u - u[k])^2 + (v - v[k])^2 < reach[k]^2
    if (is_free[k]) host[which(is_free & is_near & may_join & seq_along(host) > k)] <- k
  }
  rank <- match(matched$entry, entry)
  matched$entry[rows] <- entry[host[rank[rows]]]
  main <- which(matched$main & matched$entry %in% entry[host[host != seq_along(host)]])
  main <- main[order(rank[main])]
  pair <- sources$.draw[main] * as.numeric(max(entry)) + matched$entry[main]
  matched$main[main] <- !duplicated(pair)
  matched
}
