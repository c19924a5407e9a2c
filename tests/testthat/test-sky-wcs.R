test_that("pixels and sky positions agree with astropy in every projection", {
  cases <- expand.grid(
    code = c("CAR", "AIT", "TAN", "SIN", "ARC", "STG", "ZEA"), latitude = c(0, -35, 90),
    stringsAsFactors = FALSE
  )
  cases <- cases[!(cases$latitude == 90 & cases$code %in% c("CAR", "AIT")), ]
  turns <- list(list(CROTA2 = 25), list(PC1_2 = 0.2), list(CD1_1 = -0.3, CD2_1 = 0.1, CD2_2 = 0.2))
  headers <- lapply(seq_len(nrow(cases)), function(i) {
    c(turns[[i %% 3 + 1]], list(
      CTYPE1 = paste0("RA---", cases$code[i]), CTYPE2 = paste0("DEC--", cases$code[i]),
      CRVAL1 = 355, CRVAL2 = cases$latitude[i], CRPIX1 = 20.5, CRPIX2 = 10, CDELT1 = -0.5,
      CDELT2 = 0.4
    ))
  })
  images <- lapply(headers, function(header) fits_image_hdu(matrix(0L, 2, 2), header = header))
  path <- write_fits(withr::local_tempfile(), images)
  expected <- read.table(text = python_lines("astropy", c(
    "from astropy.io import fits",
    "from astropy.wcs import WCS", "for hdu in fits.open(args[0]):",
    "    print(*WCS(hdu.header).wcs_pix2world([[3, 41]], 1)[0])"
  ), path))
  for (i in seq_along(headers)) {
    sky <- wcs_to_sky(headers[[i]], 3, 41)
    expect_lt(separation(sky$x, sky$y, expected[i, 1], expected[i, 2], "icrs"), 1e-8)
    expect_equal(wcs_to_pixel(headers[[i]], sky$x, sky$y, "icrs"), list(i = 3, j = 41))
  }
})

test_that("coordinates that would be misread are refused", {
  header <- list(CTYPE1 = "RA---TAN", CTYPE2 = "DEC--TAN")
  expect_photonmix_error(wcs_to_sky(c(header, EQUINOX = 1950), 1, 1), "1950")
  expect_photonmix_error(wcs_to_sky(c(header, CDELT1 = 0), 1, 1), "no size")
  expect_photonmix_error(wcs_to_sky(list(CTYPE1 = "ELON-CAR", CTYPE2 = "ELAT-CAR"), 1, 1), "ELON")
})
