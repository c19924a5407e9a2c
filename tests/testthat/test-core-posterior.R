# The default model's log posterior: its gradient, its masses and its instruction sets.

# A ridge, so that the search lays splines at several scales.
ridge_background <- function(x, y) 0.3 + exp(-(y - 0.2 * sin(x))^2 / 0.2)

# A source of every form. The second and the last two are cut by the window's edge.
with_every_form <- function(fit, edge) {
  has_spectra <- has_own_spectra(fit)
  site <- function(..., spectrum = c(index = 2.2, curvature = 0.1)) {
    do.call(handmade_site, c(list(fit, ...), spectrum[has_spectra]))
  }
  ellipse <- function(...) site(..., log_size = -3.2, elongation1 = 0.3, elongation2 = -0.4)
  fit$plan$sites <- list(
    site(100, -0.2, 0.12),
    site(120, edge - 0.01, 0, stretch = 0.1, wings = -0.1),
    site(80, -0.17, 0.1,
      stretch = -0.05, wings = 0.15, reach = 3,
      spectrum = c(index = 1.8, curvature = 0.15, skew = 0.4)
    ),
    ellipse(150, 0.1, -0.1),
    ellipse(120, 0, 0.15, profile = 0.3),
    ellipse(120, 0.03 - edge, 0.02, profile = 0.5, kind = -1),
    ellipse(140, edge - 0.04, -0.06, profile = 0.4, kind = -2)
  )
  fit
}

ridge_fit <- function(background = ridge_background, counts = 3000, ...) {
  searched_fit(small_field(NULL, background, background_counts = counts, ...))
}

rising_exposure <- new_exposure("uniform", "rising", matrix(1e10 * c(1, 30), 1), c(0.3, 300))
two_pointings <- data.frame(
  x = c(9.2, 10.8), y = 0, radius = 1.6, livetime = c(4000, 1000), vignetting = 1.2,
  safe_energy_min = c(1, 2)
)
stacked_fit <- function(psf) {
  ridge_fit(
    counts = 12000, window = window_box(c(7, 13), c(-2, 2), "icrs"), energy = c(1, 10), psf = psf,
    exposure = 1e10, pointings = two_pointings
  )
}
fits <- list(
  plain = with_every_form(ridge_fit(energy = NULL), 0.5),
  binned = with_every_form(ridge_fit(counts = 30000, energy = NULL), 0.5),
  `exposure and classes` = with_every_form(ridge_fit(
    window = window_circle(0, 0, 2, "galactic"), psf = psf_fermi(), energy = c(1, 30),
    exposure = rising_exposure, edisp = edisp_gaussian(0.2)
  ), 0.56),
  stack = with_every_form(stacked_fit(psf_gaussian(0.08)), 0.66),
  `stack of two PSFs` = with_every_form(stacked_fit(lapply(c(0.06, 0.12), psf_gaussian)), 0.66)
)

# Each coordinate's standard deviation given the others, and a point within one of the mode.
away_from_mode <- function(fit, sampler) {
  sd <- 1 / sqrt(diag(posterior_at_mode(fit, sampler)$information))
  list(sd = sd, offset = sd * withr::with_seed(1, stats::runif(length(sd), -0.8, 0.8)))
}

test_that("the fields have what they are meant to test", {
  cores <- lapply(fits, function(fit) fit$field$core)
  expect_null(cores$plain$terms$area)
  expect_true(all(cores$binned$terms$area > 0))
  expect_gt(max(cores$`exposure and classes`$psf$class_layer), 0)
  expect_gt(length(cores$stack$acceptance$sources), 1)
  expect_true(cores$`stack of two PSFs`$field$by_place)
  for (fit in fits) {
    background <- fit$plan$background
    expect_gt(length(unique(background$groups[background$splines[, 1] + 1, 2])), 1)
  }
})

