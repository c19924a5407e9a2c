#' The results of a mixture of Dirichlet process mixtures
#'
#' @param fit,x A fit from [fit_dp_mixtures()].
#' @param what `"global"`, or the name of a component.
#' @param row.names,optional,... Not used.
#' @return
#' `chains()` gives a data frame that begins with `.chain`, `.iteration` and `.draw`.
#'
#' * For `"global"` it has one row per draw: each component's share of the population
#'   (`weight_<name>`) and number of clusters (`n_<name>`), and `log_likelihood`. `as.data.frame()`
#'   gives the same, and `posterior::as_draws_df()` gives it as a draws object.
#' * For a component it has one row per cluster in each draw: `cluster`, a number that holds within
#'   the draw only; `points`; `weight`, its share of the population; and the kernel's parameters.
#'   The weights fall a little short of the component's, which includes clusters with no points.
#'
#' `component_probabilities()` gives a data frame with one row per point and one column per
#' component: the posterior probability that the point came from it.
#' @name mixture_results
#' @examples
#' fit <- fit_dp_mixtures(faithful, component_gaussian(), chains = 2, iter = 400, seed = 1)
#' head(chains(fit))
#' head(chains(fit, "gaussian"))
#' head(component_probabilities(fit))
NULL

#' @rdname mixture_results
#' @export
chains.photonmix_mixture <- function(fit, what = "global", ...) { # nolint: object_name_linter.
  check_no_dots(...)
  what <- check_choice(what, c("global", names(fit$components)))
  if (what == "global") {
    return(fit$global)
  }
  clusters <- fit$clusters[[what]]
  data.frame(clusters[clusters$points > 0, ], row.names = NULL, check.names = FALSE)
}

#' @rdname mixture_results
#' @export
component_probabilities <- function(fit) {
  check_class(fit, "photonmix_mixture", "a fit from `fit_dp_mixtures()`")
  as.data.frame(fit$probabilities)
}

#' @rdname mixture_results
#' @export
as.data.frame.photonmix_mixture <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  x$global
}

#' @rdname mixture_results
#' @method as_draws_df photonmix_mixture
#' @rawNamespace S3method(posterior::as_draws_df, photonmix_mixture)
as_draws_df.photonmix_mixture <- function(x, ...) { # nolint: object_name.
  posterior::as_draws_df(x$global)
}

#' @rdname mixture_results
#' @method as_draws photonmix_mixture
#' @rawNamespace S3method(posterior::as_draws, photonmix_mixture)
as_draws.photonmix_mixture <- function(x, ...) posterior::as_draws_df(x) # nolint: object_name.

#' @export
format.photonmix_mixture <- function(x, ...) {
  settings <- x$settings
  by_chain <- function(column) matrix(x$global[[column]], ncol = settings$chains)
  spread <- function(prefix, digits) {
    vapply(names(x$components), function(name) {
      shown <- stats::quantile(by_chain(paste0(prefix, name)), c(0.5, 0.025, 0.975), type = 1)
      do.call(sprintf, c("%s (%s to %s)", as.list(formatC(shown, digits, format = "f"))))
    }, "")
  }
  columns <- list(
    component = names(x$components), kernel = vapply(x$components, `[[`, "", "kind"),
    `weight (95%)` = spread("weight_", 3), `clusters (95%)` = spread("n_", 0)
  )
  table <- do.call(paste, c(Map(function(name, column) format(c(name, column)),
                                names(columns), columns), sep = "  "))
  watched <- c("log_likelihood", if (length(x$components) > 1) paste0("weight_", columns$component))
  rhat <- max(vapply(watched, function(column) posterior::rhat(by_chain(column)), 0))
  ess <- suppressWarnings(min(vapply(watched, function(q) posterior::ess_bulk(by_chain(q)), 0)))
  c(
    cli::pluralize("<Mixture of DP mixtures> {nrow(x$points)} point{?s}, ",
                   "{settings$chains} chain{?s} of {settings$iter} sweep{?s}"),
    trimws(table, "right"),
    sprintf("Weights and log likelihood: largest R-hat %.2f, least bulk ESS %.0f.", rhat, ess),
    if (!is_mixed(rbind(rhat, ess_bulk = ess))) "The chains have not converged. Raise `iter`."
  )
}

#' @export
print.photonmix_mixture <- function(x, ...) print_formatted(x, ...)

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
