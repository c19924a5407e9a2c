#' Choose the background's least width from an approximate map
#'
#' Simulates photons from an approximate background, fits them with the paper's background mixture
#' alone, by its Gibbs sampler, and returns a percentile of the widths of the components (Sottosanti
#' et al. 2021, section 2.5). The result is meant for `min_width` in [mixture_prior()] or
#' [paper_prior()].
#'
#' A width is a component's standard deviation along one axis, within the window's range. Each
#' component counts by its photons, so `percentile = 20` says that a fifth of the background lies
#' in narrower components. The result is at most 15% of the window's side, because few splines are
#' wider than that.
#'
#' @param background The path of a FITS image or cube of expected counts in each pixel, whose planes
#'   are added; or a function, matrix or data frame, as in [simulate_sky()].
#' @param window The events that you will fit, which give the window, the frame and the number of
#'   photons; or a window. `NULL` takes the whole of a FITS map.
#' @param photons How many photons to simulate. By default as many as the events have, or else as
#'   the map expects. More photons reveal finer structure.
#' @param percentile From 0 to 100.
#' @param alpha_background The concentration of the background's Dirichlet process.
#' @param iter Iterations for each chain, of which the first half is warm-up.
#' @inheritParams fit_sources
#' @return The widths `c(x = , y = )`, in the unit of the positions.
#' @export
#' @examples
#' ridge <- function(x, y) 5 + 100 * exp(-y^2 / (2 * 0.4^2))
#' widths <- tune_smoothness(ridge, window_box(c(-5, 5), c(-5, 5)), iter = 200, seed = 1)
#' widths
#' mixture_prior(min_width = widths)
tune_smoothness <- function(background, window = NULL, photons = NULL, percentile = 20,
                            edges = c("open", "closed"), alpha_background = 2, chains = 4,
                            iter = 600, cores = getOption("mc.cores", 2), seed = NULL,
                            progress = interactive()) {
  call <- environment()
  photons <- check_number(photons, min = min_tuning_photons, null = TRUE)
  percentile <- check_number(percentile, min = 0, max = 100)
  prior <- paper_prior(min_width = 0)
  prior$alpha_background <- check_number(alpha_background, above = 0, max = max_concentration)
  iter <- check_count(iter, min = 2)
  settings <- c(
    model_settings(NULL, "spatial", edges, FALSE, "gibbs"),
    chain_settings("gibbs", chains, iter, NULL, NULL, seed)
  )
  running <- check_running(cores, NULL, progress)
  events <- with_seed(settings$seed, simulate_from_map(background, window, photons, call))
  fit <- fit_background(events, prior, settings, running, call)

  patches <- fit$draws$background
  bounds <- apply(fit$field$core$window, 2, range) * fit$field$unit
  widths <- vapply(c(x = 1, y = 2), function(axis) {
    knots <- as.matrix(patches[knot_names[5 * (axis - 1) + 1:5]])
    weighted_percentile(visible_widths(knots, bounds[, axis]), patches$photons, percentile)
  }, numeric(1))
  pmin(widths, 0.15 * (bounds[2, ] - bounds[1, ]))
}

min_tuning_photons <- 100

simulate_from_map <- function(background, window, photons, call) {
  frame <- NULL
  if (inherits(window, "photonmix_events")) {
    events <- check_events(window, arg = "window", call = call)
    photons <- photons %||% nrow(events)
    frame <- attr(events, "frame")
    window <- attr(events, "window")
  }
  image <- if (rlang::is_string(background)) read_background_image(background, call)
  window <- window %||% image$window %||%
    abort("{.arg window} is needed: pass the events that you will fit, or a window.", call = call)
  check_window(window, call = call)
  frame <- frame %||% window$frame %||% image$frame
  field <- simulation_field(window, frame, NULL, NULL, NULL, call)
  if (!is.null(image)) background <- image_density(image, field, call)
  drawn <- simulate_background(background, photons, 2, field, call)
  if (NROW(drawn) < min_tuning_photons / 2) {
    abort(c(
      "The simulation has only {NROW(drawn)} photon{?s}, too few to show the background's shape.",
      i = "Set {.arg photons} to the number that you will fit."
    ), call = call)
  }
  as_events(drawn[c("x", "y")], frame = field$frame, window = field$window)
}

# A source concentration of 0 leaves the sources out of the core's model, so the PSF plays no part.
fit_background <- function(events, prior, settings, running, call) {
  resolution <- window_radius(attr(events, "window")) / 200
  prior$alpha_source <- 0
  fit <- new_fit(events, list(psf = psf_gaussian(resolution)), prior, settings, call)
  progress <- progress_reporter(settings, running$progress)
  run <- new_run(fit)
  with_core_errors(call = call, {
    advance <- chain_runner(fit, core_model(fit$field$core), running$cores)
    while (run$fit$settings$iter < settings$last) {
      run <- run_stretch(run, advance, settings$last, progress)
    }
  })
  gather_pieces(run)$fit
}

# The standard deviation of the part of each row's spline that lies inside `limits`.
visible_widths <- function(knots, limits) {
  variance <- function(row) core_spline(row, numeric(), limits[1], limits[2])$variance_within
  sqrt(apply(knots, 1, variance))
}

weighted_percentile <- function(values, weights, percentile) {
  ranked <- order(values)
  values[ranked][which.max(100 * cumsum(as.numeric(weights[ranked])) >= percentile * sum(weights))]
}

# A FITS image or cube of expected counts, as a background to simulate from.

read_background_image <- function(path, call) {
  input <- list(path = path, call = call)
  wanted <- function(hdu) is_image(hdu) && is_sky_image(hdu$header)
  image <- walk_fits(path, wanted, load_image, call)$value %||%
    abort_file(input, "it has no image with sky coordinates")
  header <- attr(image, "header")
  size <- dim(image)[1:2]
  counts <- matrix(rowSums(matrix(image, prod(size)), na.rm = TRUE), size[1])
  if (!all(is.finite(counts) & counts >= 0)) {
    abort_file(input, "its image has negative or infinite values")
  }
  list(
    counts = counts, header = header, frame = read_wcs(header)$frame,
    window = pixels_window(header, array(TRUE, size))
  )
}

# A function(x, y) that gives photons per square degree.
image_density <- function(image, field, call) {
  if (field$frame == "plane") {
    abort("A FITS map is on the sky, but {.arg window} is in the plane.", call = call)
  }
  density <- image$counts / image_pixel_areas(image)
  density[!is.finite(density)] <- 0
  function(x, y) {
    pixel <- wcs_to_pixel(image$header, x, y, field$frame)
    share <- cbind((pixel$i - 0.5) / nrow(density), (pixel$j - 0.5) / ncol(density))
    # A window's rim may overhang the map a little, as a cone does that was cut to fit it.
    if (!isTRUE(all(abs(share - 0.5) <= 0.52))) {
      abort("The map in {.arg background} does not cover {.arg window}.", call = call)
    }
    density[cbind(cell_number(share[, 1], nrow(density)), cell_number(share[, 2], ncol(density)))]
  }
}

# In square degrees, from the two vectors across each pixel.
image_pixel_areas <- function(image) {
  corner <- function(right, up) {
    at <- wcs_to_sky(image$header, row(image$counts) + right, col(image$counts) + up)
    unit_vectors(at$x, at$y)
  }
  across <- corner(0.5, 0) - corner(-0.5, 0)
  along <- corner(0, 0.5) - corner(0, -0.5)
  sqrt(rowSums(across^2) * rowSums(along^2) - rowSums(across * along)^2) / degree^2
}
