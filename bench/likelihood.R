# The measurements' likelihood against the truth: coverage, halos, significances, residual maps,
# stacking, the Crab's spectrum, and the cost. No measurement uses the draws, so the chains are
# short.
#
#   Rscript bench/likelihood.R [seeds = 24]
#
# With no arguments it also writes the table into docs/results.md.
source("bench/common.R")
source("bench/fields.R")
seeds <- seq_len(number_arguments(seeds = 24)$seeds)
exposure <- 1e11

quick_fit <- function(events) quietly(fit_sources(events, chains = 1, iter = 60, seed = 1))

simulated_fit <- function(sources, background, seed, side = 10, ...) {
  window <- window_box(c(-side, side) / 2, c(-side, side) / 2)
  quick_fit(simulate_sky(sources, background, window, psf_gaussian(0.1), ..., seed = seed))
}

figure <- function(check, ...) table_row(Check = check, Result = sprintf(...))

# Of a Gaussian's counts among photons without energies, on a flat background of this `density`.
plain_gain <- function(counts, events, sigma, density) {
  sum(log(density + counts * stats::dnorm(events$x, 0, sigma) * stats::dnorm(events$y, 0, sigma)))
}

plain_limit <- function(gain, counts) {
  density <- exp(gain - max(gain))
  below <- cumsum(c(0, diff(counts) * (density[-1] + density[-length(density)])))
  stats::approx(below / max(below), counts, 0.95, ties = min)$y
}

coverage <- function(name, background) {
  targets <- data.frame(
    expand.grid(x = c(-3.6, -1.2, 1.2, 3.6), y = c(-3, 0, 3)),
    counts = c(0, 10, 100, 3000, 0, 60, 300, 2000, 30, 300, 0, 100),
    extent = c(0, 0, 0, 0, 0.5, 0.3, 0.3, 0.3, 0, 0, 0.2, 0.2)
  )
  targets$kind <- rep(c("points", "halos", "beside a neighbour"), each = 4)
  neighbours <- transform(targets[9:12, ], x = x + 0.4, counts = 500, extent = 0)
  sources <- rbind(targets[targets$counts > 0, ], neighbours)
  measured <- bind_rows(lapply(seeds, function(seed) {
    measure_at(simulated_fit(sources, background, seed, exposure = exposure), targets, index = 2)
  }))
  flux <- targets$counts / exposure
  covered <- measured$flux_lower <= flux & flux <= measured$flux_upper
  kind <- rep(targets$kind, length(seeds))
  each <- paste(unique(kind), tapply(covered, kind, percent)[unique(kind)], collapse = ", ")
  figure(
    sprintf("%d targets of 0 to 3,000 photons, %s background", nrow(measured), name),
    "Intervals cover %s (%s); limits hold %s",
    percent(covered), each, percent(flux <= measured$flux_limit)
  )
}

halo_limits <- function() {
  limits <- vapply(seeds, function(seed) {
    fit <- simulated_fit(NULL, 10000, seed, 6, energy = NULL)
    counts <- seq(0, 300, 2)
    gain <- vapply(counts, plain_gain, 0, fit$events, sqrt(0.26), 10000 / 36) - counts
    halo <- data.frame(x = 0, y = 0, extent = 0.5)
    c(measure_at(fit, halo)$counts_limit, plain_limit(gain, counts))
  }, numeric(2))
  figure(
    "A halo of 0.5 degrees, flat background", "The median limit is %.2f times that on a known one",
    stats::median(limits[1, ]) / stats::median(limits[2, ])
  )
}

significances <- function() {
  errors <- vapply(seeds, function(seed) {
    fit <- simulated_fit(data.frame(x = 0, y = 0, counts = 400), 2700, seed, 3, energy = NULL)
    photons <- nrow(fit$events)
    gain <- function(counts) plain_gain(counts, fit$events, 0.1, (photons - counts) / 9)
    plain <- sqrt(2 * (stats::optimize(gain, c(0, 900), maximum = TRUE)$objective - gain(0)))
    own <- c(catalogue(fit)$significance[1], measure_at(fit, data.frame(x = 0, y = 0))$significance)
    own[3] <- max(significance_map(fit, residual = FALSE, pixel = 0.6)$significance)
    c(max(own) / min(own) - 1, abs(own[1] / plain - 1))
  }, numeric(2))
  figure(
    "One source of 400 photons: catalogue, `measure_at()` and map",
    "They differ by at most %s, and from a plain profile likelihood by at most %s (median %s)",
    percent(max(errors[1, ])), percent(max(errors[2, ])), percent(stats::median(errors[2, ]))
  )
}

agreement <- function() {
  place <- data.frame(x = 0, y = 0)
  spreads <- vapply(seeds, function(seed) {
    fit <- simulated_fit(cbind(place, counts = 400), 2700, seed, 3, exposure = exposure)
    fit$events$time <- withr::with_seed(seed, stats::runif(nrow(fit$events)))
    tables <- list(
      catalogue(fit), measure_at(fit, place), source_spectrum(fit, 1, 1), light_curve(fit, 1, 1),
      fit_spectrum(fit, 1, "power_law"), stack_profiles(likelihood_profile(fit, 1)),
      significance_map(fit, residual = FALSE, pixel = 0.6)
    )
    sigmas <- vapply(tables, function(table) max(table$significance), 0)
    max(sigmas) / min(sigmas) - 1
  }, 0)
  figure(
    "The same with energies, and also as a spectrum, light curve, power law and stack of bands",
    "They differ by at most %s (median %s)", percent(max(spreads)), percent(stats::median(spreads))
  )
}

