test_that("a source that mixes slowly gets a spot, and the others get none", {
  fit <- short_fit(chains = 4, iter = 240, warmup = 40)
  expect_equal(nrow(choose_spots(fit)), 0)
  # The fainter source now keeps each position for 50 draws.
  rows <- which(match_entries(fit)$entry == 2)
  step <- (fit$draws$sources$.draw[rows] - 1) %/% 50
  fit$draws$sources$u[rows] <- fit$draws$sources$u[rows][match(step, step)]
  spots <- choose_spots(fit)
  expect_equal(dim(spots), c(1, ncol(no_spots)))
  at <- from_local(fit, spots[1] * fit$field$unit, spots[2] * fit$field$unit)
  expect_lt(separation(at$x, at$y, two_sources$x[2], two_sources$y[2], "plane"), 0.05)
})

test_that("spots are chosen ever more rarely, from enough draws, and by the fast sampler alone", {
  settings <- list(sampler = "fast", warmup = 50, thin = 2)
  expect_equal(spot_iterations(settings)[1:4], c(150, 250, 450, 850))
  expect_equal(spot_iterations(replace(settings, "thin", 10))[1], 450)
  expect_length(spot_iterations(replace(settings, "sampler", "gibbs")), 0)
})

test_that("a run that is broken before, at or after the choice of spots gives the same draws", {
  local_replacement("effective_draws", function(...) 20)
  events <- small_field()
  fit <- function(iter) short_fit(events, iter = iter, warmup = 20, thin = 2)
  unbroken <- fit(140)
  expect_gte(nrow(unbroken$spots), nrow(two_sources))
  for (stop in c(110, 120, 130)) {
    expect_same_run(allow_unconverged(continue_fit(fit(stop), 140 - stop)), unbroken)
  }
  local_replacement("effective_draws", function(...) Inf)
  expect_false(identical(fit(140)$draws, unbroken$draws))
})
