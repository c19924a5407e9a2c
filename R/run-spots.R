# A few sources mix far more slowly than the rest, and the whole run waits for them. So the fast
# sampler repeats its moves in *spots* about those that its draws so far show to be slow. Any choice
# of spots keeps the posterior, and they are chosen ever more rarely, as in Chimisov, Latuszynski
# and Roberts (2018, arXiv:1801.09309).

# In iterations after warm-up. Each later choice is twice as far from it.
first_spots <- 50
least_spot_draws <- 25

spot_iterations <- function(settings) {
  after <- first_spots * 2^(0:20)
  usable <- settings$sampler == "fast" & after >= least_spot_draws * settings$thin
  planned_warmup(settings) + after[usable]
}

# Entries count from a little below the rule's probabilities. One is slow if it takes more than so
# many `iterations` for an effective draw.
slow_mixing <- list(iterations = 4.5, listed = 0.35, sure = 0.8)
# So many visits to a spot do as much for it as the rest of a sweep. There is a limit for `each`
# spot, and one for `all`, at which they cost about as much as that rest.
spot_visits <- list(as_sweep = 3, each = 36, all = 72)
target_growth <- 1.1

# In the columns of a chain's sites. Sources outside the window count, as source_fraction has them.
choose_spots <- function(fit) {
  fit <- since_last_spots(fit)
  if (nrow(fit$draws$sources) == 0) {
    return(no_spots)
  }
  entries <- match_entries(fit, slow_mixing$listed, outside_too = TRUE)
  spread <- vapply(entries$draws, function(at) sqrt((stats::var(at$u) + stats::var(at$v)) / 2), 0)
  if (!any(spread > 0, na.rm = TRUE)) {
    return(no_spots)
  }
  spots <- unname(cbind(
    typical_sources(entries, fit), entry_means(entries$draws, "counts"), spread / fit$field$unit
  ))
  effective <- as.numeric(Map(effective_draws, entries$draws, entries$probability, list(fit)))
  slowness <- nrow(fit$draws$global) * fit$settings$thin / effective
  visits <- share_visits(slowness * (1 + past_visits(spots, fit) / spot_visits$as_sweep))
  unname(cbind(spots, visits)[which(visits >= 1 & spread > 0), , drop = FALSE])
}

# The draws that were made with the present spots.
since_last_spots <- function(fit) {
  settings <- fit$settings
  earlier <- spot_iterations(settings)
  fit$draws <- fit$draws[c("global", "sources")]
  draws_after(fit, max(earlier[earlier < settings$iter], settings$warmup))
}

# How often the present spots visit each of the new ones.
past_visits <- function(spots, fit) {
  old <- fit$spots %||% no_spots
  gap <- function(axis) outer(spots[, axis], old[, axis], "-")
  size <- sqrt(fit$field$core$psf$core^2 + old[, site_column("spread")]^2)
  near <- sqrt(gap(1)^2 + gap(2)^2) < rep(same_site_spreads * size, each = nrow(spots))
  drop(near %*% old[, site_column("visits")])
}

# `slowness` is each entry's iterations for an effective draw, without any visits. The run waits for
# the slowest, so the visits make all about equally slow.
share_visits <- function(slowness) {
  visits_for <- function(target) {
    pmin(spot_visits$as_sweep * pmax(slowness / target - 1, 0), spot_visits$each)
  }
  best <- max(slowness) / (1 + spot_visits$each / spot_visits$as_sweep)
  target <- max(slow_mixing$iterations, best / 2)
  while (sum(visits_for(target)) > spot_visits$all) target <- target_growth * target
  visits_for(target)
}

# The least over an entry's quantities. A probability whose error is at the rule's limit counts as
# an effective size at its limit.
effective_draws <- function(entry, probability, fit) {
  limits <- convergence_limits
  ess <- limits$ess_bulk * (limits$mcse / probability_error(entry, fit))^2
  if (probability >= slow_mixing$sure) ess <- c(ess, entry_mixing(entry, fit)["ess_bulk", ])
  min(ess, Inf, na.rm = TRUE)
}
