test_that("energy flux and rate follow from the spectrum and the live time", {
  fit <- timed_fit()
  expect_true(all(is.na(catalogue(fit)$rate)))
  attr(fit$events, "instrument")$livetime <- 80
  found <- catalogue(fit)[timed_rows(), ]
  expect_equal(found$rate_upper, found$counts_upper / 80)
  own <- fit$events$energy[fit$events$origin == 1]
  expect_equal(found$energy_flux[1] / (sum(own) * 1.602e-3 / 1e11), 1, tolerance = 0.2)
  expect_equal(found$significance, measure_at(fit, found)$significance)
})

test_that("curvature is the log parabola's beta", {
  source <- data.frame(x = 0, y = 0, counts = 3000, index = 1.5, curvature = 0.3)
  found <- catalogue(short_fit(small_field(source), iter = 160))
  expect_equal(found$curvature[1], 0.3, tolerance = 0.25)
  expect_true(is.na(found$energy_flux[1]))
})

test_that("the entries' draws average to the catalogue", {
  found <- catalogue(timed_fit())
  draws <- chains(timed_fit(), "entries")
  name <- factor(draws$name, found$name)
  for (column in c("x", "counts", "flux", "index", "curvature")) {
    expect_equal(as.numeric(tapply(draws[[column]], name, mean)) / found[[column]], found$x^0)
  }
  expect_equal(tabulate(name) / nrow(chains(timed_fit())), found$probability)
})

test_that("flags mark entries at the edge, and those that trade their light", {
  withr::local_seed(1)
  traded <- stats::runif(1000, 0.002, 0.008)
  fit <- handmade_fit(
    source_draws(1:1000, 0, 0, 0.01, 200, weight = stats::rnorm(1000, 0.02, 0.001)),
    source_draws(1:1000, 4.9, 0, 0.01, 100, weight = stats::rnorm(1000, 0.01, 0.001)),
    source_draws(1:1000, -3, 0, 0.01, 60, weight = traded + 0.001),
    source_draws(1:1000, -3.3, 0, 0.01, 50, weight = 0.01 - traded),
    source_draws(1:750, 2, 2, 0.01, 30, weight = 0.003)
  )
  found <- catalogue(fit)
  expect_equal(found$flags, c("", "edge", "confused", "confused", "unconverged"))
  expect_output(print(found), "Flag edge.*: part of its light")
})

test_that("a cloud on a ridge is flagged diffuse, and a hard or a sharp source there is not", {
  ridge <- function(x, y) 1500 + 9000 * exp(-y^2 / 0.72)
  sources <- data.frame(
    x = c(-1, 1, 0), y = 0, counts = c(1500, 330, 400), index = c(2.6, 1.3, 2.6),
    extent = c(0.15, 0, 0)
  )
  found <- catalogue(short_fit(small_field(sources, ridge), iter = 120))
  rows <- vapply(sources$x, function(x) which.min((found$x - x)^2 + found$y^2), 0L)
  expect_lt(max(abs(found$x[rows] - sources$x)), 0.2)
  expect_equal(grepl("diffuse", found$flags[rows]), c(TRUE, FALSE, FALSE))
})

test_that("a survey's catalogue takes any level", {
  survey <- unbroken_survey()
  usual <- catalogue(survey)
  expect_message(narrow <- catalogue(survey, level = 0.5), "again")
  same <- grep("_(lower|upper)$", names(usual), invert = TRUE)
  expect_equal(as.list(narrow)[same], as.list(usual)[same])
  width <- function(sources) sources$counts_upper - sources$counts_lower
  # That of a normal distribution, from few draws.
  expect_within(mean(width(narrow) / width(usual)), qnorm(0.75) / qnorm(0.975), 0.3)
  expect_true(all(narrow$counts_lower < usual$counts_upper))
  expect_true(all(narrow$counts_upper > usual$counts_lower))
  expect_match(catalogue_descriptions(narrow)[["counts_upper"]], "50%")
})
