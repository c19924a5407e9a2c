# Small sums, tests and regressions on plain vectors.

# At most `most` of the numbers from 1 to `rows`, evenly spaced.
even_rows <- function(rows, most) unique(round(seq(1, rows, length.out = min(rows, most))))

# `NA` only where both are.
in_quadrature <- function(a, b) {
  replace(sqrt(rowSums(cbind(a, b)^2, na.rm = TRUE)), is.na(a) & is.na(b), NA)
}

are_edges <- function(edges, most_bins) {
  is.numeric(edges) && (length(edges) - 1) %in% seq_len(most_bins) && all(is.finite(edges)) &&
    all(diff(edges) > 0)
}

in_range <- function(values, range) values >= range[1] & values <= range[2]

# Without a copy of the values. NULL is a range without limits.
all_in_range <- function(values, range) {
  is.null(range) || !length(values) || isTRUE(min(values) >= range[1] && max(values) <= range[2])
}

take_rows <- function(data, keep) {
  if (all(keep)) data else lapply(data, `[`, seq_along(keep)[keep])
}

ridge_solve <- function(basis, weights, response) {
  ridge <- diag(c(1e-9, rep(0.1, ncol(basis) - 1)), ncol(basis))
  drop(solve(crossprod(basis, weights * basis) + ridge, crossprod(basis, weights * response)))
}

# A Poisson regression. If it is `robust`, no cell counts for much more than is expected of it, so
# that sources hardly raise the level.
fit_level <- function(basis, counts, live, steps = 12, robust = TRUE) {
  terms <- c(log((sum(counts) + 0.5) / max(sum(live), 1e-9)), numeric(ncol(basis) - 1))
  for (step in seq_len(steps * (nrow(basis) > 0))) {
    expected <- pmax(live * exp(drop(basis %*% terms)), 1e-12)
    held <- counts + 0.5 * live / sum(live)
    if (robust) held <- pmin(held, expected + 3 * sqrt(expected) + 2)
    change <- ridge_solve(basis, expected, drop(basis %*% terms) + held / expected - 1) - terms
    terms <- terms + change / max(sum(abs(change)) / 2, 1)
  }
  terms
}
