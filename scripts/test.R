# Runs the tests on the installed package: Rscript scripts/test.R [FILTER]
Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)[1]
results <- as.data.frame(testthat::test_dir("tests/testthat",
  filter = if (!is.na(filter) && nzchar(filter)) filter, reporter = "check",
  package = "photonmix", load_package = "installed", stop_on_failure = FALSE
))

by_file <- sort(tapply(results$real, results$file, sum), decreasing = TRUE)
cat("Slowest:", toString(utils::head(sprintf("%s %.0f s", names(by_file), by_file))), "\n")

# A warning that no test expected counts as a failure.
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
if (any(failed)) cat(paste0("Failed: ", results$file, ": ", results$test)[failed], sep = "\n")
cat(sprintf(
  "tests: %d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed), sum(skipped)
))
quit(status = as.integer(any(failed) || nrow(results) == 0))
