# How often the default fit's 95% intervals hold the truth, and how often its entries are real. Each
# kind of field is simulated until so many of its sources have an entry of probability 0.5 or more,
# or twice as many in all but the slowest kind.
#
#   Rscript bench/coverage.R [intervals = 500] [flat] [low] [stack] [xray]
#
# With no arguments it also writes its results into docs/results.md.
source("bench/common.R")
wanted <- number_arguments(intervals = 500)$intervals
sources_a_field <- 32

random_background <- function(width) {
  angle <- stats::runif(1, 0, 2)
  at <- stats::runif(4, -4, 4)
  width <- width * stats::runif(1, 0.6, 1.2)
  across <- function(x, y) x * cospi(angle) + y * sinpi(angle)
  cloud <- function(x, y) exp(-(x^2 + y^2) / (2 * (1.5 * width)^2))
  switch(sample(4, 1),
    flat = function(x, y) rep(1, length(x)),
    slope = function(x, y) exp(across(x, y) / (4 * width)),
    ridge = function(x, y) 1 + 3 * exp(-(across(x, y) - at[1] / 2)^2 / (2 * width^2)),
    clouds = function(x, y) 1 + 3 * cloud(x - at[1], y - at[2]) + 2 * cloud(x - at[3], y - at[4])
  )
}

# Counts are even in their logarithm, over a factor of 20.
random_sources <- function(x, y, least_counts) {
  counts <- least_counts * 20^stats::runif(length(x))
  data.frame(x, y, counts, index = stats::rnorm(length(x), 2.2, 0.3))
}

in_disc <- function(radius, least_counts) {
  turn <- stats::runif(sources_a_field, 0, 2)
  offset <- radius * sqrt(stats::runif(sources_a_field))
  random_sources(10 + offset * cospi(turn), offset * sinpi(turn), least_counts)
}

# A kind of field gives its `sources`, its photons of `background`, the `radius` within which an
# entry is a source's, and the further `arguments` of simulate_sky().
lat_field <- function(lowest, depth, width) {
  place <- function() stats::runif(sources_a_field, -5, 5)
  list(
    sources = random_sources(place(), place(), 10 * depth), shape = random_background(width),
    background = depth * stats::runif(1, 4000, 11000), radius = if (lowest < 3) 0.4 else 0.25,
    arguments = list(
      window = window_box(c(-5, 5), c(-5, 5)), energy = c(lowest, 300),
      background_index = stats::runif(1, 2.3, 2.8)
    )
  )
}

kinds <- list(
  flat = function() lat_field(sample(c(1, 3, 10), 1), depth = 1, width = 1),
  # No sky looks sharper than the PSF, which is here 5 degrees wide.
  low = function() lat_field(0.1, depth = 12, width = 5),
  stack = function() {
    pointings <- data.frame(
      x = 10 + c(0.8, 0, -0.8, 0), y = c(0, 0.8, 0, -0.8), radius = 2, vignetting = 1.3,
      livetime = c(3000, 600, 1800, 3000), safe_energy_min = c(1, 1.6, 1, 1.3)
    )
    list(sources = in_disc(2.3, 60), background = 24000, radius = 0.15, arguments = list(
      window = window_circle(10, 0, 2.9, "icrs"), energy = c(1, 30), pointings = pointings,
      psf = lapply(c(0.05, 0.08, 0.05, 0.08), psf_gaussian)
    ))
  },
  xray = function() {
    list(sources = in_disc(0.13, 15), background = 4000, radius = 0.003, arguments = list(
      window = window_circle(10, 0, 0.14, "icrs"), energy = c(0.5, 7), energy_unit = "keV",
      psf = psf_chandra()
    ))
  }
)

simulate_field <- function(field, sources = field$sources, background = field$background) {
  rlang::inject(simulate_sky(sources, field$shape %||% 1,
    background_counts = background, exposure = 1e10, !!!field$arguments
  ))
}

# The catalogue counts the photons that the fit can see, which a much brighter copy of the sources
# gives.
expected_counts <- function(field, brighter = 40) {
  sources <- field$sources
  sources$counts <- brighter * sources$counts
  copy <- simulate_field(field, sources, background = 0)
  thresholds <- field$arguments$pointings$safe_energy_min
  is_safe <- if (is.null(thresholds)) TRUE else copy$energy >= thresholds[copy$observation]
  tabulate(copy$origin[is_safe], nrow(sources)) / brighter
}

judge_field <- function(seed, kind) {
  set.seed(seed)
  field <- kind()
  events <- simulate_field(field)
  truth <- attr(events, "truth")
  truth$counts <- expected_counts(field)
  fit <- quietly(fit_sources(events, seed = seed, cores = 1))
  found <- as.data.frame(catalogue(fit))
  origin <- match(seq_len(nrow(found)), scorer$pair_up(found, truth, field$radius))
  # An entry that holds two sources has no true value.
  unlisted <- truth[setdiff(seq_len(nrow(truth)), origin), ]
  is_blend <- if (nrow(unlisted)) apply(scorer$separation(found, unlisted), 1, min) < field$radius
  truth <- truth[origin, ]
  covers <- function(quantity) {
    limit <- function(side) found[[paste0(quantity, side)]]
    truth[[quantity]] >= limit("_lower") & truth[[quantity]] <= limit("_upper")
  }
  apart <- photonmix:::separation(found$x, found$y, truth$x, truth$y, attr(events, "frame"))
  list(converged = is_converged(fit), entries = data.frame(
    probability = found$probability, is_real = !is.na(origin),
    is_blend = is_blend %||% logical(nrow(found)), Position = apart <= found$r95,
    Counts = covers("counts"), Flux = covers("flux"), Index = covers("index")
  ))
}

# Fields come in batches of a fixed size, so that the result does not depend on the cores.
judge_kind <- function(name, batch = 2) {
  results <- list()
  real <- NULL
  while (NROW(real) < wanted * if (name == "low") 1 else 2) {
    more <- parallel::mclapply(length(results) + seq_len(batch), judge_field, kinds[[name]])
    for (result in more) if (inherits(result, "try-error")) stop(result)
    results <- c(results, more)
    entries <- bind_rows(lapply(results, `[[`, "entries"))
    is_single <- entries$is_real & !entries$is_blend
    if (sum(is_single) == NROW(real)) stop("No source was found in the last fields.")
    real <- entries[is_single, ]
  }
  # An entry that lacks an interval has not covered the truth.
  covered <- lapply(real[c("Position", "Counts", "Flux", "Index")], `%in%`, TRUE)
  doubtful <- entries[entries$probability < 0.9, ]
  table_row(
    Kind = sprintf("`%s`", name), Fields = length(results),
    Converged = sum(vapply(results, `[[`, NA, "converged")), Intervals = nrow(real),
    lapply(covered, percent), Blends = sum(entries$is_real & entries$is_blend),
    `Flux, with blends` = percent(entries$Flux[entries$is_real] %in% TRUE),
    `Real, from 0.9` = percent(entries$is_real[entries$probability >= 0.9]),
    `Real, from 0.5 to 0.9` = sprintf("%d of %d", sum(doubtful$is_real), nrow(doubtful)),
    `Their stated sum` = sprintf("%.1f", sum(doubtful$probability))
  )
}

rows <- NULL
for (name in word_arguments(names(kinds))) {
  row <- judge_kind(name)
  writeLines(table_lines(row, header = is.null(rows)))
  rows <- rbind(rows, row)
}
record_results("coverage", NULL, rows)
