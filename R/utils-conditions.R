# Messages are cli templates. Put users' text inside braces, never into the template itself.
abort <- function(message, ..., class = NULL, call = caller_env(), .envir = parent.frame()) {
  cli::cli_abort(message, ..., class = c(class, "photonmix_error"), call = call, .envir = .envir)
}

warn <- function(message, ..., class = NULL, .envir = parent.frame()) {
  cli::cli_warn(message, ..., class = c(class, "photonmix_warning"), .envir = .envir)
}

inform <- function(message, ..., class = NULL, .envir = parent.frame()) {
  cli::cli_inform(message, ..., class = c(class, "photonmix_message"), .envir = .envir)
}

# Runs compiled code, turning its exceptions into the package's errors.
with_core_errors <- function(expr, call = caller_env()) {
  tryCatch(expr, `C++Error` = function(error) abort("{conditionMessage(error)}", call = call))
}

# Twenty runs would say the same thing twenty times. Notes that differ only in numbers are alike.
without_repeats <- function(code) {
  seen <- character()
  once <- function(text, restart) {
    if (text %in% seen) invokeRestart(restart)
    seen <<- c(seen, text)
  }
  withCallingHandlers(code,
    message = function(note) {
      once(gsub("[0-9.]+|s\\b|\\s", "", conditionMessage(note)), "muffleMessage")
    },
    warning = function(warning) once(conditionMessage(warning), "muffleWarning")
  )
}

progress_counter <- function(label, total, shown, frame = caller_env()) {
  if (!shown || isTRUE(getOption("knitr.in.progress"))) {
    return(function(done) NULL)
  }
  bar <- cli::cli_progress_bar(label, total = total, auto_terminate = FALSE, .envir = frame)
  function(done) cli::cli_progress_update(id = bar, set = done)
}
