test_that("a displacement has the asked length, also at the poles", {
  bearing <- seq(0, 6, by = 0.5)
  for (frame in c("icrs", "plane")) {
    for (y in c(-90, -30, 0, 89.9, 90)) {
      to <- displace(359, y, 2.5, bearing, frame)
      expect_equal(separation(359, y, to$x, to$y, frame), rep(2.5, length(bearing)))
    }
  }
  expect_equal(displace(359, 0, 2, c(0, pi / 2), "icrs"), list(x = c(359, 1), y = c(2, 0)))
})
