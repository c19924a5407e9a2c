#' The predictive density of a mixture of Dirichlet process mixtures
#'
#' `predict()` gives the density of a new point, and `plot()` draws it over the data: in one
#' dimension with each component's part and a pointwise interval, in two as a map with each point
#' marked by its likeliest component.
#'
#' In each draw, one value from the base measure stands for all the clusters that hold no point.
#' That leaves the mean exact, and widens the interval slightly.
#'
#' @param object,x A fit from [fit_dp_mixtures()].
#' @param newdata Points with the columns of the fitted data. The default is the fitted data.
#' @param prob The probability of the pointwise interval.
#' @param draws The most draws to use. They are evenly spaced.
#' @param ... For the plots, passed to `predict()`.
#' @return `predict()` gives a data frame with one row per point: its coordinates, the posterior
#'   mean `density`, the interval's `lower` and `upper` limits, and each component's part of the
#'   mean, `density_<name>`. `plot()` and `autoplot()` give a ggplot object.
#' @export
#' @examples
#' fit <- fit_dp_mixtures(faithful$waiting, component_gaussian(), chains = 2, iter = 400, seed = 1)
#' predict(fit, c(50, 65, 80))
#' plot(fit)
predict.photonmix_mixture <- function(object, newdata = NULL, prob = 0.95, draws = 1000, ...) {
  check_no_dots(...)
  call <- environment()
  prob <- check_number(prob, above = 0, max = 1)
  total <- nrow(object$global)
  chosen <- round(seq(1, total, length.out = min(check_count(draws), total)))
  points <- if (is.null(newdata)) object$points else matching_points(newdata, object$points)

  summarise <- function(rows) {
    parts <- Map(function(component, clusters) {
      clusters <- clusters[clusters$.draw %in% chosen, ]
      kernel_densities(
        component, points[rows, , drop = FALSE], as.matrix(clusters[component$parameters]),
        clusters$weight, match(clusters$.draw, chosen), call
      )
    }, object$components, object$clusters)
    density <- Reduce(`+`, parts)
    limits <- apply(density, 1, stats::quantile, (1 + c(-prob, prob)) / 2, names = FALSE)
    means <- stats::setNames(lapply(parts, rowMeans), paste0("density_", names(parts)))
    data.frame(density = rowMeans(density), lower = limits[1, ], upper = limits[2, ], means,
               check.names = FALSE)
  }
  # In batches, so that memory does not grow with points times draws.
  rows <- seq_len(nrow(points))
  batches <- lapply(split(rows, rows %/% 2000), summarise)
  data.frame(points, do.call(rbind, batches), row.names = NULL, check.names = FALSE)
}

# Columns are matched by name where all are there, and otherwise by position.
matching_points <- function(newdata, fitted, call = caller_env()) {
  if (all(colnames(fitted) %in% colnames(newdata))) {
    newdata <- as.data.frame(newdata)[colnames(fitted)]
  }
  points <- as_points(newdata, "newdata", call)
  if (ncol(points) != ncol(fitted)) {
    abort("{.arg newdata} needs the column{?s} {.field {colnames(fitted)}}.", call = call)
  }
  colnames(points) <- colnames(fitted)
  points
}
