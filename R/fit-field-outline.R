# Outlines are two-column matrices: one open ring of points in the local plane.

outline_contains <- function(outline, points) {
  ring_contains(list(u = outline[, 1], v = outline[, 2]), points[, 1], points[, 2])
}

# Drops the points that barely bend the ring (Douglas and Peucker 1973), since every edge costs the
# sampler time. The result runs anticlockwise and keeps the area.
simplify_outline <- function(outline, tolerance = 8e-4) {
  area <- signed_area(outline)
  if (area < 0) outline <- outline[rev(seq_len(nrow(outline))), ]
  limit <- tolerance * sqrt(abs(area))
  farthest <- which.max(rowSums(outline^2))
  ring <- outline[c(farthest:nrow(outline), seq_len(farthest)), ]
  kept_between <- function(from, to) {
    if (to - from < 2) {
      return(integer())
    }
    offsets <- ring[(from + 1):(to - 1), , drop = FALSE] - rep(ring[from, ], each = to - from - 1)
    chord <- ring[to, ] - ring[from, ]
    span <- sqrt(sum(chord^2))
    gaps <- if (span > 0) {
      abs(offsets %*% c(chord[2], -chord[1])) / span
    } else {
      sqrt(rowSums(offsets^2))
    }
    if (max(gaps) <= limit) {
      return(integer())
    }
    middle <- from + which.max(gaps)
    c(kept_between(from, middle), middle, kept_between(middle, to))
  }
  simple <- ring[c(1, kept_between(1, nrow(ring))), , drop = FALSE]
  if (nrow(simple) < 3) outline else simple * sqrt(abs(area) / signed_area(simple))
}

# Moves every edge of an anticlockwise ring outwards by `margin`; sharp corners are blunted.
widen_outline <- function(outline, margin) {
  following <- next_rows(outline)
  edges <- outline[following, ] - outline
  after <- cbind(edges[, 2], -edges[, 1]) / sqrt(rowSums(edges^2))
  before <- after[order(following), ]
  outline + margin * (before + after) / pmax(1 + rowSums(before * after), 0.5)
}

# Each point's distance from an anticlockwise ring, and the `inward` normal of the nearest edge.
nearest_rim <- function(points, outline) {
  edges <- outline[next_rows(outline), ] - outline
  least <- rep(Inf, nrow(points))
  nearest <- integer(nrow(points))
  for (e in seq_len(nrow(outline))) {
    x <- points[, 1] - outline[e, 1]
    y <- points[, 2] - outline[e, 2]
    along <- pmin.int(pmax.int((x * edges[e, 1] + y * edges[e, 2]) / sum(edges[e, ]^2), 0), 1)
    squared <- (x - along * edges[e, 1])^2 + (y - along * edges[e, 2])^2
    closer <- which(squared < least)
    least[closer] <- squared[closer]
    nearest[closer] <- e
  }
  normals <- cbind(-edges[, 2], edges[, 1]) / sqrt(rowSums(edges^2))
  list(depth = sqrt(least), inward = normals[nearest, , drop = FALSE])
}
