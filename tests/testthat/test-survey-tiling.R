scattered_events <- function(window, n = 4000, frame = window$frame) {
  withr::local_seed(1)
  x <- c(stats::runif(n, 0, 360), 0, 0, 0)
  y <- c(asin(stats::runif(n, -1, 1)) * 180 / pi, 90, -90, 0)
  as_events(data.frame(x, y), frame = frame, window = window)
}

lay_tiles <- function(events, size = 40, photons = 1e6, overlap = 1, shift = 0) {
  tiling <- list(size = size, photons = photons, overlap = overlap, shift = shift)
  plan_tiles(attr(events, "window"), index_photons(events), tiling)
}

expect_sound_tiling <- function(events, ..., overlap = 1) {
  tiles <- lay_tiles(events, ..., overlap = overlap)
  window <- attr(events, "window")
  frame <- attr(events, "frame")
  index <- index_photons(events)
  depth <- vapply(tiles$tile, function(tile) {
    cell <- cell_window(tile_cell(tiles, tile), window$frame)
    window_edge_distance(cell, events$x, events$y, frame)
  }, events$x)
  expect_true(all(rowSums(depth >= 0) >= 1), label = "every photon has a cell")
  expect_true(all(rowSums(depth > 1e-6) <= 1), label = "no two cells overlap")
  sound <- vapply(tiles$tile, function(tile) {
    area <- tile_window(tile_cell(tiles, tile), window, overlap)
    inside <- which(window_contains(area, events$x, events$y, frame))
    needed <- which(depth[, tile] > -overlap)
    identical(photons_in(index, area), inside) && all(needed %in% inside) &&
      (frame == "plane" || window_radius(area) <= max_field_radius)
  }, NA)
  expect_true(all(sound), label = "every tile holds its cell and rim, and suits one fit")
  invisible(tiles)
}

whole_sky <- window_circle(0, 0, 180, "galactic")

test_that("cells cover the whole sky once, at the poles and across longitude 0", {
  for (shift in c(0, 0.4)) {
    tiles <- expect_sound_tiling(scattered_events(whole_sky), shift = shift)
    heights <- sinpi(tiles$y_max / 180) - sinpi(tiles$y_min / 180)
    expect_equal(sum((tiles$x_max - tiles$x_min) * heights) * pi / 180, 4 * pi)
  }
})

test_that("tiles follow windows of any shape and frame", {
  expect_sound_tiling(scattered_events(window_circle(0, 70, 35, "icrs"), frame = "galactic"))
  expect_sound_tiling(scattered_events(window_box(c(300, 50), c(-90, -40), "galactic")))
  expect_sound_tiling(scattered_events(window_box(c(0, 360), c(-5, 5), "galactic")), shift = 0.5)
  horseshoe <- window_polygon(
    c(0, 60, 60, 35, 35, 25, 25, 0), c(0, 0, 50, 50, 10, 10, 50, 50), "plane"
  )
  expect_sound_tiling(scattered_events(horseshoe))
})

test_that("cells are smaller where photons are dense, down to a least size", {
  withr::local_seed(2)
  crowd <- data.frame(x = stats::runif(2000, 0, 360), y = 90 - abs(stats::rnorm(2000, sd = 8)))
  events <- as_events(crowd, frame = "icrs", window = window_circle(0, 90, 45, "icrs"))
  tiles <- expect_sound_tiling(events, photons = 400, overlap = 0.1)
  expect_lt(max(tiles$photons), 440)
  expect_lt(tiles$area[tiles$y_max == 90], max(tiles$area) / 10)
  wide_rims <- lay_tiles(events, size = 20, photons = 400, overlap = 4.5)
  expect_gt(max(wide_rims$photons), 1000)
})

test_that("a small field is one tile: the window itself", {
  events <- border_events()
  tiles <- lay_tiles(events)
  expect_equal(tiles$photons, nrow(events))
  window <- attr(events, "window")
  expect_identical(tile_window(tile_cell(tiles, 1), window, 1), window)
})
