# Runs a fit's chains in stretches of a few seconds. The draws do not depend on where the stretches
# end, so those are the moments to save the work.

stretch_seconds <- 3

# The latest state of the run in progress, for last_fit().
recovery <- new.env(parent = emptyenv())

run_fit <- function(fit, running, call = caller_env()) {
  run <- list(fit = fit, pieces = list(), stretch = 100, pause = stretch_seconds, saved = -Inf)
  run$fit$instruction_set <- instruction_set()
  model <- with_core_errors(core_model(fit$field$core), call)
  report <- progress_reporter(fit$settings, running$progress)
  recovery$run <- run
  for (point in stopping_points(fit$settings)) {
    if (point < fit$settings$iter) next
    while (run$fit$settings$iter < point) {
      run <- with_core_errors(run_stretch(run, model, point, running$cores, report), call)
      if (!is.null(running$checkpoint)) run <- save_when_due(run, running$checkpoint, call)
      recovery$run <- run
    }
    run <- gather_pieces(run)
    converged <- is_converged(run$fit)
    if (converged) break
  }
  if (!is.null(running$checkpoint)) write_checkpoint(run$fit, running$checkpoint, call)
  recovery$run <- NULL
  if (!converged) warn_unconverged(run$fit)
  run$fit
}

seconds_now <- function() proc.time()[["elapsed"]]

run_stretch <- function(run, model, point, cores, report) {
  fit <- run$fit
  from <- fit$settings$iter
  until <- as.integer(min(point, from + run$stretch))
  started <- seconds_now()
  advanced <- advance_chains(model, fit$states, fit$settings, until, cores, function(done) report(from + done, point))
  seconds <- seconds_now() - started
  fit$states <- advanced$chains
  fit$settings$iter <- until
  fit$seconds <- fit$seconds + seconds
  run$fit <- fit
  run$pieces <- c(run$pieces, list(advanced$draws))
  run$stretch <- ceiling(stretch_seconds * (until - from) / max(seconds, 0.01))
  run
}

gather_pieces <- function(run) {
  if (length(run$pieces)) run$fit["draws"] <- list(append_draws(run$fit, run$pieces))
  run$pieces <- list()
  run
}

# Saving takes at most about a tenth of the run's time, however large the fit has grown.
save_when_due <- function(run, path, call) {
  started <- seconds_now()
  if (started - run$saved < run$pause / 2) {
    return(run)
  }
  run <- gather_pieces(run)
  write_checkpoint(run$fit, path, call)
  run$saved <- seconds_now()
  run$pause <- max(stretch_seconds, 20 * (run$saved - started))
  run
}

# The bar lasts as long as the caller's frame.
progress_reporter <- function(settings, shown, frame = caller_env()) {
  if (!shown) {
    return(function(done, goal) NULL)
  }
  bar <- cli::cli_progress_bar(
    format = "{cli::pb_status} {cli::pb_bar} iteration {cli::pb_current} of {cli::pb_total} | {cli::pb_elapsed}",
    total = settings$last, auto_terminate = FALSE, .envir = frame
  )
  function(done, goal) {
    status <- if (done < settings$warmup) "Warming up" else "Sampling"
    cli::cli_progress_update(id = bar, set = floor(done), total = goal, status = status, .envir = frame)
  }
}

warn_unconverged <- function(fit) {
  problems <- utils::head(convergence_problems(fit), 3)
  cap <- if (fit$settings$until_converged) "the cap of " else ""
  warn(c(
    "The chains have not converged after {cap}{fit$settings$iter} iterations.",
    stats::setNames(sprintf("{problems[%d]}", seq_along(problems)), rep("x", length(problems))),
    i = "{.fn continue_fit} runs them further, and {.fn diagnose} has the details."
  ), class = "photonmix_unconverged")
}
