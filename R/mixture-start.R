# A random state for a chain to start from. It has too many clusters rather than too few, because
# the sampler merges them more easily than it splits them.
starting_state <- function(components, points, call, clusters = 5, attempts = 200) {
  state <- list(labels = integer(nrow(points)), component = integer(), parameters = list())
  best <- rep(-Inf, nrow(points))
  for (attempt in seq_len(attempts)) {
    homeless <- which(state$labels == 0)
    if (attempt > clusters && length(homeless) == 0) {
      return(state)
    }
    wanted <- if (attempt > clusters) homeless else seq_len(nrow(points))
    for (j in seq_along(components)) {
      theta <- starting_value(components[[j]], points[wanted[sample.int(length(wanted), 1)], ])
      state$component <- c(state$component, j)
      state$parameters <- c(state$parameters, list(theta))
      # The greatest density over an exponential variate picks a cluster in proportion to density.
      density <- kernel_densities(components[[j]], points, t(theta), call = call)[, 1]
      score <- log(density) - log(stats::rexp(nrow(points)))
      state$labels[score > best] <- length(state$component)
      best <- pmax(best, score)
    }
  }
  if (all(state$labels > 0)) {
    return(state)
  }
  homeless <- which(state$labels == 0)
  abort(c(
    "No component gives any density to {length(homeless)} point{?s} of {.arg data}.",
    i = "The first is row {homeless[1]}. Widen the components' limits or base measures."
  ), call = call)
}

# Parameters that give the point some density, where that can be arranged.
starting_value <- function(component, point) {
  box <- component$box
  switch(component$kind,
    gaussian = c(point, component$sd, if (length(point) == 2) 0),
    psf = pmin(pmax(point, box[1, ]), box[2, ]),
    spline = c(vapply(seq_along(point), function(axis) {
      inside <- point[axis][point[axis] > box[1, axis] & point[axis] < box[2, axis]]
      covering_knots(inside, box[, axis], component$min_width[axis])
    }, numeric(5))),
    custom = component$draw()
  )
}
