#' The simulated fields of the paper
#'
#' Fields like those of Sottosanti et al. (2021), made by [simulate_sky()] on a plane in degrees,
#' with pixels of 0.05 degrees, energy bins of 0.1 in log10, and the PSF of [psf_fermi()].
#'
#' | `name` | Sources | Field |
#' | --- | --- | --- |
#' | `"demonstration"` | 9 of amplitude 1e-9 and index 2 | section 4.2 |
#' | `"scenario1"` | 15 of amplitude 1e-9 and index 2 | section 4.3 |
#' | `"scenario2"` | 15 of amplitude 1e-9 and varied index | section 4.3 |
#' | `"scenario3"` | 15 of amplitudes from 2e-10 to 5e-10 and index 2 | section 4.3 |
#' | `"steep"` | 16 with 8 to 250 photons and varied index | like section 5 |
#'
#' The first four are 10 degrees wide, from 1 to 316 GeV, with 22,000 background photons, and are
#' then thinned to 10,000 photons. `"steep"` is 14 degrees wide, from 2.5 to 500 GeV, with about
#' 24,000 photons and a background that climbs steeply towards its lower edge and one corner.
#'
#' The paper does not give its source positions, its exposure or its background map, so these are
#' stand-ins. Positions are random, at least 1 degree apart and 0.5 from the edge, and the same in
#' the three scenarios for one `seed`. The exposure is 3.5e11 cm2 s, which reproduces the paper's
#' number of photons. The background is a smooth formula. Varied indices are drawn from a normal
#' distribution with mean 2.2 and standard deviation 0.3, in place of the 3FGL catalogue.
#'
#' @param name Which field. The numbers 1 to 3 stand for the three scenarios.
#' @inheritParams simulate_sky
#' @inherit simulate_sky return
#' @export
#' @examples
#' events <- paper_scenario("scenario3", seed = 1)
#' events
#' head(attr(events, "truth"))
paper_scenario <- function(name = "demonstration", seed = NULL) {
  choices <- c("demonstration", paste0("scenario", 1:3), "steep")
  if (is.atomic(name) && length(name) == 1) {
    spelt <- sub("^([1-3])$", "scenario\\1", gsub("[-_ ]", "", tolower(name)))
    if (spelt %in% choices) name <- spelt
  }
  name <- check_choice(name, choices)
  with_seed(seed, if (name == "steep") steep_scenario() else section_four_scenario(name))
}

paper_exposure <- 3.5e11

section_four_scenario <- function(name) {
  sources <- spaced_positions(if (name == "demonstration") 9 else 15, half_width = 4.5)
  sources$amplitude <- if (name == "scenario3") seq(2e-10, 5e-10, length.out = 15) else 1e-9
  sources$index <- if (name == "scenario2") varied_indices(15) else 2
  simulate_sky(sources,
    background = function(x, y) exp(y / 15) + 0.5 * exp(-((x + 2.5)^2 + (y - 2)^2) / 8),
    background_counts = 22000, window = window_box(c(-5, 5), c(-5, 5)), energy = c(1, 10^2.5),
    exposure = paper_exposure, pixel = 0.05, energy_bins = 25, keep = 10000
  )
}

steep_scenario <- function() {
  sources <- spaced_positions(16, half_width = 6.5)
  sources$counts <- log_edges(c(8, 250), 15)
  sources$index <- varied_indices(16)
  simulate_sky(sources,
    background = function(x, y) 1 + 8 * exp(-(y + 7) / 2.5) * (1 + exp(-(x + 7)^2 / 10)),
    background_counts = 24000 - sum(sources$counts), window = window_box(c(-7, 7), c(-7, 7)),
    energy = c(2.5, 500), exposure = paper_exposure, pixel = 0.05, energy_bins = 23
  )
}

varied_indices <- function(n) stats::rnorm(n, mean = 2.2, sd = 0.3)

spaced_positions <- function(n, half_width, spacing = 1) {
  x <- y <- numeric()
  while (length(x) < n) {
    at <- stats::runif(2, -half_width, half_width)
    if (all(separation(x, y, at[1], at[2], "plane") >= spacing)) {
      x <- c(x, at[1])
      y <- c(y, at[2])
    }
  }
  data.frame(x = x, y = y)
}
