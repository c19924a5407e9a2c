# The overlap of two windows: one of them where it lies inside the other, a box for two boxes in
# one frame, else a polygon. NULL if there is none.
window_intersect <- function(a, b, call = caller_env()) {
  if (window_within(b, a)) {
    return(b)
  }
  if (window_within(a, b)) {
    return(a)
  }
  is_box <- function(window) inherits(window, "photonmix_window_box")
  pieces <- if (is_box(a) && is_box(b) && a$frame == b$frame) {
    intersect_boxes(a, b)
  } else {
    intersect_outlines(a, b, call)
  }
  if (length(pieces) > 1) {
    abort(c(
      "{.arg window} meets the observed area in several pieces, or around a hole.",
      i = "The observed area is: {format(a)}.",
      i = long_way_advice(b) %||% "Choose a window that meets it in one piece."
    ), call = call)
  }
  if (length(pieces)) pieces[[1]]
}

is_whole_sky <- function(window) {
  on_sky(window) && window_area(window) >= 4 * pi / degree^2 * (1 - 1e-12)
}

window_within <- function(inner, outer) {
  if (identical(inner, outer) || is_whole_sky(outer)) {
    return(TRUE)
  }
  depth <- function(window, of) {
    ring <- window_outline(of, n = 1024)
    window_edge_distance(window, ring$x, ring$y, of$frame)
  }
  tolerance <- 1e-7 * sqrt(window_area(inner))
  # A window and its complement share their outline, so a point inside settles it.
  centre <- window_centre(inner)
  window_area(inner) <= window_area(outer) * (1 + 1e-6) &&
    (!window_contains(inner, centre[1], centre[2]) ||
      window_contains(outer, centre[1], centre[2], inner$frame)) &&
    all(depth(outer, inner) >= -tolerance) && all(depth(inner, outer) <= tolerance)
}

intersect_boxes <- function(a, b) {
  overlap <- function(p, q) c(max(p[1], q[1]), min(p[2], q[2]))
  y <- overlap(a$y, b$y)
  xs <- if (!on_sky(a)) {
    list(overlap(a$x, b$x))
  } else if (diff(a$x) == 360 || diff(b$x) == 360) {
    list(if (diff(a$x) == 360) b$x else a$x)
  } else {
    lapply(c(-360, 0, 360), function(turn) overlap(a$x + turn, b$x))
  }
  lapply(Filter(function(x) diff(x) > 0 && diff(y) > 0, xs), window_box, y, a$frame)
}

# A centre near the small window's, whose antipode is outside it and clear of both outlines.
clipping_centre <- function(small, large, frame) {
  centre <- window_centre(small, frame)
  if (frame == "plane") {
    return(centre)
  }
  projection <- local_projection(centre[1], centre[2], frame)
  near <- unproject(projection, c(0, 20, -20, 0, 0), c(0, 0, 0, 20, -20))
  depth <- function(window) window_edge_distance(window, near$x + 180, -near$y, frame)
  best <- which.max(pmin(-depth(small), abs(depth(large)), 10))
  c(near$x[best], near$y[best])
}

intersect_outlines <- function(a, b, call) {
  parts <- list(a, b)[order(c(window_radius(a), window_radius(b)))]
  frame <- a$frame
  centre <- clipping_centre(parts[[1]], parts[[2]], frame)
  projection <- local_projection(centre[1], centre[2], frame)
  rings <- lapply(parts, function(window) {
    ring <- window_outline(window, frame, n = 2048)
    stats::setNames(project(projection, ring$x, ring$y), c("x", "y"))
  })
  # A window that holds the projection's far point is the outside of its outline.
  operation <- if (contains_antipode(parts[[2]], centre, frame)) "minus" else "intersection"
  pieces <- polyclip::polyclip(rings[[1]], rings[[2]], operation)
  areas <- vapply(pieces, function(piece) ring_area(piece$x, piece$y), numeric(1))
  lapply(pieces[areas > 1e-4 * max(areas, 1e-2 * window_area(parts[[1]]))], function(piece) {
    corners <- unproject(projection, piece$x, piece$y)
    window <- new_window("polygon", x = corners$x, y = corners$y, frame = frame, parts = list(a, b))
    shape_settle(window, call)
  })
}

# The area that any of several windows covers: the one that holds the others, or else a polygon
# that has them as `members`. They decide what is inside; its outline passes over any holes.
# NULL where they are not all joined.
window_union <- function(windows, frame, call = caller_env()) {
  windows <- unique(windows)
  largest <- windows[[which.max(vapply(windows, window_area, 0))]]
  if (!is.null(Find(function(window) !window_within(window, largest), windows))) {
    unite_outlines(windows, frame, call)
  } else {
    largest
  }
}

# Beyond this many degrees from their middle, no projection draws the windows well.
widest_union <- 90

unite_outlines <- function(windows, frame, call) {
  outlines <- lapply(windows, window_outline, frame)
  all <- do.call(rbind, outlines)
  centre <- mean_position(all$x, all$y, frame)
  is_wide <- frame != "plane" &&
    max(separation(all$x, all$y, centre[1], centre[2], frame)) > widest_union
  if (is_wide) {
    return(NULL)
  }
  projection <- local_projection(centre[1], centre[2], frame)
  rings <- lapply(outlines, function(outline) {
    ring <- stats::setNames(project(projection, outline$x, outline$y), c("x", "y"))
    if (signed_area(cbind(ring$x, ring$y)) < 0) lapply(ring, rev) else ring
  })
  pieces <- polyclip::polyclip(rings[1], rings[-1], "union", fillA = "nonzero", fillB = "nonzero")
  areas <- vapply(pieces, function(piece) signed_area(cbind(piece$x, piece$y)), 0)
  outer <- which.max(abs(areas))
  # Holes run the other way round.
  if (sum(sign(areas) == sign(areas[outer])) == 1) {
    corners <- unproject(projection, pieces[[outer]]$x, pieces[[outer]]$y)
    window <- new_window("polygon", x = corners$x, y = corners$y, frame = frame, members = windows)
    shape_settle(window, call)
  }
}

union_contains <- function(window, x, y) {
  inside <- logical(length(x))
  for (member in window$members) {
    open <- which(!inside)
    if (length(open)) inside[open] <- window_contains(member, x[open], y[open], window$frame)
  }
  inside
}
