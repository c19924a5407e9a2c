# Fits that start from a catalogue: `gc` with 3FHL, whose fluxes it should give back; three fields
# with all of 4FGL-DR2; and simulated close pairs, dark places and discs.
#
#   Rscript bench/known.R [seeds = 20] [gc] [4fgl] [simulated] [discs]
#
# With no arguments it also writes the table into docs/results.md.
source("bench/common.R")
source("bench/fields.R")
seeds <- seq_len(number_arguments(seeds = 20)$seeds)

figure <- function(check, ...) table_row(Check = check, Result = sprintf(...))

fit_field <- function(field, ...) {
  quietly(do.call(field$fit, c(list(field$read(), ..., seed = 1, cores = cores), field$given())))
}

centre <- function() {
  field <- reference_field("gc")
  reference <- field$reference[field$reference$role %in% c("point", "extended"), ]
  exposure <- read_exposure(data_path("gc", "exposure.fits.gz"))
  found <- catalogue(fit_field(field, known = reference, exposure = exposure))
  points <- reference[reference$role == "point", ]
  errors <- (found$flux[match(points$name, found$name)] - points$flux) / points$flux_error
  figure(
    "`gc` with 3FHL", "%d of %d fluxes lie within twice 3FHL's error",
    sum(abs(errors) < 2), nrow(points)
  )
}

with_4fgl <- function(name) {
  field <- reference_field(name)
  path <- data_path("catalogues", "4fgl-dr2.fits.gz")
  seconds <- sum(system.time(fit <- fit_field(field, known = path))[1:2])
  found <- as.data.frame(catalogue(fit))
  is_survey <- inherits(fit, "photonmix_survey")
  converged <- if (is_survey) all(found$converged) else is_converged(fit)
  new <- found[!found$known, ]
  figure(
    sprintf("`%s` with 4FGL-DR2", name),
    "%d known (%d at 0.9), %d names twice; %d new (%d at 0.9, %d on a known one); %s; %.0f CPU s",
    sum(found$known), sum(found$probability[found$known] >= 0.9), sum(duplicated(found$name)),
    nrow(new), sum(new$probability >= 0.9), sum(scorer$near(new, found[found$known, ], 0.1)),
    if (converged) "converged" else "not converged", seconds
  )
}

simulated <- function() {
  truth <- data.frame(x = c(-1, -0.92, 1, 1), y = c(0, 0, 1, -1), counts = c(120, 60, 0, 6))
  truth$name <- c("first", "second", "dark", "faint")
  window <- window_box(c(-2, 2), c(-2, 2))
  found <- bind_rows(lapply(seeds, function(seed) {
    events <- simulate_sky(truth[-3, ], 2000, window, psf_gaussian(0.1), seed = seed)
    blind <- catalogue(quietly(fit_sources(events, seed = seed)))
    own <- as.data.frame(catalogue(quietly(fit_sources(events, known = truth, seed = seed))))
    data.frame(
      own[match(truth$name, own$name), ],
      truth = truth$counts, parted = sum(abs(blind$x + 1) < 0.3 & abs(blind$y) < 0.3) > 1
    )
  }))
  pair <- found[found$truth > 10, ]
  rbind(
    figure(
      "Pairs of 120 and 60 photons, 0.8 sigma of the PSF apart",
      "The blind search parts %s; as known, %s reach 0.9 and intervals cover %s",
      percent(pair$parted), percent(pair$probability >= 0.9),
      percent(pair$counts_lower <= pair$truth & pair$truth <= pair$counts_upper)
    ),
    figure(
      "Known sources of 0 and 6 photons",
      "The median probability of the first is %.2f; the limit of the second holds %s",
      stats::median(found$probability[found$name == "dark"]),
      percent(found$counts_limit[found$name == "faint"] >= 6)
    )
  )
}

# A uniform disc, on a flat background.
disc <- function(counts, sigma, background = 10000) {
  found <- bind_rows(lapply(seeds, function(seed) {
    set.seed(seed)
    at <- complex(modulus = sqrt(stats::runif(counts)), argument = stats::runif(counts, 0, 2 * pi))
    along <- function(part) {
      c(part(at) / 2 + stats::rnorm(counts, 0, sigma), stats::runif(background, -3, 3))
    }
    events <- as_events(data.frame(x = along(Re), y = along(Im)),
      frame = "plane", window = window_box(c(-3, 3), c(-3, 3))
    )
    known <- data.frame(x = 0, y = 0, radius = 0.5)
    fit <- quietly(fit_sources(events, psf_gaussian(sigma), known = known, seed = seed))
    own <- catalogue(fit)
    data.frame(share = own$counts[own$known] / counts, others = sum(own$probability >= 0.9) - 1)
  }))
  figure(
    sprintf("A disc of %.0f sigmas of the PSF, %d photons on %d", 0.5 / sigma, counts, background),
    "Its counts are %.3f (error %.3f) of the truth; %d other entries reach 0.9",
    mean(found$share), stats::sd(found$share) / sqrt(nrow(found)), sum(found$others)
  )
}

checks <- list(
  gc = centre, simulated = simulated,
  discs = function() bind_rows(Map(disc, c(500, 5000, 500, 5000), c(0.1, 0.1, 0.03, 0.03))),
  `4fgl` = function() bind_rows(lapply(c("cone-1gev", "lat-j2024", "north"), with_4fgl))
)
rows <- bind_rows(lapply(checks[word_arguments(names(checks))], function(check) check()))
print_table(rows)
record_results("known", describe_machine(), rows)
