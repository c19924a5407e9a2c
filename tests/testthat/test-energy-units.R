test_that("energies are read with their units", {
  expect_identical(as_energy(c("2.5 GeV", "1e3kev", "7", "Inf"), "MeV"), c(2500, 1, 7, Inf))
  expect_identical(convert_energy(10000, "MeV", "GeV"), 10)
  expect_photonmix_error(as_energy("2 furlongs", "MeV"), "with a unit")
  expect_photonmix_error(as_energy(NA_real_, "MeV"), "with a unit")
  expect_photonmix_error(check_energy_unit("erg"), "one of")
})
