# Fits the built-in Fermi LAT effective area and writes R/telescope-lat-coefficients.R. From the
# package's root:
#   Rscript data-raw/area-fermi.R FOLDER
# FOLDER holds the aeff_ files of P8R3_SOURCE_V3 (FB and PSF), from the LAT calibration.

pkgload::load_all(quiet = TRUE)
folder <- commandArgs(trailingOnly = TRUE)[1]
terms <- c(energy = 24, cosine = 6, efficiency = 7)

# Each energy counts alike, and within it each inclination as much as it adds to an exposure.
fit_area <- function(table) {
  used <- table$energy > fermi_range[1] & table$energy < fermi_range[2]
  area <- table$EFFAREA[used, ] * 1e4 # from m2 to cm2
  basis <- kronecker(
    lat_cosine_basis(table$cosine, terms[["cosine"]]),
    energy_basis(table$energy[used], terms[["energy"]], fermi_range)
  )
  fit <- stats::glm.fit(basis, c(area), 1 / rowMeans(area)[row(area)],
    family = stats::quasipoisson()
  )
  matrix(fit$coefficients, terms[["energy"]])
}

# The calibration gives the efficiency as slope * (live share of the time) + intercept, each a
# broken line in log10(MeV). It is 1 at one live share for all energies, so the slope says it all.
fit_efficiency <- function(parameters) {
  energy <- exp(seq(log(fermi_range[1]), log(fermi_range[2]), length.out = 100))
  x <- log10(1000 * energy)
  lines <- apply(parameters, 2, function(p) {
    p[2] + p[1] * x + (p[3] - p[1]) * pmax(x - p[4], 0) + (p[5] - p[3]) * pmax(x - p[6], 0)
  })
  usual_share <- qr.solve(cbind(lines[, 1]), 1 - lines[, 2])
  stopifnot(max(abs(lines %*% c(usual_share, 1) - 1)) < 1e-3)
  basis <- energy_basis(energy, terms[["efficiency"]], fermi_range)
  list(efficiency_slope = qr.solve(basis, lines[, 1]), usual_live_share = usual_share)
}

describe_type <- function(type, file) {
  path <- file.path(folder, paste0("aeff_P8R3_SOURCE_V3_", file, ".fits"))
  area <- fit_area(lat_table(path, paste0("EFFECTIVE AREA_", toupper(type)), "EFFAREA", NULL))
  efficiency <- fit_efficiency(fits_table(path, paste0("EFFICIENCY_PARAMS_", toupper(type)))[[1]])
  numbers <- function(values) toString(sprintf("%.3f", values))
  paste0(
    "  ", type, " = list(\n    log_area = matrix(ncol = ", ncol(area), ", c(\n",
    paste(strwrap(numbers(area), 100, indent = 6, exdent = 6), collapse = "\n"), "\n    )),\n",
    "    efficiency_slope = c(", numbers(efficiency$efficiency_slope), "),\n",
    "    usual_live_share = ", sprintf("%.4f", efficiency$usual_live_share), "\n  )"
  )
}

blocks <- c(
  vapply(lat_partitions$conversion, describe_type, "", "FB"),
  vapply(lat_partitions$psf, describe_type, "", "PSF")
)
writeLines(c(
  "# Written by data-raw/area-fermi.R: Chebyshev series in log energy, for lat_area().",
  "lat_area_coefficients <- list(", paste(blocks, collapse = ",\n"), ")"
), "R/telescope-lat-coefficients.R")
