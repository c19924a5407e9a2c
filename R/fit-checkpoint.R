# A checkpoint is a fit as it stood, in an RDS file.

# Level 0 packs nothing, so it is quick, but the gzip checksum still reveals damage.
write_checkpoint <- function(fit, path, call = caller_env()) {
  write_atomically(path, call = call, function(temporary) {
    connection <- gzfile(temporary, "wb", compression = 0)
    on.exit(close(connection))
    saveRDS(fit, connection)
  })
}

# readRDS() stops short of the checksum, so the file is first read to its end.
read_verified_rds <- function(path) {
  read_to_end(path)
  readRDS(path)
}

read_checkpoint <- function(path, call = caller_env()) {
  if (!file.exists(path)) abort("The checkpoint {.file {path}} does not exist.", call = call)
  fit <- tryCatch(suppressWarnings(read_verified_rds(path)), error = function(error) NULL)
  if (!is.list(fit) || !inherits(fit, "photonmix_fit")) {
    abort(c(
      "{.file {path}} is not a photonmix checkpoint, or is damaged.",
      i = "It was left as it is. Choose another {.arg checkpoint}, or delete the file."
    ), call = call)
  }
  check_resumable(fit, cli::format_inline("The checkpoint {.file {path}}"), call)
}

stored_run <- function(path, call = caller_env()) {
  if (!is.null(path) && file.exists(path)) read_checkpoint(path, call)
}

check_resumable <- function(fit, what, call = caller_env()) {
  check_fit_format(fit, what, call)
  parts <- c("format_version", "events", "field", "prior", "settings", "seconds")
  if (!is_retired(fit)) parts <- c(parts, "states")
  lacking <- parts[lengths(unclass(fit)[parts]) == 0]
  if (length(lacking)) abort("{what} is damaged: it has no {.field {lacking}}.", call = call)
  upgrade_fit(fit)
}

# What a run's results rest on besides its photons' positions and energies: their other columns,
# and the pointing, times and thresholds of each observation.
further_columns <- function(events) {
  unclass(events)[sort(setdiff(names(events), c("x", "y", "energy")), method = "radix")]
}

observed_conditions <- function(events) {
  fields <- c("pointing", "livetime", "good_times", "time_reference", "safe_energy", "pixel")
  lapply(observations_of(events), function(one) Filter(Negate(is.null), one[fields]))
}

check_same_run <- function(stored, fit, path, call = caller_env()) {
  photons <- function(fit) {
    columns <- intersect(c("x", "y", "energy"), names(fit$events))
    stated <- attributes(fit$events)[c("frame", "window", "energy_range", "energy_unit")]
    c(unclass(fit$events)[columns], stated)
  }
  # Attributes say only where files lay.
  same <- function(part, tolerance = 1e-12) {
    isTRUE(all.equal(part(stored), part(fit), tolerance = tolerance, check.attributes = FALSE))
  }
  # Older releases recorded less of an observation.
  recorded <- lapply(observed_conditions(stored$events), names)
  conditions <- function(fit) Map(`[`, observed_conditions(fit$events), recorded)
  settings <- c("model", "edges", "extended", "sampler", "chains", "thin", "seed")
  settings <- c(settings, intersect("safe_energy", names(stored$settings)))
  agreed <- c(
    events = same(photons) && same(function(x) further_columns(x$events), 0) && same(conditions),
    vapply(c("psf", "exposure", "edisp"), function(name) same(function(x) x[[name]]), NA),
    warmup = same(function(x) planned_warmup(x$settings)),
    template = same(function(x) x$template[c("kind", "checksum")]),
    known = same(function(x) x[["known"]]),
    vapply(settings, function(name) same(function(x) x$settings[[name]]), NA)
  )
  # The same call has other defaults than it had under a retired sampler.
  changed <- c("model", "edges", "extended", "sampler", "warmup", "thin")
  if (is_retired(stored)) agreed[changed] <- TRUE
  # The derived prior follows from the rest, so it is blamed only when nothing else differs.
  if (all(agreed)) agreed[["prior"]] <- is_same_prior(stored, fit)
  if (!all(agreed)) {
    abort(c(
      "The checkpoint {.file {path}} is from a run with different
       {.arg {names(which(!agreed))}}.",
      i = "It was left as it is. Choose another {.arg checkpoint}, or pass this one to
           {.fn continue_fit}."
    ), call = call)
  }
}

# A run keeps the values that its own version derived, so an older one is asked only for those that
# are given now.
is_same_prior <- function(stored, fit) {
  compared <- union(names(stored$prior), names(fit$prior))
  if (is_retired(stored) || !is.null(stored$first_format)) {
    compared <- intersect(attr(fit$prior, "given"), usable_arguments(fit$settings, fit$events))
  }
  values <- function(x) lapply(compared, function(name) x$prior[[name]])
  isTRUE(all.equal(values(stored), values(fit), tolerance = 1e-12))
}

# Whichever of the two is further on, with the stopping rule of `fit`.
resume_checkpoint <- function(stored, fit, path, call = caller_env()) {
  check_same_run(stored, fit, path, call)
  if (stored$settings$iter <= fit$settings$iter) {
    return(fit)
  }
  # The same photons, which may have been read from another place.
  stored$events <- fit$events
  stored$settings$last <- max(fit$settings$last, stored$settings$iter)
  stored$settings$until_converged <- fit$settings$until_converged
  stored
}
