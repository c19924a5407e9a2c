#' Match a catalogue to another list of sources
#'
#' Pairs entries with the rows of a reference table, closest pairs first, using each entry and each
#' row at most once.
#'
#' @param x A table from [catalogue()] or [read_catalogue()], or a fit or survey to make one from.
#' @param reference A table or a file for [read_catalogue()], such as 4FGL's. A data frame needs
#'   positions in degrees as `ra` and `dec` (or `RAJ2000` and `DEJ2000`), as `glon` and `glat` (or
#'   `l` and `b`), or as `x` and `y` in the catalogue's frame. Case does not matter. The names,
#'   sizes and errors that [read_catalogue()] knows are used if present. Rows without a position
#'   match nothing.
#' @param radius The greatest separation of a pair. By default it follows the errors: 1.5 times
#'   `match_r95`, which holds 99.9% of Gaussian errors. For an extended entry the Gaussian sigmas of
#'   both are added, along the line that joins them. A table with no usable error is taken as exact,
#'   with a message.
#' @section Pointing errors:
#' An entry's `r95` comes from its photons alone, but the telescope may have pointed a little aside.
#' A catalogue of these telescopes' events has that error in the column `pointing_r95`. Change the
#' column if you know better, as after aligning an X-ray field to its stars.
#'
#' | Telescope | `pointing_r95`, arcseconds | From |
#' | --- | --- | --- |
#' | Fermi LAT | 24 | The systematic error of 4FGL (Abdollahi et al. 2020) |
#' | Cherenkov telescopes | 49 | H.E.S.S.'s 20 on each axis (Gillessen 2004) |
#' | Chandra | 1.3 | 90% within 1.11 (the Chandra X-ray Center's astrometry report) |
#' | XMM-Newton | 2.2 | 63% within 1.29 (the SAS task `catcorr`, for an uncorrected field) |
#' @return The catalogue with more columns, `NA` for entries without a match:
#'
#' | Column | Meaning |
#' | --- | --- |
#' | `match` | The reference's name, or else its row number as text. |
#' | `match_row`, `separation` | Its row, and its distance. |
#' | `match_r95` | Both `r95` and `pointing_r95` in quadrature: 95% of true pairs of points. |
#' | `p_chance` | The chance that an unrelated row of `reference` would lie as close. |
#'
#' `p_chance` takes the reference's density from the ten other rows nearest the entry, and is `NA`
#' if there is no other. It is too low, by about half, at the edge of the area that the reference
#' covers. It is not the probability that the match is wrong.
#' @export
#' @examples
#' events <- simulate_sky(data.frame(x = c(-1, 2), y = 0, counts = 80), background = 500, seed = 1)
#' fit <- fit_sources(events, chains = 2, iter = 200, seed = 1)
#' known <- data.frame(name = c("A", "B", "C"), x = c(2, -1, 4), y = 0)
#' matched <- cross_match(fit, known)
#' matched[c("name", "match", "separation")]
#' known[-stats::na.omit(matched$match_row), ] # not found
cross_match <- function(x, reference, radius = NULL) {
  sources <- as_source_table(x)
  reference <- table_or_file(reference)
  radius <- check_number(radius, above = 0, null = TRUE)
  frame <- table_frame(sources)
  own <- match_side(sources, frame, "x")
  other <- match_side(reference, frame, "reference")
  if (is.null(radius)) {
    if (is.null(own$stated) && all(is.na(other$stated))) {
      abort("Neither table has a usable position error, so {.arg radius} is needed.")
    }
    if (nrow(sources) > 0 && all(is.na(own$stated))) note_missing_errors(sources, "x")
    if (nrow(reference) > 0 && all(is.na(other$stated))) note_missing_errors(reference, "reference")
  }
  pairs <- if (is.null(radius)) {
    pairs_within_errors(own, other, frame)
  } else {
    pairs_within(own, other, rep(radius, nrow(sources)), frame)
  }
  partner <- pair_closest_first(pairs, nrow(sources), nrow(reference))
  sources$match <- (source_names(reference) %||% as.character(seq_len(nrow(reference))))[partner]
  sources$match_row <- partner
  sources$separation <- separation(own$x, own$y, other$x[partner], other$y[partner], frame)
  sources$match_r95 <- replace(in_quadrature(own$r95, other$r95[partner]), is.na(partner), NA)
  sources$p_chance <- chance_of_match(own, other, partner, sources$separation, frame)
  structure(sources, read_from = files_read(list(x, sources, reference)))
}

