knot_cases <- list(
  even = 0:4, uneven = c(-3, -2.9, 0.4, 5, 5.5), far = 1e4 + c(0, 0.1, 0.3, 0.7, 0.8),
  double = c(0, 1, 1, 2, 5), triple = c(0, 0, 0, 1, 3), quadruple = c(0, 2, 2, 2, 2)
)

# Integrates piece by piece, where the integrand is smooth.
spline_moment <- function(knots, power, about, limits = range(knots)) {
  ends <- unique(pmin(pmax(knots, limits[1]), limits[2]))
  integrand <- function(x) (x - about)^power * reference_spline(x, knots)
  sum(mapply(function(a, b) integrate(integrand, a, b)$value, head(ends, -1), ends[-1]))
}

test_that("the density equals splines::splineDesign(), tied knots included", {
  for (knots in knot_cases) {
    x <- knots[1] + diff(range(knots)) * seq(-0.1003, 1.1, by = 0.01)
    expect_equal(core_spline(knots, x, 0, 1)$density, reference_spline(x, knots), tolerance = 1e-10)
  }
})

test_that("the distribution function and moments equal numerical integrals", {
  for (knots in knot_cases) {
    x <- knots[1] + diff(range(knots)) * c(0.1, 0.45, 0.8, 1.2)
    spline <- core_spline(knots, c(knots[1] - 1, x), x[1], x[3])
    below <- vapply(x, function(end) spline_moment(knots, 0, 0, c(knots[1], end)), 0)
    expect_equal(spline$cdf, c(0, below))
    expect_equal(spline$mean, spline_moment(knots, 1, 0))
    expect_equal(spline$variance, spline_moment(knots, 2, spline$mean))
    expect_equal(spline$variance, reference_width(knots)^2)

    part <- vapply(0:2, function(power) spline_moment(knots, power, x[2], x[c(1, 3)]), 0)
    expect_equal(spline$variance_within, part[3] / part[1] - (part[2] / part[1])^2)
  }
})
