# The fixtures are written by data-raw/make-fixtures.R. Those of a released format never change.

fixture_sources <- data.frame(x = 0.5, y = -0.3)

continue_fixture <- function(...) suppressMessages(allow_unconverged(continue_fit(...)))

test_that("a fit stored in format 1 is summarised and continued", {
  fit <- readRDS(test_path("fixtures", "fit-format-1.rds"))
  expect_output(print(fit), "A photonmix fit")
  expect_true(is.finite(expect_sources(fit, fixture_sources, 0.1)$flux))
  expect_equal(nrow(photon_probabilities(fit)), nrow(fit$events))
  expect_gt(sum(background_map(fit)$counts), 0)
  expect_s3_class(plot(fit), "ggplot")

  longer <- continue_fixture(fit, 20)
  expect_sources(longer, fixture_sources, 0.1)
  earlier <- chains(longer)$.iteration <= max(chains(fit)$.iteration)
  expect_equal(sum(!earlier), 40)
  expect_identical(chains(longer)$log_likelihood[earlier], chains(fit)$log_likelihood)
})

test_that("a checkpoint stored in format 1 during warm-up is finished", {
  path <- local_bytes_file(file_bytes(test_path("fixtures", "checkpoint-format-1.rds")), ".rds")
  expect_photonmix_error(catalogue(readRDS(path)), "no draws yet")
  fit <- continue_fixture(path)
  expect_equal(fit$settings$iter, 100)
  expect_sources(fit, fixture_sources, 0.1)
})
