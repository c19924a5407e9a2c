#' Plots of the chains
#'
#' `plot_trace()` draws each chain's draws in order; chains that agree overlap like noise.
#' `plot_source_number()` draws the posterior of `n_sources` with its HPD interval. It counts
#' doubtful sources too and, under the Gibbs sampler, clusters of only one or two photons.
#'
#' @param fit A fit from [fit_sources()].
#' @param quantities Columns of [chains()], or a source's `counts`, `x` or `y` as [diagnose()] names
#'   them, such as `"counts[S1]"`. By default all columns of `chains(fit)`.
#' @param source Instead of `quantities`: the name or row number of a source in `catalogue(fit)`,
#'   to trace its counts and position. Positions are offsets from their mean.
#' @param truth The true number of sources, to mark.
#' @param prob The probability of the HPD interval.
#' @return A ggplot object.
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' plot_trace(fit)
#' plot_trace(fit, source = 1)
#' plot_source_number(fit)
plot_trace <- function(fit, quantities = NULL, source = NULL) {
  fit <- check_fit(fit)
  if (!is.null(quantities) && (!is.character(quantities) || length(quantities) == 0)) {
    reject_argument(quantities, "names of quantities", "quantities", environment())
  }
  global <- fit$draws$global
  traces <- lapply(global[global_quantities(fit)], function(value) {
    list(draw = global$.draw, value = value)
  })
  if (!is.null(source) || !all(quantities %in% names(traces))) {
    draws <- match_entries(fit)$draws
    names <- entry_names(draws, fit)
    picked <- if (!is.null(source)) pick_name(source, names)
    quantities <- c(quantities, entry_quantities(picked))
    traces <- c(traces, source_traces(draws, names, offset_unit(fit)$size))
  }
  quantities <- unique(quantities %||% names(traces))
  unknown <- setdiff(quantities, names(traces))
  if (length(unknown)) {
    abort(c(
      "{.arg quantities} has {.val {unknown}}, which this fit cannot trace.",
      i = "It can trace {.val {utils::head(names(traces), 9)}}, and so on."
    ))
  }
  empty <- quantities[lengths(lapply(traces[quantities], `[[`, "draw")) == 0]
  if (length(empty)) abort("No draw holds the source of {.val {empty}}, so it has no trace.")
  data <- do.call(rbind, lapply(quantities, function(quantity) {
    trace <- traces[[quantity]]
    data.frame(global[trace$draw, c(".chain", ".iteration")], quantity, value = trace$value)
  }))
  data$quantity <- factor(data$quantity, quantities)
  ggplot2::ggplot(data, ggplot2::aes(.data$.iteration, .data$value)) +
    ggplot2::geom_line(ggplot2::aes(colour = factor(.data$.chain)), linewidth = 0.3, alpha = 0.75) +
    ggplot2::facet_wrap("quantity", scales = "free_y", ncol = 1 + (length(quantities) > 3)) +
    ggplot2::scale_colour_manual("Chain", values = series_colours(count_chains(fit))) +
    ggplot2::guides(colour = ggplot2::guide_legend(override.aes = list(linewidth = 1.2))) +
    ggplot2::labs(x = "Kept draw", y = NULL, caption = trace_caption(quantities, fit)) +
    plot_theme()
}

pick_name <- function(source, names, call = caller_env()) {
  if (length(names) == 0) abort("The fit has no source to trace.", call = call)
  if (is.numeric(source)) {
    return(names[check_count(source, max = length(names), call = call)])
  }
  if (!check_string(source, call = call) %in% names) {
    abort("{.arg source} is {.val {source}}, which is not in the catalogue.", call = call)
  }
  source
}

offset_unit <- function(fit) size_unit(fit$field$psf_radius, fit_frame(fit))

source_traces <- function(draws, names, unit) {
  traces <- lapply(draws, function(entry) {
    offset <- function(values) (values - mean(values)) / unit
    values <- list(entry$counts, offset(entry$u), offset(entry$v))
    lapply(values, function(value) list(draw = entry$draw, value = value))
  })
  stats::setNames(as.list(unlist(traces, recursive = FALSE)), entry_quantities(names))
}

trace_caption <- function(quantities, fit) {
  if (any(grepl("^[xy]\\[", quantities))) {
    note <- "Positions are offsets from their mean"
    paste0(with_unit(note, fit_frame(fit), offset_unit(fit)$name), ".")
  }
}

#' @rdname plot_trace
#' @export
plot_source_number <- function(fit, truth = NULL, prob = 0.95) {
  fit <- check_fit(fit)
  truth <- check_count(truth, min = 0, null = TRUE)
  prob <- check_number(prob, above = 0, max = 1)
  number <- fit$draws$global$n_sources
  limits <- hpd(number, prob)
  values <- sort(unique(number))
  data <- data.frame(number = values, probability = proportions(tabulate(match(number, values))))
  caption <- sprintf("Dashed: the %g%% HPD interval, %g to %g.", 100 * prob, limits[1], limits[2])
  if (!is.null(truth)) caption <- paste0(caption, " Solid: the true number, ", truth, ".")
  label <- paste("Number of", if (has_sites(fit)) "sources" else "source clusters")
  ggplot2::ggplot(data, ggplot2::aes(.data$number, .data$probability)) +
    ggplot2::geom_col(fill = plot_colours[["blue"]], width = 0.8) +
    ggplot2::geom_vline(xintercept = unname(limits) + c(-0.5, 0.5), linetype = "dashed") +
    (if (!is.null(truth)) {
      ggplot2::geom_vline(xintercept = truth, colour = plot_colours[["vermilion"]], linewidth = 1)
    }) +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0, 0.05))) +
    ggplot2::labs(x = label, y = "Posterior probability", caption = caption) +
    plot_theme()
}

whole_breaks <- function(limits) unique(round(pretty(limits, 10)))
