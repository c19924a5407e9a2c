#' Fit a mixture of Dirichlet process mixtures
#'
#' The general model of Sottosanti and others (2021), by their Algorithm 1: the sweep that
#' `fit_sources(sampler = "gibbs")` runs, for any number of components with any kernels. Each point
#' comes from one of the components, and within it from one of an unknown number of clusters.
#'
#' Components are told apart only by their kernels and base measures. Two that are alike can trade
#' clusters, and their weights then mean little, though the density is still estimated well.
#'
#' @param data A numeric vector, or a numeric matrix or data frame with one row per point.
#' @param components One component or a list of them, from [component_gaussian()],
#'   [component_spline()], [component_psf()] or [component_custom()]. The list's names label the
#'   results.
#' @param lambda The parameter of the Dirichlet prior on the components' weights: one number, or
#'   one per component.
#' @param chains The number of chains. They start from different states and run one after another.
#' @param iter The sweeps in each chain, warm-up included.
#' @param warmup The sweeps to discard. The default is half.
#' @param thin Keep one sweep in this many.
#' @param keep_labels Whether to keep every point's cluster in every draw.
#' @param seed A whole number. The default takes one from R's generator.
#' @param progress Whether to show a progress bar.
#' @return An object of class `photonmix_mixture`. Read it with [chains()][mixture_results],
#'   [component_probabilities()], [predict()][predict.photonmix_mixture] and `plot()`. With
#'   `keep_labels = TRUE`, its element `labels` is a matrix of draws by points that holds the
#'   `cluster` numbers of `chains()`.
#' @seealso `vignette("general-mixtures")`
#' @export
#' @examples
#' x <- c(rnorm(100, 3, 0.1), rnorm(50, 7, 0.1), 10 * rbeta(350, 3, 3))
#' fit <- fit_dp_mixtures(x, list(
#'   lines = component_gaussian(sd = 0.1, kappa = 0.001, df = 20),
#'   continuum = component_spline(x = c(0, 10), min_width = 1)
#' ), chains = 2, iter = 600)
#' fit
#' plot(fit)
fit_dp_mixtures <- function(data, components, lambda = 1, chains = 4, iter = 2000, warmup = NULL,
                            thin = 1, keep_labels = FALSE, seed = NULL, progress = interactive()) {
  points <- as_points(data)
  components <- check_components(components)
  lambda <- check_number(lambda, above = 0, size = unique(c(1, length(components))))
  settings <- list(chains = check_count(chains), iter = check_count(iter))
  settings$warmup <- check_count(warmup, min = 0, max = iter - 1, null = TRUE) %||% (iter %/% 2)
  settings$thin <- check_count(thin, max = iter - settings$warmup)
  settings$keep_labels <- check_flag(keep_labels)
  settings$lambda <- rep_len(lambda, length(components))
  check_flag(progress)
  settings$seed <- check_seed(seed)
  with_seed(settings$seed, sample_mixture(components, points, settings, progress, environment()))
}

sample_mixture <- function(components, points, settings, progress, call) {
  components <- lapply(components, function(one) resolve_component(one, points, call))
  if (progress) cli::cli_progress_bar("Sampling chains", total = settings$chains)
  runs <- vector("list", settings$chains)
  for (chain in seq_along(runs)) {
    start <- starting_state(components, points, call)
    runs[[chain]] <- run_mixture_chain(components, points, start, settings, call)
    if (progress) cli::cli_progress_update()
  }
  new_mixture(runs, components, points, settings)
}

run_mixture_chain <- function(components, points, start, settings, call) {
  run <- with_core_errors(call = call, core_mixture_chain(
    lapply(components, core_component, points, call), points, settings$lambda, start,
    settings$iter, settings$warmup, settings$thin, settings$keep_labels, check_seed(NULL)
  ))
  run$clusters <- Map(function(component, values) {
    columns <- c(".iteration", "cluster", "points", "weight", component$parameters)
    matrix(values, ncol = length(columns), byrow = TRUE, dimnames = list(NULL, columns))
  }, components, run$clusters)
  run
}

new_mixture <- function(runs, components, points, settings) {
  kept <- length(runs[[1]]$log_likelihood)
  ids <- function(chain, iteration) {
    iteration <- as.integer(iteration)
    data.frame(.chain = chain, .iteration = iteration, .draw = (chain - 1L) * kept + iteration)
  }
  clusters <- lapply(rlang::set_names(names(components)), function(name) {
    tables <- lapply(runs, function(run) run$clusters[[name]])
    all <- as.data.frame(do.call(rbind, tables))
    all[c("cluster", "points")] <- lapply(all[c("cluster", "points")], as.integer)
    chain <- rep(seq_along(runs), vapply(tables, nrow, 0L))
    cbind(ids(chain, all$.iteration), all[-1])
  })
  global <- ids(rep(seq_along(runs), each = kept), rep(seq_len(kept), length(runs)))
  for (name in names(clusters)) {
    table <- clusters[[name]]
    global[[paste0("weight_", name)]] <- as.vector(rowsum(table$weight, table$.draw))
    global[[paste0("n_", name)]] <- tabulate(table$.draw[table$points > 0], nrow(global))
  }
  global$log_likelihood <- unlist(lapply(runs, `[[`, "log_likelihood"))
  probabilities <- Reduce(`+`, lapply(runs, `[[`, "chances"))
  colnames(probabilities) <- names(components)
  structure(
    list(
      format_version = 1L, points = points, components = components, settings = settings,
      global = global, clusters = clusters, probabilities = probabilities / rowSums(probabilities),
      labels = if (settings$keep_labels) do.call(rbind, lapply(runs, `[[`, "labels"))
    ),
    class = "photonmix_mixture"
  )
}

# A matrix with one row per point and named columns.
as_points <- function(data, arg = caller_arg(data), call = caller_env()) {
  numeric <- if (is.data.frame(data)) all(vapply(data, is.numeric, TRUE)) else is.numeric(data)
  if (!numeric || length(dim(data)) > 2 || NROW(data) == 0 || NCOL(data) == 0) {
    reject_argument(data, "a numeric vector, matrix or data frame with some points", arg, call)
  }
  points <- as.matrix(data)
  storage.mode(points) <- "double"
  bad <- which(rowSums(!is.finite(points)) > 0)
  if (length(bad) > 0) {
    abort("{.arg {arg}} is not finite in {length(bad)} row{?s}, from row {bad[1]}.",
          call = call)
  }
  unnamed <- if (ncol(points) <= 2) c("x", "y") else paste0("x", seq_len(ncol(points)))
  dimnames(points) <- list(NULL, colnames(points) %||% unnamed[seq_len(ncol(points))])
  points
}

# A named list. Components without a name take their kind's.
check_components <- function(components, call = caller_env()) {
  if (inherits(components, "photonmix_component")) components <- list(components)
  if (!is.list(components) || length(components) == 0 ||
        !all(vapply(components, inherits, TRUE, "photonmix_component"))) {
    wanted <- "a component, as from `component_gaussian()`, or a list of them"
    reject_argument(components, wanted, "components", call)
  }
  given <- rlang::names2(components)
  if (anyDuplicated(c("global", given[nzchar(given)]))) {
    abort("The names of {.arg components} must differ from each other and from {.val global}.",
          call = call)
  }
  kinds <- vapply(components, `[[`, "", "kind")
  stats::setNames(components, make.unique(ifelse(nzchar(given), given, kinds), sep = "_"))
}
