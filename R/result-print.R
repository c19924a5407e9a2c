#' Print and summarise a fit
#'
#' Printing a fit gives one screen: the data, the sources, the background's share and whether the
#' chains have converged. `summary()` adds the settings and the quantities of the whole field.
#'
#' @param x,object A fit from [fit_sources()].
#' @param n The most sources to print.
#' @param ... Not used.
#' @param level The probability that each interval holds.
#' @return `print()` returns the fit, invisibly. `summary()` returns a list with `description`
#'   and `events` (lines of text), `call` (the code that repeats the fit, as text), `parameters`
#'   (the mean, HPD interval, R-hat and bulk ESS of each column of [chains()]), `catalogue`,
#'   `diagnostics` (see [diagnose()]), `converged`, `problems`, `flags` (the meanings of those
#'   that occur), `psf_change` (a sentence if the fit has corrected the PSF) and
#'   `caution` (a sentence if closed edges have made false sources, or `NULL`).
#' @export
#' @examples
#' fit <- fit_sources(read_events(photonmix_example()), chains = 2, iter = 200, seed = 1)
#' fit
#' summary(fit)$parameters
summary.photonmix_fit <- function(object, ..., level = 0.95) {
  object <- check_fit(object)
  check_no_dots(...)
  level <- check_level(level)
  entries <- match_entries(object)
  diagnostics <- diagnose_entries(entries, object)
  problems <- describe_problems(diagnostics)
  draws <- object$draws$global[global_quantities(object)]
  interval <- function(x) if (all(is.finite(x))) hpd(x, level) else c(NA, NA)
  limits <- vapply(draws, interval, numeric(2))
  parameters <- data.frame(
    quantity = names(draws), mean = colMeans(draws), lower = limits[1, ], upper = limits[2, ],
    diagnostics[seq_along(draws), c("rhat", "ess_bulk")],
    row.names = NULL
  )
  sources <- tabulate_entries(entries, object, level)
  structure(
    list(
      description = describe_fit(object), events = describe_events(object$events),
      call = repeating_call(object), parameters = parameters,
      catalogue = sources, diagnostics = diagnostics,
      converged = length(problems) == 0, problems = problems, flags = raised_flags(sources$flags),
      psf_change = describe_stretch(object),
      caution = blame_closed_edges(object, sources), has_times = has_times(object$events)
    ),
    class = "summary.photonmix_fit"
  )
}

#' @rdname summary.photonmix_fit
#' @export
print.photonmix_fit <- function(x, n = 15, ...) {
  n <- check_rows(n)
  if (is.null(check_fit_format(x, "The fit")$draws)) {
    print_warming_up(x)
    return(invisible(x))
  }
  summary <- summary(x)
  shown <- names(summary$description) %in% c("Data", "Window", "Cameras", "Model", "Sampling")
  print_fields("fit", summary$description[shown])
  print_findings(summary, n, n_problems = 3)
  invisible(x)
}

#' @export
print.summary.photonmix_fit <- function(x, ...) {
  print_fields("fit", x$description)
  cat("\n")
  print(readable_parameters(x$parameters), row.names = FALSE)
  print_findings(x, n = Inf, n_problems = 20)
  invisible(x)
}

print_warming_up <- function(fit) {
  print_fields("fit", describe_fit(fit)[c("Data", "Window", "Model")])
  cat(sprintf(
    "\nNo draws yet: it stopped at iteration %s, and warm-up lasts %s.\n%s\n",
    format_count(fit$settings$iter), format_count(fit$settings$warmup),
    "continue_fit() finishes the run."
  ))
}

print_fields <- function(what, fields) {
  cat(paste("A photonmix", what), paste(format(paste0(names(fields), ":")), fields), sep = "\n")
}

readable_parameters <- function(parameters) {
  decimals <- ifelse(grepl("^n_|likelihood", parameters$quantity), 1, 3)
  format_column <- function(x) mapply(format_fixed, x, decimals)
  values <- lapply(parameters[c("mean", "lower", "upper")], format_column)
  data.frame(
    quantity = parameters$quantity, values,
    rhat = format_fixed(parameters$rhat, 3), ess_bulk = format_fixed(parameters$ess_bulk, 0)
  )
}

describe_background <- function(summary) {
  sources <- summary$parameters[summary$parameters$quantity == "source_fraction", ]
  percent <- 100 * (1 - unlist(sources[c("mean", "upper", "lower")]))
  sprintf(
    "%.1f%% of the photons (%s interval %.1f to %.1f)",
    percent[1], level_text(summary$catalogue), percent[2], percent[3]
  )
}

print_found <- function(sources, n) {
  likely <- sum(sources$probability >= listed_probability)
  found <- cli::pluralize(
    "{cli::no(likely)} source{?s} of probability 0.5 or more",
    if (likely > 0) ", {sum(sources$probability >= 0.9)} of them 0.9 or more" else ""
  )
  cat("\nFound ", found, ".\n", sep = "")
  if (likely < nrow(sources)) {
    cat(cli::pluralize("{nrow(sources) - likely} known source{?s} {?is/are} less probable."), "\n",
      sep = ""
    )
  }
  print_sources(sources, n)
}

# `all_in` says where the rest are listed.
print_problems <- function(problems, n, all_in) {
  cat(paste0("- ", utils::head(problems, n), "\n"), sep = "")
  if (length(problems) > n) cat(sprintf("... and %d more; see %s.\n", length(problems) - n, all_in))
}

print_findings <- function(summary, n, n_problems) {
  print_found(summary$catalogue, n)
  cat("\nBackground: ", describe_background(summary), ".\n", sep = "")
  if (summary$converged) {
    cat("The chains have converged.\n")
  } else {
    advice <- if (is.null(summary$caution)) "; run them longer with continue_fit()"
    cat("The chains have NOT converged", advice, ".\n", sep = "")
    print_problems(summary$problems, n_problems, "diagnose()")
  }
  writeLines(strwrap(c(summary$psf_change, summary$caution)))
}
