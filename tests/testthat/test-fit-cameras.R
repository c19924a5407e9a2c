# Unlike cameras in one fit, rates, and the units of X-ray printouts.

# One camera's list of 1000 s: two stars of `area` times 0.6 and 0.3 counts/s, over a background.
local_camera <- function(camera, area, seed, env = parent.frame()) {
  photons <- withr::with_seed(seed, {
    star <- rep(1:2, round(area * c(600, 300)))
    scatter <- function(centres) as.integer(round(centres[star] + rnorm(length(star), sd = 80)))
    stars <- data.frame(X = scatter(c(23000, 27000)), Y = scatter(c(25000, 24000)))
    all <- rbind(xmm_photons(2000)[c("X", "Y")], stars)
    transform(all, TIME = runif(nrow(all), 0, 1000), PI = sample(500:2000, nrow(all), TRUE))
  })
  local_xmm_file(photons, INSTRUME = camera, LIVETIME = 1000, env = env)
}

fit_cameras <- function(paths, ...) {
  events <- suppressMessages(read_events(paths, energy = c("0.5 keV", "2 keV")))
  suppressMessages(short_fit(events, psf = psf_gaussian(4 / 3600), ...))
}

mos <- local_camera("EMOS1", 1, 1)
pn <- local_camera("EPN", 3, 2)
both <- fit_cameras(c(mos, pn))

test_that("shared sources give the cameras' areas, and rates are for the first file's", {
  expect_equal(both$field$camera_areas, c(EMOS1 = 1, EPN = 3), tolerance = 0.03)
  expect_equal(catalogue(both, 0.9)$rate, c(0.6, 0.3), tolerance = 0.03)
  expect_equal(catalogue(fit_cameras(c(pn, mos)), 0.9)$rate, c(1.8, 0.9), tolerance = 0.03)
  expect_output(print(both), "EPN has [23][.0-9]* times the area of EMOS1")
  expect_output(print(catalogue(both)), "counts\\sa\\ssecond\\sof\\sEMOS1")
})

test_that("a fit that was stored without the areas has the same rates", {
  stored <- both
  stored$field$camera_areas <- NULL
  expect_equal(catalogue(stored)$rate, catalogue(both)$rate, tolerance = 0.01)
})

test_that("responses give the areas where there are any", {
  fit <- fit_cameras(c(mos, pn), exposure = list(2e5, 5e5))
  expect_equal(fit$field$camera_areas, c(EMOS1 = 1, EPN = 2.5))
})

test_that("cameras that share no source count as equal, with a warning", {
  empty <- c(local_camera("EMOS1", 0, 1), local_camera("EPN", 0, 2))
  expect_warning(fit <- fit_cameras(empty), class = "photonmix_equal_cameras")
  expect_equal(fit$field$camera_areas, c(EMOS1 = 1, EPN = 1))
})

test_that("one bright source that varies does not decide the areas alone", {
  net <- cbind(a = c(1e5, rep(300, 9)), b = c(1e5, rep(900, 9)))
  expect_gt(shared_areas(net, net, 1 + 0 * net) %*% c(-2.5, 1), 0)
})

test_that("X-ray printouts are in arcseconds and keV, and the columns keep their units", {
  found <- catalogue(both, 0.9)
  # Of a round Gaussian, for the mean of so many photons.
  arcseconds <- sqrt(-2 * log(0.05)) * 4 / sqrt(c(2400, 1200))
  expect_equal(found$r95 * 3600, arcseconds, tolerance = 0.25)
  expect_equal(as.numeric(format(found)[["r95\""]]), 3600 * found$r95, tolerance = 0.03)
  expect_output(print(both), "0.5 to 2 keV")
  expect_output(print(both$events), "keV (the column is in eV)\nInstrument:   XMM\n", fixed = TRUE)
})

test_that("every table of measurements has rates, for the first camera", {
  found <- catalogue(both, 0.9)
  # 1000 s of each camera.
  seconds <- 1000 * sum(both$field$camera_areas)
  places <- measure_at(both, data.frame(x = c(found$x[1], 0.01, 5), y = c(found$y[1], 60.02, 60)))
  expect_equal(places$rate[1], 0.6, tolerance = 0.03)
  expect_equal(places$rate_limit, places$counts_limit / seconds)
  expect_output(print(places), "second\\sof\\sEMOS1")
  spectrum <- source_spectrum(both, 1, c(500, 1000, 2000))
  expect_equal(spectrum$rate, c(0.2, 0.4), tolerance = 0.06)
  expect_output(print(spectrum), "keV.*0.5 to 1")
  expect_identical(plot(spectrum)$labels$x, "Energy (keV)")
  expect_equal(hardness(both, 1, c(500, 1000), c(1000, 2000))$hard_rate, 0.4, tolerance = 0.06)
  curve <- light_curve(both, 1, breaks = 2)
  expect_equal(curve$rate, c(0.6, 0.6), tolerance = 0.08)
  expect_identical(plot(curve)$labels$y, "Rate (counts/s) of EMOS1")
  map <- sensitivity_map(both, pixel = 0.02)
  expect_equal(median(map$counts / map$rate, na.rm = TRUE), seconds)
  expect_equal(sort(plot(map)$data$value), sort(map$rate))
})

test_that("files keep the rates' camera and unit", {
  path <- withr::local_tempfile(fileext = ".fits")
  write_catalogue(both, path)
  expect_identical(attr(read_catalogue(path), "camera"), "EMOS1")
  written <- as_written_measurements(hardness(both, 1, c(500, 1000), c(1000, 2000)))
  expect_identical(attr(written, "units")[["soft_rate_limit"]], "count s-1")
})
