every <- 1:1000
gaussian_r95 <- sqrt(-2 * log(0.05))

test_that("each entry follows its own posterior among stray clusters, in any unit", {
  for (unit in c(1, 1e-4, 300)) {
    withr::local_seed(1)
    sources <- catalogue(handmade_fit(
      source_draws(every, 1, 1, sd = 0.004, photons = 900),
      source_draws(sample(every, 900), -2, 0, sd = 0.05, photons = 15),
      source_draws(sample(every, 600), 2, -3, sd = 0.2, photons = 12),
      stray_draws(1000, 30),
      unit = unit
    ), min_probability = 0.1)
    expect_equal(nrow(sources), 3)
    expect_lt(max(abs(sources$probability - c(1, 0.9, 0.6))), 0.04)
    expect_lt(max(abs(sources$x / unit - c(1, -2, 2))), 0.02)
    expect_lt(max(abs(sources$r95 / unit / gaussian_r95 / c(0.004, 0.05, 0.2) - 1)), 0.12)
    expect_lt(max(abs(sources$counts / c(900, 15, 12) - 1)), 0.05)
  }
})

test_that("heavy tails stay with their entry", {
  withr::local_seed(2)
  draws <- source_draws(every, 0, 0, sd = 0.05 / sqrt(rchisq(1000, 3) / 3), photons = 12)
  sources <- catalogue(handmade_fit(draws, stray_draws(1000, 30)), min_probability = 0.05)
  expect_equal(nrow(sources), 1)
  expect_gt(sources$probability, 0.98)
  expect_equal(sources$r95, unname(quantile(sqrt(draws$u^2 + draws$v^2), 0.95)), tolerance = 0.15)
})

test_that("clusters of under 3 photons are neither evidence nor companions", {
  withr::local_seed(3)
  dust <- function(u) transform(source_draws(every, u, 0, 0.02, 3), photons = 2L)
  fit <- handmade_fit(source_draws(1:700, 0, 0, 0.02, 30), dust(0), dust(3))
  sources <- catalogue(fit, min_probability = 0)
  expect_equal(sources$probability, 0.7)
  expect_equal(sources$p_multiple, 0)
})

test_that("strays alone make no entry, even when crowded along a ridge", {
  withr::local_seed(4)
  ridge <- transform(stray_draws(1000, 20), v = v / 10)
  sources <- catalogue(handmade_fit(stray_draws(1000, 60), ridge), min_probability = 0.3)
  expect_equal(nrow(sources), 0)
})

test_that("a pair one core apart stays two entries, each with its own errors", {
  withr::local_seed(5)
  sources <- catalogue(handmade_fit(
    source_draws(every, 0, 0, 0.02, 150), source_draws(every, 0.1, 0, 0.025, 120),
    stray_draws(1000, 30)
  ), min_probability = 0.1)
  expect_equal(sources$probability, c(1, 1))
  expect_lt(max(abs(sources$x - c(0, 0.1))), 0.004)
  expect_lt(max(abs(sources$r95 / gaussian_r95 / c(0.02, 0.025) - 1)), 0.1)
})

test_that("a source that is sometimes split is one entry with all its light", {
  withr::local_seed(6)
  sources <- catalogue(handmade_fit(
    source_draws(1:700, 0, 0, 0.01, 200),
    source_draws(701:1000, -0.05, 0, 0.01, 100), source_draws(701:1000, 0.05, 0, 0.01, 100)
  ), min_probability = 0)
  expect_equal(sources$probability, 1)
  expect_equal(sources$p_multiple, 0.3)
  expect_equal(sources$counts, 200, tolerance = 0.01)
  expect_lt(sources$r95, 0.03)
})

test_that("a wide split is one entry only while its parts trade photons", {
  withr::local_seed(15)
  with_second <- function(left) {
    catalogue(handmade_fit(
      source_draws(1:700, 0, 0, 0.01, 200), source_draws(701:1000, 0, 0, 0.01, left),
      source_draws(701:1000, 0.2, 0, 0.01, 80)
    ), min_probability = 0.1)
  }
  expect_equal(with_second(left = 120)$p_multiple, 0.3)
  expect_equal(with_second(left = 200)$probability, c(1, 0.3))
})

