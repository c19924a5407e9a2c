# What a survey of 100 million photons would take on 100 workers, worked out from measured costs.
#   scripts/run Rscript bench/survey-scale.R     (after `make install`)
#
# The sky is a model: 35% of the photons are isotropic, the rest lie along the Galactic plane, and
# the PSF is the LAT's above 1 GeV. It is tiled at 1/100 of the photons, with 1/100 of the photons
# allowed in a cell, which gives the same tiles. A tile is taken to cost as much for each photon as
# the default fit of `gc`: that assumes larger tiles need no more iterations, so it is a floor.
source("bench/common.R")

inner <- asNamespace("photonmix")
seconds <- function(expr) system.time(expr)[["elapsed"]]
photons <- 1e8
workers <- 100
scale <- 100

set.seed(1)
n <- photons / scale
either_side <- function(scale) stats::rexp(n, 1 / scale) * sample(c(-1, 1), n, replace = TRUE)
on_plane <- stats::runif(n) < 0.65
anywhere <- asin(stats::runif(n, -1, 1)) / pi * 180
sky <- data.frame(
  x = ifelse(on_plane & stats::runif(n) < 0.5, either_side(40) %% 360, stats::runif(n, 0, 360)),
  y = ifelse(on_plane, pmin(pmax(either_side(4), -90), 90), anywhere),
  energy = pmin(stats::runif(n)^(-1 / 1.6), 1000)
)
events <- as_events(sky, "galactic", "GeV", window_circle(0, 0, 180), energy = c(1, 1000))

field <- gc_field()$events
per_photon <- seconds(fit_sources(field, seed = 1, cores = 1)) / nrow(field)
say("A tile costs %.2f ms for each photon, on one core.", 1000 * per_photon)

for (overlap in list(NULL, 1)) {
  survey <- list(events = events, psf = psf_fermi(), settings = inner$survey_settings(events))
  tiling <- inner$check_tiling("galactic", NULL, 20000 / scale, overlap, 0)
  preparing <- seconds({
    inner$check_events(events)
    inner$survey_fingerprints(survey, tiling)
    index <- inner$index_photons(events)
    survey$plan <- inner$plan_survey(events, index, survey$psf, survey$settings, tiling, 1)
    for (tile in survey$plan$tiles$tile) serialize(inner$tile_task(survey, index, tile, 1), NULL)
  })
  load <- scale * survey$plan$tiles$photons
  say(
    "Overlap %.1f degrees: %d tiles, which with their rims hold %.1f times the photons.",
    survey$plan$tiling$overlap, length(load), sum(load) / photons
  )
  minutes <- load * per_photon / 60
  say("All tiles, shared evenly among the workers: %.0f min", sum(minutes) / workers)
  say("The largest, of %.1f million photons: %.0f min", max(load) / 1e6, max(minutes))
  say("The parent's own work: at most %.0f min", scale * preparing / 60)
}
held <- utils::object.size(events) + utils::object.size(index$order)
say("The parent holds %.1f GB of photons and index.", scale * as.numeric(held) / 1e9)
