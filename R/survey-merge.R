# One list of sources from the tiles' lists. An entry's `depth` is how far it lies inside its
# tile's own cell: negative in the rim.
#
# Two tiles place a source slightly differently, so by position alone both could claim it, or
# neither. Entries are therefore paired across tiles first, and each group then keeps one. A known
# source has one name in all tiles, and is grouped by that.

merge_tiles <- function(results, plan, window, frame) {
  lists <- lapply(results, `[[`, "entries")
  entries <- as.data.frame(data.table::rbindlist(lists, fill = TRUE))
  if (nrow(entries) == 0) {
    return(NULL)
  }
  entries <- upgrade_entries(entries)
  entries$tile <- rep(seq_along(lists), vapply(lists, NROW, 0L))
  pairs <- border_pairs(entries, neighbouring_tiles(plan, window$frame), plan, frame)
  group <- group_entries(entries$tile, pairs)
  known <- which(entries$known)
  group[known] <- known[match(entries$name[known], entries$name[known])]
  ranking <- order(group, -entries$depth)
  deepest <- ranking[!duplicated(group[ranking])]
  leader <- deepest[match(group, group[deepest])]
  apart <- separation(entries$x, entries$y, entries$x[leader], entries$y[leader], frame)
  spread <- vapply(split(apart, group), max, 0)
  is_claimed <- entries$depth[deepest] >= -spread | entries$known[deepest]
  kept <- entries[deepest[is_claimed], names(entries) != "depth"]
  kept[catalogue_order(kept$probability, kept$counts, kept$known), ]
}

# For each tile, the later ones that may overlap it.
neighbouring_tiles <- function(plan, frame) {
  circles <- vapply(plan$tiles$tile, function(tile) {
    cell <- cell_window(tile_cell(plan$tiles, tile), frame)
    c(window_centre(cell), window_radius(cell) + plan$tiling$overlap)
  }, numeric(3))
  lapply(plan$tiles$tile, function(tile) {
    apart <- separation(circles[1, ], circles[2, ], circles[1, tile], circles[2, tile], frame)
    which(apart <= circles[3, ] + circles[3, tile] & plan$tiles$tile > tile)
  })
}

# Entries of different tiles that may be one source, likeliest first, as a two-column matrix.
border_pairs <- function(entries, neighbours, plan, frame) {
  error <- pmax(entries$r95, plan$psf_core / 2)
  shapes <- table_shapes(entries)
  near_border <- which(!entries$known & entries$depth <= plan$tiling$overlap + error + shapes$major)
  at <- function(rows) lapply(entries[c("x", "y")], `[`, rows)
  shape <- function(rows) lapply(shapes, `[`, rows)
  by_tile <- split(near_border, factor(entries$tile[near_border], plan$tiles$tile))
  pairs <- do.call(rbind, Map(function(own, others) {
    others <- unlist(by_tile[others], use.names = FALSE)
    a <- rep(own, length(others))
    b <- rep(others, each = length(own))
    apart <- separation(entries$x[a], entries$y[a], entries$x[b], entries$y[b], frame)
    gap <- apart / (error[a] + error[b] + joint_reach(at(a), shape(a), at(b), shape(b), frame))
    cost <- gap + abs(entries$probability[a] - entries$probability[b])
    cbind(a, as.integer(b), cost)[gap <= 1, , drop = FALSE]
  }, by_tile, neighbours))
  pairs[order(pairs[, 3]), 1:2, drop = FALSE]
}

# A group never holds two entries of one tile: what a fit told apart stays apart.
group_entries <- function(tile, pairs) {
  group <- seq_along(tile)
  members <- as.list(group)
  for (k in seq_len(nrow(pairs))) {
    joined <- unlist(members[group[pairs[k, ]]])
    if (!anyDuplicated(tile[joined])) {
      group[joined] <- group[joined[1]]
      members[[group[joined[1]]]] <- joined
    }
  }
  group
}

survey_sources <- function(merged, survey) {
  frame <- fit_frame(survey)
  merged <- merged %||% cbind(no_entries(survey), tile = integer())
  merged$name <- catalogue_names(
    replace(merged$name, !merged$known, NA), survey$known$name, frame,
    list(x = merged$ra, y = merged$dec), survey$plan$psf_core, merged$extended
  )
  merged$edge_distance <- as.numeric(
    window_edge_distance(fit_window(survey), merged$x, merged$y, frame)
  )
  merged$converged <- survey$tiles$status[merged$tile] == "converged"
  new_catalogue(merged, survey$events)
}

# The columns of a catalogue, without rows.
no_entries <- function(survey) {
  field <- list(projection = local_projection(0, 0, fit_frame(survey)), psf_core = 1)
  nothing <- list(draws = list(), probability = numeric())
  as.data.frame(tabulate_entries(nothing, list(events = survey$events, field = field)))
}

likely_sources <- function(survey, min_probability = 0.5) {
  survey$sources[survey$sources$known | survey$sources$probability >= min_probability, ]
}
