# Whether sources of every size and shape are one entry, whether their sizes can be trusted, whether
# points stay points, and whether a field corrects its PSF.
#
#   Rscript bench/shapes.R [fields = 300]
#
# A field is 6 degrees wide, with a Gaussian PSF and a flat or sloping background. It has one
# extended source of 10 to 40 sigma, whose size is even in its logarithm from a third of the PSF's
# sigma to a sixth of the field's side, and four points. The photons are drawn here, and not by the
# package. With no arguments it also writes its results into docs/results.md.
source("bench/common.R")
wanted <- number_arguments(fields = 300)$fields

half <- 3
beam <- 0.06
window <- window_box(c(-half, half), c(-half, half))
log_uniform <- function(n, low, high) exp(stats::runif(n, log(low), log(high)))

# Each draws radii for a shape whose sigma along any axis is 1. A shell is a hollow sphere whose
# wall is a fifth of its radius, and a ring's hole has 0.7 of its radius.
shapes <- list(
  ellipse = function(n) sqrt(2 * stats::rexp(n)),
  disc = function(n) 2 * sqrt(stats::runif(n)),
  ring = function(n) sqrt(stats::runif(n, 0.7^2, 1) * 4 / (1 + 0.7^2)),
  shell = function(n) {
    radius <- stats::runif(n, 0.8^3, 1)^(1 / 3) * sqrt(1 - stats::runif(n)^2)
    radius / sqrt((1 - 0.8^5) / (1 - 0.8^3) / 5)
  }
)

# The sigma of the Gaussian that is nearest to a shape by least squares, both as the PSF blurs them.
best_sigma <- function(radii) {
  overlap <- function(size) {
    both <- size^2 + 2 * beam^2
    1 / (2 * (size^2 + beam^2)) - 2 * mean(exp(-radii^2 / (2 * both))) / both
  }
  stats::optimize(overlap, c(0, 2 * max(radii)))$minimum
}

draw_source <- function(n, at, radii = numeric(n), ratio = 1, angle = 0) {
  turn <- stats::runif(n, 0, 2)
  own <- cbind(radii * cospi(turn) * sqrt(ratio), radii * sinpi(turn) / sqrt(ratio))
  turned <- own %*% rbind(c(cospi(angle), sinpi(angle)), c(-sinpi(angle), cospi(angle)))
  sweep(turned + stats::rnorm(2 * n, 0, beam), 2, at, "+")
}

fit_photons <- function(sources, background, seed, psf = beam) {
  slope <- sample(c(0, 0.5), 1) / half
  flat <- matrix(stats::runif(4 * round(background), -half, half), ncol = 2)
  flat <- flat[stats::runif(nrow(flat)) < (1 + slope * flat[, 1]) / 2, ]
  photons <- do.call(rbind, c(sources, list(flat)))
  photons <- photons[pmax(abs(photons[, 1]), abs(photons[, 2])) < half, ]
  colnames(photons) <- c("x", "y")
  events <- as_events(as.data.frame(photons), frame = "plane", window = window)
  quietly(fit_sources(events, psf_gaussian(psf), seed = seed, cores = 1))
}

distances <- function(found, at) sqrt((found$x - at[1])^2 + (found$y - at[2])^2)

