test_that("photon probabilities agree with the true origins and with the catalogue", {
  fit <- small_fit()
  photons <- photon_probabilities(fit)
  origin <- fit$events$origin
  sources <- catalogue(fit)
  expect_equal(nrow(photons), length(origin))
  expect_true(all(photons$p_background + photons$p_source <= 1 + 1e-6))
  likely <- photons$p_source > 0.7
  expect_equal(
    mean(match(photons$source, sources$name)[likely] == origin[likely]),
    mean(photons$p_source[likely]),
    tolerance = 0.05
  )

  pairs <- photon_probabilities(fit, pairs = TRUE)
  totals <- tapply(pairs$probability, pairs$source, sum)
  expect_equal(as.vector(totals[sources$name]), sources$counts, tolerance = 0.03)
})
