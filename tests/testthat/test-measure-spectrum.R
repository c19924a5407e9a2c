test_that("bands hold the source's own photons, between any edges", {
  fit <- timed_fit()
  edges <- c(1, 1.7, 4, 30, 316)
  spectrum <- source_spectrum(fit, timed_rows()[1], c("1 GeV", "1700 MeV", "4", "30", "316"))
  true <- c(table(cut(fit$events$energy[fit$events$origin == 1], edges)))
  expect_equal(spectrum$energy_max, edges[-1])
  expect_lt(max(abs(spectrum$counts - true) / sqrt(true)), 1.5)
  # The exposure is the same at all energies, and the index is 2.
  expect_equal(spectrum$flux * 1e11, spectrum$counts, tolerance = 0.02)
  flat <- spectrum$flux / -diff(1 / edges) * 1.602e-3
  expect_equal((spectrum$e2dnde / flat)[1:3], rep(1, 3), tolerance = 0.03)
  fitted <- attr(spectrum, "fitted")
  expect_equal(fitted$value[5] / (600 / 1e11 * 1.602e-3), 1, tolerance = 0.15)
})

test_that("a band beyond the fitted energies is NA, and bad input is refused", {
  fit <- timed_fit()
  spectrum <- source_spectrum(fit, 1, c(0.1, 1, 10))
  expect_equal(spectrum$note, c("outside the fitted energies", ""))
  expect_equal(is.na(spectrum$counts), c(TRUE, FALSE))
  expect_error(source_spectrum(fit, "Vela"), "Vela", class = "photonmix_error")
  expect_error(source_spectrum(fit, 99), "99", class = "photonmix_error")
  expect_error(source_spectrum(fit, 1, c(3, 2)), "edges", class = "photonmix_error")
  expect_error(source_spectrum(short_fit(model = "spatial")), "spatial", class = "photonmix_error")
  expect_equal(nrow(source_spectrum(fit, integer())), 0)
})

test_that("spectra print, and plot points for detections and arrows for limits", {
  spectrum <- source_spectrum(timed_fit(), edges = 15)
  expect_equal(nrow(spectrum), 45)
  expect_output(print(spectrum), "Spectra of 3 sources")
  layers <- ggplot2::ggplot_build(plot(spectrum))$data
  seen <- spectrum$significance >= 2
  expect_equal(sort(layers[[5]]$y), sort(log10(spectrum$e2dnde[seen])))
  expect_equal(sort(layers[[7]]$y), sort(log10(spectrum$e2dnde_limit[!seen])))
})

test_that("the joint model's shared power law does not stand in for a source's own photons", {
  sources <- transform(two_sources, counts = c(500, 400), index = c(1.5, 2.8))
  events <- small_field(sources, 5000)
  edges <- c(0.5, 1, 1.7, 4, 30, 316)
  for (kind in c("open", "closed")) {
    fit <- short_fit(events, model = "joint", edges = kind, iter = 100)
    found <- catalogue(fit)
    for (k in 1:2) {
      row <- which.min(separation(found$x, found$y, sources$x[k], sources$y[k], "plane"))
      spectrum <- source_spectrum(fit, row, edges)
      true <- c(table(cut(events$energy[events$origin == k], edges[-1])))
      expect_equal(spectrum$note[1], "outside the fitted energies")
      # Under a flat prior, n photons give a mean and a variance of n + 1.
      expect_lt(max(abs(spectrum$counts[-1] - (true + 1)) / sqrt(true + 1)), 1.5)
    }
    expect_draws(plot(spectrum))
  }
})

test_that("the default bands have one width", {
  for (bins in c(1, 3, 12, 15, 17, 26, 64)) {
    events <- data.frame(energy = 2^seq(0, bins, length.out = 200))
    edges <- band_edges(NULL, list(events = events, field = list(energy_edges = 2^(0:bins))))
    widths <- diff(log2(edges))
    expect_equal(range(edges), c(1, 2^bins))
    expect_equal(widths, rep(widths[1], length(widths)))
    expect_lte(length(widths), 12)
  }
})
