# Whether the default fit's probabilities and errors can be trusted, on simulated fields.
#
#   Rscript bench/coverage.R [fields = 40] [empty fields = 20] [low fields = 16]
#
# A field is 6 degrees wide, with 12 point sources of 8 to 150 photons anywhere in it and 1,500 to
# 4,000 background photons. The fields take turns among four shapes of background, and among lowest
# energies of 1, 3 and 10 GeV. A third are fitted again, cropped to its central 4 degrees. The low
# fields start at 100 MeV, have 15 times the photons, and run for 400 iterations. Their backgrounds
# vary five times as slowly, since no sky looks sharper than the PSF, which is then 5 degrees wide.
source("bench/common.R")
wanted <- number_arguments(fields = 40, empty = 20, low = 16)

window <- window_box(c(-3, 3), c(-3, 3))
lowest_energies <- c(1, 3, 10, 0.1)
match_radii <- c(0.4, 0.25, 0.15, 0.4)
first_low_field <- 2001
low_depth <- 15
low_blur <- 5

random_background <- function(number) {
  angle <- stats::runif(1, 0, 2)
  at <- stats::runif(4, -2.5, 2.5)
  width <- stats::runif(1, 0.6, 1.2) * if (number >= first_low_field) low_blur else 1
  across <- function(x, y) x * cospi(angle) + y * sinpi(angle)
  cloud <- function(x, y) exp(-(x^2 + y^2) / (2 * (1.5 * width)^2))
  switch(number %% 4 + 1,
    flat = function(x, y) rep(1, length(x)),
    slope = function(x, y) exp(across(x, y) / (2.5 * width)),
    ridge = function(x, y) 1 + 3 * exp(-(across(x, y) - at[1] / 2)^2 / (2 * width^2)),
    clouds = function(x, y) 1 + 3 * cloud(x - at[1], y - at[2]) + 2 * cloud(x - at[3], y - at[4])
  )
}

random_field <- function(number, sources) {
  set.seed(number)
  is_low <- number >= first_low_field
  band <- if (is_low) 4 else number %% 3 + 1
  depth <- if (is_low) low_depth else 1
  field <- list(
    shape = random_background(number), counts = depth * stats::runif(1, 1500, 4000),
    energy = c(lowest_energies[band], 300), radius = match_radii[band], iter = if (is_low) 400
  )
  truth <- data.frame(
    x = stats::runif(sources, -3, 3), y = stats::runif(sources, -3, 3),
    counts = depth * exp(stats::runif(sources, log(8), log(150))),
    index = stats::rnorm(sources, 2.2, 0.3)
  )
  field$events <- simulate_sky(truth, field$shape, window,
    energy = field$energy, background_counts = field$counts,
    background_index = stats::runif(1, 2.3, 2.8), exposure = 3e11
  )
  field
}

# The catalogue counts photons inside the window. A much brighter copy of each source gives the
# share that lands there.
expected_inside <- function(field, photons = 4000) {
  truth <- attr(field$events, "truth")
  bright <- data.frame(truth[c("x", "y", "index")], counts = photons)
  wide <- simulate_sky(bright, 0, window_box(c(-30, 30), c(-30, 30)), energy = field$energy)
  truth$expected_counts * c(tapply(pmax(abs(wide$x), abs(wide$y)) < 3, wide$origin, mean))
}

judge_entries <- function(found, field) {
  truth <- attr(field$events, "truth")
  truth$counts <- expected_inside(field)
  origin <- match(seq_len(nrow(found)), scorer$pair_up(found, truth, field$radius))
  truth <- truth[origin, ]
  dx <- truth$x - found$x
  dy <- truth$y - found$y
  turn <- found$position_angle / 180
  covers <- function(quantity) {
    limit <- function(side) found[[paste0(quantity, side)]]
    truth[[quantity]] >= limit("_lower") & truth[[quantity]] <= limit("_upper")
  }
  data.frame(
    found[c("name", "probability", "extended")], origin,
    r68 = dx^2 + dy^2 <= found$r68^2, r95 = dx^2 + dy^2 <= found$r95^2,
    ellipse = ((dx * sinpi(turn) + dy * cospi(turn)) / found$semi_major)^2 +
      ((dx * cospi(turn) - dy * sinpi(turn)) / found$semi_minor)^2 <= 1,
    counts = covers("counts"), index = covers("index"), flux = covers("flux")
  )
}

