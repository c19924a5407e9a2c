# Inputs on which a source is easily lost, split or made up, each fitted with the defaults.
#
#   Rscript bench/lost.R
#
# It writes its table into docs/results.md.
source("bench/common.R")
source("bench/fields.R")

small <- window_box(c(-3, 3), c(-3, 3), "galactic")
hard <- c("10 GeV", "316 GeV")
at_centre <- function(...) data.frame(x = 0, y = 0, ...)
found_in <- function(events, ..., least = 0.9) {
  as.data.frame(catalogue(quietly(fit_sources(events, ..., seed = 1)), least))
}

describe <- function(found) {
  if (nrow(found) == 0) {
    return("No entry")
  }
  kind <- ifelse(found$extended, sprintf(
    "extent %.3g (%.3g to %.3g)", found$extent, found$extent_lower, found$extent_upper
  ), "a point")
  flags <- ifelse(nzchar(found$flags), paste0(", `", found$flags, "`"), "")
  paste(sprintf(
    "%.0f photons, %.1f sigma, %s%s", found$counts, found$significance, kind, flags
  ), collapse = "; ")
}

lone <- function(background, window = small, energy = hard, seed = 1, ...) {
  describe(found_in(simulate_sky(at_centre(...), background, window, energy = energy, seed = seed)))
}

cluster <- function(core) {
  gas <- function(x, y) (1 + (x^2 + y^2) / core^2)^-1.5
  grid <- seq(-149.5, 149.5)
  level <- mean(outer(grid, grid, gas)) * 3 / 7
  describe(found_in(simulate_sky(NULL, function(x, y) level + gas(x, y),
    window_box(c(-150, 150), c(-150, 150)), psf_gaussian(1.5),
    background_counts = 10000, seed = 1
  )))
}

checks <- alist(
  `1,000 photons over 50: flux intervals that hold the truth` = {
    holds <- vapply(1:60, function(seed) {
      events <- simulate_sky(at_centre(counts = 1000), 50, small,
        energy = hard, exposure = 1e11, seed = seed
      )
      found <- found_in(events)[1, ]
      flux <- attr(events, "truth")$flux
      found$flux_lower <= flux && flux <= found$flux_upper
    }, NA)
    sprintf("%d of %d", sum(holds), length(holds))
  },
  `5,000 photons over 300: the background's, in five fields` = toString(vapply(1:5, function(seed) {
    events <- simulate_sky(at_centre(counts = 5000), 300, small, energy = hard, seed = seed)
    round(sum(background_map(quietly(fit_sources(events, seed = 1)))$counts))
  }, 0)),
  `A cluster with 70% of the photons and a core of 8 pixels` = cluster(8),
  `The same with a core of 20 pixels` = cluster(20),
  `1,500 photons of extent 1.5 in 10 degrees` = {
    lone(5000, window_box(c(-5, 5), c(-5, 5), "galactic"), counts = 1500, extent = 1.5)
  },
  `2,000 photons of extent 0.07` = lone(2700, counts = 2000, extent = 0.07, seed = 2),
  `400 photons of extent 0.1` = lone(2700, counts = 400, extent = 0.1, seed = 2),
  `A cloud of 0.25 degrees with the background's spectrum` = {
    lone(2700, counts = 400, extent = 0.25, index = 2.7)
  },
  `A ridge that is sharper than the PSF, from 100 MeV` = describe(found_in(simulate_sky(
    NULL, function(x, y) 1 + 3 * exp(-y^2 / 2 / 0.7^2), window_box(c(-5, 5), c(-5, 5)),
    background_counts = 60000, energy = c("100 MeV", "300 GeV"), seed = 1
  ))),
  `A timing list: 2,000 photons over 20` = {
    lone(20, window_circle(0, 0, 2, "galactic"), c("100 MeV", "30 GeV"), counts = 2000)
  },
  `A week of PSR J0030+0451's timing list` = {
    describe(found_in(quietly(read_events(data_path("lat-cones", "j0030-week.fits")))))
  },
  `RX J1713 from 0.5 to 20 TeV, where gammapy has a flux of 3.7e-11` = {
    runs <- Sys.glob(data_path("hess", "rxj-runs", "*.fits.gz"))
    found <- found_in(quietly(read_events(runs, energy = c("0.5 TeV", "20 TeV"))))
    paste0(describe(found), ". Flux ", toString(signif(found$flux, 2)))
  },
  `Empty H.E.S.S. runs, one by one` = {
    runs <- Sys.glob(data_path("hess", "empty-runs", "*.fits.gz"))
    entries <- vapply(runs, function(run) nrow(found_in(quietly(read_events(run)))), 0L)
    sprintf("%d entries in %d runs", sum(entries), length(runs))
  },
  `Extended entries along the plane in the nova's field` = {
    found <- found_in(reference_field("lat-nova")$read(), least = 0.5)
    describe(found[found$extended, ])
  }
)

rows <- table_row(Input = names(checks), `Result, at probability 0.9` = vapply(checks, eval, ""))
print_table(rows)
record_results("lost", NULL, rows)
