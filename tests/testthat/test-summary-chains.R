test_that("chains are in the events' frame, without private columns", {
  withr::local_seed(1)
  clusters <- source_draws(1:1000, -1, 0, 1e-6, 50, private = 1)
  fit <- handmade_fit(clusters, frame = "galactic")
  sources <- chains(fit, "sources")
  expect_named(sources, c(draw_ids, "x", "y", "photons", "weight", "source"))
  expect_equal(sources$x, rep(359, 1000), tolerance = 1e-6)
  expect_equal(unique(sources$source), catalogue(fit)$name)

  background <- chains(handmade_fit(clusters, centre = c(100, 200)), "background")
  expect_equal(unlist(background[1, c("x1", "x3", "y5")]), c(x1 = 91, x3 = 100, y5 = 209))
  expect_photonmix_error(chains(fit, "source"), "`what`")
})

test_that("a fit converts to a data frame and to posterior's draws", {
  fit <- handmade_fit(source_draws(1:1000, 0, 0, 0.01, 50))
  expect_identical(as.data.frame(fit), chains(fit))
  draws <- posterior::as_draws_df(fit)
  expect_equal(posterior::nchains(draws), 4)
  expect_equal(draws$source_fraction, fit$draws$global$source_fraction)
})
