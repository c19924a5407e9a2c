# A pair one sigma of the PSF apart, a dark place, a source in the margin and one far away.
known_rows <- data.frame(
  name = c("a {b}", "007", "dark", "rim", "far"), x = c(-1, -0.9, 1, 2.05, 30),
  y = c(1, 1, 1, 0, 0)
)
known_truth <- data.frame(
  x = c(-1, -0.9, 2.05, 0), y = c(1, 1, 0, -1), counts = c(200, 120, 60, 100)
)

known_fit <- local({
  fit <- NULL
  function() {
    if (is.null(fit)) {
      events <- small_field(known_truth, 1000, exposure = 1e11)
      events$time <- withr::with_seed(1, stats::runif(nrow(events), 0, 100))
      fit <<- suppressMessages(short_fit(events, known = known_rows, iter = 200))
    }
    fit
  }
})

# The same fit, as if no draw had held the dark source.
never_held <- function(fit = known_fit()) {
  sources <- fit$draws$sources
  fit$draws$sources <- sources[sources$site != fit$plan$known[fit$known$name == "dark"], ]
  fit
}

by_name <- function(table, names) as.data.frame(table)[match(names, table$name), ]

test_that("known sources keep their names and places, and the search adds the rest", {
  found <- catalogue(known_fit(), min_probability = 0.99)
  expect_setequal(found$name, c("a {b}", "007", "dark", "S1"))
  expect_identical(found$known, found$name != "S1")
  own <- by_name(found, known_rows$name[1:3])
  expect_identical(c(own$x, own$y), c(known_rows$x[1:3], known_rows$y[1:3]))
  expect_identical(c(own$r95, own$extent), numeric(6))
  expect_identical(known_fit()$known$name, known_rows$name[1:4])
  expect_true(is.na(by_name(found, "S1")$flux_limit))
})

test_that("a pair within the PSF is measured as two", {
  pair <- by_name(catalogue(known_fit()), c("a {b}", "007"))
  expect_true(all(pair$probability > 0.99))
  expect_true(all(pair$counts_lower < c(200, 120) & pair$counts_upper > c(200, 120)))
  expect_true(all(pair$counts_upper - pair$counts_lower < 120))
})

test_that("a dark source gets the limit of its position, whether or not a draw holds it", {
  blind <- short_fit(known_fit()$events)
  expected <- measure_at(blind, known_rows[3, ])
  for (fit in list(known_fit(), never_held())) {
    dark <- by_name(catalogue(fit), "dark")
    expect_lt(dark$probability, 0.5)
    expect_equal(c(dark$counts_lower, dark$flux_lower, dark$index), c(0, 0, NA))
    expect_equal(dark$counts_limit, expected$counts_limit, tolerance = 0.1)
    expect_equal(dark$flux_limit * 1e11, dark$counts_limit, tolerance = 0.01)
    measured <- measure_at(fit, "dark")
    expect_equal(c(measured$counts_limit, measured$index), c(dark$counts_limit, 2))
  }
  expect_identical(dark$probability, 0)
  expect_lt(by_name(catalogue(fit, level = 0.68), "dark")$counts_limit, dark$counts_limit)
})

test_that("summaries and measurements take a source that no draw holds", {
  fit <- never_held()
  expect_output(print(fit), "1 known source is less probable.*dark[^\n]*< ")
  checks <- diagnose(fit)
  expect_true(checks$ok[checks$quantity == "probability[dark]"])
  expect_true(all(checks$required[checks$quantity %in% entry_quantities("007")]))
  expect_setequal(chains(fit, "entries")$name, c("a {b}", "007", "S1"))
  expect_error(plot_trace(fit, source = "dark"), "No draw holds", class = "photonmix_error")
  expect_true(all(source_spectrum(fit, "dark")$counts_limit > 0))
  curve <- light_curve(fit, c("dark", "007"), breaks = c(0, 50, 100))
  expect_identical(unique(curve$name), c("dark", "007"))
  expect_lt(sum(curve$counts[curve$name == "dark"]), 10)
  path <- withr::local_tempfile(fileext = ".fits")
  write_catalogue(fit, path)
  columns <- c("name", "known", "flux_limit")
  expect_equal(as.list(read_catalogue(path))[columns], as.list(catalogue(fit))[columns])
})

test_that("discs and ellipses keep their shapes and give their fluxes", {
  known <- data.frame(
    name = c("disc", "long", "centre"), x = c(1, -1, -1), y = 0, radius = c(0.5, NA, NA),
    extent_major = c(NA, 0.3, NA), extent_minor = c(NA, 0.1, NA), extent_angle = c(NA, 60, NA)
  )
  window <- window_box(c(-2, 2), c(-2, 2), "galactic")
  events <- small_field(cbind(known[2:3, -4], counts = c(600, 200)), 3000, window, energy = NULL)
  disc <- withr::with_seed(1, {
    complex(modulus = 0.5 * sqrt(stats::runif(1000)), argument = stats::runif(1000, 0, 2 * pi)) +
      complex(real = stats::rnorm(1000, 1, 0.1), imaginary = stats::rnorm(1000, 0, 0.1))
  })
  photons <- data.frame(x = c(events$x, Re(disc)), y = c(events$y, Im(disc)))
  events <- as_events(photons, frame = "galactic", window = window)
  fit <- short_fit(events, psf = psf_gaussian(0.1), known = known, iter = 200)
  found <- catalogue(fit)
  expect_setequal(found$name, known$name)
  found <- by_name(found, known$name)
  expect_identical(found$extent_major, c(0.25, 0.3, 0))
  expect_identical(found$extent_minor, c(0.25, 0.1, 0))
  expect_identical(found$extent_angle, c(NA, 60, NA))
  expect_true(all(abs(found$counts - c(1000, 600, 200)) < c(80, 80, 60)))
  # Two of them have one centre.
  expect_identical(measure_at(fit, found[c("name", "x", "y")])$entry, known$name)
})

