# Several observations and X-ray fields, with defaults alone:
# Rscript bench/observations.R [PART...] [FIELDS]
# FIELDS is the number of simulated fields of each kind in `coverage`, which uses short fits.
source("bench/common.R")
fields <- number_arguments(fields = 20)$fields

read_runs <- function(folder, ...) {
  quietly(read_events(Sys.glob(data_path("hess", folder, "*.fits.gz")), ...))
}

shape_columns <- c("extent_major", "extent_minor", "extent_angle")
entries_at <- function(fit, probability) as.data.frame(catalogue(fit, probability))

crab <- function() {
  fit <- timed_fit(read_runs("crab-runs", energy = c("1 TeV", "16 TeV")), seed = 1)
  print_table(describe_run(fit))
  print_table(entries_at(fit, 0.5)[c("probability", "flux", "flux_lower", "flux_upper", "index")])
}

empty <- function() {
  print_table(bind_rows(lapply(Sys.glob(data_path("hess", "empty-runs", "*.gz")), function(path) {
    fit <- timed_fit(quietly(read_events(path)), seed = 1)
    found <- entries_at(fit, 0.5)$probability
    table_row(
      Run = basename(path), describe_run(fit), `At 0.5` = length(found),
      `At 0.9` = sum(found >= 0.9)
    )
  })))
}

msh <- function() {
  fit <- timed_fit(read_runs("msh-runs"), seed = 1)
  print_table(describe_run(fit))
  print_table(entries_at(fit, 0.5)[c("probability", "counts", shape_columns)])
}

peer_on <- function(folder, ra, dec) {
  peer <- run_peer_on_runs(Sys.glob(data_path("hess", folder, "*.fits.gz")), ra, dec)
  say("Gammapy takes %.1f s, and finds these peaks:", peer$seconds)
  print_table(table_row(RA = peer$found$ra, Dec = peer$found$dec, Sigma = peer$found$value))
}

score_xrays <- function(fit, reference, arcseconds) {
  print_table(describe_run(fit))
  reference <- utils::read.csv(reference)
  print_table(score_table(catalogue(fit), reference, arcseconds / 3600, c(0.5, 0.9)))
  found <- entries_at(fit, 0.5)
  print_table(found[found$extended, c("name", "probability", "counts", shape_columns, "flags")])
}

chandra <- function() {
  fit <- timed_fit(quietly(read_events(data_path("chandra", "755.fits.gz"))), seed = 1)
  score_xrays(fit, data_path("chandra", "755-reference.csv"), 3)
}

xmm <- function() {
  for (id in c("0201901401", "0201903501")) {
    paths <- function(suffix) data_path("xmm", paste0(id, "-mos", 1:2, suffix, ".fits.gz"))
    events <- quietly(read_events(paths(""), energy = c("0.5 keV", "2 keV")))
    fit <- timed_fit(events, exposure = read_exposure(paths("-exposure")), seed = 1)
    say("%s:", id)
    score_xrays(fit, data_path("xmm", paste0(id, "-reference.csv")), 12)
  }
}

# Sources on a spiral, from the axis out to `radius`.
spiral <- function(count, radius, ...) {
  turn <- 2.4 * seq_len(count) + stats::runif(1, 0, 2 * pi)
  offset <- radius * stats::ppoints(count)^0.7
  data.frame(x = 10 + offset * cos(turn), y = offset * sin(turn), far = offset > radius / 2, ...)
}

simulated_stack <- function(runs, sources = NULL) {
  turn <- 2 * pi * seq_len(runs) / runs
  unequal <- function(...) rep_len(c(...), runs)
  pointings <- data.frame(
    x = 10 + 0.8 * cos(turn), y = 0.8 * sin(turn), radius = 2, vignetting = 1.3,
    livetime = unequal(3000, 600, 1800), safe_energy_min = unequal(1, 1.6, 1, 1.3)
  )
  simulate_sky(sources,
    background = 6000 * runs, window = window_circle(10, 0, 2.9, "icrs"), energy = c(1, 30),
    psf = lapply(unequal(0.05, 0.08), psf_gaussian), exposure = 1e10, pointings = pointings
  )
}

simulated_chip <- function() {
  sources <- spiral(12, 0.13, flux = 1e-8, index = stats::rnorm(12, 2.2, 0.4))
  simulate_sky(sources,
    background = 4000, window = window_circle(10, 0, 0.14, "icrs"), psf = psf_chandra(),
    energy = c(0.5, 7), energy_unit = "keV", exposure = 1e10
  )
}

# A source that is not found has no interval, and gives NA.
covered <- function(events, match_radius) {
  truth <- attr(events, "truth")
  found <- entries_at(timed_fit(events, chains = 2, iter = 400, warmup = 100), 0.5)
  found <- found[scorer$pair_up(found[c("x", "y")], truth[c("x", "y")], match_radius), ]
  within <- function(name) {
    limits <- found[paste0(name, c("_lower", "_upper"))]
    truth[[name]] >= limits[[1]] & truth[[name]] <= limits[[2]]
  }
  apart <- photonmix:::separation(found$x, found$y, truth$x, truth$y, "icrs")
  data.frame(
    far = truth$far, flux = within("flux"), index = within("index"), position = apart <= found$r95
  )
}

coverage <- function() {
  set.seed(1)
  makers <- list(
    `Four unequal runs` = function() {
      simulated_stack(4, spiral(12, 2.3, flux = 4e-8, index = stats::rnorm(12, 2.2, 0.4)))
    },
    `A Chandra field` = simulated_chip
  )
  radii <- stats::setNames(c(0.15, 0.003), names(makers))
  print_table(bind_rows(lapply(names(makers), function(name) {
    all <- bind_rows(replicate(fields, covered(makers[[name]](), radii[[name]]), simplify = FALSE))
    bind_rows(lapply(split(all, all$far), function(part) {
      table_row(
        Field = name, Place = if (part$far[1]) "outer" else "inner", Sources = nrow(part),
        Found = sum(!is.na(part$flux)), Flux = percent(part$flux), Index = percent(part$index),
        Position = percent(part$position)
      )
    }))
  })))
}

scaling <- function() {
  set.seed(1)
  print_table(bind_rows(lapply(c(4, 40), function(runs) {
    events <- simulated_stack(runs, spiral(4, 2, flux = 1e-8 * runs))
    seconds <- system.time(fit <- quietly(fit_sources(events, iter = 200, seed = 1)))
    table_row(
      Runs = runs, Photons = nrow(events), `Seconds sampling` = fit$seconds,
      `CPU seconds in all` = seconds[["user.self"]]
    )
  })))
}

parts <- list(
  crab = crab, `crab-peer` = function() peer_on("crab-runs", 83.63, 22.01), empty = empty,
  msh = msh, `msh-peer` = function() peer_on("msh-runs", 228.55, -59.18), chandra = chandra,
  xmm = xmm, coverage = coverage, scaling = scaling
)
for (name in word_arguments(names(parts))) {
  say("## %s", name)
  parts[[name]]()
}
