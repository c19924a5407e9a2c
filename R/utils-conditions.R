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
