empty_place <- data.frame(x = 0.5, y = -1)

test_that("a given spectrum wins, then the table's, then the entry's, then an index of 2", {
  fit <- timed_fit()
  found <- catalogue(fit)[timed_rows()[1], ]
  places <- data.frame(x = c(found$x, found$x, 0.5), y = c(found$y, found$y, -1))
  places$index <- c(3, NA, NA)
  expect_equal(measure_at(fit, places)$index, c(3, found$index, 2), tolerance = 0.03)
  expect_equal(measure_at(fit, places, index = 3.5)$index, rep(3.5, 3))
  steep <- measure_at(fit, found$name, index = 3.5)
  expect_lt(steep$significance, found$significance)
  given <- measure_at(fit, found$name, spectrum = function(gev) gev^-3.5)
  tabulated <- data.frame(energy = c(0.1, 1000), dnde = c(0.1, 1000)^-3.5)
  for (other in list(given, measure_at(fit, found$name, spectrum = tabulated))) {
    expect_within(other$flux_limit, steep$flux_limit, 1e-3)
  }
})

test_that("the energy flux is the flux times the spectrum's mean energy", {
  places <- cbind(empty_place, index = c(2, 1, 1.5), curvature = c(0, 0.3, 0))
  places$cutoff <- c(NA, NA, 20)
  measured <- measure_at(timed_fit(), places)
  mean_gev <- mapply(places$index, places$curvature, c(Inf, Inf, 20), FUN = function(a, b, cutoff) {
    moment <- function(k) {
      integrate(function(u) exp((1 + k - a - b * u) * u - exp(u) / cutoff), 0, log(316))$value
    }
    moment(1) / moment(0)
  })
  expect_within(measured$energy_flux_limit / measured$flux_limit, 1.602e-3 * mean_gev, 0.02)
})

test_that("names, rows, tables and files are targets in every function", {
  fit <- timed_fit()
  found <- catalogue(fit)
  by_row <- measure_at(fit, 1:2)
  expect_equal(measure_at(fit, found$name[1:2]), by_row)
  expect_equal(measure_at(fit, found[1:2, ]), by_row, tolerance = 1e-6)
  path <- withr::local_tempfile(fileext = ".csv")
  places <- data.frame(name = c("halo", "far"), x = c(0.5, 9), y = -1, extent = 0.2)
  utils::write.csv(places, path, row.names = FALSE)
  limit <- measure_at(fit, path)$counts_limit[1]
  expect_equal(limit, measure_at(fit, cbind(empty_place, extent = 0.2))$counts_limit)
  bands <- source_spectrum(fit, path, 1)
  expect_equal(bands$note, c("", "outside the field"))
  expect_within(bands$counts_limit[1], limit, 0.01)
  curve <- light_curve(fit, path, 1)
  expect_equal(curve$note, bands$note)
  expect_equal(is.na(curve$counts), c(FALSE, TRUE))
})

test_that("an entry just beyond the rim is measured", {
  events <- small_field(data.frame(x = 2.005, y = 0, counts = 600), frame = "plane", seed = 1)
  fit <- short_fit(events, iter = 100)
  found <- catalogue(fit)[1, ]
  expect_lt(found$edge_distance, 0)
  expect_within(measure_at(fit, found)$counts, sum(events$origin == 1), 0.05)
})

test_that("a position within the telescope's pointing error is the entry's", {
  events <- simulate_sky(data.frame(x = 10, y = 0, counts = 3000), 300,
    window_box(c(9.8, 10.2), c(-0.2, 0.2), "icrs"), psf_gaussian(0.005),
    energy = NULL, seed = 1
  )
  fit <- short_fit(events)
  aside <- data.frame(ra = 10.006, dec = 0)
  expect_true(is.na(measure_at(fit, aside)$entry))
  local_replacement("pointing_errors", function(events, rows) rep(0.007, rows))
  expect_equal(measure_at(fit, aside)$entry, catalogue(fit)$name[1])
})

test_that("a band is cut to the fitted energies", {
  bands <- source_spectrum(timed_fit(), 1, c(0.1, 10, 1e4))
  expect_equal(c(bands$energy_min[1], bands$energy_max[2]), c(1, 316))
  expect_equal(bands$flux, source_spectrum(timed_fit(), 1, c(1, 10, 316))$flux, tolerance = 1e-6)
})

test_that("the catalogue's intervals follow the level", {
  fit <- timed_fit()
  narrow <- catalogue(fit, level = 0.68)
  draws <- chains(fit, "entries")
  expect_equal(
    c(narrow$counts_lower[1], narrow$counts_upper[1]),
    unname(hpd(draws$counts[draws$name == narrow$name[1]], held_share(0.68, fit)))
  )
  expect_match(catalogue_descriptions(narrow[1:2, ])[["flux_upper"]], "68% interval")
  expect_photonmix_error(catalogue(fit, level = 68), "level")
})

test_that("what cannot be honoured is an error", {
  fit <- timed_fit()
  refused <- function(cause, columns = list(), ..., of = fit) {
    expect_photonmix_error(measure_at(of, data.frame(c(empty_place, columns)), ...), cause)
  }
  refused("extent", list(extent = -1))
  refused("radius", list(radius = "wide"))
  refused("both", list(extent = 0.2, radius = 0.2))
  refused("cutoff", list(cutoff = 0))
  refused("not both", index = 2, spectrum = sqrt)
  refused("for each energy", spectrum = function(gev) 1)
  refused("0 at all", spectrum = data.frame(energy = c(1e3, 1e4), dnde = 1))
  refused("dnde", spectrum = data.frame(energy = 1:2))
  refused("level", level = 1)
  plain <- short_fit(small_field(energy = NULL))
  refused("no energies", index = 3, of = plain)
  refused("no energies", list(cutoff = 10), of = plain)
  expect_photonmix_error(measure_at(fit, "no such source"), "neither in the catalogue nor a file")
})

test_that("a size or spectrum is never passed over", {
  fit <- timed_fit()
  found <- catalogue(fit)[1, ]
  stated <- data.frame(extent = 0.2, index = 3)
  expect_equal(
    measure_at(fit, cbind(name = found$name, stated))[-1],
    measure_at(fit, data.frame(x = found$x, y = found$y, stated))[-1]
  )
  expect_photonmix_error(measure_at(fit, cbind(name = "Vela", stated)), "Vela")
  limit <- function(...) measure_at(fit, cbind(empty_place, ...))$counts_limit
  expect_equal(limit(extent = NA, extent_major = 0.3, extent_minor = 0.3), limit(extent = 0.3))
  expect_photonmix_error(limit(extent_minor = 0.3), "no extent_major")
  expect_photonmix_error(limit(extent_major = 0.3, extent_minor = 0.1), "no extent_angle")
  expect_photonmix_error(limit(extent_major = 0.3, extent_angle = "north"), "extent_angle")
  expect_photonmix_error(limit(extent = 0.1, extent_major = 0.3, extent_minor = 0.3), "geometric")
})
