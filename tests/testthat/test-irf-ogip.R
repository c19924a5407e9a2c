kev <- function(energy) energy * 1e-6

# Bins of 10 eV from 1 to 3 keV, whose area is 100 and 300 cm2 in turn.
local_arf <- function(..., env = parent.frame()) {
  table <- data.frame(ENERG_LO = 100:299 / 100, ENERG_HI = 101:300 / 100, SPECRESP = c(100, 300))
  local_fits_file(fits_table_hdu(table, "SPECRESP", header = list(...)), env = env)
}

# True bins of 1 to 2 and 2 to 4 keV, and channels of 1 keV from 0, numbered from `first`.
rmf_hdus <- function(first = 0L, scale = 1, ...) {
  matrix <- list(
    ENERG_LO = c(1, 2), ENERG_HI = c(2, 4), N_GRP = 1:2,
    F_CHAN = cbind(c(1L, 0L), c(0L, 2L)) + first,
    N_CHAN = cbind(c(1L, 0L), 1:2), MATRIX = scale * cbind(c(0.8, 9, 9), c(0.1, 0.5, 0.4))
  )
  bounds <- data.frame(CHANNEL = 0:3 + first, E_MIN = 0:3 + 0, E_MAX = 1:4 + 0)
  list(
    fits_table_hdu(matrix, "MATRIX", header = list(TLMIN4 = first, ...)),
    fits_table_hdu(bounds, "EBOUNDS")
  )
}

local_rmf <- function(hdus, env = parent.frame()) do.call(local_fits_file, c(hdus, env = env))

rmf_chances <- function(path) {
  edisp <- read_edisp(path)
  sapply(kev(c(1.5, 3)), edisp_matrix, edisp = edisp, edges = kev(0:4))
}

test_that("an RMF's groups of channels are unpacked as they are, from any first channel", {
  expected <- cbind(c(0, 0.8, 0, 0), c(0.1, 0, 0.5, 0.4))
  expect_equal(rmf_chances(local_rmf(rmf_hdus(0L))), expected)
  expect_equal(rmf_chances(local_rmf(rmf_hdus(1L))), expected)
  in_parts <- c(rmf_hdus(scale = 0.25), rmf_hdus(scale = 0.75)[1])
  expect_equal(rmf_chances(local_rmf(in_parts)), expected)
  shifted <- rmf_hdus(1L)
  shifted[[1]]$header$TLMIN4 <- 0L
  expect_photonmix_error(read_edisp(local_rmf(shifted)), "Row 2.*does not fit")
  expect_photonmix_error(read_edisp(local_rmf(rmf_hdus()[1])), "EBOUNDS")
  expect_photonmix_error(read_edisp(local_rmf(rmf_hdus(scale = 100))), "HDUCLAS3")
})

test_that("a matrix that holds the area gives it once, to the exposure", {
  path <- local_rmf(rmf_hdus(scale = 100, HDUCLAS3 = "FULL"))
  expect_equal(colSums(rmf_chances(path)), c(1, 1))
  expect_equal(exposure_at(read_exposure(path, livetime = 2), 0, 0, kev(c(1.5, 3))), c(160, 200))
})

test_that("an ARF and an RMF are averaged over the cell about each node", {
  arf <- read_exposure(arf = local_arf(), livetime = 10)
  expect_equal(exposure_at(arf, 0, 0, c("1.005 keV", "1.015 keV")), c(1000, 3000))
  nodes <- log_centres(log_edges(kev(c(1, 3)), 5))
  expect_within(drop(exposure_matrix(arf, 0, 0, "icrs", nodes)), rep(2000, 5), 0.02)
  # The middle cell lies half in each true bin, and the others half beyond them.
  chances <- edisp_matrix(read_edisp(local_rmf(rmf_hdus())), kev(c(1, 2, 4)), kev(c(1, 2, 4)))
  expect_equal(chances, cbind(c(0.4, 0), c(0.4, 0.45), c(0, 0.45)))
})

