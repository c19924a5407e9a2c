test_that("the background map recovers a flat background at any pixel size", {
  fit <- small_fit()
  observed <- sum(fit$events$origin == 0)
  coarse <- background_map(fit, pixel = 1)
  expect_equal(sort(unique(coarse$x)), c(0.5, 1.5, 358.5, 359.5))
  expect_lt(max(abs(coarse$counts - 100) / coarse$counts_sd), 4)
  for (map in list(coarse, background_map(fit), background_map(fit, pixel = 1.5))) {
    expect_equal(sum(map$counts), observed, tolerance = 0.04)
    expect_equal(sum(map$area), 16, tolerance = 0.01)
  }
  expect_photonmix_error(background_map(fit, pixel = 1e-5), "`pixel` is too small")
})

test_that("residuals are noise, until photons that the model lacks are added", {
  fit <- small_fit()
  map <- residual_pixels(fit, 0.4)
  expect_equal(sum(map$expected), nrow(fit$events), tolerance = 0.01)
  expect_equal(sd(map$residual), 1, tolerance = 0.25)

  fit$events[which(fit$events$origin == 0)[1:60], c("x", "y")] <- list(1.4, 1.4)
  map <- residual_pixels(fit, 0.4)
  expect_equal(unlist(map[map$residual > 5, c("x", "y")]), c(x = 1.4, y = 1.4))
})

test_that("the significance is signed, and finite far into the tails", {
  expect_equal(poisson_significance(c(10200, 9800), 10000), c(2, -2), tolerance = 0.01)
  expect_true(all(is.finite(poisson_significance(c(0, 5000, 0, 1), c(5000, 1, 0, 0)))))
})
