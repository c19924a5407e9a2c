test_that("a fit prints on one screen, with its sources, background and convergence", {
  withr::local_seed(1)
  clusters <- lapply(1:30, function(k) source_draws(1:1000, k %% 6 - 3, k %/% 6 - 3, 0.01, 50))
  lines <- capture.output(do.call(handmade_fit, c(clusters, frame = "galactic")))
  expect_lte(length(lines), 30)
  expect_lte(max(nchar(lines)), 80)
  for (text in c("30 sources", "and 15 more", "Background: 85.0%", "have converged", "PMX J")) {
    expect_match(lines, text, all = FALSE, fixed = TRUE)
  }
})

test_that("a fit that has not converged says so, and an empty one prints", {
  withr::local_seed(2)
  expect_output(print(handmade_fit(source_draws(1:600, 0, 0, 0.01, 50))), "NOT converged")
  empty <- handmade_fit(stray_draws(1000, 2))
  expect_output(print(summary(empty)), "source_fraction.*no sources")
  expect_output(print(catalogue(empty)), "0 sources")
})

test_that("a catalogue prints after subsetting, and as a table in knitr", {
  withr::local_seed(3)
  sources <- catalogue(handmade_fit(source_draws(1:1000, 0, 0, 0.01, 50), frame = "icrs"))
  expect_output(print(subset(sources, probability > 0.9)), "RA +Dec")
  expect_output(print(sources[c("name", "glon")]), "name +glon")
  skip_if_not_installed("knitr")
  expect_match(knitr::knit_print(sources), "|name", fixed = TRUE)
})

test_that("`n` limits the rows printed, and a bad one is named", {
  withr::local_seed(4)
  fit <- handmade_fit(source_draws(1:1000, 0, 0, 0.01, 50), source_draws(1:1000, 2, 0, 0.01, 50))
  for (x in list(fit, catalogue(fit))) {
    expect_output(print(x, n = 1), "and 1 more")
    expect_output(print(x, n = Inf), "S2")
    expect_photonmix_error(print(x, n = "all"), "`n` must be a whole number.*not \"all\"")
    expect_photonmix_error(print(x, n = c(1, 2)), "`n` must be a whole number")
  }
})

test_that("a checkpoint prints before, at and just after the end of warm-up", {
  for (stop in c(10, 20, 21)) {
    path <- withr::local_tempfile(fileext = ".rds")
    interrupted_run(short_fit(iter = 40, warmup = 20, checkpoint = path), stop, length = 1)
    wanted <- if (stop > 20) "NOT converged" else paste("No draws yet.*iteration", stop)
    expect_output(print(readRDS(path)), wanted)
  }
})

test_that("names stay text in R Markdown", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  sources <- catalogue(small_fit())[rep(1, 4), ]
  sources$name <- c("<i>a</i> *b* _c_", "two\nlines | $x$", "[a](b) \\c `d` ^e^", "a -- b... 'c'")
  sources$flags <- ""
  sources$match <- c("@cite ~f~", "&amp;", NA, "www.example.org")
  folder <- withr::local_tempdir()
  source <- file.path(folder, "page.Rmd")
  writeLines(c("```{r, echo = FALSE}", "sources", "```"), source)
  page <- rmarkdown::render(source, rmarkdown::html_fragment(mathjax = FALSE), quiet = TRUE)
  page <- gsub("\\s+", " ", paste(readLines(page, encoding = "UTF-8"), collapse = " "))
  cells <- regmatches(page, gregexpr("(?<=left\">|left;\">).*?(?=</td>|</th>)", page, perl = TRUE))
  expect_equal(sub("&#39;(.)&#39;", "'\\1'", cells[[1]]), c(
    "name", "match", "&lt;i&gt;a&lt;/i&gt; *b* _c_", "@cite ~f~", "two lines | $x$", "&amp;amp;",
    sources$name[3], "", sources$name[4], "www.example.org"
  ))
})

test_that("significance and flags are printed where a catalogue has them", {
  sources <- catalogue(small_fit())[1:2, ]
  sources[c("significance", "flags")] <- list(c(12.34, 4), c("", "edge"))
  expected <- list(sigma = c("12.3", "4.0"), flags = c("", "edge"))
  expect_equal(as.list(format(sources))[names(expected)], expected)
  sources$flags <- ""
  expect_null(format(sources)$flags)
})

test_that("shapes are printed with their intervals, and a catalogue without them still prints", {
  sources <- with_shapes(catalogue(small_fit())[1:2, ], c(0, 0.4), c(0, 0.1), c(NA, 175))
  lines <- capture.output(print(sources))
  expect_match(lines, "0.4 (0.36, 0.44) 0.1 (0.09, 0.11) 175 (165, 185)", fixed = TRUE, all = FALSE)
  expect_equal(format(sources)$shape, c("", "0.4 x 0.1 at 175"))
  round <- sources[!startsWith(names(sources), "extent_")]
  expect_equal(format(round)$extent, c("", "0.2"))
  expect_length(capture.output(print(round)), length(lines) - 3)
})

test_that("a summary takes a level, and what is printed states it", {
  withr::local_seed(3)
  fit <- handmade_fit(source_draws(1:1000, 0, 0, 0.01, 50))
  narrow <- summary(fit, level = 0.68)
  expect_identical(narrow$catalogue, catalogue(fit, level = 0.68))
  ends <- narrow$parameters[narrow$parameters$quantity == "log_likelihood", c("lower", "upper")]
  expect_equal(unlist(ends), hpd(chains(fit)$log_likelihood, 0.68), ignore_attr = TRUE)
  expect_output(print(narrow), "68% interval")
  expect_output(print(narrow$catalogue), "hold 68%")
  expect_false(any(grepl("hold", capture.output(catalogue(fit)))))
  expect_photonmix_error(summary(fit, levels = 0.68), "levels")
})
