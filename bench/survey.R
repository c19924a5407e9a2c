# Recovery, stability and speed of survey_sky() with its defaults, on the real photons of `north`.
#   scripts/run Rscript bench/survey.R [recovery] [shift] [speed]     (after `make install`)
# The data is in PHOTONMIX_DATA. Times mean something only while nothing else runs.
library(photonmix)

parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) parts <- c("recovery", "shift", "speed")
data_path <- function(...) file.path(Sys.getenv("PHOTONMIX_DATA", "../shared/data"), ...)
scoring <- new.env()
sys.source(data_path("..", "tools", "score.R"), scoring)
say <- function(...) cat(sprintf(...), "\n", sep = "")

events <- read_events(data_path("north", "events.fits.gz"))
exposure <- read_exposure(data_path("north", "exposure.fits.gz"), frame = "galactic")
reference <- utils::read.csv(data_path("north", "reference.csv"))
run <- function(...) survey_sky(events, exposure = exposure, seed = 1, ...)

survey <- run(cores = 2)
found <- as.data.frame(catalogue(survey, 0))
print(survey, n = 5)
say(
  "Iterations a tile: median %.0f, most %d. The slowest tile took %.0f%% of all tiles' time.",
  stats::median(survey$tiles$iterations), max(survey$tiles$iterations),
  100 * max(survey$tiles$seconds) / sum(survey$tiles$seconds)
)

if ("recovery" %in% parts) {
  say("\nRecovery (wanted: 150 with at most 2 unknown at 0.9; 168 with at most 11 at 0.5)")
  print(scoring$score(found, reference, thresholds = c(0.9, 0.5)), row.names = FALSE)
  known <- reference[reference$role == "point", ]
  for (threshold in c(0.9, 0.5)) {
    points <- found[found$probability >= threshold & !found$extended, ]
    partner <- scoring$pair_up(points, known, 0.15)
    agree <- abs(points$flux[partner] - known$flux) <= 2 * known$flux_error
    say(
      "At %.1f, fluxes within twice 2FHL's error: %.1f%% (wanted: 85%%); median ratio %.2f",
      threshold, 100 * mean(agree, na.rm = TRUE),
      stats::median(points$flux[partner] / known$flux, na.rm = TRUE)
    )
  }
}

if ("shift" %in% parts) {
  shifted <- as.data.frame(catalogue(run(cores = 2, shift = 0.5), 0))
  # For each entry at 0.9, its probability in the other survey.
  in_other <- function(own, other) {
    partner <- scoring$pair_up(other, own, 0.15)[own$probability >= 0.9]
    ifelse(is.na(partner), 0, other$probability[partner])
  }
  first <- in_other(found, shifted)
  second <- in_other(shifted, found)
  say("\nShifted by half a cell: %d and %d entries at 0.9", length(first), length(second))
  say(
    "%d drop below 0.9 and %d rise above it: %.1f%% change (wanted: under 3%%)",
    sum(first < 0.9), sum(second < 0.9), 100 * sum(c(first, second) < 0.9) / length(first)
  )
  say("The lowest probability of any of them in the other survey: %.2f", min(first, second))
}

if ("speed" %in% parts) {
  field <- read_events(data_path("gc", "events.fits.gz"))
  seconds <- vapply(1:3, function(seed) {
    system.time(fit_sources(field, seed = seed, cores = 2))[["elapsed"]]
  }, numeric(1))
  alone <- run(cores = 1)
  say(
    "\nThe survey took %.0f s, %.1f times the %.1f s of a fit of gc (wanted: at most 30)",
    survey$seconds, survey$seconds / stats::median(seconds), stats::median(seconds)
  )
  say("Two workers against one: %.2f times as fast (wanted: 1.7)", alone$seconds / survey$seconds)
  say("Their catalogues are identical: %s", identical(alone$sources, survey$sources))
}
