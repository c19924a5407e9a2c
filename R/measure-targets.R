# What is measured. A target is a list:
# - `name`, and `x` and `y` in the events' frame; `note`, which says why it cannot be measured;
# - `entry`, the name of the entry whose light it takes, and `own`, the plan's sites of that light;
# - `whole_entry`, that entry's row if the target is the entry as it stands, and else NA;
# - `pieces`, a matrix of `source_parameters`, `radius`, `share` and `site` (src/measure/target.h);
# - `spectrum` (R/measure-spectra.R), and its `index` at the pivot.

target_values <- function(targets, name, like = "") vapply(targets, `[[`, like, name)

# The `gauge`, the `entries` and the `targets` for a user's `source`.
aim <- function(fit, source, running, index = NULL, spectrum = NULL, arg = "source",
                call = caller_env()) {
  entries <- named_entries(fit, source)
  if (is.null(source) && arg == "source") source <- which(entries$probability >= sure_probability)
  gauge <- new_gauge(fit, entries, running$cores)
  source <- target_table(source, gauge$entries, arg, call)
  index <- check_index(index, NROW(source), call)
  targets <- if (is.data.frame(source)) {
    table_targets(gauge, source, arg, call)
  } else {
    entry_targets(gauge, source)
  }
  if (!is.null(index) && !is.null(spectrum)) {
    abort("Give {.arg index} or {.arg spectrum}, not both.", call = call)
  }
  if (!is.null(spectrum)) {
    targets <- lapply(targets, with_spectrum, given_spectrum(gauge$fit, spectrum, call), NA_real_)
  } else if (!is.null(index)) {
    if (any(index != default_index)) check_has_energies(gauge$fit, "{.arg index}", call)
    if (has_own_spectra(gauge$fit)) {
      targets <- Map(with_spectrum, targets, lapply(index, parametric_spectrum), index)
    }
  }
  list(gauge = gauge, entries = entries, targets = targets)
}

with_spectrum <- function(target, spectrum, index) {
  replace(target, c("spectrum", "index", "whole_entry"), list(spectrum, index, NA_integer_))
}

index_limits <- c(-5, 10)

# One for each target, or NULL.
check_index <- function(index, count, call) {
  index <- check_number(index,
    min = index_limits[1], max = index_limits[2], size = unique(c(1, count)), null = TRUE,
    call = call
  )
  if (!is.null(index)) rep_len(index, count)
}

# The entries with their `names`. A name from a longer catalogue works too.
named_entries <- function(fit, source) {
  named <- function(...) {
    entries <- match_entries(fit, ...)
    c(entries, list(names = entry_names(entries$draws, fit)))
  }
  entries <- named()
  wanted <- if (inherits(source, "photonmix_catalogue") || is_name_table(source)) {
    source[["name"]]
  } else {
    source
  }
  if (is.character(wanted) && !all(wanted %in% entries$names)) {
    longer <- named(0)
    if (all(wanted %in% longer$names)) entries <- longer
  }
  entries
}

is_name_table <- function(x) {
  is.data.frame(x) && is.character(x[["name"]]) && length(position_pairs(x)) == 0
}

# A table of positions, or else rows of `listed`, which has the entries' `name`, `x` and `y`.
target_table <- function(source, listed, arg, call) {
  names <- listed$name
  if (is_name_table(source)) {
    target_table(source[["name"]], listed, arg, call)
    source[c("x", "y")] <- listed[match(source[["name"]], names), c("x", "y")]
  }
  if (rlang::is_string(source) && !source %in% names) source <- table_or_file(source, call)
  if (is.data.frame(source)) {
    return(source)
  }
  if (!is.character(source) && !rlang::is_integerish(source)) {
    what <- "a table or file of positions, or names or row numbers from `catalogue(fit)`"
    reject_argument(source, what, arg, call)
  }
  rows <- match(source, if (is.character(source)) names else seq_along(names))
  if (anyNA(rows)) {
    abort(c(
      "{.arg {arg}} is neither in the catalogue nor a file: {.val {source[is.na(rows)]}}.",
      i = "{.code catalogue(fit)} has {length(names)} row{?s}. A table can give any position."
    ), call = call)
  }
  unique(rows)
}

target_names <- function(table) source_names(table) %||% as.character(seq_len(nrow(table)))

# A position takes the light of a site that is no entry from so many cores away, which is about
# where the errors of so faint a source end.
faint_site_cores <- 1.5

