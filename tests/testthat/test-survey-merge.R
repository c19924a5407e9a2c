# Two cells of the plane that meet at x = 0. Each argument is one tile's entries.
merge_two <- function(left, right) {
  plan <- list(
    tiles = data.frame(tile = 1:2, x_min = c(-5, 0), x_max = c(0, 5), y_min = -5, y_max = 5),
    tiling = list(overlap = 1), psf_core = 0.1
  )
  result <- function(x, side) {
    entries <- data.frame(x, y = 0, probability = 1, counts = 9, r95 = 0.05, extent = 0)
    list(entries = cbind(entries, depth = side * x))
  }
  results <- list(result(c(-4, left), -1), result(c(4, right), 1))
  merged <- merge_tiles(results, plan, list(frame = "plane"), "plane")
  sort(merged$x[abs(merged$x) < 4])
}

test_that("a source on a border appears once, whether both tiles claim it or neither", {
  expect_equal(merge_two(-0.002, 0.001), -0.002)
  expect_equal(merge_two(0.002, -0.001), -0.001)
})

test_that("the tile whose cell holds a source speaks for it", {
  expect_equal(merge_two(0.51, 0.5), 0.5)
  expect_equal(merge_two(0.5, NULL), numeric())
  expect_equal(merge_two(NULL, 0.5), 0.5)
})

test_that("neighbours stay two, even within each other's errors", {
  expect_equal(merge_two(c(-0.03, 0.031), c(-0.031, 0.03)), c(-0.03, 0.03))
  expect_equal(merge_two(-0.2, 0.2), c(-0.2, 0.2))
})
