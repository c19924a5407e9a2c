# A steady source, and one whose 8 photons all come from 60 to 60.05.
brief_fit <- local({
  fit <- NULL
  function() {
    if (is.null(fit)) {
      sources <- data.frame(x = c(-1, 1), y = c(-1, 0.5), counts = c(300, 8))
      events <- small_field(sources, background = 4000, exposure = 1e11)
      fit <<- retimed(fit = short_fit(events, iter = 100), function(photons) {
        ifelse(photons$origin == 2, evenly(photons, 60, 60.05), evenly(photons))
      })
    }
    fit
  }
})

test_that("a flare at an entry has its place, times, photons and flux", {
  fit <- timed_fit()
  flares <- find_flares(fit)
  expect_equal(flares$entry, catalogue(fit)$name[timed_rows()[2]])
  expect_gt(flares$probability, 0.999)
  expect_lt(sqrt((flares$x - 1)^2 + (flares$y - 1)^2), 1.5 * flares$r95)
  expect_lt(max(abs(c(flares$start, flares$stop) - c(30, 40))), 0.3)
  time <- fit$events$time[fit$events$origin == 2]
  inside <- sum(time > 30 & time < 40)
  outside <- length(time) - inside
  excess <- inside - outside / 9
  expect_equal(flares$counts, excess, tolerance = 0.05)
  expect_equal(flares$flux * 1e11, excess / 0.1, tolerance = 0.05)
  expect_equal(log(flares$counts_upper / flares$counts) / (1.96 * sqrt(inside) / excess), 1,
    tolerance = 0.2
  )
  # A Gaussian PSF of 0.1 places n photons to 0.1 / sqrt(n); the background takes a little of that.
  expect_equal(flares$r95 / (sqrt(stats::qchisq(0.95, 2) / excess) * 0.1), 1, tolerance = 0.25)
  # With no background, the likelihood ratio would be a binomial one.
  pure <- sqrt(2 * (inside * log(inside / 0.1 / length(time)) +
    outside * log(outside / 0.9 / length(time))))
  expect_lt(flares$significance, pure)
  expect_gt(flares$significance, 0.75 * pure)
  narrower <- find_flares(fit, level = 0.5)
  expect_lt(narrower$flux_upper, flares$flux_upper)
})

test_that("a flare too brief to make an entry is found, on any number of threads", {
  fit <- brief_fit()
  flares <- find_flares(fit, cores = 1)
  expect_equal(nrow(flares), 1)
  expect_true(is.na(flares$entry))
  expect_gt(flares$probability, 0.99)
  expect_lt(sqrt((flares$x - 1)^2 + (flares$y - 0.5)^2), 1.5 * flares$r95)
  expect_lt(max(abs(c(flares$start, flares$stop) - c(60, 60.05))), 0.03)
  expect_equal(flares$counts, sum(fit$events$origin == 2), tolerance = 0.2)
  expect_identical(find_flares(fit, cores = 2), flares)
})

test_that("a position with no entry is variable, however its flare is diluted", {
  # The flare is 8 of the photons nearest to an empty place, so the sum over time shows nothing.
  fit <- brief_fit()
  places <- data.frame(x = c(0, 0, -1, 1.3), y = c(0, 1.3, 1, -1.2))
  flaring <- retimed(fit = fit, function(photons) {
    near <- mapply(places$x, places$y, FUN = function(x, y) {
      order((photons$x - x)^2 + (photons$y - y)^2)[1:8]
    })
    replace(evenly(photons), near, stats::runif(length(near), 20, 21))
  })
  expect_gt(min(light_curve(flaring, places, 1)$variability), 0.99)
  expect_lt(max(light_curve(retimed(evenly, fit), places, 1)$variability), 0.9)
  blocks <- light_curve(flaring, places[1, ], "blocks")
  expect_equal(c(blocks$start[2], blocks$stop[2]), c(20, 21), tolerance = 0.02)
})

test_that("a position takes the light of an entry too doubtful to be listed", {
  fit <- retimed(fit = brief_fit(), function(photons) {
    ifelse(photons$origin == 1, 100 * stats::rbeta(nrow(photons), 1.6, 1), evenly(photons))
  })
  # The bright source stays in a third of the draws, which include those of the steady sky.
  draw <- fit$draws$sources$.draw
  is_kept <- draw %% 3 == 0 | draw %in% evaluated_draws(fit, steady_draws[["sky"]])
  fit$draws$sources <- fit$draws$sources[is_kept, ]
  expect_equal(nrow(catalogue(fit)), 0)
  expect_gt(light_curve(fit, data.frame(x = -1, y = -1), 1)$variability, 0.99)
})

test_that("a steady sky has no flare", {
  for (seed in 1:5) expect_equal(nrow(find_flares(retimed(evenly, seed = seed), 0.9)), 0)
  none <- find_flares(retimed(evenly), 0.9)
  expect_named(none, names(find_flares(timed_fit())))
  expect_output(print(none), "no flares")
  expect_draws(plot(none))
})

