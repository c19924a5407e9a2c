read_text <- function(lines, ..., saved_as = "UTF-8", end = "\n") {
  bytes <- iconv(paste0(lines, end, collapse = ""), "UTF-8", saved_as, toRaw = TRUE)[[1]]
  read_events(local_bytes_file(bytes, ".txt"), window = window_circle(83, 0, 9, "icrs"), ...)
}

rows <- c("83.5,-1.25,1200.5", "84,2.5,300", "82.125,0.5,45000")
clean <- c("RA,Dec,Energy (MeV)", rows)
expected <- data.frame(
  x = c(83.5, 84, 82.125), y = c(-1.25, 2.5, 0.5), energy = c(1200.5, 300, 45000)
)

expect_clean <- function(lines, ...) {
  events <- read_text(lines, ...)
  expect_equal(as.data.frame(events)[1:3], expected)
  expect_equal(c(attr(events, "frame"), attr(events, "energy_unit")), c("icrs", "MeV"))
}

test_that("any separator and either decimal mark give the same events", {
  for (sep in c(",", ", ", ";", "\t", "|", " ", "   ")) expect_clean(gsub(",", sep, clean))
  for (sep in c(";", "\t", " ")) expect_clean(chartr(".", ",", gsub(",", sep, clean)))
  expect_clean(chartr(".", ",", paste0("\"", gsub(",", "\";\"", clean), "\"")))
  expect_clean(c(clean[1], gsub("([-0-9]+)\\.([0-9]+)", "\"\\1,\\2\"", rows)))
  expect_clean(c("ra;dec;e_MeV", "83,5;-1,25;1.200,5", "84;2,5;300", "82,125;0,5;45.000"))
})

test_that("encodings and line ends do not matter", {
  marked <- c(paste0("\ufeff", clean[1]), sub("-", "\u2212", rows))
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_clean(marked, saved_as = encoding, end = "\r\n")
  }
  expect_clean(clean, saved_as = "UTF-16LE")
  expect_clean(clean, end = "\r")
  named <- paste0(clean, c(",name", rep(",Caf\u00e9", 3)))
  expect_message(events <- read_text(named, saved_as = "latin1"), "`encoding`")
  expect_equal(events$name[1], "Caf\u00e9")
})

test_that("titles, comments, empty rows and rows of units are passed over", {
  expect_clean(c("By ra and dec, 2024", "", "# note", clean[1:2], ",,", "# 1,2,3", rows[-1]))
  expect_clean(c("# ra dec energy[MeV]", gsub(",", " ", rows)))
  expect_clean(c("RAJ2000,DEJ2000,ENERGY", "deg,deg,MeV", "---,---,---", rows))
  expect_clean(c(clean[1:2], clean[1], rows[-1]))
  expect_clean(paste0(clean, ",,"))
  table <- stats::setNames(expected, c("ra", "dec", "energy"))
  expect_clean(utils::capture.output(utils::write.table(table)), energy_unit = "MeV")
  expect_clean(utils::capture.output(utils::write.csv(table)), energy_unit = "MeV")
})

test_that("unusual or absent names are settled by `columns`", {
  expect_photonmix_error(read_text(c("a,b2,c", rows)), "columns")
  expect_clean(c("a,b2,c", rows), "icrs", "MeV", columns = c(x = "a", y = "b2", energy = "c"))
  expect_clean(rows, "icrs", "MeV", columns = c(x = "V1", y = "V2", energy = "V3"))
  expect_message(read_text(c("ra,dec,pha", rows)), "no column named like")
  expect_null(read_text(clean, columns = c(energy = NA_character_))[["energy"]])
  expect_null(read_text(clean, columns = c(energy = NA))[["energy"]])
})

test_that("ECSV from astropy gives its units", {
  path <- withr::local_tempfile(fileext = ".ecsv")
  python_lines("astropy", c(
    "from astropy.table import QTable", "from astropy import units as u",
    "QTable(dict(ra=np.radians([83.5, 84, 82.125]) * u.rad, dec=[-1.25, 2.5, 0.5] * u.deg,",
    "    energy=[1200.5, 300, 45000] * u.MeV, n=['a b', '', 'c']), meta=dict(y=1)).write(args[0])"
  ), path)
  expect_clean(readLines(path))
})

test_that("what is ambiguous or broken is refused, with its line", {
  ambiguous <- c("ra;dec;energy_MeV", "83;1;1,234", "84;2;300")
  expect_photonmix_error(read_text(ambiguous), "1,234.*line 2.*dec = ")
  expect_equal(read_text(ambiguous, dec = ",")$energy, c(1.234, 300))
  expect_equal(read_text(ambiguous, dec = ".")$energy, c(1234, 300))
  expect_photonmix_error(read_text(c(clean, "83,5,1,5,300")), "line 5 has 5 fields")
  expect_photonmix_error(read_text(c(clean, "83,1")), "missing.*line 5")
  expect_photonmix_error(read_text(c(clean, "#VALUE!,1,300")), "line 5.*#VALUE!")
  expect_photonmix_error(read_text(c(clean, "05:34:31,1,300")), "decimal degrees")
  expect_photonmix_error(read_text(c("ra,dec,RA", rows)), "rival columns")
  expect_photonmix_error(read_text(clean[1]), "no photons")
})

