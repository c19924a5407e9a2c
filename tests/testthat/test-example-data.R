test_that("the example field agrees with its truth table", {
  events <- expect_silent(read_events(photonmix_example()))
  truth <- read.csv(photonmix_example("truth"))
  expect_equal(tabulate(events$MC_ID), truth$counts)
  expect_equal(window_area(attr(events, "window")), 2 * pi * (1 - cospi(4 / 180)) * (180 / pi)^2)
  expect_setequal(psf_photon_types(resolve_psf(NULL, events), events), paste0("psf", 0:3))
  expect_setequal(events$event_type %% 4, 1:2)
  own <- events[events$MC_ID > 0, ]
  offsets <- separation(own$x, own$y, truth$x[own$MC_ID], truth$y[own$MC_ID], "galactic")
  expect_lt(median(offsets), containment_radius(psf_fermi(), "2 GeV", 0.5))
  expect_photonmix_error(photonmix_example("psf"), "`file` must be one of")
})
