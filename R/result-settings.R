# What was fitted and how, as text.

describe_fit <- function(fit) {
  settings <- fit$settings
  range <- attr(fit$events, "energy_range")
  response <- function(part) if (is.null(part)) "none" else sub("^<[^>]*> *", "", format(part)[1])
  c(
    Data = toString(c(
      paste(format_count(fitted_photons(fit)), "photons"),
      if (!is.null(fit$field$used)) paste(format_count(sum(!fit$field$used)), "more left out"),
      if (!is.null(range)) format_energy_range(range, attr(fit$events, "energy_unit"))
    )),
    Window = format(fit_window(fit)), Cameras = describe_cameras(fit_camera_areas(fit)),
    Model = toString(c(
      settings$model, paste(settings$edges, "edges"),
      if (isTRUE(settings$extended)) "point or extended sources" else "point sources",
      if (!is.null(fit[["known"]])) paste(format_count(nrow(fit$known)), "known")
    )),
    PSF = response(fit$psf), Exposure = response(fit$exposure), Dispersion = response(fit$edisp),
    Template = if (!is.null(fit$template)) describe_template(fit),
    Sampling = sprintf(
      "%s, %s of %s iterations, %s draws kept, %s s",
      paste0(settings$sampler, if (is_retired(fit)) " (retired)"),
      cli::pluralize("{settings$chains} chain{?s}"), format_count(settings$iter),
      format_count(nrow(fit$draws$global)), format_signif(fit$seconds, 2)
    ),
    Seed = format(settings$seed), Instructions = fit$instruction_set
  )
}

repeating_call <- function(fit) {
  settings <- fit$settings
  prior <- fit$prior
  if (is_retired(fit)) {
    succeeding <- succeeding_model(fit$events, settings, given_prior(prior))
    settings[names(succeeding)] <- succeeding
    prior <- succeeding$prior
  } else if (settings$sampler == "fast") {
    # Giving a value that was derived would keep the search from learning it.
    prior <- given_prior(prior)
  }
  line <- function(...) paste0("  ", toString(argument_code(settings[c(...)])))
  values <- prior_code(prior, usable_arguments(settings, fit$events))
  c(
    if (is_retired(fit)) retired_remark,
    call_lines(paste0("prior <- ", prior$family, "_prior"), values),
    "fit <- fit_sources(",
    paste0("  ", input_code(fit), ", prior = prior,"),
    paste0(line("model", "edges", "extended", "sampler"), ","),
    line("chains", "iter", "warmup", "thin", "seed"),
    ")"
  )
}

retired_remark <- "# The sampler has been replaced since, so this gives other draws."

call_lines <- function(start, arguments) {
  if (length(arguments) == 0) {
    return(paste0(start, "()"))
  }
  c(paste0(start, "("), paste0("  ", arguments, c(rep(",", length(arguments) - 1), "")), ")")
}

prior_code <- function(prior, arguments) {
  argument_code(Filter(Negate(is.null), unclass(prior)[arguments]))
}

# `events`, `psf`, `exposure` and `edisp` stand for the objects that describe_fit() describes.
input_code <- function(fit) {
  responses <- c("psf", "exposure", "edisp")
  given <- ifelse(vapply(fit[responses], is.null, NA), "FALSE", responses)
  # A survey records `safe_energy` only where it is FALSE.
  is_safe <- fit$settings$safe_energy %||% inherits(fit, "photonmix_survey")
  unsafe <- if (!is_safe) "safe_energy = FALSE"
  template <- if (!is.null(fit$template)) "template = template"
  known <- if (!is.null(fit[["known"]])) "known = known"
  toString(c("events", paste(responses, "=", given), unsafe, template, known))
}

argument_code <- function(values) sprintf("%s = %s", names(values), vapply(values, exact_code, ""))

# Uses 17 digits only where 15 would not give the value back.
exact_code <- function(value) {
  short <- deparse1(unname(value), control = NULL)
  if (all(eval(str2lang(short)) == value)) short else deparse1(unname(value), control = "digits17")
}
