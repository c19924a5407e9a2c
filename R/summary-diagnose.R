#' Check that the chains agree
#'
#' `diagnose()` gives R-hat and the bulk effective sample size (ESS), as the posterior package
#' defines them, for the field as a whole and for each source. `is_converged()` applies the rule
#' below, and `convergence_problems()` says which parts of it fail.
#'
#' A fit has converged when
#'
#' * R-hat is at most 1.05 and the bulk ESS at least 100 for `source_fraction`, and for the counts
#'   and position of every entry of probability 0.9 or more; and
#' * the Monte Carlo error is at most 0.05 on the probability of every entry of 0.5 or more, and of
#'   every `known` source.
#'
#' If no draw holds a source, `log_likelihood` is judged in place of `source_fraction`.
#' An entry's counts and position exist only in the draws that hold it, so its chains differ in
#' length. Each is thinned evenly to the length of the shortest. If that leaves fewer than 6 draws,
#' or the quantity never changes, R-hat and ESS are `NA`, which does not count as converged.
#'
#' @param fit A fit from [fit_sources()].
#' @return `diagnose()`: a data frame with `quantity`, `rhat`, `ess_bulk`, `mcse` (the Monte Carlo
#'   error, for probabilities), `required` (whether the rule covers the quantity) and `ok` (whether
#'   it is within the rule's limits). `is_converged()`: `TRUE` or `FALSE`.
#'   `convergence_problems()`: one sentence for each failure, so none for a converged fit.
#' @seealso [continue_fit()] to run longer, [plot_trace()].
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' head(diagnose(fit), 10)
#' is_converged(fit)
#' convergence_problems(fit)
diagnose <- function(fit) {
  fit <- check_fit(fit)
  diagnose_entries(match_entries(fit, with_spectra = FALSE), fit)
}

#' @rdname diagnose
#' @export
is_converged <- function(fit) {
  fit <- check_fit(fit)
  has_converged(fit, summary_cores())
}

#' @rdname diagnose
#' @export
convergence_problems <- function(fit) {
  fit <- check_fit(fit)
  describe_problems(diagnose(fit))
}

convergence_limits <- list(rhat = 1.05, ess_bulk = 100, mcse = 0.05, probability = 0.9)

judged_global <- function(fit) {
  if (any(fit$draws$global$source_fraction > 0)) "source_fraction" else "log_likelihood"
}

has_converged <- function(fit, cores) {
  if (!is_mixed(global_mixing(fit, judged_global(fit), cores))) {
    return(FALSE)
  }
  entries <- match_entries(fit, with_spectra = FALSE)
  sure <- entries$draws[entries$probability >= convergence_limits$probability]
  all(is_precise(probability_errors(entries$draws, fit))) &&
    all(is_mixed(entry_mixing(sure, fit, cores)))
}

is_mixed <- function(mixing) {
  within <- mixing["rhat", ] <= convergence_limits$rhat &
    mixing["ess_bulk", ] >= convergence_limits$ess_bulk
  within %in% TRUE
}

is_precise <- function(error) (error <= convergence_limits$mcse) %in% TRUE

count_chains <- function(fit) max(fit$draws$global$.chain)

# A matrix with rows `rhat` and `ess_bulk`, and a column for each quantity in the list.
# They come in equal groups, one for each element of `draws`, which numbers their draws.
chain_mixing <- function(quantities, draws, chain, cores) {
  mixing <- with_core_errors(core_mixing(quantities, draws, chain, cores), NULL)
  mixing[is.nan(mixing)] <- NA
  rownames(mixing) <- c("rhat", "ess_bulk")
  mixing
}

global_mixing <- function(fit, quantities, cores = summary_cores()) {
  global <- fit$draws$global
  chain_mixing(lapply(global[quantities], as.numeric), list(global$.draw), global$.chain, cores)
}

entry_quantities <- function(names) sprintf("%s[%s]", c("counts", "x", "y"), rep(names, each = 3))

# Three columns for each entry.
entry_mixing <- function(draws, fit, cores = summary_cores()) {
  if (length(draws) == 0) {
    return(rbind(rhat = numeric(), ess_bulk = numeric()))
  }
  quantities <- unlist(lapply(draws, `[`, c("counts", "u", "v")), recursive = FALSE)
  chain_mixing(quantities, entry_values(draws, "draw"), fit$draws$global$.chain, cores)
}

probability_errors <- function(draws, fit) {
  held <- entry_values(draws, "draw")
  errors <- core_share_errors(held, nrow(fit$draws$global), count_chains(fit))
  # The chains agree on an entry that no draw holds, as on one that all hold.
  replace(errors, lengths(held) == 0, 0)
}

diagnose_entries <- function(entries, fit) {
  globals <- global_quantities(fit)
  names <- entry_names(entries$draws, fit)
  errors <- probability_errors(entries$draws, fit)
  mixing <- cbind(global_mixing(fit, globals), entry_mixing(entries$draws, fit))
  sure <- entries$probability >= convergence_limits$probability
  unknown <- rep(NA_real_, length(errors))
  data.frame(
    quantity = c(globals, entry_quantities(names), sprintf("probability[%s]", names)),
    rhat = c(unname(mixing["rhat", ]), unknown),
    ess_bulk = c(unname(mixing["ess_bulk", ]), unknown),
    mcse = c(rep(NA_real_, ncol(mixing)), errors),
    required = c(globals == judged_global(fit), rep(sure, each = 3), rep(TRUE, length(errors))),
    ok = c(is_mixed(mixing), is_precise(errors))
  )
}

describe_problems <- function(diagnosis) {
  failed <- diagnosis[diagnosis$required & !diagnosis$ok, ]
  limits <- convergence_limits
  vapply(seq_len(nrow(failed)), function(k) {
    row <- failed[k, ]
    faults <- c(
      if (isTRUE(row$rhat > limits$rhat)) {
        sprintf("R-hat %.3f (at most %g)", row$rhat, limits$rhat)
      },
      if (isTRUE(row$ess_bulk < limits$ess_bulk)) {
        sprintf("bulk ESS %d (at least %g)", floor(row$ess_bulk), limits$ess_bulk)
      },
      if (!is.na(row$mcse)) sprintf("Monte Carlo error %.3f (at most %g)", row$mcse, limits$mcse)
    )
    faults <- paste(faults %||% "too few distinct draws to judge", collapse = " and ")
    sprintf("%s has %s.", row$quantity, faults)
  }, character(1))
}
