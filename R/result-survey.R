# A survey in words: its printed summary, and the call that repeats it.

describe_survey <- function(survey) {
  plan <- survey$plan
  states <- table(factor(survey$tiles$status, c("converged", "unconverged", "failed", "empty")))
  c(
    describe_fit(survey)[c("Data", "Window", "Model", "PSF", "Exposure", "Dispersion")],
    Template = if (!is.null(survey$template)) describe_template(survey),
    Tiles = sprintf(
      "%s (%s), overlap %s", format_count(nrow(survey$tiles)),
      toString(paste(states, names(states))[states > 0]), format_signif(plan$tiling$overlap, 2)
    ),
    Sampling = sprintf(
      "%s, %s a tile, %s s in all tiles", survey$settings$sampler,
      cli::pluralize("{survey$settings$chains} chain{?s}"),
      format_signif(sum(survey$tiles$seconds), 2)
    ),
    Core = describe_cores(survey), Seed = format(plan$seed), Folder = survey$dir
  )
}

describe_cores <- function(survey) {
  retired <- sum(retired_tiles(survey))
  if (retired > 0) {
    current <- sum(survey$tiles$photons > 0) - retired # nolint: object_usage_linter. In the text.
    cli::pluralize("{retired} tile{?s} from the retired core, {current} from the current one")
  }
}

#' @rdname survey_sky
#' @order 2
#' @param x A survey.
#' @param n The most sources to print.
#' @export
print.photonmix_survey <- function(x, n = 15, ...) {
  n <- check_rows(n)
  survey <- check_survey(x)
  fields <- describe_survey(survey)
  print_fields("survey", fields[!names(fields) %in% c("PSF", "Exposure", "Dispersion", "Seed")])
  print_found(likely_sources(survey), n)
  problems <- tile_problems(survey)
  cat("\n")
  if (length(problems) == 0) {
    cat("Every tile has converged.\n")
  } else {
    print_problems(problems, 5, "$tiles")
  }
  invisible(x)
}

repeating_survey_call <- function(survey) {
  code <- function(values) {
    toString(argument_code(Filter(function(x) !is.null(x) && !identical(x, Inf), values)))
  }
  settings <- present_settings(survey)
  prior <- prior_code(settings$prior, usable_arguments(settings, survey$events))
  tiling <- survey$plan$tiling
  arguments <- c(
    input_code(survey),
    code(list(seed = survey$plan$seed, retries = survey$retries)),
    sprintf("prior = %s_prior(%s)", settings$prior$family, toString(prior)),
    code(settings[!names(settings) %in% c("prior", "safe_energy")]),
    code(stats::setNames(tiling, c("tile_size", "tile_photons", "overlap", "shift")))
  )
  c(if (any(retired_tiles(survey))) retired_remark, call_lines("survey <- survey_sky", arguments))
}
