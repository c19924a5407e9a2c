# What a worker does with a tile's task.

tile_seed <- function(seed, tile, attempt) {
  (seed * 1000003 + tile * 64 + attempt) %% .Machine$integer.max
}

# The survey has checked its arguments and reviewed its events, so a tile need not.
new_tile_fit <- function(task, seed) {
  given <- task$arguments
  settings <- c(
    given[c("model", "edges", "extended")],
    chain_settings(given$sampler, given$chains, given$iter, given$warmup, given$thin, seed),
    list(safe_energy = given$safe_energy %||% TRUE)
  )
  responses <- resolve_responses(task$events, given$psf, given$exposure, given$edisp, given$model)
  fit <- new_fit(task$events, responses, given$prior, settings, template = given$template)
  if (!is.null(task$elsewhere)) {
    fit$field$core$population$elsewhere <- rescale_census(task$elsewhere, 1 / fit$field$unit)
  }
  with_known(fit, given[["known"]])
}

# A fit that fails starts again from another seed; one that has not converged runs on.
# Returns the last `fit` (NULL if none succeeded), the `attempts` made and the last `error`.
attempt_tile <- function(task, cores = 1, progress = FALSE) {
  withr::local_options(photonmix.instruction_set = task$instruction_set)
  outcome <- list(fit = NULL, converged = FALSE)
  advance <- function(fit, attempt) {
    if (!is.null(fit)) {
      return(continue_fit(fit, task$arguments$iter, cores, progress = progress))
    }
    fit <- new_tile_fit(task, tile_seed(task$seed, task$tile, attempt))
    run_fit(fit, check_running(cores, NULL, progress))
  }
  for (attempt in seq_len(task$retries + 1)) {
    outcome$attempts <- attempt
    converged <- TRUE
    fit <- tryCatch(
      withCallingHandlers(suppressMessages(advance(outcome$fit, attempt)),
        photonmix_unconverged = function(warning) {
          converged <<- FALSE
          invokeRestart("muffleWarning")
        }
      ),
      error = identity
    )
    if (inherits(fit, "error")) {
      outcome$error <- fit
      next
    }
    outcome[c("fit", "converged")] <- list(fit, converged)
    if (converged) break
  }
  outcome
}

tile_result <- function(tile, status, problem = NA_character_, attempts = 0L, iterations = 0L,
                        seconds = 0, entries = NULL, census = NULL) {
  c(as.list(environment()), list(format_version = survey_format_version))
}

failed_tile <- function(tile, error, ...) {
  text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(error)))
  tile_result(tile, "failed", text, ...)
}

summarise_tile <- function(task) {
  if (nrow(task$events) == 0) {
    return(tile_result(task$tile, "empty"))
  }
  started <- seconds_now()
  outcome <- attempt_tile(task)
  fit <- outcome$fit
  if (is.null(fit)) {
    return(failed_tile(task$tile, outcome$error, attempts = outcome$attempts))
  }
  entries <- tile_entries(fit, task)
  entries$depth <- window_edge_distance(task$cell, entries$x, entries$y, fit_frame(fit))
  tile_result(task$tile, if (outcome$converged) "converged" else "unconverged",
    problem = if (outcome$converged) NA_character_ else convergence_problems(fit)[1],
    attempts = outcome$attempts, iterations = fit$settings$iter,
    seconds = seconds_now() - started, entries = entries, census = census_of(fit, task$cell)
  )
}

least_survey_probability <- 0.05

tile_entries <- function(fit, task) {
  entries <- match_entries(fit, least_survey_probability)
  as.data.frame(tabulate_entries(entries, fit, task[["request"]]$level %||% 0.95))
}

# A worker that can see the survey's folder stores its own result, which so outlives the parent.
run_tile <- function(task) {
  threads <- data.table::setDTthreads(1)
  on.exit(data.table::setDTthreads(threads))
  result <- summarise_tile(task)
  if (holds_survey(task$dir, task$id)) try(store_tile(result, task$dir, task$id), silent = TRUE)
  result
}
