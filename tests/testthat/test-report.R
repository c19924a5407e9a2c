test_that("a report is one self-contained page, with names and titles escaped", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  fit <- small_fit()
  attr(fit$events, "instrument")$files <- "<i>run</i> *1*.fits"
  folder <- withr::local_tempdir()
  path <- file.path(folder, "my field's report.html")
  reference <- data.frame(name = "<b>Known</b>", as.data.frame(catalogue(fit))[1, c("ra", "dec")])
  title <- "A <u>\"bold\"</u> & *plain* `r 1 + 1` $title$"
  expect_silent(report(fit, path, title = title, reference = reference))
  expect_equal(list.files(folder, all.files = TRUE, no.. = TRUE), basename(path))

  page <- paste(readLines(path, encoding = "UTF-8"), collapse = "\n")
  # expect_match() is slow on the embedded files.
  page <- gsub("base64,[A-Za-z0-9+/=]+", "", page, perl = TRUE)
  expect_match(page, "A &lt;u&gt;.{1,6}bold.{1,6}&lt;/u&gt; &amp; \\*plain\\* `r 1 \\+ 1` \\$title")
  expect_match(page, "&lt;i&gt;run&lt;/i&gt; *1*.fits", fixed = TRUE)
  expect_match(page, "&lt;b&gt;Known&lt;/b&gt;", fixed = TRUE)
  names <- sprintf("%s (%d)", catalogue(fit)$name, seq_len(nrow(catalogue(fit))))
  for (text in c(names, "seed = 1", "alt=\"Counts of sources\"")) {
    expect_match(page, text, fixed = TRUE)
  }
  expect_equal(grepl("have not converged", page), !is_converged(fit))
  expect_length(gregexpr("<img [^>]*src=\"data:image/png", page)[[1]], 7)
  expect_false(grepl("<(script|link|img)[^>]*(src|href)=\"(?!data:)", page, perl = TRUE))
})

test_that("a report does not depend on the user's functions, options or chunk options", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  fit <- small_fit()
  path <- withr::local_tempfile(fileext = ".html")
  mine <- function(...) stop("The user's function was called.")
  rlang::local_bindings(t = mine, catalogue = mine, plot_counts = mine, .env = globalenv())
  withr::local_options(OutDec = ",")
  knitr::opts_chunk$set(eval = FALSE)
  withr::defer(knitr::opts_chunk$set(eval = TRUE))
  report(fit, path)
  expect_false(knitr::opts_chunk$get("eval"))
  withr::local_options(OutDec = ".")
  expect_true(any(grepl(format(catalogue(fit))$r95[1], readLines(path), fixed = TRUE)))
})

test_that("a report has spectra for a Gibbs fit, and none for events without energies", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  has_spectra <- function(fit) {
    path <- withr::local_tempfile(fileext = ".html")
    report(fit, path)
    any(grepl("alt=\"Spectra\"", readLines(path), fixed = TRUE))
  }
  expect_true(has_spectra(short_fit(sampler = "gibbs")))
  expect_false(has_spectra(short_fit(small_field(energy = NULL))))
})

test_that("a report says that the PSF was corrected", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  fit <- small_fit()
  local_replacement("describe_stretch", function(fit) "The PSF is 20% wider than stated.")
  path <- withr::local_tempfile(fileext = ".html")
  report(fit, path)
  expect_true(grepl("The PSF is 20% wider", paste(readLines(path), collapse = " "), fixed = TRUE))
})

test_that("knitr's tables keep the digits of fluxes, and data frames stay plain", {
  skip_if_not_installed("knitr")
  table <- data.frame(counts = c(12.345, 7), flux = c(-2.751234e-11, NA), limit = c(3e-9, 4.1e-10))
  for (class in paste0("photonmix_", c("catalogue", "measurements", "sensitivity"))) {
    ours <- structure(table, class = c(class, "data.frame"))
    cells <- strsplit(gsub(" ", "", knitr::kable(ours, "pipe", digits = 1)[3:4]), "|", fixed = TRUE)
    expect_equal(as.numeric(cells[[1]][-1]) / c(12.3, -2.751234e-11, 3e-9), c(1, 1, 1))
    expect_equal(cells[[2]][3:4], c("NA", "4.1e-10"))
    expect_identical(as.data.frame(ours), table)
  }
})

test_that("the report's code repeats the fit", {
  original <- small_fit()
  scope <- list2env(list(events = original$events, psf = original$psf))
  suppressWarnings(eval(parse(text = summary(original)$call), scope))
  expect_identical(chains(scope$fit), chains(original))
})

test_that("bad arguments are named before anything is rendered", {
  expect_photonmix_error(report(1, "a.html"), "`fit` must be")
  expect_photonmix_error(report(small_fit(), "a.pdf"), "must end in")
  expect_photonmix_error(report(small_fit()), "`path` is missing")
  expect_photonmix_error(report(small_fit(), "a.html", reference = 1), "`reference`")
})
