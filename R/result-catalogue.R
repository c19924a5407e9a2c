#' The catalogue of sources
#'
#' One row for each source, most probable first, with its probability, position, errors and
#' brightness.
#'
#' @section How draws become entries:
#' Under the default sampler, each source lives at a site that the search chose. An entry is one
#' site, or several ellipses that overlap, whose light adds up. The search also decides whether a
#' source is a point or an ellipse, and probabilities are conditional on what it found.
#'
#' Under the Gibbs sampler, and in stored fits from before there were sites, an entry is a place to
#' which clusters of three or more photons keep returning, and in each draw it takes the cluster
#' that is likelier to be that source than a stray. Extended clusters that overlap count as one,
#' with the shape of their sum. An entry is part of a brighter neighbour if an error of the PSF
#' could explain it, or if the two trade photons and are not usually both there.
#'
#' `probability` is the share of all draws that hold the entry, and is never rescaled. Every other
#' column uses those draws only. An entry is left out if under a tenth of them are in the window.
#'
#' @section Known sources:
#' Each source in the window that was `known` to the fit is listed, whatever its probability, and
#' before any other entry below 0.5. It has its stated name, position and shape, with errors of 0.
#'
#' Below a probability of 0.9 it counts as not detected, and prints as a limit. Its counts, rate and
#' fluxes are then those of [measure_at()], whose intervals may reach 0. Below 0.5 it has no
#' spectrum either. Its probability stays near 0.5 where the photons can tell nothing.
#'
#' @section Flags:
#' | Flag | Raised where |
#' | --- | --- |
#' | `diffuse` | It lies on a bright, uneven background, and a small cloud of that fits as well. |
#' | `confused` | Its light and its neighbours' have a correlation below -0.6 over the draws. |
#' | `edge` | It is nearer the window's edge than the PSF's 68% radius plus its extent. |
#' | | Closed edges make false sources, so they add half the background's least width. |
#' | `unconverged` | It fails the rule of [diagnose()]. |
#'
#' @param x A fit from [fit_sources()], or a survey.
#' @param min_probability The least probability listed. Known sources are always listed.
#' @param ... Passed to methods.
#' @param level The probability that each interval holds. For any but 0.95, a survey's tiles are
#'   fitted again, on `getOption("mc.cores", 2)` workers or those of a [future::plan()].
#' @return A data frame of class `photonmix_catalogue`. Printing shows its main columns, and
#'   `format()` gives those as text; [as.data.frame()] shows all. Values are posterior means.
#'   Sizes are in degrees on the sky.
#'
#' | Column | Meaning |
#' | --- | --- |
#' | `name` | From the coordinates on the sky (`e` marks extension); `S1`, `S2`, ... in the plane. |
#' | `x`, `y` | The position in the events' frame. |
#' | `probability` | That the source exists. |
#' | `p_multiple` | That it is more than one source. |
#' | `counts` | Expected photons inside the window. |
#' | `index` | The photon index; for a curved spectrum, the slope at `pivot_energy`. |
#' | `flux` | Photons/cm2/s over the energy range; `NA` without an exposure. |
#' | `*_lower`, `*_upper` | The HPD intervals of the column that they name, at `level`. |
#' | | The default method's hold a little more of its few draws, to hold `level` of the posterior. |
#' | `r68`, `r95` | The radii that hold 68% and 95% of the positions. |
#' | `semi_major`, `semi_minor` | The ellipse that holds 95% of the positions. |
#' | `position_angle` | Of its major axis: degrees east of celestial north, or from y towards x. |
#' | `extended` | Whether over 90% of its draws give the source a size. |
#' | `extent` | That size: the geometric mean of `extent_major` and `extent_minor`. |
#' | `pivot_energy` | Its photons' geometric mean energy, those with a wide PSF counting for less. |
#' | | Under `"joint"`, that of all photons. |
#' | `edge_distance` | To the window's edge; negative for an entry just beyond it. |
#' | `rhat`, `ess_bulk` | The worst among counts and position; see [diagnose()]. |
#' | `ra`, `dec`, `glon`, `glat` | On the sky only. |
#' | `significance` | In sigma, as the square root of TS; see [measure_at()]. |
#' | `curvature` | The log parabola's beta at `pivot_energy`. |
#' | `energy_flux` | In erg/cm2/s over the energy range; `NA` without an exposure. |
#' | `rate` | Counts a second of live time; with an X-ray exposure map, as on axis and off gaps. |
#' | | With unlike cameras, in the first file's. |
#' | `variability` | That it is not steady; see [light_curve()]. `NA` without times. |
#' | `flags` | Cautions, joined by commas, or `""`. |
#' | `extent_major`, `extent_minor` | The sigmas of the Gaussian that fits best; 0 for a point. |
#' | `extent_angle` | Of the major axis, as `position_angle`. Its interval may pass 0 or 180. |
#' | `p_extended` | That it has a size, if it exists. |
#' | `extent_lower`, `extent_upper` | The size's interval. For a point, 0 and an upper limit. |
#' | | That is `NA` if no size is ruled out, and in fits that have no sites. |
#' | `known` | Whether it was given to the fit as `known`. |
#' | `*_limit` | A known source's upper limits on counts, fluxes and rate; see [measure_at()]. |
#' | `pointing_r95` | The telescope's own error, where it is known; see [cross_match()]. |
#' @seealso [cross_match()] to compare it with another list, [source_regions()] for the paper's
#'   own summary.
#' @order 1
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' sources <- catalogue(fit)
#' sources
#' sources[c("name", "ra", "dec", "r95")]
catalogue <- function(x, min_probability = 0.5, ...) UseMethod("catalogue")

#' @rdname catalogue
#' @order 2
#' @export
catalog <- function(x, min_probability = 0.5, ...) catalogue(x, min_probability, ...)

#' @export
catalogue.default <- function(x, min_probability = 0.5, ...) {
  reject_argument(x, fit_or_survey, "x", environment())
}

#' @rdname catalogue
#' @order 2
#' @export
catalogue.photonmix_fit <- function(x, min_probability = 0.5, ..., level = 0.95) {
  x <- check_fit(x)
  check_no_dots(...)
  min_probability <- check_number(min_probability, min = 0, max = 1)
  tabulate_entries(match_entries(x, min_probability), x, check_level(level))
}

#' @export
catalogue.photonmix_survey <- function(x, min_probability = 0.5, ..., level = 0.95) {
  check_no_dots(...)
  level <- check_level(level)
  x <- check_survey(x)
  min_probability <- check_number(min_probability, min = 0, max = 1)
  failed <- as.character(x$tiles$tile[x$tiles$status == "failed"])
  if (length(failed)) {
    warn("The catalogue has holes: {cli::qty(failed)}tile{?s} {failed} failed.",
      class = "photonmix_tiles_failed"
    )
  }
  sources <- likely_sources(x, min_probability)
  if (level == 0.95) sources else with_intervals_at(level, sources, x)
}
