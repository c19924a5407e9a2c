test_that("the check of layers sees calls, messages, methods and plug-ins that go upwards", {
  script <- test_path("..", "..", "scripts", "layers.R")
  skip_if_not(file.exists(script), "scripts/ is absent")
  source(script, local = TRUE)
  folder <- withr::local_tempdir()
  design <- file.path(folder, "design.md")
  writeLines(c("## R/", "| `low-*` | |", "| `high` | |"), design)
  writeLines(
    c("top <- function() bottom()", "show.thing <- function(x) x", "one_plugin <- list()"),
    file.path(folder, "high.R")
  )
  findings <- function(code) {
    writeLines(paste("bottom <-", code), file.path(folder, "low-one.R"))
    layer_findings(folder, design)
  }
  expect_length(findings("function(top) stop('{top} {.fn top}', top$top)"), 0)
  expect_match(findings("function() lapply(1, top)"), "`bottom` uses `top` of high.R")
  expect_match(findings("function() stop('{top()}')"), "uses `top`")
  expect_match(findings("function(x) UseMethod('show')"), "uses `show.thing`")
  expect_match(findings("function() ls(topenv(), pattern = '_plugin$')"), "uses `one_plugin`")
  writeLines("stray <- function() top()", file.path(folder, "other.R"))
  expect_match(findings("1"), "`other` is not in the table")
})
