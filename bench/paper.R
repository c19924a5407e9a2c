# The paper's simulations, with the published method at the paper's settings and with the defaults.
#
#   Rscript bench/paper.R [seeds = 1] [field ...] [method ...]
#
# Fields: demonstration scenario1 scenario2 scenario3 steep. Methods: spatial and joint, as
# published, and default. With no arguments it runs those that the paper reports, which takes a
# quarter of an hour, and writes them into docs/results.md. If PHOTONMIX_BENCH_CACHE names a folder,
# each fit's figures are kept there, a stopped run resumes, and the tables show all that the folder
# holds; 0 seeds only prints them.
source("bench/common.R")
seeds <- seq_len(number_arguments(seeds = 1)$seeds)
fields <- c("demonstration", paste0("scenario", 1:3), "steep")
methods <- c("spatial", "joint", "default")
# The sources that the paper finds at 0.95.
reported <- data.frame(
  Field = fields[c(1:4, 4)], Method = methods[c(1, 1, 1, 1, 2)], found = c(9, 15, 15, 10, 12)
)
words <- word_arguments(c(fields, methods), character())
chosen <- function(choices) if (any(words %in% choices)) intersect(words, choices) else choices
cache <- Sys.getenv("PHOTONMIX_BENCH_CACHE", tempfile())
dir.create(cache, showWarnings = FALSE, recursive = TRUE)

match_radius <- 0.25

fit_method <- function(events, method, seed, checkpoint) {
  if (method == "default") {
    return(timed_fit(events, seed = seed))
  }
  timed_fit(events,
    model = method, edges = "closed", sampler = "gibbs", prior = paper_prior(), iter = 10000,
    warmup = 7500, seed = seed, checkpoint = checkpoint
  )
}

# Adds `origin`: the row of `truth` that each finding stands for, or NA.
with_origins <- function(found, truth) {
  found <- as.data.frame(found)
  sure <- found$probability >= 0.5
  partner <- which(sure)[scorer$pair_up(found[sure, ], truth, match_radius)]
  origin <- match(seq_len(nrow(found)), partner)
  left <- setdiff(seq_len(nrow(truth)), origin)
  partner <- which(!sure)[scorer$pair_up(found[!sure, ], truth[left, ], match_radius)]
  origin[stats::na.omit(partner)] <- left[!is.na(partner)]
  cbind(found, origin)
}

measure <- function(field, method, seed, checkpoint) {
  events <- paper_scenario(field, seed)
  truth <- attr(events, "truth")
  fit <- fit_method(events, method, seed, checkpoint)
  regions <- with_origins(source_regions(fit), truth)
  draws <- source_regions(fit, what = "draws")
  covers <- function(prob) {
    vapply(regions$region, function(region) {
      own <- draws[draws$region == region, ]
      alone <- own$weight[tabulate(own$.draw)[own$.draw] == 1]
      share <- truth$counts[regions$origin[region]] / nrow(events)
      length(alone) > 0 && isTRUE(findInterval(share, hpd(alone, prob)) == 1)
    }, NA)
  }
  list(
    label = table_row(Field = field, Method = method, Seed = seed), run = describe_run(fit),
    sources = nrow(truth), window = attr(events, "window"),
    regions = cbind(regions, in_68 = covers(0.68), in_95 = covers(0.95)),
    entries = with_origins(catalogue(fit, 0.05), truth),
    clusters = chains(fit)$n_sources, index = chains(fit)$index_source
  )
}

runs <- expand.grid(
  method = chosen(methods), field = chosen(fields), seed = seeds, stringsAsFactors = FALSE
)
if (length(words) == 0) {
  is_reported <- paste(runs$field, runs$method) %in% paste(reported$Field, reported$Method)
  runs <- runs[is_reported | (runs$field %in% reported$Field & runs$method == "default"), ]
}
for (run in split(runs, seq_len(nrow(runs)))) {
  path <- file.path(cache, sprintf("%s-%s-%d.rds", run$field, run$method, run$seed))
  if (file.exists(path)) next
  message("Fitting ", run$field, ", ", run$method, ", seed ", run$seed)
  saveRDS(measure(run$field, run$method, run$seed, sub("rds$", "checkpoint", path)), path)
}

