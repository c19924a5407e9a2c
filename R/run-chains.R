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

# What a run tells its user: a progress bar, and what to do if it ends early or unconverged.

# The bar lasts until `close()`, or the end of the caller's frame. A document that is rendered from
# the console counts as interactive, but must not collect the bar's messages.
progress_reporter <- function(settings, shown, frame = caller_env()) {
  bar <- if (shown && !isTRUE(getOption("knitr.in.progress"))) {
    cli::cli_progress_bar(
      format = "{cli::pb_bar} {cli::pb_elapsed_clock} {cli::pb_status}",
      total = 100, auto_terminate = FALSE, .envir = frame
    )
  }
  show <- function(share, status) {
    if (!is.null(bar)) cli::cli_progress_update(id = bar, set = floor(100 * share), status = status)
  }
  list(
    search = function(share_done) show(share_done, "Searching for sources"),
    update = function(done, goal) {
      phase <- if (done < settings$warmup) "Warming up" else "Sampling"
      show(done / goal, sprintf("%s, %.0f of %.0f iterations", phase, floor(done), goal))
    },
    close = function() {
      if (!is.null(bar)) cli::cli_progress_done(bar)
      bar <<- NULL
    }
  )
}

inform_interrupted <- function(fit) {
  rest <- if (needs_search(fit)) {
    "begins the search again."
  } else {
    "goes on from iteration {fit$settings$iter}."
  }
  inform(c(i = paste("Interrupted. {.code continue_fit(last_fit())}", rest)))
}

warn_unconverged <- function(fit) {
  problems <- utils::head(convergence_problems(fit), 3)
  limit <- if (fit$settings$until_converged) "the cap of " else ""
  warn(c(
    paste0("The chains have not converged after ", limit, "{fit$settings$iter} iteration{?s}."),
    stats::setNames(sprintf("{problems[%d]}", seq_along(problems)), rep("x", length(problems))),
    i = blame_closed_edges(fit) %||%
      "{.fn continue_fit} runs them further, and {.fn diagnose} has the details."
  ), class = "photonmix_unconverged")
}
