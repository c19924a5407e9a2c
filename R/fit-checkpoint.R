# A checkpoint is a fit as it stood, in an RDS file.

write_checkpoint <- function(fit, path, call = caller_env()) {
  write_atomically(path, function(temporary) saveRDS(fit, temporary, compress = FALSE), call = call)
}

read_checkpoint <- function(path, call = caller_env()) {
  if (!file.exists(path)) abort("The checkpoint {.file {path}} does not exist.", call = call)
  fit <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) NULL)
  if (!inherits(fit, "photonmix_fit")) {
    abort(c(
      "{.file {path}} is not a photonmix checkpoint, or is damaged.",
      i = "It was left as it is. Choose another {.arg checkpoint}, or delete the file."
    ), call = call)
  }
  check_fit_format(fit, cli::format_inline("The checkpoint {.file {path}}"), call)
}

check_fit_format <- function(fit, what, call = caller_env()) {
  version <- fit$format_version
  if (!isTRUE(version <= fit_format_version)) {
    abort(c(
      "{what} has format version {version %||% NA}, and this photonmix reads up to {fit_format_version}.",
      i = "Update photonmix to open it."
    ), call = call)
  }
  fit
}

check_same_run <- function(stored, fit, path, call = caller_env()) {
  photons <- function(fit) {
    columns <- intersect(c("x", "y", "energy", "event_type"), names(fit$events))
    c(unclass(fit$events)[columns], attributes(fit$events)[c("frame", "window", "energy_range")])
  }
  same <- function(part) isTRUE(all.equal(part(stored), part(fit), tolerance = 1e-12))
  settings <- c("model", "edges", "extended", "sampler", "chains", "warmup", "thin", "seed")
  agreed <- c(
    events = same(photons),
    vapply(c("psf", "exposure", "edisp"), function(name) same(function(x) x[[name]]), NA),
    vapply(settings, function(name) same(function(x) x$settings[[name]]), NA)
  )
  # The derived prior follows from the rest, so it is blamed only when nothing else differs.
  if (all(agreed)) agreed[["prior"]] <- same(function(x) x$prior)
  if (!all(agreed)) {
    abort(c(
      "The checkpoint {.file {path}} is from a run with different {.arg {names(which(!agreed))}}.",
      i = "It was left as it is. Choose another {.arg checkpoint}, or pass this one to {.fn continue_fit}."
    ), call = call)
  }
}

# The stored run, with the stopping rule of the call that resumes it.
resume_checkpoint <- function(stored, fit, path, call = caller_env()) {
  check_same_run(stored, fit, path, call)
  stored$settings$last <- max(fit$settings$last, stored$settings$iter)
  stored$settings$until_converged <- fit$settings$until_converged
  stored
}
