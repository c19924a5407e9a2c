test_that("alternative subspaces all count, and a gap between their energies is reported", {
  withr::local_seed(1)
  photons <- xmm_photons()
  path <- local_xmm_file(photons, DSVAL1 = "200:500", `2DSVAL1` = "501:12000")
  events <- suppressMessages(read_events(path))
  expect_equal(events$energy, photons$PI)
  expect_equal(attr(events, "energy_range"), c(200, 12000))
  path <- local_xmm_file(subset(photons, PI <= 1400 | PI >= 1600), DSVAL1 = "200:1400,1600:12000")
  expect_warning(suppressMessages(read_events(path)), "leaves out 1.4 to 1.6 keV")
  expect_warning(suppressMessages(read_events(path, energy = c(1600, 8000))), NA)
})

test_that("ranges of both coordinates are a box, and a least zenith angle is recorded", {
  withr::local_seed(2)
  photons <- subset(lat_photons(300), L > 1 & L < 3 & abs(B) < 2)
  events <- read_events(local_lat_file(photons,
    DSTYP4 = "L", DSVAL4 = "1:3", DSTYP5 = "B", DSVAL5 = "-2:2",
    DSTYP6 = "ZENITH_ANGLE", DSVAL6 = "30:105"
  ))
  expect_equal(attr(events, "window"), window_box(c(1, 3), c(-2, 2), "galactic"))
  expect_equal(attr(events, "instrument")$other_cuts$value, "30:105")
})

test_that("PI is the energy where its unit says so, from any telescope", {
  withr::local_seed(3)
  photons <- xmm_photons()
  path <- local_xmm_file(photons, TELESCOP = "eROSITA", units = c(PI = "eV"))
  events <- suppressMessages(read_events(path))
  expect_equal(events$energy, photons$PI)
  expect_equal(attr(events, "energy_unit"), "eV")
  path <- local_xmm_file(photons, TELESCOP = "SWIFT")
  expect_match(capture_messages(events <- read_events(path))[1], "channel\\snumbers")
  expect_null(events[["energy"]])
})

test_that("the live time follows from the dead time, and a drifting run has no pointing", {
  withr::local_seed(4)
  read <- function(...) {
    attr(suppressMessages(read_events(local_gadf_file(gadf_photons(), ...))), "instrument")
  }
  expect_equal(read(LIVETIME = NULL, ONTIME = 1000, DEADC = 0.8)$livetime, 800)
  area <- list(effective_area_hdu(0:4))
  expect_warning(drifting <- read(OBS_MODE = "DRIFT", more = area), "DRIFT")
  expect_null(c(drifting$pointing, drifting$exposure))
})

test_that("each position column has its own unit, and a second event list is reported", {
  photons <- data.frame(RA = c(1, 2, 4), DEC = c(0.1, 0.3, 0.2))
  table <- fits_table_hdu(photons, "EVENTS", c(RA = "deg", DEC = "rad"))
  expect_warning(events <- suppressMessages(read_events(local_fits_file(table, table))), "2 event")
  expect_equal(c(events$x, events$y), c(photons$RA, photons$DEC * 180 / pi))
})

test_that("rows that lack a value are refused, or dropped on request", {
  withr::local_seed(5)
  photons <- lat_photons(50)[c("L", "B", "ENERGY")]
  photons$B[2] <- photons$ENERGY[7] <- NA
  text <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(photons, text, row.names = FALSE, na = "")
  window <- window_circle(0, 0, 5)
  for (make in list(
    function(...) read_events(text, energy_unit = "MeV", window = window, ...),
    function(...) read_events(local_lat_file(photons), ...),
    function(...) as_events(photons, energy_unit = "MeV", window = window, ...)
  )) {
    expect_photonmix_error(make(), "drop_missing = TRUE")
    expect_message(events <- make(drop_missing = TRUE), "Dropped 2")
    expect_equal(events$y, photons$B[-c(2, 7)])
  }
  writeLines(c("ra,dec", "1,2", "3,", "5:30:00,4"), text)
  expect_photonmix_error(suppressMessages(read_events(text, drop_missing = TRUE)), "line 4")
})

test_that("a box with its longitudes in the order of a map's axis is named as the cause", {
  withr::local_seed(6)
  path <- local_lat_file(lat_photons())
  expect_warning(box <- window_box(c(2, -2), c(-1, 1), "galactic"), "356 degrees")
  expect_photonmix_error(read_events(path, window = box), "long way round")
  near <- read_events(path, window = window_circle(0, 0, 1))
  expect_photonmix_error(filter_events(near, box), "long way round")
  expect_silent(window_box(c(350, 10), c(-1, 1), "galactic"))
})
