# A PSF for point-like runs that hold none. Their area counts the photons within RAD_MAX, so a flux
# is right if the PSF has the right share within that radius. The brightest source shows that share.

# The PSF is a King profile with three terms: the logit of that share, its change with log energy,
# and the log of the slope less 1. Their prior is normal, about a share of 70% and a slope of 2.5.
point_like_prior <- list(mean = c(stats::qlogis(0.7), 0, log(1.5)), sd = c(0.7, 0.3, 0.7))

# The source is fitted within so many RAD_MAX, and counts if it raises the log likelihood so much.
point_like_reach <- 5
least_point_like_gain <- 15

# A list with a PSF for each such observation and NULL for the others, or NULL if there are none.
point_like_psfs <- function(events, exposure) {
  all <- observations_of(events)
  areas <- lapply(seq_along(all), function(number) {
    own <- if (length(all) == 1) instrument_of(events) else all[[number]]
    given <- response_of(exposure, number)
    area <- if (inherits(given, "photonmix_exposure")) given else own$exposure
    if (is.null(own$psf) && !is.null(area$rad_max)) {
      radius <- apply(area$rad_max, 2, stats::median, na.rm = TRUE)
      list(energy = area$energy, range = area$range, radius = radius)
    }
  })
  if (all(lengths(areas) == 0) || is.null(events[["energy"]]) || attr(events, "frame") == "plane") {
    return(NULL)
  }
  photons <- point_like_photons(events, areas)
  fitted <- fit_enclosed_share(photons, attr(events, "window"), attr(events, "frame"))
  announce_point_like(fitted, attr(events, "frame"))
  distinct <- unique(areas)
  lapply(distinct, point_like_psf, fitted, range(photons$log_energy))[match(areas, distinct)]
}

# Their `x`, `y`, `log_energy` and `radius`, which is RAD_MAX.
point_like_photons <- function(events, areas) {
  log_energy <- log(convert_energy(events$energy, attr(events, "energy_unit"), "GeV"))
  radius <- rep(NA_real_, nrow(events))
  for (number in which(lengths(areas) > 0)) {
    rows <- observation_numbers(events) == number
    own <- areas[[number]]
    radius[rows] <- own$radius[nearest_node(log_energy[rows], log(own$energy))]
  }
  photons <- list(x = events$x, y = events$y, log_energy = log_energy, radius = radius)
  # Runs that have no photons left still need a PSF.
  if (all(is.na(radius))) photons else take_rows(photons, !is.na(radius))
}

# The `core` and `slope` for each RAD_MAX, at log energies `along` from the pivot.
enclosing_king <- function(terms, radius, along) {
  outside <- stats::plogis(terms[1] + terms[2] * along, lower.tail = FALSE, log.p = TRUE)
  list(core = radius / sqrt(expm1(-outside / exp(terms[3]))), slope = 1 + exp(terms[3]))
}

# The `terms` about the log energy `pivot`, and the `source` that gave them, if any.
fit_enclosed_share <- function(photons, window, frame) {
  usual <- list(terms = point_like_prior$mean, pivot = 0)
  radius <- stats::median(photons$radius)
  peak <- if (!is.na(radius)) fullest_cell(photons, frame, radius * 2 / 3, 1)
  edge <- if (!is.null(peak)) window_edge_distance(window, peak$x, peak$y, frame)
  if (!isTRUE(edge > 2 * radius)) {
    return(usual)
  }
  reach <- min(point_like_reach * radius, edge)
  near <- c(photons, project(local_projection(peak$x, peak$y, frame), photons$x, photons$y))
  near <- take_rows(near, near$u^2 + near$v^2 < reach^2)
  pivot <- mean(near$log_energy)
  along <- near$log_energy - pivot
  # After the PSF's terms come two for the source's share of the photons, and its position.
  loss <- function(p) {
    king <- enclosing_king(p, near$radius, along)
    squared <- (near$u - p[6] * radius)^2 + (near$v - p[7] * radius)^2
    contrast <- (king$slope - 1) * (reach / king$core)^2 * (1 + squared / king$core^2)^-king$slope /
      king_cdf(reach, king$core, king$slope)
    prior <- sum(((p[1:3] - point_like_prior$mean) / point_like_prior$sd)^2, p[5:7]^2) / 2
    prior - sum(log1p(stats::plogis(p[4] + p[5] * along) * (contrast - 1)))
  }
  best <- stats::optim(c(point_like_prior$mean, -1, 0, 0, 0), loss,
    method = "L-BFGS-B", lower = c(-3, -1, -1, -12, -3, -1, -1), upper = c(4, 1, 4, 8, 3, 1, 1)
  )
  if (-best$value < least_point_like_gain) {
    return(usual)
  }
  list(terms = best$par[1:3], pivot = pivot, source = peak)
}

# The share stays as it is beyond the photons' `limits` of log energy.
point_like_psf <- function(area, fitted, limits) {
  if (is.null(area)) {
    return(NULL)
  }
  along <- pmin(pmax(log(area$energy), limits[1]), limits[2]) - fitted$pivot
  king <- enclosing_king(fitted$terms, area$radius, along)
  profile <- function(i, j) formula_profile(function(r) king_cdf(r, king$core[i], king$slope))
  new_psf_grid("King profile for point-like runs", profile, area$energy, range = area$range)
}

announce_point_like <- function(fitted, frame) {
  how <- if (is.null(fitted$source)) {
    c("!" = "No source is bright enough to show one, so a usual one is taken.")
  } else {
    place <- format_position(round(fitted$source$x, 2), round(fitted$source$y, 2), frame)
    c(i = paste0("One was fitted to the source at ", place, ", taken as a point."))
  }
  inform(c(
    "The runs are point-like and hold no PSF.", how,
    i = "It has {round(100 * stats::plogis(fitted$terms[1]))}% within {.field RAD_MAX}."
  ), class = "photonmix_psf_inferred")
}
