# Unlike cameras in one fit, rates, and the units of X-ray printouts.

# One camera's list of 1000 s: two stars of `area` times 0.6 and 0.3 counts/s, over a background.
local_camera <- function(camera, area, seed, env = parent.frame()) {
  photons <- withr::with_seed(seed, {
    star <- rep(1:2, round(area * c(600, 300)))
    scatter <- function(centres) as.integer(round(centres[star] + rnorm(length(star), sd = 80)))
    stars <- data.frame(X = scatter(c(23000, 27000)), Y = scatter(c(25000, 24000)))
    all <- rbind(xmm_photons(2000)[c("X", "Y")], stars)
    transform(all, TIME = sort(runif(nrow(all), 0, 1000)), PI = sample(500:2000, nrow(all), TRUE))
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
  expect_output(print(both$events), "0.5 to 2 keV (the column is in eV)", fixed = TRUE)
})
