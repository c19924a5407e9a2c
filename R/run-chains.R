# Runs a fit's chains in stretches of a few seconds. The draws do not depend on where the stretches
# end, so those are the moments to save the work.

stretch_seconds <- 3

# The latest run that did not return, for last_fit().
recovery <- new.env(parent = emptyenv())

run_fit <- function(fit, running, call = caller_env()) {
  fit <- adopt_instruction_set(upgrade_fit(fit))
  check_draws_fit(fit, call)
  model <- with_core_errors(core_model(fit$field$core), call)
  run <- list(fit = fit, pieces = list(), stretch = first_stretch(fit), save_at = -Inf)
  progress <- progress_reporter(fit$settings, running$progress)
  on.exit(recovery$run <- run %||% recovery$run, add = TRUE)

  points <- stopping_points(fit$settings, fitted_photons(fit))
  withCallingHandlers(
    for (point in points[points >= fit$settings$iter]) {
      while (run$fit$settings$iter < point) {
        run <- with_core_errors(run_stretch(run, model, point, running$cores, progress), call)
        if (!is.null(running$checkpoint)) run <- save_when_due(run, running$checkpoint, call)
      }
      run <- gather_pieces(run)
      checked <- check_convergence(run$fit)
      run$fit <- checked$fit
      converged <- checked$converged
      if (converged) break
      if (is_hopeless(run$fit)) run$fit$settings$last <- point
      if (point == run$fit$settings$last) break
    },
    interrupt = function(condition) {
      progress$close()
      inform(c(i = "Interrupted. {.code continue_fit(last_fit())} goes on from iteration
                    {run$fit$settings$iter}."))
    }
  )
  progress$close()
  fit <- run$fit
  if (!is.null(running$checkpoint)) write_checkpoint(fit, running$checkpoint, call)
  if (!converged) warn_unconverged(fit)
  run <- NULL
  fit
}

# Chains that are this far apart in the later half of so many iterations cannot converge by the cap.
hopeless <- list(rhat = 1.5, iterations = 1000)

# Only a first run gives up, since whoever continues one wants it to go on.
is_hopeless <- function(fit) {
  settings <- fit$settings
  is_first <- settings$last == planned_warmup(settings) + open_ended_plans[[settings$sampler]]$cap
  if (settings$sampler != "fast" || !is_first ||
    settings$iter - planned_warmup(settings) < hopeless$iterations) {
    return(FALSE)
  }
  draws <- fit$draws$global
  late <- draws[draws$.iteration > max(draws$.iteration) / 2, ]
  mixing <- chain_mixing(late["source_fraction"], late$.chain, count_chains(fit))
  isTRUE(mixing["rhat", ] > hopeless$rhat)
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

# In iterations, before their speed is known.
first_stretch <- function(fit) min(ceiling(4e6 / fitted_photons(fit) / fit$settings$chains), 100)

# In a large field, the clusters too faint to see take most of a sweep, so they skip some.
faint_period <- function(photons) findInterval(photons, c(0, 2e4, 1e5, 1e6))

# Each chain's state has a label for every photon. Left to itself, R lets several old states pile up
# on the garbage of preparing the field, which matters from so many photons.
collect_from_photons <- 5e6

run_stretch <- function(run, model, point, cores, progress) {
  if (fitted_photons(run$fit) >= collect_from_photons) gc()
  from <- run$fit$settings$iter
  warmup <- planned_warmup(run$fit$settings)
  choosing <- spot_iterations(run$fit$settings)
  if (from %in% choosing) {
    run <- gather_pieces(run)
    run$fit$spots <- choose_spots(run$fit)
  }
  fit <- run$fit
  pauses <- c(warmup, choosing)
  until <- as.integer(min(point, from + run$stretch, pauses[pauses > from]))
  report <- function(done) progress$update(from + done, point)
  started <- seconds_now()
  schedule <- c(fit$settings, faint_period = faint_period(fitted_photons(fit)))
  advanced <- advance_chains(model, fit$states, schedule, until, cores, report, spots = fit$spots)
  seconds <- seconds_now() - started
  report(until - from)
  fit$states <- if (until == warmup) pool_sites(advanced$chains) else advanced$chains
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
  if (started < run$save_at) {
    return(run)
  }
  run <- gather_pieces(run)
  write_checkpoint(run$fit, path, call)
  run$save_at <- started + 10 * (seconds_now() - started)
  run
}

# The bar lasts until `close()`, or the end of the caller's frame. A document that is rendered from
# the console counts as interactive, but must not collect the bar's messages.
progress_reporter <- function(settings, shown, frame = caller_env()) {
  if (!shown || isTRUE(getOption("knitr.in.progress"))) {
    return(list(update = function(done, goal) NULL, close = function() NULL))
  }
  bar <- cli::cli_progress_bar(
    format = paste(
      "{cli::pb_status}{cli::pb_bar} {cli::pb_current} of {cli::pb_total} iterations,",
      "{cli::pb_elapsed_clock}"
    ),
    total = settings$last, auto_terminate = FALSE, .envir = frame
  )
  list(
    update = function(done, goal) {
      if (is.null(bar)) {
        return()
      }
      status <- if (done < settings$warmup) "Warming up" else "Sampling  "
      cli::cli_progress_update(id = bar, set = floor(done), total = goal, status = status)
    },
    close = function() {
      if (!is.null(bar)) cli::cli_progress_done(bar)
      bar <<- NULL
    }
  )
}

warn_unconverged <- function(fit) {
  problems <- utils::head(convergence_problems(fit), 3)
  settings <- fit$settings
  is_capped <- settings$iter - planned_warmup(settings) >= open_ended_plans[[settings$sampler]]$cap
  limit <- if (settings$until_converged && is_capped) "the cap of " else ""
  warn(c(
    paste0("The chains have not converged after ", limit, "{fit$settings$iter} iteration{?s}."),
    i = if (settings$until_converged && !is_capped) {
      "They are too far apart to do so by the cap, so the run was stopped."
    },
    stats::setNames(sprintf("{problems[%d]}", seq_along(problems)), rep("x", length(problems))),
    i = "{.fn continue_fit} runs them further, and {.fn diagnose} has the details."
  ), class = "photonmix_unconverged")
}
