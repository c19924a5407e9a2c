test_that("frames convert as astropy converts them", {
  centre <- convert_frame(0, 0, "galactic", "icrs")
  expect_lt(separation(centre$x, centre$y, 266.40498829, -28.93617776, "icrs"), 2e-5)
  pole <- convert_frame(0, 90, "icrs", "galactic")
  expect_equal(unlist(pole), c(x = 122.93192, y = 27.12825))
  expect_equal(convert_frame(-10, 0, "icrs", "icrs")$x, 350)
  expect_photonmix_error(convert_frame(0, 0, "plane", "icrs"), "cannot be converted")
})

test_that("separations are precise from tiny angles to the antipode", {
  expect_equal(separation(359.5, 0, 0.5, 0, "icrs"), 1)
  expect_equal(separation(0, 89, 180, 89, "icrs"), 2)
  expect_equal(separation(0, 0, 0, 1e-9, "icrs") * 1e9, 1)
  expect_equal(separation(10, 20, 190, -20, "icrs"), 180, tolerance = 1e-14)
  expect_equal(separation(0, 0, 3, 4, "plane"), 5)
})

test_that("the local projection keeps areas and directions, and inverts, at the poles too", {
  for (latitude in c(0, 60, 90, -90)) {
    projection <- local_projection(359, latitude, "icrs")
    sky <- unproject(projection, c(0, 3, -50), c(0, -4, 70))
    expect_equal(project(projection, sky$x, sky$y), list(u = c(0, 3, -50), v = c(0, -4, 70)))
  }
  projection <- local_projection(0, 40, "icrs")
  expect_equal(project(projection, 1e-4, 40)$u * 1e4, cospi(40 / 180))
  expect_equal(project(projection, 0, 40.0001)$v * 1e4, 1)
  box <- window_box(c(20, 50), c(-10, 30), "icrs")
  ring <- do.call(project, c(list(projection), window_outline(box, n = 4000)))
  expect_equal(ring_area(ring$u, ring$v), 30 * (0.5 + sinpi(1 / 18)) * 180 / pi, tolerance = 1e-6)
})
