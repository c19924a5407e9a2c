knot_limits <- function(knots, k, x, range) {
  c(max(c(range[1], knots)[k], if (k == 5) x), min(c(knots, range[2])[k + 1], if (k == 1) x))
}

# The p value of independent draws of one knot against its density by quadrature.
knot_p_value <- function(knots, k, x, range, min_width, sampled_width = min_width,
                         sampled_range = range, n = 4000) {
  draws <- core_sample_knots(
    knots, k, sort(x), sampled_range[1], sampled_range[2], sampled_width, n, check_seed(NULL)
  )[, k]
  limits <- knot_limits(knots, k, x, range)
  reach <- pmin(pmax(extendrange(draws, f = 0.5), limits[1]), limits[2])
  edges <- seq(reach[1], reach[2], length.out = 401)
  log_density <- vapply(edges[-1] - diff(edges) / 2, function(value) {
    moved <- replace(knots, k, value)
    if (reference_width(moved) > min_width) reference_knots_log_density(moved, x, range) else -Inf
  }, 0)
  mass <- c(0, cumsum(exp(log_density - max(log_density))))
  suppressWarnings(ks.test(draws, approxfun(edges, mass / max(mass), rule = 2))$p.value)
}

test_that("the envelope is a true upper bound that touches the density", {
  withr::local_seed(1)
  for (case in 1:60) {
    knots <- draw_reference_knots(c(0, 10))
    n <- sample(c(0, 1, 1, 3, 200), 1)
    x <- sort(if (case %% 2) draw_from_spline(n, knots) else runif(n, knots[1], knots[5]))
    gaps <- vapply(1:5, function(k) {
      limits <- knot_limits(knots, k, x, c(0, 10))
      at <- c(knots[k], limits[1] + diff(limits) * c(1e-4, 1:14 / 15, 1 - 1e-4))
      moved <- lapply(at, function(value) replace(knots, k, value))
      exact <- vapply(moved, reference_knots_log_density, 0, x, c(0, 10))
      touching <- mapply(function(m, value) core_knot_bound(m, k, x, 0, 10, value), moved, at)
      exact <- exact - exact[1] + touching[1]
      c(max(abs(touching - exact)), max(exact - core_knot_bound(knots, k, x, 0, 10, at)))
    }, numeric(2))
    expect_lt(max(gaps), 1e-7)
  }
})

test_that("each knot is drawn from its conditional density, for few photons and many", {
  withr::local_seed(2)
  knots <- c(1, 2.5, 4, 7, 9)
  for (n in c(0, 1, 10, 1000)) {
    x <- draw_from_spline(n, knots)
    p <- vapply(1:5, function(k) knot_p_value(knots, k, x, c(0, 10), 0), 0)
    expect_gt(min(p), 1e-3)
  }
})

test_that("the width constraint cuts the conditional densities, even in two", {
  withr::local_seed(3)
  knots <- c(1, 2, 2.5, 8, 9)
  x <- draw_from_spline(5, knots)
  p <- vapply(1:5, function(k) knot_p_value(knots, k, x, c(0, 10), 1.33), 0)
  expect_gt(min(p), 1e-3)
  middle <- core_sample_knots(knots, 3, sort(x), 0, 10, 1.33, 1000, 1)[, 3]
  gap <- sqrt((30 * 1.33^2 - 50) * 5 / 4)
  expect_setequal(findInterval(middle, 5 + c(-gap, gap)), c(0, 2))
})

test_that("the quadrature test notices a wrong width or base measure", {
  withr::local_seed(4)
  knots <- c(1, 2, 2.5, 8, 9)
  x <- draw_from_spline(5, knots)
  expect_lt(knot_p_value(knots, 3, x, c(0, 10), 1.33, sampled_width = 1.31), 1e-6)
  expect_lt(knot_p_value(knots, 3, x, c(0, 10), 0, sampled_range = c(-1e3, 1e3), n = 2e4), 1e-6)
})

test_that("with no data, sample_knots() draws from the base measure", {
  withr::local_seed(5)
  draws <- sample_knots(numeric(), c(-2, 3), min_width = 0.5, iter = 30000)[seq(15, 30000, 15), ]
  exact <- replicate(4000, draw_reference_knots(c(-2, 3), 0.5))
  expect_gt(min(vapply(1:5, function(k) ks.test(draws[[k]], exact[k, ])$p.value, 0)), 1e-3)
  expect_gt(min(draws$sd), 0.5)
})

test_that("sample_knots() recovers a spline from many points, and repeats with its seed", {
  withr::local_seed(6)
  knots <- c(1, 2.5, 4, 7, 9)
  x <- draw_from_spline(10000, knots)
  draws <- sample_knots(x, c(0, 10), iter = 150, seed = 1)
  expect_named(draws, c(paste0("x", 1:5), "mean", "sd"))
  expect_equal(mean(draws$mean[-(1:50)]), mean(knots), tolerance = 0.01)
  expect_equal(mean(draws$sd[-(1:50)]), reference_width(knots), tolerance = 0.02)
  expect_identical(sample_knots(x, c(0, 10), iter = 5, seed = 1), draws[1:5, ])
})

test_that("ties, extreme units and a width near its limit give valid knots", {
  cases <- list(
    list(x = rep(5, 500), range = c(0, 10), min_width = 1e-300),
    list(x = rep(c(2, 3), 200), range = c(0, 10), min_width = 0),
    list(x = c(1e-12, 10 - 1e-12), range = c(0, 10), min_width = 0),
    list(x = 1:9, range = c(0, 10), min_width = 1.9999),
    list(x = 1:9 * 1e-30, range = c(0, 1e-29), min_width = 0),
    list(x = 1e9 + 1:9, range = 1e9 + c(0, 10), min_width = 1)
  )
  for (case in cases) {
    draws <- do.call(sample_knots, c(case, iter = 200, seed = 1))
    expect_true(all(diff(t(cbind(case$range[1], draws[1:5], case$range[2]))) >= 0))
    expect_true(all(draws$x1 < min(case$x) & draws$x5 > max(case$x)))
    expect_gte(min(draws$sd), case$min_width * (1 - 1e-6))
    expect_gt(length(unique(draws$x3)), 100)
  }
})

test_that("sample_knots() names what is wrong with its input", {
  refuses <- function(pattern, ...) expect_photonmix_error(sample_knots(...), pattern)
  refuses("`x`", c(1, NA), c(0, 10))
  refuses("`range`", 1, c(10, 0))
  refuses("2 values on or beyond", c(0, 5, 11), c(0, 10))
  refuses("reaches 2", 5, c(0, 10), min_width = 2)
  refuses("shrink to a point", c(5, 5), c(0, 10))
  refuses("`iter`", 5, c(0, 10), iter = 0)
})
