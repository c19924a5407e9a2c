simulate_background <- function(background, counts, index, field, call) {
  density <- checked_map_function(background_density(background, field, call), "background", field,
    min = 0, call = call
  )
  if (!is.function(index)) {
    constant <- check_number(index, arg = "background_index", call = call)
    index <- function(x, y) constant
  }
  index <- checked_map_function(index, "background_index", field, call = call)

  # A sunflower spiral covers the window evenly.
  step <- seq_len(spiral_points)
  survey <- window_points(field, (step - 0.5) / length(step), step * (3 - sqrt(5)) / 2)
  surveyed <- density(survey$x, survey$y)
  if (isTRUE(counts > 0) && !any(surveyed > 0)) {
    abort("{.arg background} is zero all over the window.", call = call)
  }
  n <- draw_counts(counts %||% (mean(surveyed) * window_area(field$window)), call)
  if (n == 0) {
    return(NULL)
  }
  bound <- bound_margins[["first"]] * max(surveyed)
  photons <- draw_by_rejection(n, density, field, bound, sum(surveyed) / length(step))
  photons$energy <- binned_energy(draw_power_law(index(photons$x, photons$y), field$range), field)
  photons$event_type <- unname(event_type_masks[draw_event_types(field$psf, photons$energy)])
  photons$origin <- 0L
  photons
}

spiral_points <- 40000
largest_batch <- 1e6

# The bound on a density, over the greatest value seen.
bound_margins <- c(first = 1.1, raised = 1.5)

# A density found above `bound` raises it, and the draws start again.
draw_by_rejection <- function(n, density, field, bound, mean_density) {
  x <- y <- numeric()
  while (length(x) < n) {
    batch <- min(largest_batch, 100 + ceiling(1.1 * (n - length(x)) * bound / mean_density))
    at <- window_points(field, stats::runif(batch), stats::runif(batch))
    value <- density(at$x, at$y)
    if (any(value > bound)) {
      bound <- bound_margins[["raised"]] * max(value)
      return(draw_by_rejection(n, density, field, bound, mean_density))
    }
    accepted <- stats::runif(length(value)) * bound < value
    x <- c(x, at$x[accepted])
    y <- c(y, at$y[accepted])
  }
  data.frame(x = x[seq_len(n)], y = y[seq_len(n)])
}

draw_power_law <- function(index, range) {
  span <- log(range[2] / range[1])
  rate <- (1 - index) * span
  share <- stats::runif(length(index))
  range[1] * exp(span * ifelse(abs(rate) < 1e-9, share, log1p(share * expm1(rate)) / rate))
}

# Wraps a user's function of position: longitudes do not jump inside the window, and the result is
# one valid number for each point.
checked_map_function <- function(f, arg, field, min = -Inf, call) {
  force(f)
  longitudes <- window_outline(field$window, field$frame)$x
  crosses_zero <- field$frame != "plane" && any(abs(diff(c(longitudes, longitudes[1]))) > 180)
  function(x, y) {
    if (length(x) == 0) {
      return(numeric())
    }
    value <- f(if (crosses_zero) longitude_near(x, 0) else x, y)
    if (!is.numeric(value) || !length(value) %in% c(1, length(x)) ||
      !all(is.finite(value) & value >= min)) {
      abort("{.arg {arg}} must give one finite number{describe_bounds(min, Inf, -Inf)} for each
             position.", call = call)
    }
    rep_len(value, length(x))
  }
}

# Any form of `background` as a function that gives photons per unit area.
background_density <- function(background, field, call) {
  if (is.function(background)) {
    return(background)
  }
  if (is.data.frame(background)) {
    return(grid_density(background, field, call))
  }
  if (is.matrix(background)) {
    check_box_field(field, "A matrix as `background`", call)
    check_number(background, min = 0, size = NULL, call = call)
    return(map_density(background, field$window))
  }
  if (!is.numeric(background) || length(background) != 1) {
    wanted <- "a number, a function, a matrix or a data frame"
    reject_argument(background, wanted, "background", call)
  }
  level <- check_number(background, min = 0, call = call) / window_area(field$window)
  function(x, y) level
}

map_density <- function(counts, box) {
  pixel_area <- diff(box$x) * diff(box$y) / length(counts)
  function(x, y) {
    share <- box_shares(x, y, box)
    value <- counts[cbind(cell_number(share$x, nrow(counts)), cell_number(share$y, ncol(counts)))]
    on_map <- abs(share$x - 0.5) <= 0.5 + 1e-9 & abs(share$y - 0.5) <= 0.5 + 1e-9
    value * on_map / (pixel_area * if (box$frame == "plane") 1 else cospi(y / 180))
  }
}

grid_density <- function(map, field, call) {
  column <- function(name, min = -Inf) {
    check_number(map[[name]], min, size = NULL, arg = paste0("background$", name), call = call)
  }
  x <- column("x")
  if (field$frame != "plane") x <- longitude_near(x, window_centre(field$window, field$frame)[1])
  axes <- lapply(list(x, column("y")), function(position) {
    gaps <- diff(sort(position))
    step <- min(gaps[gaps > 1e-9 * diff(range(position))], Inf)
    cell <- (position - min(position)) / step
    if (!is.finite(step) || any(abs(cell - round(cell)) > 0.01) || max(cell) > length(cell)) {
      abort("{.arg background} must hold a regular grid of {.field x} and {.field y}.", call = call)
    }
    list(cell = round(cell) + 1, limits = range(position) + c(-0.5, 0.5) * step)
  })
  counts <- matrix(0, max(axes[[1]]$cell), max(axes[[2]]$cell))
  counts[cbind(axes[[1]]$cell, axes[[2]]$cell)] <- column("counts", min = 0)
  map_density(counts, list(x = axes[[1]]$limits, y = axes[[2]]$limits, frame = field$frame))
}
