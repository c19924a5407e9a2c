# The effective areas of unlike cameras, over that of the first file's. Responses in cm2 s give
# them. Otherwise the sources that the cameras share do, by aperture photometry before the fit.

# Named by camera, or NULL if there is only one.
camera_areas <- function(runs, events, geometry) {
  camera <- vapply(runs, `[[`, "", "camera")
  camera <- factor(camera, unique(camera))
  if (nlevels(camera) == 1) {
    return(NULL)
  }
  by_camera <- function(values) t(rowsum(t(values), camera))
  weight <- vapply(runs, `[[`, 0, "weight")
  energy <- typical_gev(events)
  areas <- if (have_areas(runs)) {
    at <- unproject(geometry$projection, 0, 0)
    exposure <- by_camera(do.call(cbind, lapply(runs, function(run) {
      smooth <- smooth_exposure(run$exposure)
      c(exposure_matrix(smooth, at$x, at$y, geometry$projection$frame, energy))
    })))
    colSums(exposure / pmax(rowSums(exposure), .Machine$double.xmin)) / c(rowsum(weight, camera))
  } else {
    peaks <- peak_photometry(runs, events, geometry, stats::median(energy))
    shared_areas(by_camera(peaks$net), by_camera(peaks$variance), by_camera(peaks$yield))
  }
  areas / areas[1]
}

have_areas <- function(runs) {
  is_area <- function(exposure) !is.null(exposure) && (exposure[["unit"]] %||% "cm2 s") == "cm2 s"
  all(vapply(runs, function(run) is_area(run$exposure), NA))
}

# Each run's `weight` gains its camera's area.
with_camera_areas <- function(runs, areas) {
  if (is.null(areas)) {
    return(runs)
  }
  lapply(runs, function(run) replace(run, "weight", run$weight * camera_area(areas, run$camera)))
}

camera_area <- function(areas, camera) c(areas, 1)[[match(camera, names(areas), length(areas) + 1)]]

camera_name <- function(observation) {
  observation_names(observation$keywords, observation$telescope)$camera %||% ""
}

# Quantiles that stand for the photons' energies.
typical_gev <- function(events, count = 15) {
  unit <- attr(events, "energy_unit")
  if (is.null(events[["energy"]]) || is.null(unit)) {
    return(xray_nominal_energy)
  }
  convert_energy(stats::quantile(events$energy, stats::ppoints(count), names = FALSE), unit, "GeV")
}

# A source counts from so many `sigma`. Its spectrum, pile-up or flares `scatter` its own ratio, so
# the brightest does not decide alone.
sharing <- list(sigma = 5, scatter = 0.1, steps = 100)

# The areas for which each source's `net` photons are its rate times the area times the `yield`. All
# are [source, camera].
shared_areas <- function(net, variance, yield) {
  is_shared <- rowSums(yield > 0) > 1 & rowSums(net) > sharing$sigma * sqrt(rowSums(variance))
  total <- rowSums(net)[is_shared]
  weight <- 1 / (rowSums(variance)[is_shared] / total + sharing$scatter^2 * total)
  yield <- yield[is_shared, , drop = FALSE]
  seen <- pmax(colSums(weight * net[is_shared, , drop = FALSE]), 0)
  alone <- colnames(net)[colSums(yield) == 0]
  if (length(alone)) {
    warn(c(
      "No bright source tells how sensitive {.val {alone}} {?is/are} beside the other cameras, so
       they count as equal.",
      i = "Rates may be wrong. To mend that, give each camera's {.arg arf} to {.fn read_exposure}."
    ), class = "photonmix_equal_cameras")
  }
  areas <- rep(1, ncol(net))
  for (step in seq_len(sharing$steps)) {
    expected <- areas * colSums(weight * total * yield / drop(yield %*% areas))
    areas <- areas * (seen + 0.5) / (expected + 0.5)
  }
  stats::setNames(areas, colnames(net))
}

# In units of the aperture's radius: the edges of rings, and which of them make up the aperture and
# the annulus of its background. A run must have this share of both `live`.
apertures <- list(
  edges = c(0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3), inner = 1:4, outer = 6:8, spokes = 16,
  live = 0.5
)

