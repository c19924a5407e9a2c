beam <- 0.08
box <- window_box(c(-3, 3), c(-3, 3))

test_that("a point's limit is where a Gaussian image's width is ruled out", {
  events <- simulate_sky(data.frame(x = 0, y = 0, counts = 120), 20, box, psf_gaussian(beam),
    seed = 3
  )
  fit <- fit_sources(events, chains = 2, seed = 1)
  own <- events[events$origin == 1, ]
  squares <- sum((own$x - mean(own$x))^2 + (own$y - mean(own$y))^2)
  likelihood <- function(size) -nrow(own) * log(beam^2 + size^2) - squares / 2 / (beam^2 + size^2)
  best <- stats::optimize(likelihood, c(beam / 3, beam), maximum = TRUE)
  for (level in c(0.95, 0.99)) {
    lost <- function(size) best$objective - likelihood(size) - stats::qnorm(level)^2 / 2
    found <- catalogue(fit, level = level)[1, ]
    expect_within(found$extent_upper, stats::uniroot(lost, c(best$maximum, 1))$root, 0.06)
  }
  expect_equal(c(found$extent, found$extent_lower), c(0, 0))
  expect_lt(found$p_extended, 0.05)
})

test_that("an extended source is sure to be so, and its interval holds its size", {
  source <- data.frame(x = 0, y = 0, counts = 400, extent = 0.15)
  events <- simulate_sky(source, 2000, box, psf_gaussian(beam), seed = 1)
  found <- catalogue(fit_sources(events, chains = 2, seed = 1))[1, ]
  expect_gt(found$p_extended, 0.999)
  size <- with(events[events$origin == 1, ], sqrt((var(x) + var(y)) / 2 - beam^2))
  expect_true(found$extent_lower < size && found$extent_upper > size)
  points <- catalogue(allow_unconverged(fit_sources(events, extended = FALSE, iter = 40, seed = 1)))
  expect_equal(unique(points$p_extended), 0)
})

test_that("a large disc and a large ring are one entry each", {
  for (inner in c(0, 0.7)) {
    rate <- function(x, y) 1 + 2.5 * (x^2 + y^2 < 1.2^2 & x^2 + y^2 >= inner^2)
    events <- simulate_sky(NULL, rate, box, psf_gaussian(beam), background_counts = 5000, seed = 1)
    found <- catalogue(fit_sources(events, chains = 2, seed = 1), 0.9)
    expect_equal(found$extended, TRUE)
    expect_lt(sqrt(found$x^2 + found$y^2), 0.15)
  }
})
