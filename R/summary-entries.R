# From a fit's clusters to catalogue entries: the step that every summary of sources starts from.

# The probability from which a catalogue lists an entry, unless it is told otherwise.
listed_probability <- 0.5

# The default catalogue is the start of every longer one, so that its row numbers hold in those.
catalogue_order <- function(probability, counts, known) {
  order(!known & probability < listed_probability, -probability, -counts)
}

# Returns, for the entries in the window that are known or have this probability, in that order:
# `draws`, a list with each entry's draws (EntryDraws in src/summary/entry_draws.h); `probability`;
# `rows`, a list with each entry's rows of `fit$draws$sources`; and `entry`, the entry number (or 0)
# of each of those rows.
match_entries <- function(fit, min_probability = listed_probability, with_spectra = TRUE) {
  n_draws <- nrow(fit$draws$global)
  matched <- join_lobes(if (has_sites(fit)) match_sites(fit) else match_clusters(fit), fit)
  held <- tabulate(matched$entry[matched$main], max(matched$entry, matched$known, 1))
  rows <- split_by_number(seq_along(matched$entry), matched$entry + 1L, length(held) + 1)[-1]
  is_wanted <- held / n_draws >= min_probability | seq_along(held) %in% matched$known
  wanted <- which(held > 0 & is_wanted)
  draws <- with_core_errors(call = NULL, core_entry_draws(
    fit$draws$sources, rows[wanted], matched$main, fit$field$psf_core, with_spectra
  ))
  if (with_spectra) draws <- lapply(draws, with_pivot, fit)
  wanted <- union(wanted, matched$known)
  known <- match(matched$known, wanted)
  draws[known] <- Map(as_known_entry, draws[known], seq_along(known), MoreArgs = list(fit))

  ranking <- catalogue_order(held[wanted] / n_draws, entry_means(draws, "counts"), is_known(draws))
  ranking <- ranking[are_inside(draws, fit)[ranking]]
  listed <- wanted[ranking]
  list(
    draws = draws[ranking], probability = held[listed] / n_draws, rows = rows[listed],
    entry = match(seq(0, length(held)), listed, nomatch = 0L)[matched$entry + 1L]
  )
}

# These two give each row of the source draws an `entry`, and mark the `main` one of each draw.
match_clusters <- function(fit) {
  with_core_errors(call = NULL, core_match_clusters(
    fit$draws$sources, nrow(fit$draws$global), fit$field$psf_core, fit$field$psf_radius
  ))
}

# Where an entry's main site is empty, the brightest of its others stands in. `known` has the entry
# of each known source.
match_sites <- function(fit) {
  sources <- fit$draws$sources
  site_entry <- match(fit$plan$entry, unique(fit$plan$entry))
  entry <- site_entry[sources$site]
  main <- rep(TRUE, length(entry))
  shared <- which((tabulate(site_entry) > 1)[entry])
  shared <- shared[order(!fit$plan$main[sources$site[shared]], -sources$counts[shared])]
  pair <- sources$.draw[shared] * as.numeric(length(site_entry)) + entry[shared]
  main[shared] <- !duplicated(pair)
  list(entry = entry, main = main, known = site_entry[fit$plan$known])
}

# The paper's sources have no spectra of their own, and under its Joint model they share an index.
with_pivot <- function(entry, fit) {
  entry$pivot_energy <- fit$field$pivot_energy * exp(entry$log_pivot)
  if (is.null(fit$draws$sources[["index"]])) {
    shared <- fit$draws$global[["index_source"]][entry$draw]
    entry[c("index", "curvature")] <- list(shared %||% NA_real_, NA_real_)
    if (is.null(shared)) entry$pivot_energy <- NA_real_
  }
  entry
}

are_inside <- function(draws, fit) {
  known <- is_known(draws)
  inside <- logical(length(draws))
  inside[!known] <- may_be_inside(draws[!known], fit)
  inside[known] <- window_contains(
    fit_window(fit), known_values(draws, "x"), known_values(draws, "y"), fit_frame(fit)
  )
  inside
}

# An entry must have this `share` of so many of its `draws` in the window.
inside_window <- list(share = 0.1, draws = 200)

# A source on the edge has its mean position on either side by chance, and must not be lost.
may_be_inside <- function(draws, fit) {
  share_inside <- function(draws, most) {
    some <- lapply(draws, function(entry) even_rows(length(entry$u), most))
    along <- function(axis) unlist(Map(function(entry, rows) entry[[axis]][rows], draws, some))
    at <- unproject(fit$field$projection, along("u"), along("v"))
    inside <- window_contains(fit_window(fit), at$x, at$y, fit$field$projection$frame)
    tabulate(rep(seq_along(some), lengths(some))[inside], length(some)) / lengths(some)
  }
  if (length(draws) == 0) {
    return(logical())
  }
  # A few draws settle it for most.
  inside <- share_inside(draws, inside_window$share * inside_window$draws) == 1
  if (!all(inside)) {
    inside[!inside] <- share_inside(draws[!inside], inside_window$draws) >= inside_window$share
  }
  inside
}

entry_values <- function(draws, quantity) lapply(draws, `[[`, quantity)

# What is stated of a known source stands in place of its draws.
entry_means <- function(draws, quantity) {
  values <- lapply(draws, function(entry) entry[["known"]][[quantity]] %||% entry[[quantity]])
  vapply(values, sum, numeric(1)) / lengths(values)
}

is_extended <- function(entry) entry$extended

# Summaries have no argument for it.
summary_cores <- function() check_count(getOption("mc.cores", 2), arg = "mc.cores", call = NULL)