test_that("a gzipped table is read whole or not at all", {
  withr::local_seed(1)
  path <- withr::local_tempfile(fileext = ".csv.gz")
  utils::write.csv(data.frame(x = runif(2000), y = runif(2000)), gzfile(path), row.names = FALSE)
  read <- function(bytes) suppressMessages(read_events(local_bytes_file(bytes, ".gz"), "plane"))
  bytes <- file_bytes(path)
  expect_equal(nrow(read(bytes)), 2000)
  expect_warning(expect_equal(nrow(read(c(bytes, bytes))), 4000), "exact repeats")
  expect_photonmix_error(read(bytes[1:20000]), "cut off")
})

test_that("positions marked as hours, arcminutes or B1950 are not taken for ICRS degrees", {
  marked <- function(unit) c(sprintf("RA (%s),Dec,Energy (MeV)", unit), rows)
  for (unit in c("h", "hr", "Hrs", "hourangle", "h:m:s", "arcminutes", "arcsec", "mas", "pixels")) {
    expect_photonmix_error(read_text(marked(unit)), "must be in degrees")
  }
  expect_photonmix_error(read_text(marked("B1950")), "ICRS or J2000")
  for (unit in c("J2000", "degrees", "ICRS")) expect_clean(marked(unit))
})

test_that("a comment may follow a row's last field, but a value may not", {
  spaced <- gsub(",", " ", clean)
  expect_clean(paste(spaced, c("", "# the brightest, 2 of 3", "", "#x")))
  expect_photonmix_error(read_text(paste(spaced, c("", "", "7 # note", ""))), "line 3 has")
  expect_photonmix_error(read_text(paste0(clean, c("", ",,7", "", ""))), "line 2 has")
})

test_that("a zero byte in a table is named, with its line", {
  bytes <- charToRaw(paste0(clean, "\n", collapse = ""))
  path <- local_bytes_file(append(bytes, as.raw(0), length(bytes) - 1), ".csv")
  expect_photonmix_error(read_events(path), "Line 4 holds a zero byte")
})

test_that("a row is treated alike early and late in a long table", {
  many <- rep(paste0(rows, ",a"), 2000)
  with_row <- function(row) read_text(c(paste0(clean[1], ",note"), many, row, many))
  for (row in c("83,1,7,a,,,", "83,1,7,a,# so, so", "83,1,7", "83,1,7,5\" wide", "083,1,7,a")) {
    expect_equal(with_row(row)$energy, c(rep(expected$energy, 2000), 7, rep(expected$energy, 2000)))
  }
  expect_photonmix_error(with_row("83,1,7,a,b"), "line 6002 has 5 fields")
  expect_photonmix_error(with_row("83,x,7,a"), "Dec is missing.*line 6002")
  expect_photonmix_error(with_row("83,1,7,\"a"), "quote on line 6002 is not closed")
})

test_that("a missing field between spaces does not shift the others", {
  spaced <- c("ra dec e_MeV n", "83 1 300 4", "84 2 5")
  expect_photonmix_error(read_text(spaced), "line 3 has 3 fields")
})

test_that("the header is the line that fits the rows, among others that name positions", {
  notes <- c("A \"list of ra and dec", "# ra dec e_MeV", "# ra and dec are in degrees")
  expect_clean(c(notes, gsub(",", " ", rows)))
  expect_photonmix_error(read_text(c(clean, "Dec,RA,Energy (MeV)", rows)), "line 5")
})

test_that("a lone row without a line end is a table, and never a command or a file's name", {
  events <- read_text("83 1", "icrs", columns = c(x = "V1", y = "V2"), end = "")
  expect_equal(c(events$x, events$y), c(83, 1))
})

test_that("names and other text stay as typed, in any locale", {
  withr::local_locale(LC_CTYPE = "C")
  names <- c("0540.10", "1E5", "12.50")
  notes <- c("\u03b7 Car \u2212 a", "say \"a,b\"", "2020-11-12")
  quoted <- sprintf("\"%s\"", gsub("\"", "\"\"", notes))
  events <- read_text(paste(clean, c("name", names), c("note", quoted), sep = ","))
  expect_identical(as.list(events)[c("name", "note")], list(name = names, note = notes))
})

test_that("an encoding that is named is used, or found wrong", {
  named <- paste0(clean, c(",name", rep(",\u0416\u0443\u043a", 3)))
  events <- read_text(named, saved_as = "CP1251", encoding = "CP1251")
  expect_equal(events$name[1], "\u0416\u0443\u043a")
  expect_photonmix_error(read_text(named, saved_as = "CP1251", encoding = "UTF-8"), "`encoding`")
})

test_that("plain ASCII is read without loading stringi, which is slow to start", {
  skip_without_children()
  path <- withr::local_tempfile(lines = c("name,ra,dec", "\"a \"\"b\"\"\",1,2"), fileext = ".csv")
  found <- callr::r(args = list(path), function(path) {
    list(photonmix::read_catalogue(path)$name, isNamespaceLoaded("stringi"))
  })
  expect_identical(found, list("a \"b\"", FALSE))
})
