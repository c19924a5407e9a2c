# Extended sources, from the photons to the catalogue. The PSF's sigma is 0.05 degrees.

fitted_shapes <- function(sources, frame = "plane", chains = 2, iter = 240) {
  events <- simulate_sky(sources,
    background = 2000, window = window_box(c(-3, 3), c(-3, 3), frame), psf = psf_gaussian(0.05),
    seed = 1
  )
  found <- catalogue(short_fit(events, iter = iter, chains = chains), 0.9)
  # Far from the sources the background has chance clumps of its own.
  near <- outer(longitude_near(found$x, 0), sources$x, "-")^2 + outer(found$y, sources$y, "-")^2
  found[apply(near, 1, min) < 1.2^2, ]
}

test_that("a tilted nebula is one entry with its sigmas and angle, in any frame", {
  skip_on_cran()
  nebula <- data.frame(
    x = 1, y = 0.5, counts = 600, index = 2, extent_major = 0.2, extent_minor = 0.1,
    extent_angle = 60
  )
  for (frame in c("plane", "icrs", "galactic")) {
    found <- fitted_shapes(nebula, frame)
    expect_equal(found$extended, TRUE)
    expect_equal(found$extent_major / 0.2, 1, tolerance = 0.15)
    expect_equal(found$extent_minor / 0.1, 1, tolerance = 0.15)
    expect_lt(abs(found$extent_angle - 60), 8)
    expect_equal(found$counts, 600, tolerance = 0.15)
  }
})

test_that("a nebula of twice the PSF's size is neither a wide point nor several", {
  skip_on_cran()
  sources <- data.frame(
    x = c(-1.5, 1.5, -1.5, 1.5), y = c(-1.5, -1.5, 1.5, 1.5), counts = 300, index = 2,
    extent = c(0.09, 0.09, 0.09, 0)
  )
  # One of them is a wide point in about 5% of the posterior, in spells of up to 100 iterations.
  found <- fitted_shapes(sources, chains = 8, iter = 1000)
  expect_equal(nrow(found), 4)
  expect_equal(found$extended, !(found$x > 0 & found$y > 0))
  expect_lt(max(abs(found$extent[found$extended] - 0.09)), 0.025)
})

test_that("a point source inside a nebula stays a point", {
  skip_on_cran()
  sources <- data.frame(x = c(0, 0.15), y = 0, counts = c(600, 200), index = 2, extent = c(0.2, 0))
  found <- fitted_shapes(sources)
  expect_equal(sort(found$extended), c(FALSE, TRUE))
  point <- found[!found$extended, ]
  expect_lt(abs(point$x - 0.15), 0.03)
  expect_equal(point$counts, 200, tolerance = 0.3)
})

test_that("a filament is not a row of points", {
  skip_on_cran()
  found <- fitted_shapes(data.frame(
    x = 0, y = 0, counts = 600, index = 2, extent_major = 0.5, extent_minor = 0.04,
    extent_angle = 45
  ))
  expect_equal(found$extended, TRUE)
  expect_gt(found$extent_major / found$extent_minor, 5)
})
