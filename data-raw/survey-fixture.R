# Makes the stored survey that the tests read. Run it once for each new format version, and keep
# the older folders.
library(photonmix)

folder <- paste0("tests/testthat/fixtures/survey-v", photonmix:::survey_format_version)
events <- simulate_sky(
  data.frame(x = c(358, 2), y = c(0.5, -0.5), counts = 40),
  background = 40, window = window_box(c(-4, 4), c(-2, 2), "galactic"), psf = psf_gaussian(0.08),
  energy = NULL, seed = 1
)
survey <- suppressWarnings(survey_sky(events,
  dir = file.path(folder, "dir"), seed = 1, tile_size = 4, chains = 2, iter = 80, warmup = 40,
  thin = 1, retries = 0, cores = 1
))
survey$dir <- NULL
saveRDS(survey, file.path(folder, "survey.rds"))
