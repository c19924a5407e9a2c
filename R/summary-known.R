# The entries of known sources. Such an entry has `known`: its row of the fit's table
# (R/fit-known.R), with `u`, `v`, `extent` and its `site`. It may have no draws at all.

is_known <- function(draws) !vapply(draws, function(entry) is.null(entry[["known"]]), NA)

known_values <- function(draws, name) entry_means(draws[is_known(draws)], name)

no_draws <- list(
  draw = integer(), u = numeric(), v = numeric(), counts = numeric(), extent = numeric(),
  multiple = logical(), flux = numeric(), index = numeric(), curvature = numeric(),
  pivot_energy = NA_real_
)

# The entry of the `k`-th known source, from its `draws`, which are NULL if it has none.
as_known_entry <- function(draws, k, fit) {
  draws <- draws %||% no_draws
  known <- as.list(fit$known[k, ])
  place <- fit$field$core$population$known[k, c("u", "v")] * fit$field$unit
  extent <- sqrt(known$extent_major * known$extent_minor)
  draws$known <- c(known, as.list(place), extent = extent, site = fit$plan$known[k])
  if (length(draws$draw) == 0) draws$known[c("counts", "multiple")] <- 0
  draws$extended <- extent > 0
  draws
}

# Older catalogues have no such column.
are_known_rows <- function(sources) (sources[["known"]] %||% logical(nrow(sources))) %in% TRUE

# The draws that hold a doubtful source all give it light, so they would make it look detected.
is_undetected <- function(sources) are_known_rows(sources) & sources$probability < sure_probability

# A catalogue's `table` with the known sources at their stated places, and with their limits.
# `measured` has the rows of measure_at() for them.
with_known_rows <- function(table, draws, measured) {
  table$known <- is_known(draws)
  table[limit_columns] <- list(rep(NA_real_, nrow(table)))
  if (!any(table$known)) {
    return(table)
  }
  table[table$known, c("x", "y")] <- lapply(c("x", "y"), known_values, draws = draws)
  table[table$known, limit_columns] <- measured[limit_columns]
  light <- c(outer(c("counts", "flux", "energy_flux", "rate"), interval_ends[1:3], paste0))
  undetected <- is_undetected(table)
  table[undetected, light] <- measured[undetected[table$known], light]
  absent <- table$known & table$probability < listed_probability
  table[absent, grepl("^(index|curvature|pivot_energy)", names(table))] <- NA_real_
  table
}

limit_columns <- paste0(c("counts", "flux", "energy_flux", "rate"), "_limit")
