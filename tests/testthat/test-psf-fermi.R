test_that("the built-in PSF has the calibration's radii", {
  expect_within(containment_radius(psf_fermi(), lat_radii$energy), lat_radii$r68, 0.04)
  expect_within(containment_radius(psf_fermi(), lat_radii$energy, 0.95), lat_radii$r95, 0.04)
  expect_within(containment_radius(psf_fermi("front"), c(1, 10)), c(0.57, 0.108), 0.04)
  expect_within(containment_radius(psf_fermi("back"), c(1, 10)), c(1.13, 0.234), 0.04)
})

test_that("each built-in type follows its calibration table at every energy", {
  for (name in c("FB", "PSF")) {
    table <- read_psf(shared_data("lat-irfs", paste0("psf_P8R3_SOURCE_V3_", name, ".fits")))
    energy <- table$share_energy[table$share_energy > 0.03]
    for (type in table$types) {
      for (fraction in c(0.68, 0.95)) {
        expect_within(
          containment_radius(psf_fermi(type), energy, fraction),
          containment_radius(table$parts[[type]], energy, fraction),
          if (fraction == 0.68) 0.04 else 0.07
        )
      }
    }
  }
})

test_that("the four PSF types sharpen in turn, and several make their mixture", {
  radii <- sapply(paste0("psf", 0:3), function(type) containment_radius(psf_fermi(type), 10^(-1:3)))
  expect_true(all(diff(t(radii)) < 0))
  both <- containment_radius(psf_fermi(c("psf2", "psf3")), 10^(-1:3))
  expect_true(all(both < radii[, "psf2"] & both > radii[, "psf3"]))
  expect_photonmix_error(psf_fermi("side"), "`type` must be one of")
  expect_photonmix_error(psf_fermi(c("front", "psf3")), "`type`")
})