# The entries as the gauge sees them: `name`, `x` and `y`; `u`, `v` and the `reach` within which a
# position is theirs, in the core's lengths; their `sites`; and their own `index` and `extent`.
placed_entries <- function(entries, fit, gauge) {
  field <- gauge$fit$field
  draws <- entries$draws
  at <- from_local(fit, entry_means(draws, "u"), entry_means(draws, "v"))
  local <- to_local(gauge$fit, at$x, at$y)
  pointing <- c(pointing_errors(fit$events, 1), NA)[1]
  r95 <- in_quadrature(entry_position_errors(draws, fit)$r95, rep(pointing, length(draws)))
  placed <- data.frame(
    name = entries$names %||% entry_names(draws, fit), x = at$x, y = at$y,
    u = local$u / field$unit, v = local$v / field$unit,
    reach = pmax(match_reach * r95, field$psf_core / 2, na.rm = TRUE) / field$unit,
    index = entry_means(draws, "index"), curvature = entry_means(draws, "curvature"),
    extent = vapply(draws, function(entry) sqrt(prod(shape_summary(entry, fit)[c(1, 4)])), 0)
  )
  placed$sites <- if (has_sites(fit)) {
    Map(entries$rows, draws, f = function(rows, entry) {
      union(which(tabulate(fit$draws$sources$site[rows]) > 0), entry$known$site)
    })
  } else {
    reach <- pmax(placed$reach, (faint_site_cores * field$psf_core + placed$extent) / field$unit)
    entry <- nearest_within(gauge$sites, placed, reach)
    lapply(seq_along(draws), function(k) which(entry == k))
  }
  placed
}

# For each row of `from`, the nearest row of `to` that has it within its `reach`, or NA. That is
# one number, one for each of `to`, or a matrix [to, from].
nearest_within <- function(from, to, reach) {
  found <- rep(NA_integer_, nrow(from))
  nearest <- rep(Inf, nrow(from))
  reach <- array(reach, c(nrow(to), nrow(from)))
  for (k in seq_len(nrow(to))) {
    apart <- sqrt((from[, "u"] - to[k, "u"])^2 + (from[, "v"] - to[k, "v"])^2)
    closer <- which(apart <= reach[k, ] & apart < nearest)
    found[closer] <- k
    nearest[closer] <- apart[closer]
  }
  found
}

point_piece <- function(fit, u, v) {
  piece <- source_matrix(1, c(source_parameters, "radius", "share", "site"))
  piece[, c("u", "v", "stretch", "share")] <- c(u, v, field_stretch(fit), 1)
  piece
}

default_index <- 2

point_target <- function(gauge, name, x, y, u, v) {
  list(
    name = name, x = x, y = y, note = "", entry = NA_character_, own = integer(),
    whole_entry = NA_integer_, pieces = point_piece(gauge$fit, u, v),
    spectrum = parametric_spectrum(default_index),
    index = if (has_own_spectra(gauge$fit)) default_index else NA_real_
  )
}

entry_targets <- function(gauge, rows = seq_len(nrow(gauge$entries))) {
  entries <- as.list(gauge$entries)
  log_odds <- vapply(gauge$fit$plan$sites, `[[`, 0, "log_odds")
  lapply(rows, function(k) {
    name <- entries$name[k]
    target <- point_target(gauge, name, entries$x[k], entries$y[k], entries$u[k], entries$v[k])
    own <- entries$sites[[k]]
    target[c("entry", "own", "whole_entry")] <- list(name, own, as.integer(k))
    if (length(own) == 0) {
      return(target)
    }
    held <- own[gauge$sites[own, "counts"] > 0]
    # A known source that does not show has no spectrum of its own.
    is_absent <- length(held) == 0 && name %in% gauge$fit$known$name
    if (length(held) == 0) held <- own[which.max(log_odds[own])]
    held <- held[order(-gauge$sites[held, "counts"])]
    sites <- gauge$sites[held, , drop = FALSE]
    share <- function(column) proportions(sites[, column] + .Machine$double.xmin)
    target$pieces <- cbind(sites[, source_parameters, drop = FALSE],
      radius = 0, share = share("counts"), site = held
    )
    if (has_own_spectra(gauge$fit) && !is_absent) {
      target$spectrum <- summed_spectrum(gauge$fit, sites, share("flux"))
      target$index <- sum(share("flux") * sites[, "index"])
    }
    target
  })
}

position_notes <- function(fit, at) {
  known <- is.finite(at$x + at$y)
  note <- c("no position", "outside the field")[1 + known]
  known[known] <- window_contains(fit_window(fit), at$x[known], at$y[known], fit_frame(fit))
  replace(note, known, "")
}