results <- lapply(Sys.glob(file.path(cache, "*.rds")), readRDS)
tabulate_results <- function(title, describe, keep = function(result) TRUE) {
  rows <- lapply(Filter(keep, results), function(run) table_row(run$label, describe(run)))
  if (length(rows)) {
    say(title)
    print_table(bind_rows(rows))
  }
}
is_real <- function(found) !is.na(found$origin)
count_found <- function(found, result) {
  paste(sum(is_real(found) & found$probability >= 0.95), "of", result$sources)
}
interval <- function(format, middle, draws) sprintf(format, middle, hpd(draws)[1], hpd(draws)[2])

tabulate_results("Regions of Algorithm 3:", function(result) {
  real <- result$regions[is_real(result$regions), ]
  spurious <- result$regions$probability[!is_real(result$regions)]
  table_row(
    `Clusters: mode (95% HPD)` =
      interval("%d (%g to %g)", which.max(tabulate(result$clusters)), result$clusters),
    `Found at 0.95` = count_found(real, result), `Mean pixels` = mean(real$pixels),
    `Spurious: number, median, highest` =
      sprintf("%d, %.2f, %.2f", length(spurious), stats::median(spurious), max(spurious, 0)),
    `Intensities in 68%, 95%` =
      sprintf("%d, %d of %d", sum(real$in_68), sum(real$in_95), nrow(real))
  )
}, keep = function(result) result$label$Method != "default")

tabulate_results("Entries of the catalogue:", function(result) {
  entries <- result$entries
  sure <- entries[is_real(entries) & entries$probability >= 0.95, ]
  false <- entries$probability[!is_real(entries)]
  table_row(
    `Found at 0.95` = count_found(entries, result),
    `False at 0.5, 0.9` = paste0(sum(false >= 0.5), ", ", sum(false >= 0.9)),
    `Median r95` = stats::median(sure$r95),
    Index = if (is.null(result$index)) {
      sub("NA", "", sprintf("%.2f", stats::median(sure$index)))
    } else {
      interval("%.2f (%.2f to %.2f)", mean(result$index), result$index)
    },
    result$run[c("Iterations", "Converged", "R-hat of log likelihood")]
  )
})

tabulate_results("False entries of 0.1 or more on the steep field:", function(result) {
  false <- result$entries[!is_real(result$entries) & result$entries$probability >= 0.1, ]
  corners <- expand.grid(result$window[c("x", "y")])
  cornered <- scorer$near(false, corners, 1.5)
  table_row(
    All = nrow(false), `Within 0.5 degrees of an edge` = sum(false$edge_distance < 0.5),
    `Within 1.5 of a corner` = sum(cornered),
    `Highest there` = sprintf("%.2f", max(false$probability[cornered], 0))
  )
}, keep = function(result) result$label$Field == "steep")

result_of <- function(field, method) {
  Find(function(run) all(run$label == list(field, method, 1)), results)
}
if (length(commandArgs(trailingOnly = TRUE)) == 0) {
  rows <- bind_rows(Map(function(field, method, found) {
    published <- result_of(field, method)
    default <- result_of(field, "default")
    table_row(
      Field = field, Model = method, `The paper` = paste(found, "of", published$sources),
      `Its regions, here` = count_found(published$regions, published),
      `Catalogue of the same draws` = count_found(published$entries, published),
      `Those chains converged` = published$run$Converged,
      `The defaults` = count_found(default$entries, default)
    )
  }, reported$Field, reported$Method, reported$found))
  record_results("paper", NULL, rows)
}
