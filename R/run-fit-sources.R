#' Find the sources in a photon list
#'
#' Finds the sources, and the diffuse background beneath them, with no background template and no
#' number of sources. There are two methods.
#'
#' * The default, `sampler = "fast"`, takes the background as the exponential of B-splines on fixed
#'   knots at several scales, and the sources as a Poisson process. A deterministic search finds the
#'   best explanation and the places where a source may be, and a short Markov chain gives the
#'   draws.
#' * `sampler = "gibbs"` is the method of Sottosanti et al. (2021): a mixture of two Dirichlet
#'   process mixtures, one of sources and one of background, sampled by their Algorithm 2. Its
#'   chains start from the search's sources. It is far slower, and takes no exposure or dispersion.
#'
#' `model = "spatial"` or `"joint"`, `edges = "closed"` and [paper_prior()] are the paper's, so each
#' of them chooses its sampler. The method as published is
#' ```
#' fit_sources(events, psf, model = "joint", edges = "closed", sampler = "gibbs",
#'             prior = paper_prior(), iter = 10000, warmup = 7500)
#' ```
#' `vignette("model", "photonmix")` describes both.
#'
#' @section Convergence:
#' With `iter = NULL` the chains run until they have converged, as [diagnose()] defines it, or
#' until the cap: 2,000 iterations after warm-up for the fast sampler, and 18,000 for the Gibbs
#' sampler. A fit that has not converged warns, and [continue_fit()] runs it further.
#'
#' @section Known sources:
#' The rows of `known` are in the model from the start, and the search adds the rest. Each keeps its
#' position and shape, is never dropped or merged, and has prior odds of 1 that it shines. Its
#' brightness and spectrum are fitted. [catalogue()] lists it under its own name, which is also a
#' target for [measure_at()], spectra and light curves.
#'
#' | Column | Meaning |
#' | --- | --- |
#' | `name` | Must differ from row to row. A row without one is `K` and its number, as in `K3`. |
#' | `ra` and `dec`, `glon` and `glat`, or `x` and `y` | The position, as in [cross_match()]. |
#' | `extent` | A Gaussian's sigma. Without a size, a row is a point. |
#' | `extent_major`, `extent_minor`, `extent_angle` | An ellipse, as in [catalogue()]. |
#' | `radius` | A disc's. It is listed with half that as its `extent`. |
#'
#' [read_catalogue()] says how the columns of a published catalogue become these. Rows just outside
#' the window are in the model, since their light reaches in, but are not listed. Rows farther out
#' are left out with a message, so an all-sky catalogue will do. Two rows may share a position only
#' if their sizes differ. One fit takes up to 800 rows, and [survey_sky()] that many in each tile.
#'
#' A position must be right to well within the PSF. The search makes up for a misplaced bright
#' source with a new one beside it. Rows that the PSF can hardly part, such as 4FGL's three for the
#' Crab, draw a message: their shares of the light are uncertain, and may not converge.
#'
#' @section Several observations:
#' Events from several files of a pointed telescope share the sky, and each file has
#' its own area, background level and responses. `psf`, `exposure` and `edisp` are then one for
#' all, or a list with one for each file, in order.
#'
#' @section Crowded photons:
#' Photons that lie much closer together than their PSF are binned, so deep data cost little more
#' than shallow. `options(photonmix.merge_photons = FALSE)` switches that off.
#'
#' @section Interrupts and checkpoints:
#' An interrupt stops the fit within a second, and [last_fit()] gives back the work done until a few
#' seconds before; an interrupted search begins again. With `checkpoint`, the chains are also saved
#' to that file every few seconds. Repeating the call, or passing the file to [continue_fit()], then
#' gives exactly the draws of an unbroken run. A checkpoint from a sampler that has been replaced is
#' left as it is, and its events are fitted anew.
#'
#' @param events Photons from [read_events()] or [as_events()], within 25 degrees of their centre.
#'   For wider fields see [survey_sky()].
#' @param psf The point spread function. `NULL` takes the built-in one for X-ray telescopes and
#'   the LAT (by event type where the file has it), and the file's own for GADF events.
#' @param model `"per_source"`, the fast sampler's, gives each source its own spectrum where the
#'   events have energies. `"spatial"` and `"joint"` are the paper's: no spectra, and one power law
#'   each for all sources and for the background. With `NULL` the Gibbs sampler takes `"joint"`, or
#'   `"spatial"` for events without energies.
#' @param exposure,edisp From [read_exposure()] or one number in cm2 s, and from [read_edisp()] or
#'   [edisp_gaussian()].
#'   `NULL` takes the event file's own, if any, and `FALSE` none. With an exposure, indices are
#'   intrinsic and the catalogue has fluxes. Both need the fast sampler. LAT events without
#'   one use the built-in shape of the LAT's effective area, which gives indices but no fluxes.
#' @param prior From [mixture_prior()] or [paper_prior()].
#' @param edges `"open"` treats the map as a window on a larger sky and spectrum. `"closed"` is the
#'   paper's choice: the background falls to zero at the edge, which can make false sources there.
#' @param extended Whether a source may have a size. By default it may under the fast sampler only.
#' @param sampler `"fast"`, or `"gibbs"` for the paper's method.
#' @param chains The number of chains. They start apart, about the search's result.
#' @param iter Iterations for each chain, warm-up included. `NULL` runs until convergence.
#' @param warmup Iterations to discard. By default half of `iter`; without `iter`, 20 for the fast
#'   sampler and 2,000 for the Gibbs sampler.
#' @param thin Keep every `thin`-th draw. By default at most 2,000 a chain are kept.
#' @param cores The number of threads. The result does not depend on it.
#' @param seed A whole number. `NULL` draws one from R's generator, so `set.seed()` works.
#' @param checkpoint A file to save the run to as it goes, or to resume it from.
#' @param progress Whether to show a progress bar.
#' @param safe_energy Whether to leave out the photons beyond their run's safe range of energies,
#'   which Cherenkov files state. Fluxes are still for the events' whole range.
#' @param template From [read_template()]: the shape of the diffuse emission, if it is known. Its
#'   scale is free, and the background takes up what it lacks. It needs open edges.
#' @param known A table of sources that are known beforehand, or a catalogue's file, such as 4FGL.
#'   See *Known sources* in [fit_sources()]. It needs the fast sampler.
#' @return A `photonmix_fit`, for [catalogue()], [photon_probabilities()], [background_map()],
#'   [chains()], `plot()` and [report()]. It is plain data, so `saveRDS()` stores it.
#' @export
#' @examples
#' events <- read_events(photonmix_example(), energy = c("10 GeV", "500 GeV"))
#' fit <- fit_sources(events, chains = 2, seed = 1)
#' fit
#'
#' known <- data.frame(name = c("bright", "dark"), x = c(1, -2), y = 0)
#' events <- simulate_sky(data.frame(x = 1, y = 0, counts = 80), seed = 1)
#' catalogue(fit_sources(events, known = known, seed = 1))
fit_sources <- function(events, psf = NULL, model = NULL, exposure = NULL, edisp = NULL,
                        prior = mixture_prior(), edges = c("open", "closed"), extended = NULL,
                        sampler = c("fast", "gibbs"), chains = 4, iter = NULL, warmup = NULL,
                        thin = NULL, cores = getOption("mc.cores", 2), seed = NULL,
                        checkpoint = NULL, progress = interactive(), safe_energy = TRUE,
                        template = NULL, known = NULL) {
  events <- check_events(events)
  sampler <- choose_sampler(sampler, model, edges, prior)
  running <- check_running(cores, checkpoint, progress)
  stored <- stored_run(checkpoint)
  settings <- c(
    model_settings(events, model, edges, extended, sampler),
    chain_settings(sampler, chains, iter, warmup, thin, seed %||% stored$settings$seed),
    list(safe_energy = check_flag(safe_energy))
  )
  check_template(template, events, settings)
  known <- read_known(known, events, settings)
  responses <- resolve_responses(events, psf, exposure, edisp, settings$model)
  warn_unusable_prior(prior, settings, events)
  review_events(events, responses)
  fit <- new_fit(events, responses, prior, settings, template = template)
  fit <- with_known(fit, known)
  run_or_resume(fit, stored, running)
}

