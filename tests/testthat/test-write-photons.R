test_that("astropy reads the photons, and their probabilities add up", {
  fit <- sloping_fit(window_circle(0, 30, 2, "galactic"))
  path <- write_photons(fit, withr::local_tempfile(fileext = ".fits"))
  found <- python_numbers("astropy", "
from astropy.coordinates import SkyCoord
from astropy.table import Table
events, pairs, sources = [Table.read(args[0], hdu=n) for n in ['EVENTS', 'PAIRS', 'SOURCES']]
galactic = SkyCoord(events['L'].quantity, events['B'].quantity, frame='galactic')
total = events['P_BACKGROUND'] + np.bincount(pairs['PHOTON'] - 1, pairs['PROBABILITY'], len(events))
own = events['ORIGIN'] == 1
show([galactic.separation(SkyCoord(events['RA'].quantity, events['DEC'].quantity)).deg.max(),
      abs(total - 1).max(), events['ENERGY'].quantity.to_value('MeV').sum(),
      events['P_SOURCE'][own].mean(), (events['SOURCE'][own] == sources['name'][0]).mean()])", path)
  expect_lt(found[1], 1e-4)
  expect_lt(found[2], 0.01)
  expect_equal(found[3], 1000 * sum(fit$events$energy))
  expect_gt(min(found[4:5]), 0.9)

  again <- expect_silent(read_events(path))
  expect_equal(as.list(again)[c("x", "y", "energy")], as.list(fit$events)[c("x", "y", "energy")])
  expect_equal(attr(again, "energy_range"), c(1, 316))
  expect_equal(window_area(attr(again, "window")), window_area(attr(fit$events, "window")))
  expect_verified_fits(path)
})

test_that("a plane's photons keep their own columns, whatever their names", {
  fit <- sloping_fit(window_box(c(0, 4), c(0, 2), "plane"))
  fit$events$source <- "mine"
  path <- write_photons(fit, withr::local_tempfile(fileext = ".fits"))
  table <- fits_table(path, "EVENTS")
  expect_named(
    table, c("X", "Y", "ENERGY", "P_BACKGROUND", "SOURCE", "P_SOURCE", "ORIGIN", "SOURCE_1")
  )
  expect_equal(table$P_SOURCE, photon_probabilities(fit)$p_source)
  expect_equal(fits_table(path, "SOURCES")$counts, catalogue(fit)$counts)

  written <- write_catalogue(fit, withr::local_tempfile(fileext = ".csv"), min_probability = 0.9)
  expect_equal(read.csv(written)$x, catalogue(fit, 0.9)$x)
  expect_photonmix_error(write_photons(fit, "photons.csv"), "must end in")
  expect_verified_fits(path)
})