test_that("two flares of one source are two rows", {
  fit <- retimed(function(photons) {
    time <- evenly(photons)
    own <- which(photons$origin == 1)
    time[own[1:100]] <- stats::runif(100, 10, 12)
    replace(time, own[101:140], stats::runif(40, 70, 70.5))
  })
  flares <- find_flares(fit, 0.9)
  expect_equal(flares$start, c(10, 70), tolerance = 0.01)
  expect_equal(flares$counts, c(100, 40), tolerance = 0.15)
})

test_that("the paper's sampler has flares and variability too", {
  fit <- suppressMessages(short_fit(timed_field(), model = "spatial", iter = 30))
  flares <- find_flares(fit, 0.9)
  expect_lt(max(abs(c(flares$start, flares$stop) - c(30, 40))), 0.3)
  expect_true(is.na(flares$index))
  expect_equal(catalogue(fit)$variability[timed_rows(fit)] > 0.9, c(FALSE, TRUE, FALSE))
  curve <- light_curve(fit, timed_rows(fit)[1], c(0, 25, 100))
  expect_equal(curve$exposure_share, c(0.25, 0.75), tolerance = 0.01)
})

test_that("faults of an X-ray camera are flagged", {
  events <- suppressMessages(read_events(shared_data("pitfalls", "mos1.fits.gz")))
  start <- min(events$time)
  centre <- window_centre(attr(events, "window"), attr(events, "frame"))
  moved <- even_rows(nrow(events), 20)
  events$x[moved] <- centre[1] + rep(c(0.01, -0.01), each = 10)
  events$y[moved] <- centre[2] + 0.01
  events$time[moved] <- start + c(1000 + 2.6 * 1:10, 3000 + 60 * 1:10)
  flares <- find_flares(suppressMessages(short_fit(events)), 0.9)
  expect_equal(flares$flags[order(flares$start)], c("hot_pixel,afterglow", "hot_pixel"))
})

test_that("a survey lists a flare on a corner of four tiles once", {
  events <- border_events()
  withr::local_seed(1)
  events$time <- ifelse(events$origin == 3, evenly(events, 20, 25), evenly(events))
  survey <- quick_survey(events)
  flares <- find_flares(survey, 0.9, cores = 1)
  expect_equal(nrow(flares), 1)
  listed <- catalogue(survey)
  own <- listed[which.min(separation(listed$x, listed$y, 2, 0, "galactic")), ]
  expect_equal(flares$entry, own$name)
  expect_equal(c(flares$start, flares$stop), c(20, 25), tolerance = 0.02)
  expect_lt(separation(flares$ra, flares$dec, own$ra, own$dec, "icrs"), 0.05)
  expect_identical(find_flares(survey, 0.9, cores = 2), flares)
  expect_s3_class(future::plan(), "sequential")
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "pandoc is absent")
  withr::local_options(mc.cores = 1)
  page <- readLines(report(survey, withr::local_tempfile(fileext = ".html")))
  expect_match(page, "Flares against time", fixed = TRUE, all = FALSE)
})

test_that("flares are printed and drawn", {
  fit <- timed_fit()
  fit$events$time <- as.POSIXct("2020-01-01", "UTC") + 864 * fit$events$time
  flares <- find_flares(fit)
  expect_equal(c(flares$mjd_start, flares$mjd_stop) - 58849, c(0.3, 0.4), tolerance = 0.01)
  expect_output(print(flares), "1 flare\n.*2020-01-01 07:1")
  expect_output(print(flares[c("x", "y")]), "x +y")
  expect_draws(plot(flares))
  expect_equal(layer_with(plot(flares), "GeomPoint")$y, flares$significance)
  expect_error(plot(flares["x"]), "columns", class = "photonmix_error")
})

test_that("the search checks its arguments", {
  expect_error(find_flares(small_fit()), "needs times", class = "photonmix_error")
  expect_error(find_flares(timed_field()), "survey_sky", class = "photonmix_error")
  expect_error(find_flares(timed_fit(), 2), "min_probability", class = "photonmix_error")
  expect_error(find_flares(timed_fit(), level = 1), "level", class = "photonmix_error")
})

test_that("Nova Herculis 2021 is found without being told of it", {
  events <- suppressMessages(read_events(shared_data("lat-nova", "events.fits.gz"),
    energy = c("100 MeV", "100 GeV"), max_zenith = 90
  ))
  fit <- suppressMessages(short_fit(events))
  flares <- utils::head(find_flares(fit, 0), 3)
  nova <- flares[separation(flares$ra, flares$dec, 284.3791, 16.8943, "icrs") < 0.5, ]
  # It erupted on 12 June.
  expect_equal(format(nova$start, "%F"), "2021-06-12")
  curve <- suppressMessages(light_curve(fit, data.frame(ra = 284.3791, dec = 16.8943), 1))
  expect_gt(curve$variability, 0.9)
})
