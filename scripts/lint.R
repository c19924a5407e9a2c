# Checks the R code: Rscript scripts/lint.R [layers] [lintr]
source("scripts/layers.R")

# lintr reads the package, its tests and vignettes, and the scripts around it.
folders <- c("R", "tests", "vignettes", "inst", "bench", "data-raw", "scripts")
files <- list.files(folders, "\\.R(md)?$", full.names = TRUE, recursive = TRUE)
files <- setdiff(files, "R/RcppExports.R")

# lintr looks up the names that a function uses. Tests also see testthat and their helpers.
lint_file <- function(file) {
  if (startsWith(file, "tests/")) {
    scope <- attach(NULL, name = "test helpers")
    on.exit(detach("test helpers"))
    list2env(as.list(asNamespace("testthat")), scope)
    testthat::source_test_helpers("tests/testthat", env = scope)
  }
  found <- as.data.frame(lintr::lint(file))
  sprintf("%s:%d: %s [%s]", file, found$line_number, found$message, found$linter)
}

checks <- list(
  layers = layer_findings,
  lintr = function() parallel::mclapply(files, lint_file, mc.cores = parallel::detectCores())
)
asked <- if (length(commandArgs(TRUE))) commandArgs(TRUE) else names(checks)
findings <- as.character(unlist(lapply(checks[asked], function(check) check())))
writeLines(findings)
quit(status = as.integer(length(findings) > 0))
