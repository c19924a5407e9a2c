# How well a place was observed, and so a source's count rate on axis in the first file's camera.

# The seconds that the first camera would need to record what the observations did of a source
# `at` each position, with a Gaussian `extent`. NA where there is none, or no time is known.
effective_seconds <- function(fit, at, extent = 0) {
  observations <- observations_of(fit$events)
  is_alone <- length(observations) == 1
  if (is_alone) observations <- as_one_observation(fit$events)
  exposures <- own_exposures(fit)
  areas <- fit_camera_areas(fit)
  frame <- fit_frame(fit)
  own <- function(observation, k) {
    window <- observation$window
    if (is.null(window) || length(at$x) == 0) {
      return(0 * at$x)
    }
    share <- if (inherits(exposures[[k]], "photonmix_exposure_image")) {
      # A map holds the chips' times already, and has gaps that are finer than the PSF.
      light <- spread_light(fit, response_of(fit$psf, k), observation$pointing, at, extent)
      seen <- map_share(exposures[[k]], light, frame)
      seen <- seen * (seen >= least_live_share) * window_contains(window, light$x, light$y, frame)
      rowMeans(matrix(replace(seen, is.na(seen), 0), length(at$x)))
    } else {
      chip_time_share(observation, at, frame) *
        (is_alone | window_contains(window, at$x, at$y, frame))
    }
    seconds <- observation$livetime %||% total_seconds(observation$good_times) %||% NA_real_
    seconds * peak_time_share(exposures[[k]], seconds) * share *
      camera_area(areas, camera_name(observation))
  }
  seconds <- Reduce(`+`, Map(own, observations, seq_along(observations)))
  ifelse(seconds > 0, seconds, NA_real_)
}

# Adds the rates to the rows `measured` for some targets, each with the same number of rows. A row
# has a `share` of the whole exposure.
with_rates <- function(measured, fit, targets, share = 1) {
  usable <- !nzchar(target_values(targets, "note"))
  at <- lapply(c(x = "x", y = "y"), function(axis) target_values(targets[usable], axis, 0))
  extent <- vapply(targets[usable], function(one) as_sight(one, fit)[, "extent"], 0)
  seconds <- rep(NA_real_, length(targets))
  seconds[usable] <- effective_seconds(fit, at, extent * fit$field$unit)
  seconds <- share * rep(seconds, each = nrow(measured) / max(length(targets), 1))
  with_scaled(measured, "rate", "counts", 1 / ifelse(seconds > 0, seconds, NA_real_))
}

# So many points stand for a source's light, or fewer where that would make too many `in_all`.
light_points <- list(each = c(16, 256), in_all = 1e5)

# Points that each have an equal part of a source's light. The sources change fastest.
spread_light <- function(fit, psf, pointing, at, extent) {
  frame <- fit_frame(fit)
  count <- stats::median(c(light_points$each, light_points$in_all %/% length(at$x)))
  shares <- stats::ppoints(count, 0.5)
  offsets <- psf_offsets(list(psf = psf, pointing = pointing), at$x, at$y, frame)
  radius <- exp(log_psf_radii(psf, shares, typical_gev(fit$events, 1), offsets))
  radius <- sqrt(radius^2 + rep_len(extent, length(at$x))^2 %o% (-2 * log1p(-shares)))
  bearing <- rep(spiral_bearings(count), each = length(at$x))
  displace(rep(at$x, count), rep(at$y, count), c(radius), bearing, frame)
}

# The camera that a fit's rates are for, if it has unlike ones.
rate_camera <- function(events) {
  all <- observations_of(events)
  if (length(all) > 1) {
    cameras <- unique(vapply(all[selected_observations(events)], camera_name, ""))
    if (length(cameras) > 1) cameras[1]
  }
}

# Each observation's exposure, or NULL where the fit has none for each.
own_exposures <- function(fit) {
  if (is_response_list(fit$exposure)) {
    unclass(fit$exposure)
  } else if (length(observations_of(fit$events)) == 1 && !is.null(fit$exposure)) {
    list(fit$exposure)
  }
}

is_exposed <- function(fit, at) {
  each <- lapply(Filter(Negate(is.null), own_exposures(fit)), map_share, at, fit_frame(fit))
  rep_len(Reduce(pmax, each, as.numeric(length(each) == 0)) >= least_live_share, length(at$x))
}

# One source that stands for a target. A disc has the spread of a Gaussian of half its radius.
as_sight <- function(target, fit) {
  piece <- target$pieces[1, , drop = FALSE]
  source <- piece[, source_parameters, drop = FALSE]
  source[, "extent"] <- max(piece[, "extent"], piece[, "radius"] / 2)
  if (is.finite(target$index)) source[, "index"] <- target$index
  source
}

# The share of an X-ray map's peak at some positions.
map_share <- function(exposure, at, frame) {
  if (!inherits(exposure, "photonmix_exposure_image") || length(at$x) == 0) {
    return(1)
  }
  drop(exposure_rows(exposure, at$x, at$y, frame)) / max(exposure$values)
}
