# Checks a component against the data, fills in its defaults and names its `parameters`.
resolve_component <- function(component, points, call) UseMethod("resolve_component")

#' @export
resolve_component.photonmix_component_gaussian <- function(component, points, call) {
  axes <- check_axes(component, points, 1:2, call)
  if (is.null(component$sd)) check_spread(points, "sd", call)
  component$mean <- per_axis(component$mean %||% colMeans(points), "mean", axes, call)
  component$sd <- per_axis(component$sd %||% (apply(points, 2, stats::sd) / 3), "sd", axes, call)
  component$df <- check_number(component$df %||% (axes + 2), min = axes, arg = "df", call = call)
  component$parameters <- list(
    c("mean", "sd"),
    c("mean_x", "mean_y", "sd_x", "sd_y", "correlation")
  )[[axes]]
  component
}

#' @export
resolve_component.photonmix_component_spline <- function(component, points, call) {
  axes <- check_axes(component, points, 1:2, call)
  component$box <- resolve_box(component, points, call)
  width <- component$box[2, ] - component$box[1, ]
  component$min_width <- per_axis(component$min_width %||% (width / 100), "min_width", axes, call)
  # The base measure is sampled by rejection, which stalls near the true limit of 20%.
  if (any(component$min_width > 0.19 * width)) {
    abort(c(
      "{.arg min_width} is {component$min_width}, but the splines' range allows at most
       {signif(0.19 * width, 3)}.",
      i = "Lower {.arg min_width}, or widen {.arg x} or {.arg y}."
    ), call = call)
  }
  component$parameters <- paste0(rep(c("x", "y")[seq_len(axes)], each = 5), 1:5)
  component
}

#' @export
resolve_component.photonmix_component_psf <- function(component, points, call) {
  check_axes(component, points, 2, call)
  component$box <- resolve_box(component, points, call)
  component$parameters <- c("x", "y")
  component
}

#' @export
resolve_component.photonmix_component_custom <- function(component, points, call) {
  draws <- replicate(100, custom_value(component$draw(), "draw", NULL, call), simplify = FALSE)
  size <- length(draws[[1]])
  for (theta in draws) custom_value(theta, "draw", size, call)
  component$parameters <- names(draws[[1]]) %||% paste0("theta", seq_len(size))
  taken <- c(".chain", ".iteration", ".draw", "cluster", "points", "weight", "", NA)
  if (anyDuplicated(c(taken, component$parameters))) {
    abort("The parameters from {.arg draw} need distinct names, other than {.or {taken[1:6]}}.",
          call = call)
  }
  component$spread <- apply(do.call(rbind, draws), 2, stats::mad)
  component
}

check_axes <- function(component, points, allowed, call) {
  if (!ncol(points) %in% allowed) {
    abort(
      "{.fn {paste0('component_', component$kind)}} needs {paste(allowed, collapse = ' or ')}
       columns of {.arg data}, not {ncol(points)}.",
      call = call
    )
  }
  ncol(points)
}

per_axis <- function(value, arg, axes, call) {
  if (length(value) > axes) reject_argument(value, "one number for data of one column", arg, call)
  rep_len(unname(value), axes)
}

check_spread <- function(points, arg, call) {
  if (any(apply(points, 2, function(column) all(column == column[1])))) {
    abort("A column of {.arg data} is constant, so the component needs {.arg {arg}}.", call = call)
  }
}

# The lower and upper limits, one column per axis.
resolve_box <- function(component, points, call) {
  if (ncol(points) == 1 && !is.null(component[["y"]])) {
    abort("A component has limits {.arg y}, but {.arg data} has one column.", call = call)
  }
  vapply(seq_len(ncol(points)), function(axis) {
    arg <- c("x", "y")[axis]
    if (is.null(component[[arg]])) check_spread(points[, axis, drop = FALSE], arg, call)
    component[[arg]] %||% grDevices::extendrange(points[, axis], f = 0.05)
  }, numeric(2))
}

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
