# The published method (joint model, closed edges, Gibbs sampler, the paper's prior; 4 chains of
# 2,000) on the nine-source demonstration and on the Galactic centre.
#
#   Rscript bench/published.R [nine] [gc]
source("bench/common.R")

for (name in word_arguments(c("nine", "gc"))) {
  field <- if (name == "gc") gc_field() else simulated_field(name)
  fit <- timed_fit(field$events, field$psf,
    model = "joint", edges = "closed", sampler = "gibbs", prior = paper_prior(), iter = 2000,
    seed = 1
  )
  say("%s, on %d core(s)", name, cores)
  print_table(describe_run(fit))
  print_table(score_table(catalogue(fit), field$reference, field$radius))
}