judge_photons <- function(fit, entries) {
  pairs <- photon_probabilities(fit, pairs = TRUE)
  pairs <- pairs[!is.na(pairs$source), ]
  origin <- entries$origin[match(pairs$source, entries$name)]
  data.frame(
    probability = pairs$probability, right = (fit$events$origin[pairs$photon] == origin) %in% TRUE
  )
}

judge_background <- function(fit, field) {
  map <- background_map(fit, pixel = 1)
  offsets <- expand.grid(x = (1:10 - 5.5) / 10, y = (1:10 - 5.5) / 10)
  shape <- mapply(function(x, y) mean(field$shape(x + offsets$x, y + offsets$y)), map$x, map$y)
  truth <- field$counts * shape / sum(shape)
  data.frame(covered = abs(map$counts - truth) <= 2 * map$counts_sd, ratio = map$counts / truth)
}

# Entries at least half a degree inside the crop.
judge_cropping <- function(found, field, number) {
  events <- quietly(filter_events(field$events, window_box(c(-2, 2), c(-2, 2))))
  cropped <- catalogue(timed_fit(events, seed = number, cores = 1), 0.05)
  both <- paired_probabilities(found, cropped, field$radius)
  both[pmax(abs(both$x), abs(both$y)) < 1.5 & pmax(both$a, both$b) >= 0.5, ]
}

study_field <- function(number, sources) {
  field <- random_field(number, sources)
  fit <- timed_fit(field$events, iter = field$iter, seed = number, cores = 1)
  found <- as.data.frame(catalogue(fit, 0.05))
  result <- list(run = describe_run(fit), background = judge_background(fit, field))
  if (sources == 0) {
    return(c(result, list(entries = found["probability"])))
  }
  entries <- judge_entries(found, field)
  is_cropped <- is.null(field$iter) && number %/% 3 %% 3 == 0
  c(result, list(
    entries = entries, photons = judge_photons(fit, entries),
    cropping = if (is_cropped) judge_cropping(found, field, number)
  ))
}

# Returns a function that gives one part of every field's results.
study <- function(numbers, sources) {
  results <- parallel::mclapply(numbers, study_field, sources, mc.preschedule = FALSE)
  for (result in results) if (inherits(result, "try-error")) stop(result)
  part <- function(name) bind_rows(lapply(results, `[[`, name))
  runs <- part("run")
  say(
    "%d fields of %d sources: %d converged, with a median of %.0f iterations.",
    nrow(runs), sources, sum(runs$Converged == "yes"), stats::median(runs$Iterations)
  )
  cells <- part("background")
  say(
    "The background is within twice its error in %s of %d cells; median ratio to the truth %.3f.",
    percent(cells$covered), nrow(cells), stats::median(cells$ratio)
  )
  part
}

print_coverage <- function(entries) {
  real <- entries[entries$probability >= 0.5 & !is.na(entries$origin), ]
  shares <- lapply(real[c("r68", "r95", "ellipse", "counts", "index", "flux")], percent)
  say("Coverage of the truth, for real entries of probability 0.5 or more:")
  print_table(table_row(Entries = nrow(real), shares, `Called extended` = percent(real$extended)))
}

if (wanted$fields > 0) {
  part <- study(seq_len(wanted$fields), sources = 12)
  entries <- part("entries")
  print_coverage(entries)
  say("Entries that are real:")
  bands <- c(0.2, 0.5, 0.7, 0.9, 1)
  print_table(calibration_table(entries$probability, !is.na(entries$origin), bands))
  say("Photons that came from the entry named:")
  print_table(calibration_table(part("photons")$probability, part("photons")$right))
  change <- part("cropping")$b - part("cropping")$a
  say(
    "Cropping changes the probabilities of %d entries by %+.3f on average; %s by 0.1 or less, %s.",
    length(change), mean(change), percent(abs(change) <= 0.1),
    sprintf("and none by more than %.2f", max(abs(change)))
  )
}
if (wanted$low > 0) {
  entries <- study(first_low_field + seq_len(wanted$low), sources = 12)("entries")
  print_coverage(entries)
  sure <- entries$probability >= 0.9
  say("%d of their %d entries at 0.9 are not real.", sum(is.na(entries$origin[sure])), sum(sure))
}
if (wanted$empty > 0) {
  false <- study(1000 + seq_len(wanted$empty), sources = 0)("entries")$probability
  say("They have %d entries at 0.9 and %d at 0.5.", sum(false >= 0.9), sum(false >= 0.5))
}
