test_that("the interval is the shortest, not the central one", {
  expect_equal(hpd(qexp(ppoints(1e4))), c(lower = 0, upper = -log(0.05)), tolerance = 1e-3)
  expect_equal(hpd(qnorm(ppoints(1e4)), 0.6827), c(lower = -1, upper = 1), tolerance = 1e-3)
})

test_that("whole numbers get the fullest of the shortest intervals", {
  expect_equal(hpd(rep(1:4, c(25, 30, 40, 5)), 0.5), c(lower = 2, upper = 3))
  expect_equal(hpd(7), c(lower = 7, upper = 7))
  expect_equal(hpd(c(3, 1, 9), 1), c(lower = 1, upper = 9))
})

test_that("bad input is named", {
  expect_photonmix_error(hpd(c(1, NA)), "`x`")
  expect_photonmix_error(hpd(numeric()), "`x`")
  expect_photonmix_error(hpd(1:5, 95), "`prob`")
})
