# A nebula can take hundreds of iterations to find its shape, and draws from before then would keep
# the chains from ever agreeing. So a run's own warm-up grows while its likelihood is still rising.

# Early draws are from warm-up if their mean log likelihood is this many standard deviations below
# that of the run's later half. They are judged in so many equal parts of the run.
rising <- list(shortfall = 0.5, parts = 8)

# Returns the `fit`, with a longer warm-up if it needs one, and whether that has `converged`.
check_convergence <- function(fit) {
  if (is_converged(fit)) {
    return(list(fit = fit, converged = TRUE))
  }
  longer <- draws_after(fit, warmup_needed(fit))
  has_grown <- longer$settings$warmup > fit$settings$warmup
  list(fit = longer, converged = has_grown && is_converged(longer))
}

# The iteration at which warm-up should have ended, and at most the middle of the run.
warmup_needed <- function(fit) {
  settings <- fit$settings
  if (is.null(settings$first_warmup) || !settings$until_converged) {
    return(settings$warmup)
  }
  draws <- fit$draws$global
  iteration <- settings$warmup + settings$thin * draws$.iteration
  part <- ceiling(rising$parts * iteration / settings$iter)
  is_late <- part > rising$parts / 2
  late <- draws$log_likelihood[is_late]
  early <- stats::ave(draws$log_likelihood, part)
  is_low <- !is_late & early < mean(late) - rising$shortfall * stats::sd(late)
  as.integer(max(iteration[which(is_low)], settings$warmup))
}

# The fit as if its warm-up had lasted until that iteration.
draws_after <- function(fit, warmup) {
  skipped <- as.integer((warmup - fit$settings$warmup) %/% fit$settings$thin)
  if (skipped == 0) {
    return(fit)
  }
  global <- fit$draws$global
  kept <- max(global$.iteration) - skipped
  fit$draws <- lapply(fit$draws, function(rows) {
    if (is.matrix(rows)) {
      return(rows[global$.iteration > skipped, , drop = FALSE])
    }
    rows <- list2DF(lapply(rows, `[`, rows$.iteration > skipped))
    rows$.iteration <- rows$.iteration - skipped
    rows$.draw <- (rows$.chain - 1L) * kept + rows$.iteration
    rows
  })
  fit$settings$warmup <- fit$settings$warmup + skipped * fit$settings$thin
  fit
}
