# Residuals in bands of energy.

# The first bin of each band, and one past the last, among the model's own energy bins.
band_limits <- function(bands, fit, call) {
  events <- fit$events
  if (is.null(events[["energy"]])) {
    abort("{.arg bands} needs energies, and the events have none.", call = call)
  }
  edges <- fit$field$energy_edges %||% energy_edges(events)
  wanted <- if (is.numeric(bands) && length(bands) == 1) {
    # Each band holds a third of the photons of the one below. A hard background, as in X-rays,
    # would push those edges to the top, so none lies above that of even bands.
    shares <- cumsum(3^-(seq_len(check_count(bands, max = most_bands, call = call)) - 1))
    inner <- stats::quantile(events$energy, utils::head(shares, -1) / max(shares), names = FALSE)
    pmin(c(edges[1], inner, max(edges)), log_edges(range(edges), length(shares)))
  } else {
    as_energy(bands, attr(events, "energy_unit"), call = call)
  }
  if (length(wanted) < 2 || is.unsorted(wanted) || any(wanted < 0)) {
    reject_argument(bands, "a number of bands, or their edges in rising order", "bands", call)
  }
  limits <- unique(findInterval(wanted, log_centres(edges)) + 1)
  if (length(limits) < 2) {
    abort(c(
      "{.arg bands} covers none of the fit's energy bins.",
      i = "They run from {format_energy_range(range(edges), attr(events, 'energy_unit'))}."
    ), call = call)
  }
  list(bins = limits, edges = edges)
}

most_bands <- 9

# The rows of residual_pixels() for each `band`.
band_residuals <- function(fit, pixel, view, bands, call = caller_env()) {
  events <- fit$events
  limits <- band_limits(bands, fit, call)
  bin <- findInterval(events$energy, limits$edges, all.inside = TRUE)
  band <- findInterval(bin, limits$bins)
  origins <- if (!has_own_spectra(fit)) band_origins(fit)
  gev <- convert_energy(limits$edges[limits$bins], attr(events, "energy_unit"), "GeV")
  titles <- mapply(function(...) describe_energies(c(...)), utils::head(gev, -1), gev[-1])
  maps <- lapply(seq_along(titles), function(k) {
    own <- band == k & is_fitted_photon(fit)
    map <- if (is.null(origins)) {
      class_band <- findInterval(fit$field$core$psf$class_bin + 1, limits$bins)
      residual_pixels(fit, pixel, call, view, class_weights = as.numeric(class_band == k))
    } else {
      shared_residuals(fit, origins, own, pixel, call, view)
    }
    grid <- attr(map, "grid")
    map$observed <- count_in_pixels(grid, events$x[own], events$y[own])[pixel_rows(grid, map)]
    map$residual <- poisson_significance(map$observed, map$expected)
    map$band <- factor(titles[k], titles)
    map
  })
  structure(do.call(rbind, maps), grid = attr(maps[[1]], "grid"))
}

band_origins <- function(fit) {
  entries <- match_entries(fit)
  origins <- named_origins(entries, fit)
  list(
    background = origins$p_background[origins$term], pairs = origin_pairs(origins),
    names = entry_names(entries$draws, fit), entry = entries$entry
  )
}

# The paper's models give no cluster a spectrum of its own. So each entry has the share of its
# photons that is `own`, and unlisted sources have one share between them.
shared_residuals <- function(fit, origins, own, ...) {
  pairs <- origins$pairs
  entry <- factor(match(pairs$source, origins$names, 0), seq(0, length(origins$names)))
  total <- function(values) as.vector(tapply(values, entry, sum, default = 0))
  share <- total(pairs$probability * own[pairs$photon]) / pmax(total(pairs$probability), 1e-9)
  map <- residual_pixels(fit, ..., light = share[origins$entry + 1])
  of_background <- background_share(fit$events, origins$background, own, map)
  map$expected <- pmax(map$expected - map$background, 0) + of_background * map$background
  map
}

# The trend has a term for every so many of the band's photons, up to a polynomial of this degree.
band_trend <- list(photons_per_term = 100, most_degree = 4, most_photons = 50000)

# The share of the background that is `own` at each pixel. It is a smooth trend over the field.
background_share <- function(events, p_background, own, map) {
  rows <- even_rows(nrow(events), band_trend$most_photons)
  grid <- attr(map, "grid")
  whole <- field_view(events)
  centres <- from_view(grid$view, map$x, map$y)
  at <- rbind(to_view(whole, events$x[rows], events$y[rows]), to_view(whole, centres$x, centres$y))
  terms <- min(sum(p_background[rows][own[rows]]), sum(p_background[rows][!own[rows]])) /
    band_trend$photons_per_term
  degree <- min(floor((sqrt(8 * terms + 1) - 3) / 2), band_trend$most_degree)
  if (degree < 1) {
    return(stats::weighted.mean(own, p_background))
  }
  design <- cbind(1, stats::polym(at$x, at$y, degree = degree))
  trend <- suppressWarnings(stats::glm.fit(
    design[seq_along(rows), ], own[rows], p_background[rows],
    family = stats::quasibinomial()
  ))
  slopes <- replace(trend$coefficients, is.na(trend$coefficients), 0)
  stats::plogis(drop(design[-seq_along(rows), , drop = FALSE] %*% slopes))
}
