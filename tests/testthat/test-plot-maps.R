axis_labels <- function(plot, axis) {
  axis <- ggplot2::ggplot_build(plot)$layout$panel_params[[1]][[axis]]
  shown <- !is.na(axis$break_positions())
  axis$get_labels()[shown][order(axis$break_positions()[shown])]
}

even_events <- function(window, n = 4000) {
  simulate_sky(data.frame(x = numeric(), y = numeric(), counts = numeric()), n, window,
    psf = psf_gaussian(0.1), energy = NULL, seed = 1
  )
}

test_that("longitude grows leftwards and is labelled through 0", {
  plot <- plot_counts(small_fit())
  expect_equal(axis_labels(plot, "x"), c("2", "1", "0", "359", "358"))
  expect_equal(sum(plot$data$counts), nrow(small_fit()$events))
})

test_that("in either frame, the brightest pixel and the first mark are at the source", {
  for (frame in c("galactic", "icrs")) {
    plot <- plot_counts(small_fit(), sources = catalogue(small_fit())[1, ], frame = frame)
    truth <- convert_frame(359.2, 0.5, "galactic", frame)
    brightest <- plot$data[which.max(plot$data$value), ]
    expect_lt(separation(brightest$x, brightest$y, truth$x, truth$y, frame), 0.05)
    mark <- drawn_marks(plot)
    expect_lt(separation(-mark$x, mark$y, truth$x, truth$y, frame), 0.03)
    expect_match(plot$labels$x, axis_titles(frame)[1])
    residuals <- plot_residuals(small_fit(), frame = frame)$data
    expect_equal(sum(residuals$expected), nrow(small_fit()$events), tolerance = 0.02)
    expect_lt(max(abs(residuals$residual)), 4)
  }
})

test_that("the colour bar reads the photons' density, up to the edge and at high latitude", {
  window <- window_circle(20, 55, 6, "icrs")
  events <- even_events(window, 40000)
  plot <- plot_counts(events, smooth = 1.5)
  bar <- plot$scales$get_scales("fill")
  density <- stats::splinefun(bar$breaks, as.numeric(gsub(",", "", bar$labels)))(plot$data$value)
  expect_equal(range(density), rep(nrow(events) / window_area(window), 2), tolerance = 0.06)
  expect_equal(plot_counts(events, pixel = 1)$scales$get_scales("fill")$name, "Photons per pixel")
})

test_that("a layer in longitude and latitude lands in place across 0 and at a pole", {
  windows <- list(
    window_box(c(350, 10), c(-5, 5), "galactic"), window_box(c(345, 3), c(20, 25), "icrs"),
    window_circle(40, 88, 6, "icrs"), window_circle(0, -90, 10, "galactic"),
    window_circle(1, 70, 10, "icrs"), window_circle(0, 0, 180, "galactic")
  )
  for (window in windows) {
    events <- even_events(window, 300)
    points <- as.data.frame(events)[1:40, c("x", "y")]
    plot <- plot_counts(events, sources = points, pixel = 2)
    expect_draws(plot)
    expect_equal(sum(plot$data$counts), nrow(events))
    expect_lands_on_marks(plot, points)
    expect_lands_on_marks(plot, transform(points, x = x - 360))
    # The map's own flat coordinates.
    expect_lands_on_marks(plot, transform(drawn_marks(plot), x = -x))
  }
})

test_that("at a pole east is to the left, and the ticks are where their lines meet the edge", {
  events <- even_events(window_circle(0, 90, 10, "icrs"), 300)
  plot <- plot_counts(events, sources = data.frame(ra = c(0, 90), dec = 88))
  expect_equal(drawn_marks(plot), data.frame(x = c(0, -2), y = c(-2, 0)), tolerance = 1e-3)
  expect_equal(axis_labels(plot, "x"), c("30", "0", "330"))
  half <- max(field_view(events)$outline$x)
  ticks <- plot$scales$get_scales("x")$breaks
  expect_equal(sort(ticks), c(-1, 0, 1) * half * tanpi(1 / 6), tolerance = 1e-4)
  withr::local_seed(1)
  fit <- handmade_fit(source_draws(1:1000, 2, 0, 0.01, 50), frame = "icrs", centre = c(0, 90))
  expect_draws(plot_regions(fit))
})

