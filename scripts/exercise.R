# Short runs through every sampler, model, edge and instruction set, on two threads, for the
# sanitizers to watch. They are too short to converge.
library(photonmix)

events <- read_events(photonmix_example(), energy = c("5 GeV", "500 GeV"))
exposure <- read_exposure(photonmix_example("exposure"))

exercise <- function(events, ..., iter = 40) {
  withCallingHandlers(
    {
      fit <- fit_sources(events, ..., chains = 3, iter = iter, cores = 2, seed = 1)
      fit <- continue_fit(fit, iter = 4, cores = 2)
    },
    photonmix_unconverged = function(warning) invokeRestart("muffleWarning")
  )
  summary(fit)
  source_regions(fit)
  background_map(fit, pixel = 1)
  stopifnot(nrow(photon_probabilities(fit)) == nrow(events))
}

for (model in c("per_source", "joint", "spatial")) {
  for (edges in c("open", "closed")) {
    exercise(events, model = model, edges = edges)
    exercise(events, model = model, edges = edges, sampler = "gibbs", iter = 10)
  }
}
for (set in photonmix:::core_instruction_sets()) {
  withr::with_options(
    list(photonmix.instruction_set = set),
    exercise(events, exposure = exposure, edisp = edisp_gaussian(0.1), iter = 120)
  )
}
for (photons in c(1, 2, 9)) exercise(events[seq_len(photons), ])