# `stored` is what the file of the checkpoint holds, or NULL.
run_or_resume <- function(fit, stored, running, call = caller_env()) {
  if (is_retired(stored)) {
    check_same_run(stored, fit, running$checkpoint, call)
    inform_anew(running$checkpoint)
    running$checkpoint <- NULL
  } else if (!is.null(stored)) {
    fit <- resume_checkpoint(stored, fit, running$checkpoint, call)
  }
  run_fit(fit, running, call)
}

new_fit <- function(events, responses, prior, settings, call = caller_env(), template = NULL) {
  prepared <- prepare_field(events, responses, prior, settings, call, template)
  states <- lapply(seq_len(settings$chains), function(chain) list(seed = c(settings$seed, chain)))
  structure(
    c(
      list(format_version = fit_format_version, events = events), responses, prepared,
      list(settings = settings, states = states, draws = NULL, seconds = 0),
      list(instruction_set = instruction_set())
    ),
    class = "photonmix_fit"
  )
}

resolve_responses <- function(events, psf, exposure, edisp, model, call = caller_env()) {
  is_given <- function(response) !is.null(response) && !isFALSE(response)
  given <- c(exposure = is_given(exposure), edisp = is_given(edisp))
  if (model != "per_source" && any(given)) abort_beyond_paper(names(which(given)), call)
  # The paper's models describe the photons as observed, and so must a fit without energies.
  if (model != "per_source" || (is.null(events[["energy"]]) && !any(given))) {
    exposure <- edisp <- FALSE
  }
  given <- list(psf = psf, exposure = exposure, edisp = edisp)
  c(resolve_observations(events, given, call), list(built_in_area = !isFALSE(exposure)))
}
