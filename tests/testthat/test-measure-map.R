test_that("a residual map is standard normal, and the whole map shows the sources", {
  fit <- timed_fit()
  map <- significance_map(fit, pixel = 0.1)
  expect_equal(nrow(map), 1600)
  expect_within(sd(map$significance), 1, 0.1)
  expect_lt(max(abs(map$significance)), 4.5)
  expect_equal(sign(map$counts), sign(map$significance))
  expect_output(print(map), "standard deviation")
  expect_draws(plot(map))
  expect_equal(sum(10^ggplot2::layer_data(plot(map, "histogram"))$ymax), 1600)

  # Pixels of this size have a centre at the first source.
  whole <- significance_map(fit, residual = FALSE, pixel = 0.4)
  peak <- whole[which.min((whole$x + 1)^2 + (whole$y + 1)^2), ]
  expect_within(peak$significance, catalogue(fit)$significance[timed_rows()[1]], 0.03)
  expect_within(peak$flux, 600 / 1e11, 0.1)
})

test_that("a pixel is what measure_at() gives there, for any size", {
  for (extent in c(0, 0.3)) {
    map <- significance_map(timed_fit(), 2.5, extent, pixel = 0.4)
    map <- map[map$significance > 0.5 & map$y < 0 & map$x > 0, ]
    measured <- measure_at(timed_fit(), data.frame(map[c("x", "y")], extent), 2.5)
    expect_within(map$significance, measured$significance, 0.03)
  }
  expect_photonmix_error(significance_map(timed_fit(), extent = -1), "extent")
  expect_photonmix_error(significance_map(short_fit(small_field(energy = NULL)), 3), "no energies")
})

test_that("a written map has each value at its place on the sky", {
  windows <- list(
    window_box(c(-2, 2), c(29, 32), "galactic"), window_circle(40, 88.5, 2, "icrs"),
    window_box(c(10, 14), c(-1, 2))
  )
  frames <- c("galactic", "icrs", "plane")
  maps <- do.call(c, lapply(windows, function(window) {
    fit <- short_fit(small_field(NULL, 600, window))
    list(significance_map(fit, pixel = 0.5), background_map(fit, 0.5))
  }))
  paths <- file.path(withr::local_tempdir(), paste0(seq_along(maps), ".fits"))
  Map(write_map, maps, paths)
  all <- utils::read.table(text = python_lines("astropy", c(
    "from astropy.io import fits; from astropy.wcs import WCS",
    "for k, path in enumerate(args):",
    "  hdu = fits.open(path)['COUNTS']; j, i = np.nonzero(np.isfinite(hdu.data))",
    "  x, y = WCS(hdu.header).all_pix2world(i, j, 0)",
    "  np.savetxt(sys.stdout, np.c_[x, y, hdu.data[j, i], 0 * x + k + 1])"
  ), paths))
  for (k in seq_along(maps)) {
    map <- maps[[k]]
    read <- all[all[[4]] == k, ]
    expect_equal(nrow(read), sum(!is.na(map$counts)))
    row <- mapply(read[[1]], read[[2]], FUN = function(x, y) {
      which(separation(x, y, map$x, map$y, rep(frames, each = 2)[k]) < 1e-5)
    })
    expect_equal(read[[3]], map$counts[row])
  }
  expect_photonmix_error(write_map(data.frame(x = 1, y = 1, counts = 1), paths[1]), "map")
  expect_photonmix_error(write_map(map, "map.png"), "fits")
})

test_that("a pixel is a deficit wherever measure_at() finds no photons", {
  fit <- short_fit(small_field(NULL, 2000))
  map <- significance_map(fit, extent = 0.3, pixel = 0.3)
  measured <- measure_at(fit, data.frame(x = map$x, y = map$y, extent = 0.3))
  expect_gt(sum(measured$counts == 0), 30)
  expect_lt(max(map$significance[measured$counts == 0]), 0.02)
})
