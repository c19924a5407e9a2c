# A few sources mix far more slowly than the rest, and the whole run waits for them. So the fast
# sampler repeats its moves in *spots* about those that its draws so far show to be slow. Any choice
# of spots keeps the posterior, and they are chosen ever more rarely, as in Chimisov, Latuszynski
# and Roberts (2018, arXiv:1801.09309).

# In iterations after warm-up. Each later choice is twice as far from it.
first_spots <- 100
least_spot_draws <- 25

spot_iterations <- function(settings) {
  after <- first_spots * 2^(0:20)
  usable <- settings$sampler == "fast" & after >= least_spot_draws * settings$thin
  settings$warmup + after[usable]
}

# An entry is slow if its effective draws would stay below `wanted` in a run `growth` times as long,
# and of at least so many `iterations`. Entries count from a little below the rule's probabilities.
slow_mixing <- list(wanted = 200, growth = 1.5, iterations = 250, listed = 0.4, sure = 0.8)
# A spot's visits in a sweep: so many for each time that its entry falls short, up to a limit. All
# spots together get some `spare` ones, and one more for each entry.
spot_visits <- list(each = 2, most = 12, spare = 12)

# In the columns of a chain's sites. Sources outside the window count, as source_fraction has them.
choose_spots <- function(fit) {
  if (nrow(fit$draws$sources) == 0) {
    return(no_spots)
  }
  entries <- match_entries(fit, slow_mixing$listed, outside_too = TRUE)
  done <- fit$settings$iter - fit$settings$warmup
  growth <- max(slow_mixing$growth, slow_mixing$iterations / done)
  effective <- as.numeric(Map(effective_draws, entries$draws, entries$probability, list(fit)))
  shortfall <- slow_mixing$wanted / (growth * effective)
  spread <- vapply(entries$draws, function(at) sqrt((stats::var(at$u) + stats::var(at$v)) / 2), 0)
  slow <- which(shortfall > 1 & spread > 0)
  if (length(slow) == 0) {
    return(no_spots)
  }
  visits <- pmin(spot_visits$each * shortfall[slow], spot_visits$most)
  visits <- visits * min((spot_visits$spare + length(shortfall)) / sum(visits), 1)
  unname(cbind(
    typical_sources(entries, fit)[slow, , drop = FALSE], entry_means(entries$draws[slow], "counts"),
    spread[slow] / fit$field$unit, visits
  ))
}

# The least over an entry's quantities. A probability whose error is at the rule's limit counts as
# an effective size at its limit.
effective_draws <- function(entry, probability, fit) {
  limits <- convergence_limits
  ess <- limits$ess_bulk * (limits$mcse / probability_error(entry, fit))^2
  if (probability >= slow_mixing$sure) ess <- c(ess, entry_mixing(entry, fit)["ess_bulk", ])
  min(ess, Inf, na.rm = TRUE)
}
