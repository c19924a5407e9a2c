inferred <- function(x, y, frame) {
  window <- infer_coverage(x, y, frame)$window
  expect_true(all(window_contains(window, x, y, frame)))
  window
}

test_that("a box is recovered exactly, in whichever frame it was cut", {
  withr::local_seed(1)
  l <- runif(5000, -10, 10) %% 360
  b <- asin(runif(5000, -1, 1) * sinpi(5 / 180)) / degree
  box <- window_box(c(-10, 10), c(-5, 5), "galactic")
  expect_equal(inferred(l, b, "galactic"), box)
  equatorial <- convert_frame(l, b, "galactic", "icrs")
  expect_equal(inferred(equatorial$x, equatorial$y, "icrs"), box)
})

test_that("a bright source on a sparse background does not change the shape", {
  withr::local_seed(2)
  window <- inferred(
    c(runif(300), rnorm(1e4, 0.3, 0.02)), c(runif(300), rnorm(1e4, 0.6, 0.02)), "plane"
  )
  expect_s3_class(window, "photonmix_window_box")
  expect_equal(window_area(window), 1, tolerance = 0.05)
})

test_that("cones are recovered anywhere, up to the whole sky", {
  withr::local_seed(3)
  for (cone in list(c(0, 10, 3), c(120, 87, 8), c(200, -30, 70), c(0, 90, 90), c(0, 0, 180))) {
    at <- cone_positions(4000, cone[1], cone[2], cone[3])
    truth <- window_circle(cone[1], cone[2], cone[3], "icrs")
    expect_equal(window_area(inferred(at$x, at$y, "icrs")), window_area(truth), tolerance = 0.01)
  }
})

test_that("a tilted strip and a triangle become polygons of the right area", {
  withr::local_seed(4)
  strip <- cbind(runif(3000, 0, 8), runif(3000)) %*% rotation_matrix(0.7)
  window <- inferred(strip[, 1], strip[, 2], "plane")
  expect_length(window$x, 4)
  expect_equal(window_area(window), 8, tolerance = 0.01)
  x <- runif(6000)
  y <- runif(6000)
  expect_equal(window_area(inferred(x[x > y], y[x > y], "plane")), 0.5, tolerance = 0.02)
})

test_that("a gap between detectors is reported", {
  withr::local_seed(5)
  photons <- data.frame(x = runif(4000) + c(0, 2), y = runif(4000))
  expect_warning(suppressMessages(as_events(photons, "plane")), "has no photons")
})