table_targets <- function(gauge, table, arg, call) {
  fit <- gauge$fit
  at <- table_positions(table, fit_frame(fit), arg = arg, call = call)
  name <- target_names(table)
  stated <- stated_columns(fit, table, arg, call)
  note <- position_notes(fit, at)
  known <- is.finite(at$x + at$y)
  local <- source_matrix(nrow(table), c("u", "v")) * NA
  local[known, ] <- do.call(cbind, to_local(fit, at$x[known], at$y[known])) / fit$field$unit
  size <- pmax(stated$extent, stated$radius / 2, 0, na.rm = TRUE)
  shared_size <- outer(size, gauge$entries$extent, pmin) / fit$field$unit
  entry <- nearest_within(local, gauge$entries, pmax(t(shared_size), gauge$entries$reach))
  # Known sources may share a centre, and then the name tells.
  named <- match(name, gauge$entries$name)
  apart <- sqrt(rowSums((local - as.matrix(gauge$entries[c("u", "v")])[named, , drop = FALSE])^2))
  is_listed <- (apart < copy_tolerance * gauge$entries$reach[named]) %in% TRUE
  entry[is_listed] <- named[is_listed]
  note[!is.na(entry)] <- ""
  open <- which(!nzchar(note) & is.na(entry))
  note[open[!is_exposed(fit, list(x = at$x[open], y = at$y[open]))]] <- "no exposure"
  faint <- setdiff(which(gauge$sites[, "counts"] > 0), unlist(gauge$entries$sites))
  reach <- faint_site_cores * fit$field$psf_core / fit$field$unit
  site <- faint[nearest_within(local, gauge$sites[faint, , drop = FALSE], reach)]
  entries <- entry_targets(gauge)
  lapply(seq_len(nrow(table)), function(p) {
    target <- point_target(gauge, name[p], at$x[p], at$y[p], local[p, 1], local[p, 2])
    row <- lapply(stated, `[`, p)
    if (!is.na(entry[p])) {
      if (is_listed[p]) row <- without_copies(row, lapply(gauge$entries, `[[`, entry[p]))
      found <- entries[[entry[p]]]
      if (!is_listed[p]) found <- moved_to(found, local[p, ])
      target <- replace(found, c("name", "x", "y"), target[c("name", "x", "y")])
    } else if (!is.na(site[p])) {
      target$own <- site[p]
    }
    target$note <- note[p]
    if (nzchar(note[p])) target else with_stated(target, row, local[p, ], fit)
  })
}

# A catalogue's row stands for its entry, which may have more to it than the columns say.
copy_tolerance <- 1e-3

without_copies <- function(row, entry) {
  is_copy <- function(name) {
    is.na(row[[name]]) || isTRUE(abs(row[[name]] - entry[[name]]) <= 1e-4 * abs(entry[[name]]))
  }
  if (is_copy("extent")) row$extent <- NA_real_
  if (is_copy("index") && is_copy("curvature") && is.na(row$cutoff)) {
    row[c("index", "curvature")] <- NA_real_
  }
  row
}

moved_to <- function(target, place) {
  pieces <- target$pieces
  centre <- colSums(pieces[, c("u", "v"), drop = FALSE] * pieces[, "share"])
  pieces[, c("u", "v")] <- pieces[, c("u", "v")] + rep(place - centre, each = nrow(pieces))
  pieces[, "site"] <- 0
  replace(target, c("pieces", "whole_entry"), list(pieces, NA_integer_))
}

# The sizes and spectra that a table states, with NA where it does not.
stated_columns <- function(fit, table, arg, call) {
  slope <- function(name) stated_column(table, name, -20, 20, arg, call)
  energy <- function(name, high) {
    read <- function(text) as_energy(text, attr(fit$events, "energy_unit"), name, call)
    stated_column(table, name, 1e-300, high, arg, call, read)
  }
  stated <- c(stated_shapes(table, widest_stated_size(fit), arg, call), list(
    index = slope("index"), curvature = slope("curvature"), cutoff = energy("cutoff", Inf),
    pivot_energy = energy("pivot_energy", 1e300)
  ))
  # A simulation's list of sources has the default spectrum even where there are no energies.
  plain <- c(index = default_index, curvature = 0, cutoff = Inf)
  for (name in names(plain)[!has_own_spectra(fit)]) {
    if (!all(stated[[name]] %in% c(NA, NaN, plain[[name]]))) {
      check_has_energies(fit, paste("the column", name), call)
    }
    stated[[name]][] <- NA
  }
  stated
}

with_stated <- function(target, row, place, fit) {
  field <- fit$field
  if (!is.na(row$extent) || !is.na(row$radius)) {
    piece <- point_piece(fit, place[1], place[2])
    piece[, c("extent", "radius")] <- pmax(c(row$extent, row$radius), 0, na.rm = TRUE) / field$unit
    if (row$major != row$minor) {
      piece[, c("elongation1", "elongation2")] <-
        local_elongation(log(row$major / row$minor), row$angle, place, fit)
    }
    if (all(c(piece[, c("extent", "radius")], target$pieces[, "extent"]) == 0)) {
      piece[, c("stretch", "wings")] <- target$pieces[1, c("stretch", "wings")]
    }
    target[c("pieces", "whole_entry")] <- list(piece, NA_integer_)
  }
  if (all(is.na(c(row$index, row$curvature, row$cutoff)))) {
    return(target)
  }
  or <- function(value, default) if (is.na(value)) default else value
  index <- or(row$index, target$index)
  with_spectrum(target, index = index, parametric_spectrum(
    index, or(row$curvature, 0), or(row$cutoff, Inf) / field$pivot_energy,
    or(row$pivot_energy, field$energy_edges[1]) / field$pivot_energy
  ))
}
