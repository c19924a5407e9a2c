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

# The names of catalogue entries.

# Names in the IAU's style, whose coordinates are cut off, not rounded. They go down to seconds of
# arc where the PSF is finer than a minute.
iau_names <- function(ra, dec, psf_core, extended = FALSE) {
  sign <- ifelse(dec < 0, "-", "+")
  ticks <- function(x) floor(x + 1e-7)
  if (psf_core < 1 / 60) {
    time <- ticks(ra * 2400) %% 864000
    arc <- ticks(abs(dec) * 3600)
    place <- sprintf(
      "%02d%02d%04.1f%s%02d%02d%02d", time %/% 36000, time %/% 600 %% 60, time %% 600 / 10,
      sign, arc %/% 3600, arc %/% 60 %% 60, arc %% 60
    )
  } else {
    time <- ticks(ra * 40) %% 14400
    arc <- ticks(abs(dec) * 60)
    place <- sprintf(
      "%02d%04.1f%s%02d%02d", time %/% 600, time %% 600 / 10, sign, arc %/% 60, arc %% 60
    )
  }
  make.unique(sprintf("PMX J%s%s", place, ifelse(extended, "e", "")), sep = "_")
}

# Known sources keep their `own` names, which are NA for the others. No new name is one of those
# that are `taken`. `at` has the positions in ICRS.
catalogue_names <- function(own, taken, frame, at, psf_core, extended) {
  new <- is.na(own)
  made <- if (frame == "plane") {
    setdiff(sprintf("S%d", seq_len(sum(new) + length(taken))), taken)
  } else {
    made <- iau_names(at$x[new], at$y[new], psf_core, extended[new])
    utils::tail(make.unique(c(taken, made), sep = "_"), sum(new))
  }
  replace(own, new, made[seq_len(sum(new))])
}

entry_names <- function(draws, fit) {
  own <- vapply(draws, function(entry) entry$known$name %||% NA_character_, "")
  frame <- fit_frame(fit)
  at <- if (frame != "plane") {
    from_local(fit, entry_means(draws, "u"), entry_means(draws, "v"), "icrs")
  }
  extended <- vapply(draws, is_extended, logical(1))
  catalogue_names(own, fit$known$name, frame, at, fit$field$psf_core, extended)
}
