# Small sums and tests on plain vectors.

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