test_that("a zoom shows the photons about a source, however it is named", {
  fit <- small_fit()
  source <- catalogue(fit)[2, ]
  near <- with(fit$events, abs(longitude_near(x, 0) - source$x) < 0.5 & abs(y - source$y) < 0.5)
  for (zoom in list(2, source$name, source[c("ra", "dec")])) {
    plot <- plot_counts(fit, zoom = zoom, width = 1, pixel = 0.05)
    expect_equal(sum(plot$data$counts), sum(near), tolerance = 0.01)
    expect_equal(nrow(drawn_marks(plot)), 1)
  }
  box <- plot_counts(fit, zoom = window_box(c(1, 3), c(0, 1)), pixel = 0.1)
  expect_equal(sum(box$data$counts), with(fit$events, sum(x > 1 & x < 3 & y > 0 & y < 1)))
  for (map in list(plot_background, plot_residuals)) expect_draws(map(fit, zoom = 1))
})

test_that("an overlaid catalogue's ellipses point along their position angle in either frame", {
  known <- data.frame(ra = 266.4, dec = -28.9, semi_major = 0.6, semi_minor = 0.2)
  known$position_angle <- 90
  path <- local_written(known, ".ecsv")
  for (frame in c("galactic", "icrs")) {
    plot <- plot_counts(small_fit()$events, reference = path, frame = frame)
    ring <- layer_with(plot, "GeomPath")
    ring <- convert_frame(-ring$x, ring$y, frame, "icrs")
    sides <- c(diff(range(ring$x)) * cospi(28.9 / 180), diff(range(ring$y)))
    expect_equal(sides, c(1.2, 0.4), tolerance = 0.01)
  }
})

test_that("a source's outline is the ellipse of its photons, and a zoom holds it", {
  source <- data.frame(
    x = 0.2, y = 10, counts = 4000, extent_major = 0.6, extent_minor = 0.2, extent_angle = 70
  )
  for (frames in list(c("plane", "plane"), c("galactic", "galactic"), c("galactic", "icrs"))) {
    window <- window_circle(0.2, 10, 4, frames[1])
    events <- simulate_sky(source, 0, window, psf_gaussian(0.01), energy = NULL, seed = 1)
    plot <- plot_counts(events, sources = source, frame = frames[2], zoom = 1)
    ring <- layer_with(plot, "GeomPath")
    if (frames[2] != "plane") ring$x <- -ring$x
    outline <- window_polygon(ring$x[-1], ring$y[-1], frames[2])
    inside <- window_contains(outline, events$x, events$y, frames[1])
    expect_within(mean(inside), pchisq(1, 2), 0.05)
    expect_gt(sum(plot$data$counts), 0.995 * nrow(events))
  }
})

test_that("the circle in the corner has the PSF's 68% radius", {
  ring <- layer_with(plot_counts(small_fit(), sources = FALSE), "GeomPath")
  expect_equal(diff(range(ring$y)) / 2, 0.1 * sqrt(qchisq(0.68, 2)), tolerance = 0.02)
})

test_that("a zoom on a bright source shows its error ellipse", {
  fit <- short_fit(small_field(data.frame(x = 0.5, y = 0, counts = 2000)))
  source <- catalogue(fit)[1, ]
  ring <- layer_with(plot_counts(fit, zoom = 1), "GeomPath")
  expect_within(diff(range(ring$y)) / 2 / source$r95, 1, 0.3)
})

test_that("the circle follows the PSF away from the axis", {
  folder <- system.file("extdata", "xray", package = "photonmix")
  events <- read_events(file.path(folder, "evt2.fits.gz"), energy = c("0.5 keV", "7 keV")) |>
    suppressMessages()
  axis <- instrument_of(events)$pointing + c(0, 0.1)
  attr(events, "instrument")$pointing <- axis
  fit <- allow_unconverged(fit_sources(events, chains = 2, iter = 20, seed = 1, cores = 1))
  places <- data.frame(x = axis[1], y = axis[2] - c(0.08, 0.12))
  drawn <- vapply(1:2, FUN.VALUE = 0, function(k) {
    plot <- plot_counts(fit, sources = FALSE, zoom = places[k, ], width = 0.02)
    diff(range(layer_with(plot, "GeomPath")$y)) / 2
  })
  stated <- vapply(c(0.08, 0.12), function(at) psf_quantile(fit$psf, 0.68, 1.5e-6, offset = at), 0)
  expect_gt(stated[2] / stated[1], 1.5)
  expect_within(drawn[2] / drawn[1] / (stated[2] / stated[1]), 1, 0.2)
})

test_that("a hard spectrum gets as many bands as were asked for", {
  fit <- list(events = data.frame(energy = seq(1, 16, 0.01)), field = list(energy_edges = 2^(0:4)))
  expect_equal(band_limits(4, fit, NULL)$bins, 1:5)
})