# For the brightest peaks, as [peak, run]: the `net` photons, their `variance`, and the `yield` of a
# unit rate.
peak_photometry <- function(runs, events, geometry, energy) {
  frame <- geometry$projection$frame
  radius_at <- function(points) {
    at <- unproject(geometry$projection, points[, 1], points[, 2])
    exp(Reduce(pmax, lapply(runs, function(run) {
      c(log_psf_radii(run$psf, 0.68, energy, psf_offsets(run, at$x, at$y, frame)))
    })))
  }
  peaks <- bright_peaks(geometry, radius_at)
  run_of <- photon_runs(events, runs)
  found <- vapply(seq_along(peaks$radius), FUN.VALUE = matrix(0, 3, length(runs)), function(p) {
    centre <- peaks$centre[p, ]
    edges <- apertures$edges * peaks$radius[p]
    ring <- findInterval(plane_distances(geometry$position, centre), edges)
    counts <- lapply(apertures[c("inner", "outer")], function(own) {
      tabulate(run_of[ring %in% own], length(runs))
    })
    vapply(seq_along(runs), FUN.VALUE = numeric(3), function(r) {
      aperture_sums(runs[[r]], centre, edges, counts$inner[r], counts$outer[r], geometry, energy)
    })
  })
  part <- function(row) t(matrix(found[row, , ], length(runs)))
  list(net = part(1), variance = part(2), yield = part(3))
}

aperture_sums <- function(run, centre, edges, inner, outer, geometry, energy) {
  frame <- geometry$projection$frame
  middle <- unproject(geometry$projection, centre[1], centre[2])
  radius <- rep(edges[-1] - diff(edges) / 2, each = apertures$spokes)
  at <- displace(middle$x, middle$y, radius, spiral_bearings(length(radius)), frame)
  cover <- window_contains(run$window, at$x, at$y, frame) *
    if (is.null(run$live_area)) 1 else run$live_area(at$x, at$y)
  cover <- matrix(cover, apertures$spokes)
  sums <- function(by_ring) c(sum(by_ring[apertures$inner]), sum(by_ring[apertures$outer]))
  if (any(sums(colMeans(cover > 0) * diff(edges^2)) < apertures$live * sums(diff(edges^2)))) {
    return(numeric(3))
  }
  area <- sums(colMeans(cover) * diff(edges^2))
  enclosed <- psf_cdf(run$psf, edges, energy, offset = psf_offsets(run, middle$x, middle$y, frame))
  excess <- c(1, -area[1] / area[2])
  c(
    sum(excess * c(inner, outer)), sum(excess^2 * c(inner, outer)),
    run$weight * sum(excess * sums(colMeans(cover) * diff(enclosed)))
  )
}

# Each turns from the last by the golden angle, so that any stretch of them is spread evenly.
spiral_bearings <- function(count) seq_len(count) * pi * (3 - sqrt(5))

plane_distances <- function(points, to) sqrt((points[, 1] - to[1])^2 + (points[, 2] - to[2])^2)

# At `most` so many are sought, in at most so many `cells` along a side, with 3 to an aperture.
peak_search <- list(most = 30, cells = 256)

# The `centre` and `radius` of an aperture on each of the photons' sharpest peaks.
bright_peaks <- function(geometry, radius_at) {
  position <- geometry$position
  usual <- stats::median(radius_at(position[even_rows(nrow(position), 100), , drop = FALSE]))
  across <- min(ceiling(1.5 * max(geometry$sides) / usual), peak_search$cells)
  counts <- matrix(tabulate(raster_cells(position, geometry, c(across, across)), across^2), across)
  box_sums <- function(reach) {
    near <- 1 * (abs(row(counts) - col(counts)) <= reach)
    near %*% counts %*% near
  }
  expected <- box_sums(4) / 9
  score <- (box_sums(1) - expected) / sqrt(expected + 1)
  cells <- cell_centres(geometry$bounds, across)
  least <- 1.5 * max(geometry$sides) / across
  centre <- radius <- NULL
  while (length(radius) < peak_search$most && (is.null(radius) || max(score) > 0)) {
    best <- which.max(score)
    own <- max(radius_at(cells[best, , drop = FALSE]), least)
    near <- position[plane_distances(position, cells[best, ]) < own, , drop = FALSE]
    centre <- rbind(centre, if (nrow(near)) colMeans(near) else cells[best, ])
    radius <- c(radius, own)
    score[plane_distances(cells, cells[best, ]) < max(apertures$edges) * own] <- 0
  }
  list(centre = centre, radius = radius)
}

# A fit that was stored without them has them found anew.
fit_camera_areas <- function(fit) {
  events <- fit$events
  cameras <- unique(vapply(observations_of(events), camera_name, ""))
  if (length(cameras) == 1 || !is.null(fit$field$camera_areas)) {
    return(fit$field$camera_areas)
  }
  runs <- lapply(field_runs(events, fit, FALSE, NULL), with_live_area, events)
  camera_areas(runs, events, field_geometry(events, "open", NULL))
}

describe_cameras <- function(areas) {
  if (!is.null(areas)) {
    ratios <- paste(names(areas)[-1], "has", format_signif(areas[-1]), collapse = " and ")
    paste(ratios, "times the area of", names(areas)[1])
  }
}