test_that("an ARF multiplies a map in seconds, or the events' live time", {
  map <- function(unit, ...) {
    hdu <- cube_hdu(matrix(rep(c(500.5, 1001), each = 24), 8), BUNIT = unit, ...)
    local_fits_file(hdu, env = parent.frame())
  }
  arf <- local_arf(TELESCOP = "XMM", INSTRUME = "EPN")
  exposure <- read_exposure(map("s"), arf = arf)
  expect_equal(exposure_at(exposure, 0, c(-1, 1), "1.015 keV", "galactic"), c(500.5, 1001) * 300)
  expect_false(is_relative_exposure(exposure))
  flat <- exposure_matrix(smooth_exposure(exposure), 0, -1, "galactic", kev(1.005))
  expect_equal(drop(flat), 100100)
  expect_length(files_read(exposure), 2)
  expect_length(read_exposure(c(map("s"), map("ks")), arf = arf), 2)
  expect_photonmix_error(read_exposure(map("cm2 s"), arf = arf), "map in seconds")
  expect_photonmix_error(read_exposure(map("s"), arf = map("s")), "hold an ARF")
  expect_photonmix_error(read_exposure(map("s"), arf = c(arf, arf)), "one for each")
  mos <- map("s", TELESCOP = "XMM", INSTRUME = "EMOS1")
  expect_photonmix_error(read_exposure(mos, arf = arf), "different cameras")

  events <- events_at(kev(c(1.2, 2.5)), instrument = list(livetime = 50))
  expect_message(alone <- resolve_exposure(read_exposure(arf), events), "one place")
  expect_equal(exposure_at(alone, 0, 0, "1.005 keV"), 5000)
  expect_output(print(read_exposure(arf)), "300 cm2$")
  expect_photonmix_error(resolve_exposure(read_exposure(arf), events_at(kev(1:2))), "livetime")
})

test_that("one number is an exposure in cm2 s", {
  window <- window_box(c(-1, 1), c(-1, 1), "galactic")
  source <- data.frame(x = 0, y = 0, counts = 500)
  events <- simulate_sky(source, 20, window, psf_gaussian(0.05), seed = 1)
  entry <- catalogue(short_fit(events, exposure = 3.6e11))[1, ]
  expect_within(entry$flux, sum(events$origin == 1) / 3.6e11, 0.03)
  expect_photonmix_error(fit_sources(events, exposure = -1), "`exposure` must be")
})

test_that("a power law folds through a real ARF and RMF as it does bin by bin", {
  paths <- shared_data("chandra", c("3c273.arf.gz", "3c273.rmf.gz"))
  area <- fits_table(paths[1], "SPECRESP")
  matrix <- fits_table(paths[2], "MATRIX")
  bounds <- fits_table(paths[2], "EBOUNDS")
  photons <- (1 / area$ENERG_LO - 1 / area$ENERG_HI) * area$SPECRESP
  counts <- numeric(1024)
  for (row in seq_along(photons)) {
    channels <- sequence(matrix$N_CHAN[[row]], matrix$F_CHAN[[row]])
    counts[channels] <- counts[channels] + photons[row] * matrix$MATRIX[[row]]
  }
  edges <- log_edges(c(0.5, 7), 12)
  expected <- diff(stats::approx(bounds$E_MAX, cumsum(counts), edges)$y)

  edisp <- read_edisp(paths[2])
  true_edges <- true_energy_edges(list(list(edisp = edisp)), kev(edges), kev(range(edges)))
  nodes <- log_centres(true_edges)
  exposure <- exposure_matrix(read_exposure(paths[1], livetime = 1), 0, 0, "icrs", nodes)
  spectrum <- kev(1) / nodes * diff(log(true_edges))
  folded <- drop(edisp_matrix(edisp, nodes, kev(edges)) %*% (drop(exposure) * spectrum))
  expect_within(folded, expected, 0.01)
  expect_within(sum(folded), sum(expected), 0.005)
})

test_that("a stored ARF and RMF still give their values", {
  stored <- readRDS(test_path("fixtures", "responses-format-1-ogip.rds"))
  expect_equal(exposure_at(stored$arf, 0, 0, "1.015 keV"), 3000)
  expect_equal(exposure_at(stored$map, 0, 0, "1.015 keV", "galactic"), 500 * 300)
  expect_equal(drop(edisp_matrix(stored$rmf, kev(3), kev(0:4))), c(0.1, 0, 0.5, 0.4))
})
