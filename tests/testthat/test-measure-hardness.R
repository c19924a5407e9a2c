# Stars with no background near them, so that their photons can be counted by hand.
stars <- data.frame(x = c(-3, 0, 3), y = 0, counts = c(400, 30, 12), index = c(2, 1.5, 5))
events <- simulate_sky(stars, background_counts = 60, psf = psf_gaussian(0.01), seed = 1)
fit <- short_fit(events)
ratios <- hardness(fit, stars[c("x", "y")], c(1, 2), c(3, 400))
photons <- function(band) tabulate(events$origin[in_range(events$energy, band)], 3)

test_that("without a background, the ratio follows a Beta distribution", {
  soft <- photons(c(1, 2))
  hard <- photons(c(3, 400))
  expect_equal(hard[3], 0)
  expect_equal(ratios$soft_counts, soft, tolerance = 0.01)
  expect_equal(ratios$hardness, (hard - soft) / (hard + soft), tolerance = 0.01)
  shortest <- mapply(hard + 1, soft + 1, FUN = function(a, b) {
    ends <- function(below) 2 * qbeta(below + c(0, 0.95), a, b) - 1
    ends(optimise(function(below) diff(ends(below)), c(0, 0.05), tol = 1e-8)$minimum)
  })
  expect_lt(max(abs(rbind(ratios$hardness_lower, ratios$hardness_upper) - shortest)), 0.01)
})

test_that("a place that cannot be measured has a note, and the table prints", {
  table <- hardness(fit, data.frame(x = c(-3, 40), y = 0), c(1, 2), c(2, 400), level = 0.68)
  expect_identical(is.na(table$hardness), c(FALSE, TRUE))
  expect_identical(nzchar(table$note), c(FALSE, TRUE))
  expect_output(print(table), "2 to 316.* GeV \\(H\\) and 1 to 2 GeV \\(S\\).*68% intervals")
  expect_output(print(table[1, ]), "1 to 2 GeV")
  expect_equal(nrow(hardness(fit, integer(), c(1, 2), c(2, 400))), 0)
})

test_that("bad bands are refused", {
  refuses <- function(message, ...) {
    expect_error(hardness(fit, 1, ...), message, class = "photonmix_error")
  }
  refuses("both bands", soft = c(1, 2))
  refuses("rising order", c(2, 1), c(3, 4))
  refuses("must end where", c(1, 4), c(3, 9))
  refuses("misses the fit's range", c(1, 4), c("1 TeV", "2 TeV"))
})