test_that("a fit's own catalogue serves as `known`, and new names avoid its names", {
  path <- withr::local_tempfile(fileext = ".csv")
  blind <- catalogue(short_fit())
  write_catalogue(blind[1, ], path)
  expect_message(fit <- short_fit(known = path), "index", class = "photonmix_known_spectra")
  found <- catalogue(fit)
  expect_identical(found$name, c("S1", "S2"))
  expect_identical(found$known, c(TRUE, FALSE))
  at <- list(x = c(0, 10), y = c(0, 5))
  taken <- iau_names(10, 5, 0.1)
  expect_identical(
    catalogue_names(c(taken, NA), taken, "icrs", at, 0.1, logical(2)), paste0(taken, c("", "_1"))
  )
})

test_that("rows that cannot be used are named", {
  events <- small_field()
  begin <- function(..., known = data.frame(...), extended = NULL) {
    unbegun_fit(events, known = known, extended = extended)
  }
  refused <- function(code, text) expect_error(code, text, class = "photonmix_error")
  expect_message(begin(known = known_rows), "1 of the 5 rows", class = "photonmix_known_left_out")
  expect_null(suppressMessages(begin(x = 30, y = 0))$known)
  expect_null(begin(known = known_rows[0, ])$known)
  expect_identical(begin(name = c("a", NA, ""), x = -1:1, y = 0)$known$name, c("a", "K2", "K3"))
  refused(begin(name = "a", x = 0:1, y = 0), "more than one source named \"a\"")
  refused(begin(x = c(1, 1), y = 0), "\"K1\" and \"K2\" .* same position")
  expect_message(begin(x = c(1, 1.01, 0), y = 0), "\"K2\" in", class = "photonmix_known_alike")
  cross <- data.frame(x = 1, y = 0, extent_major = 0.3, extent_minor = 0.1, extent_angle = 0:1 * 90)
  expect_no_message(begin(known = cross))
  refused(begin(x = c(1, NA), y = 0), "Row 2 .* no position")
  refused(begin(x = 1, y = 0, extent = -1), "extent")
  refused(begin(x = 1, y = 0, extent = 0.1, radius = 0.1), "both")
  refused(begin(x = 1, y = 0, extent = 60), "wider than the field")
  refused(begin(x = 1, y = 0, extent = 0.1, extended = FALSE), "extended = TRUE")
  refused(begin(known = expand.grid(x = 1:30 / 20, y = 1:30 / 20)), "900 rows.*survey_sky")
  refused(begin(known = "no such file"), "file that exists")
  refused(fit_sources(events, known = known_rows, sampler = "gibbs"), "sampler = \"fast\"")
})

test_that("checkpoints and continued fits keep `known`", {
  path <- withr::local_tempfile(fileext = ".rds")
  run <- function(known, ...) short_fit(known = known, warmup = 20, thin = 1, ...)
  run(known_rows[1:3, ], checkpoint = path, iter = 40)
  for (other in list(NULL, known_rows[1:2, ], transform(known_rows[1:3, ], x = x + 1e-4))) {
    expect_error(run(other, checkpoint = path), "different `known`", class = "photonmix_error")
  }
  longer <- allow_unconverged(continue_fit(path, iter = 20, cores = 1))
  expect_same_run(longer, run(known_rows[1:3, ]))
  expect_equal(sum(catalogue(longer)$known), 3)
})

test_that("a known source is never taken for a lobe of its neighbour", {
  local_replacement("has_lobes", function(psf) TRUE)
  local_replacement("lobe_distance", function(fit, u, v) rep(0.5, length(u)))
  pair <- by_name(catalogue(known_fit()), c("a {b}", "007"))
  expect_identical(c(pair$probability, pair$p_multiple)[c(2, 4)], c(1, 0))
})

test_that("a survey lists each known source once", {
  # On a corner of four cells, a close pair across a border, and a dark one on a border.
  known <- data.frame(
    name = c("corner", "north", "south", "dark"),
    x = c(2, 355.5, 355.5, 358), y = c(0, 0.2, -0.2, 2)
  )
  dir <- withr::local_tempdir()
  survey <- quick_survey(known = known, dir = dir)
  found <- catalogue(survey, 0.9)
  expect_identical(sort(found$name[found$known]), sort(known$name))
  # The field also has a chance clump of five photons.
  expect_equal(sum(!found$known & found$counts > 10), 2)
  expect_identical(by_name(found, known$name)$y, known$y)
  dark <- by_name(found, "dark")
  measured <- allow_unconverged(measure_at(survey, "dark", cores = 1))
  expect_equal(measured$counts_limit, dark$counts_limit)
  for (other in list(NULL, known[-1, ])) {
    expect_error(quick_survey(known = other, dir = dir), "different `known`")
  }
})