study_field <- function(seed) {
  set.seed(seed)
  shape <- names(shapes)[seed %% length(shapes) + 1]
  size <- log_uniform(1, beam / 3, half / 3)
  background <- log_uniform(1, 3000, 12000)
  sigma <- log_uniform(1, 10, 40)
  # The counts at which an excess in its aperture has that significance.
  under <- background / (2 * half)^2 * 4 * pi * (size^2 + beam^2)
  counts <- stats::uniroot(function(s) {
    2 * ((s + under) * log1p(s / under) - s) - sigma^2
  }, c(1, 1e6))$root
  at <- stats::runif(2, -0.5, 0.5)
  ratio <- if (shape == "ellipse") stats::runif(1, 1, 2) else 1
  size <- min(size, half / 3 / sqrt(ratio))
  n <- stats::rpois(1, counts)
  own <- draw_source(n, at, size * shapes[[shape]](n), ratio, stats::runif(1))
  places <- asplit(2.4 * cbind(c(-1, -1, 1, 1), c(-1, 1, -1, 1)) + stats::runif(8, -0.2, 0.2), 1)
  points <- Map(draw_source, stats::rpois(4, log_uniform(4, 30, 1000)), places)
  fit <- fit_photons(c(list(own), points), background, seed)
  found <- as.data.frame(catalogue(fit))
  at_points <- Reduce(pmin, lapply(places, distances, found = found)) < 2 * beam
  is_near <- distances(found, at) < 2 * size * sqrt(ratio) + 2 * beam & !at_points
  entry <- found[is_near & found$probability >= 0.9, ]
  is_one <- nrow(entry) == 1 && (entry$extended || size < 2 * beam)
  truth <- if (shape == "ellipse") size else best_sigma(size * shapes[[shape]](2e4))
  data.frame(
    shape, size, sigma, truth, entries = nrow(entry), is_one, converged = is_converged(fit),
    extended = entry$extended[1], lower = entry$extent_lower[1], upper = entry$extent_upper[1],
    counts = entry$counts[1] / counts,
    points = sum(at_points), points_extended = sum(found$extended[at_points])
  )
}

# Ten bright points, under a stated PSF that is this many times the true one.
study_psf <- function(seed, factor) {
  set.seed(seed)
  places <- as.matrix(expand.grid(c(-2.1, -0.7, 0.7, 2.1), c(-1.8, 0, 1.8)))[1:10, ]
  places <- asplit(places + stats::runif(20, -0.2, 0.2), 1)
  counts <- round(log_uniform(10, 300, 3000))
  found <- catalogue(fit_photons(Map(draw_source, counts, places), 8000, seed, factor * beam), 0.9)
  nearest <- vapply(places, function(at) which.min(distances(found, at)), 0L)
  c(
    points = sum(!found$extended[nearest]), others = nrow(found) - 10,
    error = max(abs(found$counts[nearest] / counts - 1))
  )
}

in_parallel <- function(...) {
  results <- parallel::mclapply(...)
  for (result in results) if (inherits(result, "try-error")) stop(result)
  bind_rows(results)
}

fields <- in_parallel(seq_len(wanted), study_field)
fields$covered <- fields$truth >= fields$lower & fields$truth <= fields$upper
size_names <- paste(c("under 1", "1 to 4", "over 4"), "beams")
by_size <- cut(fields$size / beam, c(0, 1, 4, Inf), size_names)
groups <- c(list(all = fields), split(fields, fields$shape), split(fields, by_size))
rows <- table_row(Sources = names(groups), bind_rows(lapply(groups, function(x) {
  table_row(
    Fields = nrow(x), Converged = sum(x$converged), `One entry` = percent(x$is_one),
    `Called extended` = percent(x$extended[x$is_one]),
    `Size or limit holds` = percent(x$covered[x$is_one] %in% TRUE)
  )
})))
text <- sprintf(
  "Of the %d points in these fields, %d are called extended.", sum(fields$points),
  sum(fields$points_extended)
)
for (factor in c(0.7, 1.3)) {
  wrong <- in_parallel(1:10, study_psf, factor)
  text <- c(text, sprintf(
    "With a stated PSF of %g times the true one, %d of 100 bright points are points, there are %d
other entries at 0.9, and the worst error of their counts is %.1f%%.", factor,
    sum(wrong[, "points"]), sum(wrong[, "others"]), 100 * max(wrong[, "error"])
  ))
}
say("%s", paste(text, collapse = "\n"))
print_table(rows)
record_results("shapes", text, rows)
