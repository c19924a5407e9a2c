#' Run a fit further, or recover an interrupted one
#'
#' `continue_fit()` gives the draws that one longer run would have given. `last_fit()` returns the
#' state of the latest run in this R session that was interrupted or failed.
#'
#' @param fit_or_checkpoint A fit, or the path of a checkpoint or of a fit stored by `saveRDS()`.
#' @param iter How many more iterations each chain runs. `NULL` finishes an interrupted run as it
#'   was planned, and runs a finished one until it converges.
#' @param checkpoint A file to save the run to as it goes. By default the file that it was read
#'   from, if any.
#' @inheritParams fit_sources
#' @return A `photonmix_fit`. One from `last_fit()` has no draws if it was still in warm-up.
#' @export
#' @examples
#' events <- read_events(photonmix_example())
#' short <- suppressWarnings(fit_sources(events, iter = 60, seed = 1))
#' longer <- suppressWarnings(continue_fit(short, iter = 40))
#' nrow(chains(longer))
continue_fit <- function(fit_or_checkpoint, iter = NULL, cores = getOption("mc.cores", 2),
                         checkpoint = NULL, progress = interactive()) {
  iter <- check_count(iter, max = 1e8, null = TRUE)
  if (rlang::is_string(fit_or_checkpoint)) {
    checkpoint <- checkpoint %||% fit_or_checkpoint
    fit <- read_checkpoint(fit_or_checkpoint)
  } else {
    what <- "a fit from `fit_sources()`, or the path of a checkpoint"
    fit <- check_fit_format(check_class(fit_or_checkpoint, "photonmix_fit", what), "The fit")
  }
  running <- check_running(cores, checkpoint, progress)
  if (!is.null(checkpoint) && !identical(checkpoint, fit_or_checkpoint) && file.exists(checkpoint)) {
    check_same_run(read_checkpoint(checkpoint), fit, checkpoint)
  }
  settings <- fit$settings
  if (!is.null(iter)) {
    settings$last <- settings$iter + iter
    settings$until_converged <- FALSE
    if (settings$last < settings$warmup + settings$thin) {
      abort("The run is still in warm-up: {.arg iter} must be at least {settings$warmup + settings$thin - settings$iter}.")
    }
  } else if (settings$iter >= settings$last) {
    settings$last <- settings$iter + open_ended_plans[[settings$sampler]]$cap
    settings$until_converged <- TRUE
    if (is_converged(fit)) {
      return(fit)
    }
  }
  fit$settings <- settings
  run_fit(fit, running)
}

#' @rdname continue_fit
#' @export
last_fit <- function() {
  if (is.null(recovery$run)) abort("No fit has been interrupted in this R session.")
  gather_pieces(recovery$run)$fit
}