for (name in names(fits)) {
  test_that(paste("the gradient is that of central differences:", name), {
    fit <- fits[[name]]
    sampler <- plan_sampler(fit)
    at <- away_from_mode(fit, sampler)
    # Steps this long keep clear of single precision, and the fourth order makes up for them.
    differences <- vapply(seq_along(at$sd), function(k) {
      values <- vapply(c(-2, -1, 1, 2) / 4, function(step) {
        core_posterior_at(sampler, replace(at$offset, k, at$offset[k] + step * at$sd[k]))$value
      }, 0)
      sum(values * c(1, -8, 8, -1)) / 3
    }, 0)
    wrong <- function(gradient) {
      is_close <- abs(gradient * at$sd - differences) < 0.01 + 0.002 * abs(differences)
      coordinate_names(fit$plan)[!is_close %in% TRUE]
    }
    gradient <- core_posterior_at(sampler, at$offset)$gradient
    expect_equal(wrong(gradient), character())
    expect_gt(length(wrong(1.05 * gradient)), length(gradient) / 3)
  })

  test_that(paste("every instruction set gives the scalar one's posterior:", name), {
    fit <- fits[[name]]
    at <- away_from_mode(fit, plan_sampler(fit))
    with_set <- function(set, offset = at$offset) {
      withr::local_options(photonmix.instruction_set = set)
      core_posterior_at(plan_sampler(fit), offset)
    }
    scalar <- with_set("scalar")
    lights <- function(at) c(list(at$background), at$sources)
    light_gap <- function(a, b) {
      c(max(abs(a$rate - b$rate)) / max(b$rate), abs(a$mass - b$mass) / (b$mass + 1))
    }
    # Each is scaled so that 1 is as much as rounding may explain.
    gaps <- function(other) {
      c(
        value = abs(other$value - scalar$value) / 5e-3,
        gradient = max(abs(other$gradient - scalar$gradient) * at$sd) / 1e-3,
        light = max(unlist(Map(light_gap, lights(other), lights(scalar)))) / 1e-5
      )
    }
    for (set in setdiff(core_instruction_sets(), "scalar")) {
      other <- with_set(set)
      expect_lt(max(gaps(other)), 1, label = set)
      expect_lt(max(abs(other$information - scalar$information) * at$sd %o% at$sd), 1e-4)
    }
    expect_gt(min(gaps(with_set("scalar", 1.05 * at$offset))), 1)
  })
}

# The background's and each source's mass, and the sum of its rate over a lattice in every class.
# The lattice joins the photons as empty terms, which leave the posterior as it is.
lattice_masses <- function(fit, across = 256) {
  core <- fit$field$core
  bounds <- apply(core$window, 2, range)
  if (!is.null(core$acceptance)) across <- nrow(core$acceptance$sources[[1]])
  points <- cell_centres(bounds, across)
  classes <- seq_along(core$psf$class_bin)
  class <- rep(classes, each = nrow(points))
  terms <- core$terms
  fit$field$core$terms <- list(
    position = rbind(terms$position, points[rep(seq_len(nrow(points)), length(classes)), ]),
    count = c(terms$count, 0L * class), psf_class = c(terms$psf_class, class - 1L)
  )
  at <- posterior_at_mode(fit)
  inside <- outline_contains(core$field$outline, cell_centres(bounds, 4 * across))
  inside <- list(block_means(matrix(1 * inside, 4 * across), across))
  sum_over <- function(light, rasters, chosen) {
    live <- unlist(rep_len(rasters %||% inside, max(chosen) + 1)[chosen + 1])
    rate <- light$rate[-seq_along(terms$count)]
    sum(rate * live * core$psf$class_share[class]) * prod(diff(bounds)) / across^2
  }
  tier <- (core$acceptance$bin_tier %||% (0 * classes))[core$psf$class_bin + 1]
  data.frame(
    mass = c(at$background$mass, vapply(at$sources, `[[`, 0, "mass")),
    lattice = c(
      sum_over(at$background, core$field$acceptance, core$field$class_band),
      vapply(at$sources, sum_over, 0, core$acceptance$sources, tier)
    )
  )
}

for (name in c("plain", "exposure and classes", "stack")) {
  test_that(paste("masses are the sums of the rates over a lattice:", name), {
    masses <- lattice_masses(fits[[name]])
    expect_within(masses$mass, masses$lattice, 0.003)
  })
}

test_that("a source keeps the share of its photons that the window's edge leaves it", {
  for (fit in fits[c("plain", "binned")]) {
    psf <- fit$field$core$psf
    ellipse <- function(x, y, turn) {
      handmade_site(fit, 100, x, y, log_size = log(0.05), elongation1 = 0, elongation2 = turn)
    }
    fit$plan$sites <- list(
      handmade_site(fit, 100, 0, 0), handmade_site(fit, 100, 0.48, 0.1),
      handmade_site(fit, 100, -0.1, -0.52),
      handmade_site(fit, 100, 0.47, 0, stretch = 0.3, wings = 0),
      ellipse(0.5, 0.5, 1), ellipse(0.5, 0.5, -1)
    )
    # The ladder of a binned field includes the width of a bin, which a sum over bins adds again.
    of_bin <- max(fit$field$core$terms$area, 0) / 12
    within_edge <- function(depth, stretch = 0) {
      sum(psf$weights * pnorm(depth / sqrt(psf$variances * exp(2 * stretch) - of_bin)))
    }
    # Sheppard's formula, for a Gaussian on a corner with its axes along the diagonals.
    correlation <- 0.05^2 * sinh(1) / (0.05^2 * cosh(1) + psf$variances - of_bin)
    quadrants <- 1 / 4 + c(1, -1) * sum(psf$weights * asin(correlation)) / (2 * pi)
    shares <- c(1, within_edge(0.02), within_edge(-0.02), within_edge(0.03, 0.3), quadrants)
    photons <- vapply(posterior_at_mode(fit)$sources, `[[`, 0, "photons")
    expect_within(photons, 100 * shares, 0.005)
  }
})
