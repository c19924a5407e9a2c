# From a fit's clusters to catalogue entries: the step that every summary of sources starts from.

# Returns, for the entries in the window with at least this probability, in catalogue order:
# `draws`, a list with each entry's draws; `probability`; and `entry`, the entry number (or 0) of
# each row of `fit$draws$sources`.
match_entries <- function(fit, min_probability = 0.5, outside_too = FALSE) {
  sources <- fit$draws$sources
  n_draws <- nrow(fit$draws$global)
  matched <- with_core_errors(call = NULL, core_match_clusters(
    sources$.draw, sources$u, sources$v, sharp_photons(sources, TRUE),
    cluster_spreads(sources),
    n_draws, fit$field$psf_core, fit$field$psf_radius
  ))
  matched <- join_lobes(matched, fit)
  held <- tabulate(matched$entry[matched$main])
  wanted <- which(held > 0 & held / n_draws >= min_probability)
  entry <- match(matched$entry, wanted, nomatch = 0L)
  rows <- which(entry > 0)
  groups <- structure(entry[rows], levels = as.character(seq_along(wanted)), class = "factor")
  draws <- lapply(unname(split(rows, groups)), entry_draws, fit, matched$main, light_scales(fit))

  inside <- outside_too | vapply(draws, may_be_inside, logical(1), fit)
  ranking <- order(-held[wanted], -entry_means(draws, "counts"))
  ranking <- ranking[inside[ranking]]
  list(
    draws = draws[ranking],
    probability = held[wanted][ranking] / n_draws,
    entry = match(entry, ranking, nomatch = 0L)
  )
}

# The photons of some rows of the source draws, each counted for less where its PSF is wide.
sharp_photons <- function(sources, rows) {
  as.integer(ceiling(sources$photons[rows] * (sources[["sharp_share"]][rows] %||% 1) - 1e-3))
}

# The photon index of some rows of the source draws, at log(E / the field's pivot).
spectral_index <- function(fit, rows, log_energy) {
  sources <- fit$draws$sources
  skew <- (fit$prior$skew_sd %||% 0) * (sources[["skew_score"]][rows] %||% 0) * log_energy
  growth <- ifelse(skew == 0, 1, expm1(skew) / skew)
  sources$index[rows] + 2 * sources$curvature[rows] * log_energy * growth
}

least_inside_share <- 0.1

# A source on the edge has its mean position on either side by chance, and must not be lost.
may_be_inside <- function(entry, fit) {
  some <- even_rows(length(entry$u), 200)
  at <- unproject(fit$field$projection, entry$u[some], entry$v[some])
  inside <- window_contains(fit_window(fit), at$x, at$y, fit$field$projection$frame)
  mean(inside) >= least_inside_share
}

entry_means <- function(draws, quantity) {
  vapply(draws, function(entry) mean(entry[[quantity]]), numeric(1))
}

# An entry is called extended if it is so in more than this share of its draws.
surely_extended <- 0.9

is_extended <- function(entry) mean(entry$extent > 0) > surely_extended

# A companion with this share of the main cluster's photons counts in full.
full_companion_share <- 0.2

# One value per draw that holds the entry. Companions add their light to the main cluster's.
entry_draws <- function(rows, fit, main, scales) {
  sources <- fit$draws$sources
  companions <- rows[!main[rows]]
  rows <- rows[main[rows]]
  draw <- sources$.draw[rows]
  host <- match(sources$.draw[companions], draw)
  shared <- unique(host)
  total <- function(value) {
    sums <- value(rows)
    if (length(host)) sums[shared] <- sums[shared] + rowsum(value(companions), host, FALSE)
    sums
  }
  light <- function(column) scales[draw] * total(function(at) column[at])
  has_extent <- (sources[["extent"]][rows] %||% numeric(length(rows))) > 0
  # An object lies at its centre of light however it is split, but a faint companion barely moves a
  # point source.
  least <- if (is_extended(list(extent = has_extent))) 0 else full_companion_share
  pull <- function(at) {
    photons <- sharp_photons(sources, at)
    of_main <- sharp_photons(sources, rows)[match(sources$.draw[at], draw)]
    photons * pmin(photons / (least * of_main), 1, na.rm = TRUE)
  }
  total_pull <- total(pull)
  average <- function(column) total(function(at) column[at] * pull(at)) / total_pull
  u <- average(sources$u)
  v <- average(sources$v)
  spread <- cluster_spreads(sources, rows)
  joint <- shared[has_extent[shared]]
  if (length(joint)) {
    parts <- c(rows[joint], companions[has_extent[host]])
    own <- c(joint, host[has_extent[host]])
    spread[joint, ] <- joint_spreads(
      cluster_spreads(sources, parts), sources$u[parts] - u[own], sources$v[parts] - v[own],
      pull(parts), match(own, joint), fit$field$psf_core
    )
  }

  spectrum <- list(index = NA_real_, pivot_energy = NA_real_)
  if (!is.null(sources[["index"]])) {
    log_pivot <- mean(average(sources$log_energy))
    spectrum$index <-
      total(function(at) spectral_index(fit, at, log_pivot) * pull(at)) / total_pull
    spectrum$pivot_energy <- fit$field$pivot_energy * exp(log_pivot)
  } else if (!is.null(fit$draws$global$index_source)) {
    spectrum$index <- fit$draws$global$index_source[draw]
    spectrum$pivot_energy <- fit$field$pivot_energy
  }
  c(spectrum, list(
    draw = draw, chain = sources$.chain[rows], u = u, v = v,
    counts = light(sources$weight) * fitted_photons(fit),
    flux = if (is.null(sources[["flux"]])) NA_real_ else light(sources$flux),
    spread = spread, extent = spread_extents(spread),
    multiple = seq_along(rows) %in% shared
  ))
}
