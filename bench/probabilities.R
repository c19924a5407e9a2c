# Whether a probability means what it says, and whether the learned counts hold the true law.
#
#   Rscript bench/probabilities.R [entries = 200]
#
# Each kind of sky is simulated until every bin has so many entries. Its fields take turns among
# three instruments. With no arguments it also writes its results into docs/results.md.
source("bench/common.R")
wanted <- number_arguments(entries = 200)$entries

half <- 6
window <- window_box(c(-half, half), c(-half, half))
bins <- c(0.3, 0.5, 0.7, 0.9, 1)
# `threshold` is about the photons that show at 5 sigma.
instruments <- list(
  list(threshold = 14, background = 12000, psf = psf_gaussian(0.05), energy = c(1, 10)),
  list(threshold = 11, background = 4000, psf = psf_fermi(), energy = c(10, 316)),
  list(threshold = 18, background = 6000, psf = psf_fermi(), energy = c(3, 316))
)
# The `sources` above the threshold follow a power of this `slope`, down to a share of it.
skies <- expand.grid(slope = c(0.8, 1.5), sources = c(6, 40))
least_share <- 0.3

judge_field <- function(seed, sky) {
  set.seed(seed)
  instrument <- instruments[[seed %% length(instruments) + 1]]
  n <- stats::rpois(1, sky$sources * least_share^-sky$slope)
  sources <- data.frame(
    x = stats::runif(n, -half, half), y = stats::runif(n, -half, half),
    counts = pmin(least_share * instrument$threshold * stats::runif(n)^(-1 / sky$slope), 2000),
    index = stats::rnorm(n, 2.2, 0.3)
  )
  events <- simulate_sky(sources, instrument$background, window, instrument$psf, instrument$energy)
  fit <- quietly(fit_sources(events, seed = seed, cores = 1))
  found <- as.data.frame(catalogue(fit, bins[1]))
  has_match <- function(x, y) {
    apart <- sqrt(outer(x, sources$x, "-")^2 + outer(y, sources$y, "-")^2)
    rowSums(apart <= 1.5 * found$r95) > 0
  }
  # The mirror images of the entries match by chance.
  mirrored <- with(found, cbind(has_match(-x, y), has_match(x, -y), has_match(-x, -y)))
  law <- source_counts(fit)
  law <- law[vapply(c(1, 2, 4) * instrument$threshold, function(counts) {
    which.min(abs(law$counts - counts))
  }, 0L), ]
  truth <- sky$sources * (law$counts / instrument$threshold)^-sky$slope
  list(
    entries = data.frame(
      stated = found$probability, real = has_match(found$x, found$y), chance = rowMeans(mirrored)
    ),
    holds = truth >= law$sources_lower & truth <= law$sources_upper, converged = is_converged(fit)
  )
}

bin_of <- function(entries) cut(entries$stated, bins, include.lowest = TRUE)

study_sky <- function(sky, batch = 12) {
  results <- list()
  repeat {
    more <- parallel::mclapply(length(results) + seq_len(batch), judge_field, sky)
    for (result in more) if (inherits(result, "try-error")) stop(result)
    results <- c(results, more)
    if (min(table(bin_of(bind_rows(lapply(results, `[[`, "entries"))))) >= wanted) break
  }
  results
}

describe_results <- function(name, results) {
  entries <- bind_rows(lapply(results, `[[`, "entries"))
  shares <- lapply(split(entries, bin_of(entries)), function(x) {
    real <- (mean(x$real) - mean(x$chance)) / (1 - mean(x$chance))
    sprintf("%.3f, %.3f (%d)", mean(x$stated), real, nrow(x))
  })
  names(shares) <- paste(utils::head(bins, -1), "to", bins[-1])
  table_row(
    Sky = name, Fields = length(results), Converged = sum(vapply(results, `[[`, NA, "converged")),
    shares, `Band holds the law` = percent(unlist(lapply(results, `[[`, "holds")))
  )
}

results <- lapply(split(skies, seq_len(nrow(skies))), study_sky)
names(results) <- sprintf("%g sources, slope %g", skies$sources, skies$slope)
results$All <- unlist(results, recursive = FALSE)
rows <- bind_rows(Map(describe_results, names(results), results))
print_table(rows)
record_results("probabilities", NULL, rows)