# What matching needs of each row. `r95` is its `stated` error with the telescope's.
match_side <- function(table, frame, arg, call = caller_env()) {
  at <- table_positions(table, frame, arg = arg, call = call)
  stated <- table_r95(table, frame, call)
  unknown <- rep(NA_real_, nrow(table))
  pointing <- if (is.numeric(table[["pointing_r95"]])) table$pointing_r95 else unknown
  r95 <- in_quadrature(stated %||% unknown, pointing)
  list(x = at$x, y = at$y, stated = stated, r95 = r95, shape = table_shapes(table))
}

note_missing_errors <- function(table, arg) {
  keys <- split_angle_names(names(table))$key
  unused <- names(table)[grepl("^e(ra|de)|(pos|ra|dec?|glon|glat)(err|unc)|^err", keys)]
  inform(c(
    "{.arg {arg}} has no usable position error, so its positions are taken as exact.",
    i = if (length(unused)) {
      "The confidence level of {.field {unused}} is unknown. Give it as in
       {.code read_catalogue(path, columns = c(r68 = {as_typed(unused[1])}))}."
    },
    i = "If they are not exact, add a column {.field r95} or give {.arg radius}."
  ), class = "photonmix_no_position_error")
}

# A pair is at most twice the longer of its two reaches apart, so each side looks only that far.
pairs_within_errors <- function(own, other, frame) {
  bound <- function(side) {
    2 * (match_reach * pmax(side$r95, 0, na.rm = TRUE) + pmax(side$shape$major, side$shape$minor))
  }
  back <- pairs_within(other, own, bound(other), frame)
  back[c("from", "to")] <- back[c("to", "from")]
  pairs <- rbind(pairs_within(own, other, bound(own), frame), back)
  at <- function(side, rows) list(x = side$x[rows], y = side$y[rows])
  shape <- function(side, rows) lapply(side$shape, `[`, rows)
  size <- joint_reach(
    at(own, pairs$from), shape(own, pairs$from), at(other, pairs$to), shape(other, pairs$to), frame
  )
  # A wide source of the reference must not claim the point sources that lie over it.
  size[own$shape$major[pairs$from] == 0] <- 0
  error <- pmax(in_quadrature(own$r95[pairs$from], other$r95[pairs$to]), 0, na.rm = TRUE)
  pairs[pairs$gap <= match_reach * error + size, ]
}

density_neighbours <- 10

# If the match and the next n rows were scattered evenly, n of them would lie at random inside the
# circle through the last. This is the chance that one of those falls as near as the match.
chance_of_match <- function(own, other, partner, gaps, frame) {
  chance <- rep(NA_real_, length(partner))
  matched <- which(!is.na(partner))
  count <- min(density_neighbours, length(placed_rows(other)) - 1)
  if (length(matched) == 0 || count == 0) {
    return(chance)
  }
  near <- nearest_rows(own, matched, other, count + 1, frame)
  is_among <- rowSums(near$row[, seq_len(count), drop = FALSE] == partner[matched]) > 0
  last <- near$gap[cbind(seq_along(matched), count + is_among)]
  share <- (projected_radius(gaps[matched], frame) / projected_radius(last, frame))^2
  replace(chance, matched, -expm1(count * log1p(-pmin(share, 1, na.rm = TRUE))))
}

pair_closest_first <- function(pairs, n_entries, n_rows) {
  partner <- rep(NA_integer_, n_entries)
  is_taken <- logical(n_rows)
  entry <- pairs$from
  row <- pairs$to
  for (k in order(pairs$gap, entry, row)) {
    if (is.na(partner[entry[k]]) && !is_taken[row[k]]) {
      partner[entry[k]] <- row[k]
      is_taken[row[k]] <- TRUE
    }
  }
  partner
}

as_source_table <- function(x, min_probability = 0.5, arg = caller_arg(x), call = caller_env()) {
  force(arg)
  x <- table_or_file(x, call)
  classes <- c("data.frame", "photonmix_fit", "photonmix_survey")
  check_class(x, classes, "a catalogue, a fit or a survey", arg = arg, call = call)
  if (is.data.frame(x)) x else catalogue(x, min_probability)
}
