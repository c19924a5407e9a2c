# Runs a fit's chains in stretches of a few seconds. The draws do not depend on where the stretches
# end, so those are the moments to save the work.

stretch_seconds <- 3

# The latest run that did not return, for last_fit().
recovery <- new.env(parent = emptyenv())

run_fit <- function(fit, running, call = caller_env()) {
  check_draws_fit(fit, call)
  run <- new_run(adopt_instruction_set(fit))
  progress <- progress_reporter(fit$settings, running$progress)
  on.exit(recovery$run <- run %||% recovery$run, add = TRUE)

  points <- stopping_points(fit$settings)
  withCallingHandlers(
    with_core_errors(call = call, {
      model <- core_model(fit$field$core)
      if (needs_search(fit)) run$fit <- search_fit(run$fit, model, running$cores, progress)
      advance <- chain_runner(run$fit, model, running$cores)
      for (point in points[points >= fit$settings$iter]) {
        while (run$fit$settings$iter < point) {
          run <- run_stretch(run, advance, point, progress)
          if (!is.null(running$checkpoint)) run <- save_when_due(run, running$checkpoint, call)
        }
        run <- gather_pieces(run)
        converged <- has_converged(run$fit, running$cores)
        if (converged) break
      }
    }),
    interrupt = function(condition) {
      progress$close()
      inform_interrupted(run$fit)
    }
  )
  progress$close()
  fit <- run$fit
  if (!is.null(running$checkpoint)) write_checkpoint(fit, running$checkpoint, call)
  if (!converged) warn_unconverged(fit)
  run <- NULL
  fit
}

# The first `stretch` is a guess, in iterations, since their speed is not yet known.
new_run <- function(fit) {
  stretch <- min(ceiling(4e6 / fitted_photons(fit) / fit$settings$chains), 200)
  list(fit = fit, pieces = list(), stretch = stretch, save_at = -Inf)
}

needs_search <- function(fit) {
  fit$settings$iter == 0 && is.null(fit[["plan"]]) && is.null(fit$states[[1]][["start"]])
}

# The default sampler follows the search's whole plan. Gibbs chains only start from its sources.
search_fit <- function(fit, model, cores, progress) {
  started <- seconds_now()
  plan <- search_field(fit, model, cores, progress$search)
  if (fit$settings$sampler == "gibbs") {
    fit$states <- lapply(fit$states, c, list(start = plan_sources(plan)))
  } else {
    fit$plan <- plan
    for (text in describe_stretch(fit)) inform(text, class = "photonmix_psf_corrected")
  }
  fit$seconds <- fit$seconds + seconds_now() - started
  fit
}

# A function that runs the chains of a fit up to an iteration, and gives their `chains` and `draws`.
chain_runner <- function(fit, model, cores) {
  is_gibbs <- fit$settings$sampler == "gibbs"
  advance <- if (is_gibbs) advance_chains else advance_sites
  sampler <- if (is_gibbs) model else site_sampler(fit, model, cores)
  function(fit, until, report) advance(sampler, fit$states, fit$settings, until, cores, report)
}

adopt_instruction_set <- function(fit) {
  current <- instruction_set()
  if (fit$settings$iter > 0 && !identical(fit$instruction_set, current)) {
    inform(
      "The run began on {.val {fit$instruction_set}} instructions and goes on with {.val {current}}.
       Its draws are valid, but differ from those of an unbroken run."
    )
  }
  fit$instruction_set <- current
  fit
}

seconds_now <- function() proc.time()[["elapsed"]]

run_stretch <- function(run, advance, point, progress) {
  fit <- run$fit
  from <- fit$settings$iter
  until <- as.integer(min(point, from + run$stretch))
  report <- function(done) progress$update(from + done, point)
  started <- seconds_now()
  advanced <- advance(fit, until, report)
  seconds <- seconds_now() - started
  report(until - from)
  fit$states <- advanced$chains
  fit$settings$iter <- until
  fit$seconds <- fit$seconds + seconds
  run$fit <- fit
  run$pieces <- c(run$pieces, list(advanced$draws))
  run$stretch <- ceiling(stretch_seconds * (until - from) / max(seconds, 0.01))
  run
}

gather_pieces <- function(run) {
  append <- if (run$fit$settings$sampler == "gibbs") append_draws else append_site_draws
  if (length(run$pieces)) run$fit["draws"] <- list(append(run$fit, run$pieces))
  run$pieces <- list()
  run
}

# Saving takes at most about a tenth of the run's time, however large the fit has grown.
save_when_due <- function(run, path, call) {
  started <- seconds_now()
  if (started < run$save_at) {
    return(run)
  }
  run <- gather_pieces(run)
  write_checkpoint(run$fit, path, call)
  run$save_at <- started + 10 * (seconds_now() - started)
  run
}
