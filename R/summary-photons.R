#' Where each photon came from
#'
#' The posterior probability that each photon is from the background or from a source of the
#' catalogue.
#'
#' @param fit A fit from [fit_sources()].
#' @param pairs Whether to list every photon and source pair instead of one row per photon.
#' @param min_probability The catalogue to use, as in [catalogue()].
#' @return A data frame with a row for each photon, in the order of `fit$events`:
#'   `p_background`; `source`, the name of its likeliest source in the catalogue, or `NA` if none
#'   has a chance; and `p_source`, the probability of that source. What the two probabilities leave
#'   belongs to other sources, listed or not. `used` is `FALSE` for a photon that the fit left out,
#'   as beyond its run's safe range. Its chances are those at the nearest safe energy.
#'
#'   With `pairs = TRUE`: `photon` (the row of `fit$events`), `source` and `probability`. `source`
#'   is `NA` for all unlisted sources together. Negligible pairs are left out.
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' photons <- cbind(as.data.frame(fit$events), photon_probabilities(fit))
#' head(subset(photons, p_source > 0.9))
photon_probabilities <- function(fit, pairs = FALSE, min_probability = 0.5) {
  fit <- check_fit(fit)
  check_flag(pairs)
  min_probability <- check_number(min_probability, min = 0, max = 1)
  origins <- named_origins(match_entries(fit, min_probability), fit)
  if (pairs) origin_pairs(origins) else likeliest_origins(origins, fit)
}

named_origins <- function(entries, fit) {
  origins <- evaluate_origins(fit, entries$entry)
  origins$pairs$source <- c(NA_character_, entry_names(entries$draws, fit))[origins$pairs$entry + 1]
  origins
}

origin_pairs <- function(origins) {
  found <- origins$pairs
  term <- origins$term
  sizes <- tabulate(found$term, length(origins$p_background))
  rows <- sequence(sizes[term], from = (cumsum(sizes) - sizes + 1L)[term])
  data.frame(
    photon = rep(seq_along(term), sizes[term]), source = found$source[rows],
    probability = found$probability[rows]
  )
}

likeliest_origins <- function(origins, fit) {
  listed <- origins$pairs[origins$pairs$entry > 0, ]
  best <- match(seq_len(length(origins$p_background)), listed$term)[origins$term]
  data.frame(
    p_background = origins$p_background[origins$term], source = listed$source[best],
    p_source = ifelse(is.na(best), 0, listed$probability[best]), used = is_fitted_photon(fit)
  )
}
