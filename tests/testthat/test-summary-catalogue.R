test_that("the columns are those documented, with or without sources", {
  withr::local_seed(1)
  columns <- c(
    "name", "x", "y", "probability", "p_multiple", "counts", "counts_lower", "counts_upper",
    "index", "index_lower", "index_upper", "flux", "flux_lower", "flux_upper", "r68", "r95",
    "semi_major", "semi_minor", "position_angle", "extended", "extent", "pivot_energy",
    "edge_distance", "rhat", "ess_bulk"
  )
  estimates <- outer(c("", "_lower", "_upper"), c("curvature", "energy_flux", "rate"), sprintf,
    fmt = "%2$s%1$s"
  )
  shapes <- paste0("extent_", c("major", "minor", "angle"))
  shapes <- paste0(rep(shapes, each = 3), c("", "_lower", "_upper"))
  measured <- c(
    "significance", estimates, "variability", "flags", shapes, "p_extended", "extent_lower",
    "extent_upper", "known", "counts_limit", "flux_limit", "energy_flux_limit", "rate_limit"
  )
  for (draws in list(1:1000, 1:100, 1, integer())) {
    clusters <- source_draws(draws, 0, 0, 0.01, 50)
    expect_named(catalogue(handmade_fit(clusters)), c(columns, measured))
    on_sky <- catalog(handmade_fit(clusters, frame = "galactic"))
    expect_named(on_sky, c(columns, "ra", "dec", "glon", "glat", measured))
    expect_equal(nrow(on_sky), as.numeric(length(draws) >= 500))
    expect_type(on_sky$name, "character")
  }
})

test_that("a curved spectrum's index is the slope at the entry's own mean energy", {
  withr::local_seed(2)
  fit <- handmade_fit(source_draws(
    1:1000, 0, 0, 0.01, 50,
    index = rnorm(1000, 2, 0.1), curvature = 0.25, log_energy = 1, flux = rnorm(1000, 1e-9, 1e-10)
  ))
  fit$exposure <- new_exposure("uniform", "even", matrix(1e10, 1, 2), c(0.3, 300))
  source <- catalogue(fit)
  expect_equal(source$pivot_energy, 2 * exp(1))
  expect_equal(source$index, 2.5, tolerance = 0.01)
  expect_equal(c(source$index_lower, source$index_upper), c(2.304, 2.696), tolerance = 0.02)
  expect_equal(1e9 * c(source$flux_lower, source$flux_upper), c(0.804, 1.196), tolerance = 0.03)
  expect_equal(mean(chains(fit, "sources")$index), source$index)
})

test_that("the joint model's index comes from the draws that hold the entry", {
  withr::local_seed(3)
  fit <- handmade_fit(source_draws(1:600, 0, 0, 0.01, 50))
  fit$draws$global$index_source <- rep(c(2, 3), c(600, 400))
  expect_equal(catalogue(fit)$index, 2)
})

test_that("the ellipse has the posterior's axes, at an angle east of celestial north", {
  withr::local_seed(4)
  clusters <- source_draws(1:4000, 0, 0, 0.01, 50)
  clusters$v <- 3 * clusters$v
  # At the Galactic centre, Galactic north lies 58.60 degrees west of celestial north.
  for (case in list(list("galactic", 121.40), list("icrs", 0), list("plane", 0))) {
    source <- catalogue(handmade_fit(clusters, n_draws = 4000, frame = case[[1]]))
    expect_lt(abs(sinpi((source$position_angle - case[[2]]) / 180)), 0.02)
    expect_equal(c(source$semi_major, source$semi_minor) / 0.02448, c(3, 1), tolerance = 0.04)
  }
  tilted <- transform(clusters, u = u + v, v = v - u)
  source <- catalogue(handmade_fit(tilted, n_draws = 4000, frame = "icrs"))
  expect_equal(source$position_angle, 45, tolerance = 0.03)
})

test_that("positions and errors are right across longitude 0 and at a pole", {
  withr::local_seed(5)
  clusters <- source_draws(1:1000, -0.002, 0, 0.02, 50)
  for (centre in list(c(0, 0), c(0, 90), c(180, -90))) {
    source <- catalogue(handmade_fit(clusters, frame = "icrs", centre = centre))
    expect_lt(separation(source$ra, source$dec, centre[1], centre[2], "icrs"), 0.005)
    expect_equal(source$r95 / 0.02, 2.448, tolerance = 0.06)
  }
})

test_that("names cut their coordinates off, and never repeat", {
  expect_equal(iau_names(83.6331, 22.0145, 0.05), "PMX J0534.5+2200")
  expect_equal(iau_names(359.9999, -0.5, 0.05, TRUE), "PMX J2359.9-0030e")
  expect_equal(iau_names(266.41684, -29.00781, 1e-4), "PMX J174540.0-290028")
  expect_equal(anyDuplicated(iau_names(c(10, 10), c(5, 5), 0.05)), 0)
})

test_that("bad arguments are named", {
  fit <- handmade_fit(source_draws(1:1000, 0, 0, 0.01, 50))
  expect_photonmix_error(catalogue(1), "`x` must be a fit")
  expect_photonmix_error(catalogue(fit, 95), "min_probability")
  expect_photonmix_error(catalogue(fit, threshold = 0.9), "threshold")
})
