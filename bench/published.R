# The published method (joint model, closed edges, Gibbs sampler, the paper's prior; 4 chains of
# 2,000) on the nine-source demonstration and on the Galactic centre.
#
#   Rscript bench/published.R [CORES] [FIELD ...]
#
# The data are looked for in PHOTONMIX_DATA, then in ../shared/data, with the scorer beside them.
library(photonmix)

args <- commandArgs(trailingOnly = TRUE)
cores <- as.integer(c(args, 2)[1])
data <- Sys.getenv("PHOTONMIX_DATA", file.path("..", "shared", "data"))
scorer <- new.env()
sys.source(file.path(data, "..", "tools", "score.R"), scorer)

fields <- list(
  nine = function(path = file.path(data, "simulated")) {
    list(
      events = read_events(
        file.path(path, "nine.csv.gz"),
        frame = "plane", energy_unit = "GeV", window = window_box(c(-5, 5), c(-5, 5)),
        energy = c(1, 316.3)
      ),
      psf = psf_table(read.csv(file.path(path, "psf.csv"))),
      reference = read.csv(file.path(path, "nine-truth.csv")), radius = 0.25
    )
  },
  gc = function(path = file.path(data, "gc")) {
    list(
      events = read_events(file.path(path, "events.fits.gz")),
      reference = read.csv(file.path(path, "reference.csv")), radius = 0.15
    )
  }
)

for (name in if (length(args) > 1) args[-1] else names(fields)) {
  field <- fields[[name]]()
  time <- system.time(fit <- fit_sources(
    field$events, field$psf,
    model = "joint", edges = "closed", sampler = "gibbs", prior = paper_prior(), iter = 2000,
    cores = cores, seed = 1
  ))
  cat(sprintf("\n%s: %.0f s on %d core(s), %.0f s of processor time\n",
              name, time[["elapsed"]], cores, time[["user.self"]]))
  print(scorer$score(catalogue(fit), field$reference, field$radius), row.names = FALSE)
}
