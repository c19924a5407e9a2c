#' The counts of sources
#'
#' How many sources are brighter than each flux: log N against log S. The default method learns this
#' law from all the peaks of a field, each counted by its chance of being real, and allows for the
#' sources that would make no peak. So it needs no study of completeness, and reaches a little below
#' the flux at which a source shows at 5 sigma.
#'
#' The law is a power of the flux, which may turn over at the faint end. It counts point sources,
#' and describes the population, so the number that a field really holds scatters about it. Where
#' the depth varies across the field, the law is the average of one that shifts with the depth.
#'
#' @param fit A fit of the default method from [fit_sources()], or a survey.
#' @param level The probability that each interval holds.
#' @param x A table from `source_counts()`.
#' @param ... Not used.
#' @return A data frame of class `photonmix_source_counts`, with a row for each brightness. Its
#'   `plot()` is a ggplot object.
#'
#' | Column | Meaning |
#' | --- | --- |
#' | `flux` | In photons/cm2/s over the energy range; `NA` without an exposure. |
#' | `counts` | In photons. With an exposure, those of a typical source of that flux. |
#' | `sources` | The number of brighter sources that the window is expected to hold. |
#' | `sources_lower`, `sources_upper` | Its central interval. |
#' | `density` | `sources` for each unit of area: a square degree on the sky. |
#' | `listed` | The brighter point sources in the catalogue, each counted by its probability. |
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' law <- source_counts(fit)
#' head(law)
#' plot(law)
source_counts <- function(fit, level = 0.95) {
  level <- check_level(level)
  is_survey <- inherits(fit, "photonmix_survey")
  fit <- if (is_survey) check_survey(fit) else check_fit(fit)
  census <- if (is_survey) fit$census else census_of(fit)
  if (is.null(census)) {
    abort(c(
      "Only the default method learns the counts of sources, and {.arg fit} is not from it.",
      i = "Fit the events again with the default {.arg sampler}."
    ))
  }
  peaks <- census$peaks
  if (nrow(peaks) == 0) abort("The field has no peak, however faint, to learn the counts from.")
  quantity <- if (anyNA(peaks[, "flux"])) "counts" else "flux"
  own <- peaks[, quantity]
  threshold <- stats::median(own / exp(peaks[, "log_ratio"]))
  ends <- log10(c(law_span$faintest * threshold, max(own, law_span$brightest * threshold)))
  steps <- 10^seq(floor(10 * ends[1]) / 10, ends[2] + 0.1, by = 0.1)
  above <- core_counts_above(census, population_priors$slope, own, steps, level)
  entries <- catalogue(fit, least_survey_probability)
  table <- data.frame(
    flux = if (quantity == "flux") steps else NA_real_,
    counts = steps * stats::median(peaks[, "counts"] / own),
    sources = above[, 1], sources_lower = above[, 2], sources_upper = above[, 3],
    density = above[, 1] / census$area,
    listed = vapply(steps, function(step) {
      sum(entries$probability[!entries$extended & entries[[quantity]] > step], na.rm = TRUE)
    }, 0)
  )
  structure(table, class = c("photonmix_source_counts", "data.frame"), level = level)
}

# The table covers at least these multiples of the typical threshold.
law_span <- list(faintest = 0.7, brightest = 10)
