test_that("tables and images pass fitsverify, and astropy reads the same values and text", {
  name <- paste0("O'Neil'\nEND", strrep(" ", 77), "EVIL    = 1 / ", strrep("'", 70))
  data <- data.frame(
    id = c(7L, NA), flux = c(1e-12, NA), ok = c(TRUE, FALSE), label = c("a'b\n", "\u00e9"),
    mask = c(1L, 130L)
  )
  path <- local_fits_file(
    fits_image_hdu(matrix(1:6 / 2, 2), header = list(OBJECT = name, TINY = 1 / 3e20)),
    fits_table_hdu(data, "T", units = c(flux = "cm-2 s-1"), formats = c(mask = "32X")),
    fits_table_hdu(data[0, ], "EMPTY")
  )
  header <- fits_headers(path)[[1]]
  expect_identical(header$OBJECT, sub("\n", "?", name))
  expect_identical(header$TINY, 1 / 3e20)
  expect_null(header$EVIL)
  expect_identical(fits_table(path, "T")$id, c(7L, NA))
  expect_identical(fits_table(path, "T")$label, c("a'b?", "?"))
  expect_equal(python_lines("astropy", c(
    "from astropy.io import fits",
    "image, table, empty = fits.open(args[0])", "print(image.data[2, 0], 'EVIL' in image.header)",
    "print(*table.data[0][:4], table.columns['flux'].unit, len(empty.data))",
    "print(*np.flatnonzero(table.data['mask'][1]))",
    "from astropy.table import Table", "print(Table.read(args[0], 'T')['label'][1] == '?')"
  ), path), c("2.5 False", "7 1e-12 True a'b? cm-2 s-1 0", "24 30", "True"))
  expect_verified_fits(path)
})

test_that("a keyword that is not one is refused", {
  expect_photonmix_error(local_fits_file(fits_image_hdu(NULL, header = list(`A=1` = 1))), "card")
})
