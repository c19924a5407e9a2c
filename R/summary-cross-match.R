#' Match a catalogue to another list of sources
#'
#' Pairs entries with the rows of a reference table, closest pairs first, using each entry and each
#' row at most once.
#'
#' @param x A catalogue from [catalogue()], or a fit or survey to make one from.
#' @param reference A data frame with positions in degrees as `ra` and `dec` (or `RAJ2000` and
#'   `DEJ2000`), as `glon` and `glat` (or `l` and `b`), or as `x` and `y` in the catalogue's frame.
#'   Case does not matter. `name` (or `Source_Name`) and `r95` are used if present. Rows without a
#'   position match nothing.
#' @param radius The greatest separation of a pair. By default it follows the errors: 1.5 times
#'   the two `r95` added in quadrature, which holds 99.9% of Gaussian errors, plus the entry's
#'   `extent`.
#' @return The catalogue with three more columns, `NA` for entries without a match: `match` (the
#'   reference's name, or else its row number as text), `match_row` and `separation`.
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
  radius <- check_number(radius, above = 0, null = TRUE)
  frame <- table_frame(sources)
  own <- table_positions(sources, frame, arg = "x")
  other <- table_positions(reference, frame)
  if (is.null(radius) && is.null(sources[["r95"]])) {
    abort("{.arg x} has no {.field r95} column, so {.arg radius} is needed.")
  }
  other_r95 <- find_column(reference, "r95") %||% 0
  if (!is.numeric(other_r95) && !all(is.na(other_r95))) {
    abort("The {.field r95} column of {.arg reference} must be numeric.")
  }
  other_r95[is.na(other_r95)] <- 0
  extent <- sources[["extent"]] %||% numeric(nrow(sources))

  close <- lapply(seq_len(nrow(sources)), function(k) {
    gap <- separation(own$x[k], own$y[k], other$x, other$y, frame)
    row <- which(gap <= (radius %||% (1.5 * sqrt(sources$r95[k]^2 + other_r95^2) + extent[k])))
    cbind(entry = rep(k, length(row)), row, gap = gap[row])
  })
  partner <- pair_closest_first(do.call(rbind, close), nrow(sources))
  names <- find_column(reference, c("name", "source_name")) %||% seq_len(nrow(reference))
  sources$match <- trimws(as.character(names))[partner]
  sources$match_row <- partner
  sources$separation <- separation(own$x, own$y, other$x[partner], other$y[partner], frame)
  sources
}

pair_closest_first <- function(pairs, n_entries) {
  partner <- rep(NA_integer_, n_entries)
  if (n_entries == 0) {
    return(partner)
  }
  for (k in order(pairs[, "gap"])) {
    entry <- pairs[k, "entry"]
    row <- as.integer(pairs[k, "row"])
    if (is.na(partner[entry]) && !row %in% partner) partner[entry] <- row
  }
  partner
}