residuals <- function(name, fits) {
  spreads <- vapply(fits, function(fit) {
    pixel <- sqrt(photonmix:::window_area(attr(fit$events, "window")) / 2500)
    stats::sd(significance_map(fit, pixel = pixel)$significance, na.rm = TRUE)
  }, 0)
  spreads <- paste(unique(sprintf("%.2f", range(spreads))), collapse = " to ")
  figure(paste("Residual maps of", name), "Standard deviation %s", spreads)
}

# One stack's limit is uncertain by a third, so there are many: `seeds` sets of nine fields.
stack_of <- rep(seeds, each = 9)

stacked_fits <- function(sources, first_seed) {
  lapply(first_seed + seq_along(stack_of), function(seed) {
    simulated_fit(sources, 3000, seed, 4, exposure = exposure, background_index = 2.6)
  })
}

stacked_counts <- function(profiles, by) {
  bind_rows(lapply(split(profiles, by), function(own) stack_profiles(own)[-(1:2)] * exposure))
}

empty_stacks <- function() {
  fits <- stacked_fits(NULL, 0)
  halos <- expand.grid(x = c(-1, 1), y = c(-1, 1), extent = 0.2)
  halos <- split(halos, seq_len(nrow(halos)))
  each <- function(of) do.call(c, lapply(halos, function(halo) lapply(fits, of, halo)))
  stack <- paste(rep(names(halos), each = length(fits)), stack_of)
  counts <- seq(0, 9, 0.05)^2
  gains <- do.call(rbind, each(function(fit, halo) {
    near <- data.frame(x = fit$events$x - halo$x, y = fit$events$y - halo$y)
    spectrum <- function(index) (index - 1) * fit$events$energy^-index / (1 - 316^(1 - index))
    density <- 3000 / 16 * spectrum(2.6) / spectrum(2)
    rows <- near$x^2 + near$y^2 < 1
    vapply(counts, plain_gain, 0, near[rows, ], sqrt(0.05), density[rows]) - counts
  }))
  known <- function(by) stats::median(apply(rowsum(gains, by), 1, plain_limit, counts))
  profiles <- each(likelihood_profile)
  own <- function(by) stats::median(stacked_counts(profiles, by)$flux_limit)
  figure(
    sprintf("%d stacks of nine empty fields", length(unique(stack))),
    "The median limit falls %.1f times; on known backgrounds, %.1f times",
    own(seq_along(stack)) / own(stack), known(seq_along(stack)) / known(stack)
  )
}

injected_stacks <- function() {
  halo <- data.frame(x = 0, y = 0, extent = 0.2, counts = 15)
  found <- stacked_counts(lapply(stacked_fits(halo, 1000), likelihood_profile, halo), stack_of)
  figure(
    sprintf("%d stacks of nine halos of 15 photons", nrow(found)),
    "The mean is %.1f photons; %d intervals hold 15, and %d limits", mean(found$flux),
    sum(found$flux_lower <= 15 & 15 <= found$flux_upper), sum(15 <= found$flux_limit)
  )
}

crab_spectrum <- function() {
  fitted <- fit_spectrum(quick_fit(reference_field("crab")$read()), 1, "power_law")
  figure(
    "The Crab from 1 to 16 TeV, as a power law",
    "Flux %.2e and index %.2f; gammapy has 2.75e-11 (error 0.15e-11) and 2.64 (0.09)",
    fitted$flux, fitted$index
  )
}

costs <- function(unit) {
  cost <- function(task, code) {
    seconds <- system.time(code)
    figure(task, "%.2f T; %.2f s of CPU", seconds[["elapsed"]] / unit, sum(seconds[1:2]))
  }
  centre <- quick_fit(reference_field("gc")$read())
  cloud <- quick_fit(reference_field("lat-smc")$read())
  entries <- seq_len(nrow(catalogue(cloud)))
  rbind(
    cost("The map of `gc`", significance_map(centre)),
    cost(sprintf("%d spectra in `lat-smc`", length(entries)), source_spectrum(cloud, entries)),
    cost("1,000 positions there", measure_at(cloud, cloud$events[1:1000, c("x", "y")]))
  )
}

unit <- peer_seconds()
ridge <- function(x, y) 100 + 400 * exp(-(y - x / 2)^2 / 2) * (1 + sin(2 * x) / 2)
runs <- Sys.glob(file.path(data_path("hess", "empty-runs"), "*.fits.gz"))
rows <- rbind(
  coverage("flat", 20000), coverage("structured", ridge), halo_limits(), significances(),
  agreement(),
  residuals("three simulated fields", Map(simulated_fit, list(NULL), c(2000, 20000, ridge), 1)),
  residuals("`hess/empty-runs`", lapply(runs, function(run) quick_fit(quietly(read_events(run))))),
  residuals("`cone-1gev`", list(quick_fit(reference_field("cone-1gev")$read()))),
  empty_stacks(), injected_stacks(), crab_spectrum(), costs(unit)
)
print_table(rows)
record_results("likelihood", describe_machine(unit), rows)
