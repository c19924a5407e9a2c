#' Write a report
#'
#' Renders one self-contained web page: the data and cuts, the catalogue, the counts of sources,
#' spectra, light curves, flares, the maps, the region panels, the residuals, convergence, and the
#' settings that repeat the fit. It needs the rmarkdown package and pandoc, which comes with
#' RStudio.
#'
#' A survey's page has its map, catalogue, counts, flares and tiles. Where the events have times,
#' [find_flares()] fits each tile again, so the page takes about as long as the survey did.
#'
#' To adapt the page, start from the same template: in RStudio, *File > New File > R Markdown >
#' From Template > photonmix report*, or `rmarkdown::draft("field.Rmd", "report", "photonmix")`.
#'
#' @param fit A fit from [fit_sources()], or a survey.
#' @param path The HTML file to write. A file already there is replaced once the new one is whole.
#' @param title The page's title, as plain text.
#' @param ... Passed to methods.
#' @param reference Another catalogue, such as 4FGL: a table or a file, as for [cross_match()]. It
#'   is drawn on the map, and each entry is listed with its match.
#' @return `path`, invisibly.
#' @export
#' @examplesIf requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available("2.0")
#' \donttest{
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 100, seed = 1)
#' report(fit, tempfile(fileext = ".html"), title = "The example field")
#' }
report <- function(fit, path, title = "Source report", ..., reference = NULL) UseMethod("report")

#' @export
report.default <- function(fit, path, title = "Source report", ..., reference = NULL) {
  reject_argument(fit, fit_or_survey, "fit", environment())
}

#' @export
report.photonmix_fit <- function(fit, path, title = "Source report", ..., reference = NULL) {
  fit <- check_fit(fit)
  check_no_dots(...)
  params <- list(fit = fit, reference = check_reference(reference, fit))
  render_report("templates/report/skeleton/skeleton.Rmd", params, path, title)
}

# As a table, whose faults are named here and not in the midst of the page.
check_reference <- function(reference, fit, call = caller_env()) {
  reference <- table_or_file(reference, call)
  if (!is.null(reference)) match_side(reference, fit_frame(fit), "reference", call)
  reference
}

# `template` is under inst/rmarkdown. It gets `params` and the title as its parameters.
render_report <- function(template, params, path, title, call = caller_env()) {
  if (missing(path)) abort("{.arg path} is missing: name the HTML file to write.", call = call)
  check_string(path, call = call)
  check_string(title, call = call)
  if (!grepl("\\.html?$", path, ignore.case = TRUE)) {
    abort("{.arg path} must end in {.file .html}, but it is {.file {path}}.", call = call)
  }
  check_not_read_from(path, params, call)
  if (!requireNamespace("rmarkdown", quietly = TRUE)) {
    abort(c(
      "A report needs the rmarkdown package.",
      i = "Run {.code install.packages(\"rmarkdown\")}."
    ), call = call)
  }
  if (!rmarkdown::pandoc_available("2.0")) {
    abort(c(
      "A report needs pandoc 2.0 or later, which was not found.",
      i = "Install pandoc, or run R from RStudio."
    ), call = call)
  }

  # The library may be read-only, and pandoc is not safe with every file name.
  folder <- tempfile("photonmix-report-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  source <- file.path(folder, "report.Rmd")
  template <- system.file("rmarkdown", template, package = "photonmix", mustWork = TRUE)
  local_default_rendering()
  write_atomically(path, call = call, function(temporary) {
    writeLines(readLines(template), source)
    # From the namespace, R's own functions are found before the user's.
    page <- rmarkdown::render(source,
      params = c(params, title = escape_markdown(title)), envir = new.env(parent = topenv()),
      quiet = TRUE
    )
    writeBin(readBin(page, "raw", file.size(page)), temporary)
  })
}

# Sets aside the user's ways of printing, and those of any document that calls for the report.
local_default_rendering <- function(frame = caller_env()) {
  withr::local_options(
    digits = 7, scipen = 0, OutDec = ".", knitr.kable.NA = NULL, knitr.duplicate.label = "allow",
    .local_envir = frame
  )
  chunk <- knitr::opts_chunk$get()
  withr::defer(knitr::opts_chunk$restore(chunk), frame)
  knitr::opts_chunk$restore()
}

#' @export
report.photonmix_survey <- function(fit, path, title = "Source report", ..., reference = NULL) {
  check_no_dots(...)
  fit <- check_survey(fit)
  params <- list(
    survey = fit, sources = likely_sources(fit), problems = tile_problems(fit),
    description = describe_survey(fit), call = repeating_survey_call(fit),
    reference = check_reference(reference, fit)
  )
  render_report("survey.Rmd", params, path, title)
}
