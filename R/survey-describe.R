# A survey in words: its warnings, its printed summary and its report.

# One sentence for each tile that failed or did not converge, the failed ones first.
tile_problems <- function(survey) {
  tiles <- survey$tiles[survey$tiles$status %in% c("failed", "unconverged"), ]
  tiles <- tiles[order(tiles$status), ]
  frame <- fit_window(survey)$frame
  places <- vapply(seq_len(nrow(tiles)), function(row) {
    centre <- signif(window_centre(cell_window(tile_cell(tiles, row), frame)), 4)
    format_position(centre[1], centre[2], frame)
  }, "")
  verbs <- ifelse(tiles$status == "failed", "failed", "has not converged")
  sprintf("Tile %d (%s) %s: %s", tiles$tile, places, verbs, tiles$problem)
}

warn_troubled_tiles <- function(survey) {
  problems <- tile_problems(survey)
  if (length(problems) == 0) {
    return(invisible())
  }
  failed <- any(survey$tiles$status == "failed")
  shown <- seq_len(min(length(problems), 5))
  warn(c(
    "{length(problems)} of {nrow(survey$tiles)} tiles failed or did not converge.",
    stats::setNames(sprintf("{problems[%d]}", shown), rep("x", length(shown))),
    i = "{.code $tiles} lists them all. With {.arg dir}, the same call tries failed tiles again,
         and more {.arg retries} give the unconverged ones longer."
  ), class = if (failed) "photonmix_tiles_failed" else "photonmix_unconverged")
}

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

#' @export
report.photonmix_survey <- function(fit, path, title = "Source report", # nolint: object_name.
                                    ...) {
  check_no_dots(...)
  fit <- check_survey(fit)
  params <- list(
    survey = fit, sources = likely_sources(fit), problems = tile_problems(fit),
    description = describe_survey(fit), call = repeating_survey_call(fit)
  )
  render_report("survey.Rmd", params, path, title)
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
