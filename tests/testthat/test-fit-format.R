# The fixtures are written by data-raw/make-fixtures.R. Those of a released format never change.

fixture_sources <- data.frame(x = 0.5, y = -0.3)

continue_fixture <- function(...) suppressMessages(allow_unconverged(continue_fit(...)))

fixture_path <- function(name, version) {
  test_path("fixtures", sprintf("%s-format-%d.rds", name, version))
}

for (version in seq_len(fit_format_version)) {
  test_that(paste("a stored fit is summarised and continued, in format", version), {
    fit <- readRDS(fixture_path("fit", version))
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

  test_that(paste("a checkpoint from warm-up is finished, in format", version), {
    path <- local_bytes_file(file_bytes(fixture_path("checkpoint", version)), ".rds")
    expect_photonmix_error(catalogue(readRDS(path)), "no draws yet")
    fit <- continue_fixture(path)
    expect_equal(fit$settings$iter, 100)
    # Its twenty draws a chain are too few for a probability.
    expect_sources(continue_fixture(fit, 300), fixture_sources, 0.1)
  })
}

test_that("repeating the call finishes a checkpoint of format 1, unless the prior differs", {
  path <- local_bytes_file(file_bytes(fixture_path("checkpoint", 1)), ".rds")
  events <- readRDS(path)$events
  repeated <- function(...) {
    suppressMessages(allow_unconverged(
      fit_sources(events, chains = 2, iter = 100, warmup = 80, seed = 1, checkpoint = path, ...)
    ))
  }
  expect_photonmix_error(repeated(prior = mixture_prior(alpha_source = 7)), "different `prior`")
  fit <- repeated()
  expect_equal(fit$first_format, 1)
  expect_sources(fit, fixture_sources, 0.1)
})
