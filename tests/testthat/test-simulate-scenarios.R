test_that("the demonstration has the paper's size, bins and share of source photons", {
  events <- paper_scenario("demonstration", seed = 1)
  truth <- attr(events, "truth")
  expect_equal(c(nrow(events), nrow(truth)), c(10000, 9))
  # The paper's 25,140 photons were thinned to 10,000.
  expect_within(truth$expected_counts, rep(350 * 10000 / 25140, 9), 0.03)
  expect_equal(events$x / 0.05 - 0.5, round(events$x / 0.05 - 0.5))
  expect_equal(10 * log10(events$energy) - 0.5, floor(10 * log10(events$energy)))
})

test_that("the three scenarios share their positions", {
  truths <- lapply(list(1, "scenario2", "Scenario 3"), function(name) {
    attr(paper_scenario(name, seed = 2), "truth")
  })
  expect_equal(truths[[2]][c("x", "y")], truths[[1]][c("x", "y")])
  expect_equal(truths[[3]][c("x", "y")], truths[[1]][c("x", "y")])
  expect_gte(min(dist(truths[[1]][c("x", "y")])), 1)
  expect_equal(lengths(lapply(truths, function(truth) unique(truth$index))), c(1, 15, 1))
  expect_equal(range(truths[[3]]$amplitude) * 1e10, c(2, 5))
  expect_photonmix_error(paper_scenario("scenario4"), "`name` must be one of")
})

test_that("the steep field is bright along its lower edge", {
  events <- paper_scenario("steep", seed = 3)
  expect_within(nrow(events), 24000, 0.03)
  expect_equal(window_area(attr(events, "window")), 14^2)
  expect_gt(sum(events$y < -6), 5 * sum(events$y > 6))
})
