box <- window_box(c(-3, 3), c(-3, 3))
stars <- data.frame(expand.grid(x = c(-2, 0, 2), y = c(-1.5, 1.5)), counts = 200 * c(2:6, 15))

for (factor in c(0.7, 1.3)) {
  test_that(paste("bright sources correct a PSF that is stated", factor, "times as wide"), {
    events <- simulate_sky(stars, 3000, box, psf_gaussian(0.08), seed = 1)
    expect_message(
      fit <- fit_sources(events, psf_gaussian(0.08 * factor), chains = 2, seed = 1),
      if (factor < 1) "wider than stated" else "narrower than stated",
      class = "photonmix_psf_corrected"
    )
    expect_within(exp(field_stretch(fit)), 1 / factor, 0.03)
    expect_output(print(fit), "than stated")
    found <- catalogue(fit, 0.9)
    expect_equal(found$extended, logical(nrow(stars)))
    photons <- tabulate(events$origin)[cross_match(found, stars[1:2], radius = 0.1)$match_row]
    expect_lt(max(abs(found$counts / photons - 1)), 0.05)
    # Any position is measured with the field's PSF.
    right <- fit_sources(events, psf_gaussian(0.08), chains = 2, seed = 1)
    limits <- function(fit) measure_at(fit, data.frame(x = -2:2, y = 0))$counts_limit
    expect_within(limits(fit), limits(right), 0.05)
  })
}

test_that("one wide source among points is extended, and the PSF stays as stated", {
  stars$extent <- c(0, 0, 0, 0, 0, 0.08)
  events <- simulate_sky(stars, 3000, box, psf_gaussian(0.08), seed = 1)
  expect_no_message(
    fit <- fit_sources(events, chains = 2, seed = 1),
    class = "photonmix_psf_corrected"
  )
  expect_equal(field_stretch(fit), 0)
  expect_equal(catalogue(fit, 0.9)$extended, c(TRUE, logical(5)))
})
