# A *retired* fit, checkpoint or tile came from a sampler that the package no longer has. Its
# results stay as they are, but its chains cannot go on, so its events are fitted anew.

# The model that `model = NULL` stood for under the retired sampler.
retired_default_model <- function(events) {
  if (is.null(events[["energy"]])) "spatial" else "per_source"
}

# The `model`, `edges`, `extended`, `sampler` and `prior` that come closest to stored settings and
# their given prior. Sources that had their own spectra keep them, whatever else must give way.
succeeding_model <- function(events, settings, prior) {
  is_default <- settings$model == retired_default_model(events) && settings$sampler == "fast" &&
    settings$edges == "open" && prior$family == "mixture"
  if (is_default || settings$model == "per_source") {
    extended <- settings$extended || settings$model != "per_source"
    settings <- list(model = "per_source", edges = "open", extended = extended, sampler = "fast")
    prior$family <- "mixture"
  } else {
    settings <- c(settings[c("model", "edges", "extended")], sampler = "gibbs")
  }
  c(settings, list(prior = usable_prior(prior, settings, events)))
}

# A fit that has not begun, of a retired one's events. It is to run `iter` more iterations than the
# old one did; or else as that was planned, or until it converges if that had finished.
fit_anew <- function(old, iter, call = caller_env()) {
  stored <- old$settings
  model <- succeeding_model(old$events, stored, given_prior(old$prior))
  is_planned <- !stored$until_converged && stored$iter < stored$last
  fixed <- if (!is.null(iter) || is_planned) {
    continued_settings(old, iter, call)[c("last", "warmup", "thin")]
  }
  settings <- c(
    model[c("model", "edges", "extended")],
    chain_settings(
      model$sampler, stored$chains, fixed$last, fixed$warmup, fixed$thin, stored$seed, call
    ),
    list(safe_energy = isTRUE(stored$safe_energy))
  )
  responses <- c(old[response_names], list(built_in_area = isTRUE(old$built_in_area)))
  template <- old$template
  if (!is.null(template) && !file.exists(template$path)) {
    abort_lost_template(template, "is no longer there", call)
  }
  fit <- new_fit(old$events, responses, model$prior, settings, call, template)
  if (!identical(fit$template$checksum, template$checksum)) {
    abort_lost_template(template, "has changed since", call)
  }
  fit
}

abort_lost_template <- function(template, fate, call) {
  abort(c(
    "The stored events must be fitted anew, but their template {.file {template$path}} {fate}.",
    i = "Put the file back, or pass the fit's {.code $events} and a {.arg template} to
         {.fn fit_sources}."
  ), call = call)
}

# `kept` is the file that holds the retired fit, if one does.
inform_anew <- function(kept = NULL) {
  inform(c(
    "The stored run is from a sampler that has been replaced, so its events are fitted anew.",
    i = if (!is.null(kept)) {
      "{.file {kept}} is left as it is. Another {.arg checkpoint} would save the new run."
    }
  ), class = "photonmix_fitted_anew")
}
