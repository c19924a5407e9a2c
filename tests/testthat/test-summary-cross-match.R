test_that("the closest pairs go first, and each row is used once", {
  sources <- data.frame(x = c(0, 0.3, 5), y = 0, r95 = 0.1)
  reference <- data.frame(Name = c("far", "near", "lost"), x = c(-0.4, 0.2, NA), y = 0)
  matched <- cross_match(sources, reference, radius = 0.5)
  expect_equal(matched$match, c("far", "near", NA))
  expect_equal(matched$separation, c(0.4, 0.1, NA))
  expect_equal(cross_match(sources, reference)$match_row, c(NA, 2, NA))
  expect_equal(cross_match(sources, cbind(reference, r95 = 0.3))$match_row, c(1, 2, NA))
  expect_equal(cross_match(sources, reference[0, ])$match_row, rep(NA_integer_, 3))
  expect_equal(nrow(cross_match(sources[0, ], reference)), 0)
})

test_that("tables match across frames and longitude 0", {
  withr::local_seed(1)
  fit <- handmade_fit(source_draws(1:1000, -0.056, -0.046, 0.01, 50), frame = "galactic")
  sgr_a <- list(
    data.frame(RAJ2000 = 266.4168, DEJ2000 = -29.0078), data.frame(l = -0.0558, b = -0.0462),
    data.frame(x = 359.9442, y = -0.0462)
  )
  for (reference in sgr_a) expect_lt(cross_match(fit, reference)$separation, 0.002)
  expect_output(print(cross_match(fit, cbind(sgr_a[[1]], name = "Sgr A*"))), "Sgr A*", fixed = TRUE)
})

test_that("unusable tables are named", {
  sources <- data.frame(ra = 0, dec = 0)
  expect_photonmix_error(cross_match(sources, data.frame(a = 1), 1), "`reference` needs")
  expect_photonmix_error(cross_match(sources, data.frame(ra = "0h", dec = "1"), 1), "numbers")
  expect_photonmix_error(cross_match(sources, sources), "`radius` is needed")
  expect_photonmix_error(cross_match(data.frame(x = 1, y = 1), sources, 1), "`x` and `y`")
})