test_that("labels keep clear of each other, of the marks and of the edge", {
  withr::local_seed(1)
  marks <- data.frame(x = runif(300, 0, 100), y = runif(300, 0, 80), label = "a", height = 2)
  marks$width <- runif(300, 2, 6)
  placed <- place_labels(marks, 0.7, c(100, 80))
  expect_gt(nrow(placed), 200)
  apart <- function(a, b, room) abs(outer(a, b, "-")) >= room - 1e-9
  clear <- with(placed, apart(at_x, at_x, outer(width, width, "+") / 2) | apart(at_y, at_y, 2))
  expect_equal(sum(!clear), nrow(placed))
  expect_true(all(with(placed, apart(at_x, marks$x, width / 2) | apart(at_y, marks$y, 1))))
  expect_true(all(with(placed, abs(at_x - 50) + width / 2 <= 50 & abs(at_y - 40) <= 39)))
})

test_that("labels are drawn as plain text, from any column", {
  sources <- transform(catalogue(small_fit())[1:2, ], note = c("x^2 <b>", NA))
  path <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(path, compress = FALSE, useKerning = FALSE, {
    print(plot_counts(small_fit(), sources = sources, labels = "note"))
  })
  expect_gt(length(grepRaw("(x^2 <b>)", file_bytes(path), fixed = TRUE)), 0)
  expect_length(grepRaw("(NA)", file_bytes(path), fixed = TRUE), 0)
})

test_that("the residuals' colours grow lighter from end to end", {
  colours <- residual_scale()$palette(seq(0, 1, 0.05))
  lightness <- grDevices::convertColor(t(grDevices::col2rgb(colours)) / 255, "sRGB", "Lab")[, 1]
  expect_gt(min(diff(lightness)), 2)
})

test_that("each band has its own PSF and share of light, and shows its own excess", {
  radius <- seq(0.005, 2, by = 0.005)
  table <- expand.grid(radius = radius, energy = c(1, 3, 10, 30, 100, 400))
  sigma <- 0.25 / sqrt(pmin(table$energy, 30))
  table$density <- dnorm(table$radius, sd = sigma) / sigma
  sources <- data.frame(x = c(-0.8, 1), y = c(0.5, -1), counts = 2000, index = c(1.3, 3))
  events <- small_field(sources, background = 4000, psf = psf_table(table))
  fit <- short_fit(events, iter = 100)
  map <- plot_residuals(fit, pixel = 0.2, bands = c("1 GeV", "10 GeV", "1 TeV"))
  expect_draws(map)
  by_band <- function(map, column, summary) as.vector(tapply(map[[column]], map$band, summary))
  expect_equal(by_band(map$data, "observed", sum), tabulate(1 + (events$energy > 10)))
  expect_equal(by_band(map$data, "expected", sum), by_band(map$data, "observed", sum),
    tolerance = 0.02
  )
  expect_lt(max(abs(map$data$residual)), 4.5)

  # Some of the background's hard photons are put in one place, behind the fit's back.
  moved <- which(events$energy > 11 & events$origin == 0)[1:25]
  fit$events[moved, c("x", "y")] <- list(1.1, 1.1)
  map <- plot_residuals(fit, pixel = 0.2, bands = c(1, 10, Inf))$data
  expect_equal(by_band(map, "residual", max) > 6, c(FALSE, TRUE))
})

test_that("bad choices for a map are named", {
  fit <- small_fit()
  expect_photonmix_error(plot_counts(fit, frame = "plane"), "no map in the \"plane\" frame")
  expect_photonmix_error(plot_counts(fit, zoom = "Crab"), "not among the")
  expect_photonmix_error(plot_counts(fit, zoom = c(1, 2)), "`zoom` must be")
  expect_photonmix_error(plot_counts(fit, zoom = data.frame(l = 90, b = 0)), "outside the field")
  expect_photonmix_error(plot_counts(fit, width = 1), "`width` needs")
  expect_photonmix_error(plot_counts(fit, labels = "colour"), "no column")
  expect_photonmix_error(plot_counts(fit, smooth = -1), "`smooth`")
  expect_photonmix_error(plot_counts(fit, reference = "absent.fits"), "`reference` must be")
  expect_photonmix_error(plot_residuals(fit, bands = c(10, 1)), "rising order")
  expect_photonmix_error(plot_residuals(fit, bands = c(1e4, 1e5)), "covers none")
  expect_photonmix_error(plot_residuals(fit, bands = 40), "`bands` must be")
})
