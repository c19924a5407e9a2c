test_that("a survey prints, and writes its catalogue", {
  survey <- unbroken_survey()
  expect_output(print(survey), "Tiles: +6 .* of them 0.9 or more.*PMX J")
  path <- withr::local_tempfile(fileext = ".csv")
  write_catalogue(survey, path)
  expect_equal(utils::read.csv(path)$counts, catalogue(survey)$counts, tolerance = 1e-6)
})

test_that("the call in a report repeats the survey", {
  events <- border_events()
  psf <- psf_gaussian(0.08)
  call <- sub("survey_sky(", "survey_sky(cores = 1,", repeating_survey_call(unbroken_survey()),
    fixed = TRUE
  )
  expect_unbroken(suppressWarnings(eval(parse(text = call))))
})

test_that("a survey's report is one page, with its text escaped", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  survey <- unbroken_survey()
  survey$tiles[1, c("status", "problem")] <- list("failed", "<script>broken")
  path <- report(survey, withr::local_tempfile(fileext = ".html"), title = "<b>All</b> sky")
  page <- paste(readLines(path), collapse = " ")
  expect_match(page, "failed: &lt;script&gt;broken", fixed = TRUE)
  expect_false(grepl("<b>All", page, fixed = TRUE))
  expect_match(page, survey$sources$name[1], fixed = TRUE)
  expect_match(page, "data:image/png;base64", fixed = TRUE)
})