test_that("a glow that comes and goes does not lend its light to the point in it", {
  withr::local_seed(16)
  sources <- catalogue(handmade_fit(
    source_draws(1:750, 0, 0, 0.01, 400, extent = 0),
    source_draws(751:1000, 0, 0, 0.01, 320, extent = 0),
    source_draws(751:1000, 0.05, 0, 0.03, 450, extent = 0.3)
  ))
  expect_equal(sources$counts, 0.75 * 400 + 0.25 * 320, tolerance = 0.01)
})

test_that("two clusters that always share one place are one entry", {
  withr::local_seed(12)
  sources <- catalogue(handmade_fit(
    source_draws(every, 0, 0, 0.003, 2000), source_draws(every, 0.01, 0, 0.003, 1500)
  ), min_probability = 0)
  expect_equal(sources$counts, 3500, tolerance = 0.01)
  expect_equal(sources$p_multiple, 1)
})

test_that("a source that hops between two places is one entry", {
  withr::local_seed(7)
  sources <- catalogue(handmade_fit(
    source_draws(1:550, 0, 0, 0.02, 20), source_draws(551:1000, 0.3, 0, 0.02, 20),
    stray_draws(1000, 30)
  ), min_probability = 0.1)
  expect_equal(sources$probability, 1)
})

test_that("a faint cluster on a bright core is a companion, but one farther off is a source", {
  withr::local_seed(8)
  sources <- catalogue(handmade_fit(
    source_draws(every, 0, 0, 0.003, 2000), source_draws(every, 0.12, 0, 0.03, 60),
    source_draws(every, 0, 0.5, 0.03, 60)
  ), min_probability = 0)
  expect_equal(sources$counts, c(2060, 60), tolerance = 0.01)
  expect_equal(sources$p_multiple, c(1, 0))
})

test_that("a source with a size in some draws is one entry, extended if in over 90%", {
  withr::local_seed(9)
  sources <- catalogue(handmade_fit(
    source_draws(1:930, 2, 2, 0.08, 150, extent = 0.5),
    source_draws(931:1000, 2.2, 2, 0.03, 30, extent = 0),
    source_draws(1:870, -2, -2, 0.02, 90, extent = 0.08),
    source_draws(871:1000, -2, -2, 0.015, 80, extent = 0),
    stray_draws(1000, 30, extent = 0)
  ), min_probability = 0.1)
  expect_equal(sources$probability, c(1, 1))
  expect_equal(sources$extended, c(TRUE, FALSE))
  expect_equal(sources$extent, c(0.5, 0))
})

test_that("a point source inside an extended one keeps its entry", {
  withr::local_seed(10)
  sources <- catalogue(handmade_fit(
    source_draws(every, 0, 0, 0.05, 600, extent = 0.6),
    source_draws(1:800, 0.05, 0, 0.02, 40, extent = 0)
  ))
  expect_equal(sources$probability, c(1, 0.8))
  expect_equal(sources$extended, c(TRUE, FALSE))
})

test_that("sources outside the window are left out, and one on the edge keeps all its draws", {
  withr::local_seed(11)
  fit <- handmade_fit(source_draws(every, 5.1, 0, 0.03, 50), source_draws(every, 0, 4.98, 0.03, 50))
  sources <- catalogue(fit, min_probability = 0)
  expect_equal(sources$probability, 1)
  expect_equal(sources$edge_distance, 5 - sources$y)
})

test_that("a source just beyond the edge is listed if it may well be inside", {
  withr::local_seed(13)
  # Half a standard deviation out, 31% of the draws are inside; two out, 2% are.
  near <- source_draws(every, 5.02, 0, 0.04, 50)
  sources <- catalogue(handmade_fit(near, source_draws(every, 0, 5.08, 0.04, 50)), 0)
  expect_equal(sources$edge_distance, 5 - mean(near$u))
})

test_that("a source that some chains split unevenly lies at its centre of light in all", {
  withr::local_seed(14)
  sources <- catalogue(handmade_fit(
    source_draws(1:500, 0, 0, 0.002, 3000),
    source_draws(501:1000, -0.02, 0, 0.002, 2250), source_draws(501:1000, 0.06, 0, 0.002, 750)
  ))
  expect_lt(abs(sources$x), 0.001)
  expect_lt(sources$rhat, 1.05)
})
