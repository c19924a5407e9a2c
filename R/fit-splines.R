# The search, and the chains and draws of the default sampler.  A `plan` is the search's result
# (src/sampler/plan.h): the `background`'s splines with their `mode`, the population of sources, the
# `sites`, and each site's `entry` and whether it is its `main` one. Before it starts, a chain is
# `list(seed = c(seed, stream))`. After that it has `iteration`, `rng`, `step`, `offset`, `white`,
# `present` and `sources` (src/sampler/chain.h).

core_run <- function(cores, ...) list(cores = cores, instruction_set = instruction_set(), ...)

search_field <- function(fit, model, cores, report) {
  plan <- core_search(model, fit$field$core, core_run(cores), report)
  plan$main <- plan$entry == seq_along(plan$entry)
  plan
}

# The likely sources, as the paper's chains start from them: `source_parameters`, then counts.
plan_sources <- function(plan) {
  likely <- Filter(function(site) site$log_odds > 0, plan$sites)
  t(vapply(likely, `[[`, numeric(length(source_parameters) + 1), "start"))
}

site_sampler <- function(fit, model, cores) {
  core_site_sampler(model, fit$field$core, fit$plan, core_run(cores))
}

# Runs every chain up to iteration `until`. Returns the `chains` and each one's new `draws`.
advance_sites <- function(sampler, chains, settings, until, cores = 1L,
                          report = function(done) NULL) {
  run <- core_run(cores, warmup = settings$warmup, thin = settings$thin, until = until)
  core_advance_sites(sampler, chains, run, report)
}

physical_flux <- function(fit, flux) {
  flux / if (is_relative_exposure(fit$exposure)) NA_real_ else fit$field$core$response$exposure_unit
}

# The log of the PSF's scale that the field's sources agree on.
field_stretch <- function(fit) fit$plan$mean[stretch_parameter] %||% 0

stretch_parameter <- 4

# A sentence where the fit does not follow the stated PSF, or else NULL.
describe_stretch <- function(fit) {
  change <- expm1(field_stretch(fit))
  if (change != 0) {
    sprintf(
      "The bright sources agree that the PSF is %.0f%% %s than stated, and the fit follows them.",
      100 * abs(change), if (change > 0) "wider" else "narrower"
    )
  }
}

# A fit's draws with more appended. `pieces` holds the `draws` of successive advance_sites().
append_site_draws <- function(fit, pieces) {
  global <- collect_draws(
    fit, pieces, "global", c("sweep", "n_sources", "source_fraction", "log_likelihood", "counts")
  )
  if (nrow(global) == 0) {
    return(fit$draws)
  }
  sources <- collect_draws(fit, pieces, "sources", c(
    source_parameters, "sweep", "site", "counts", "flux", "log_energy", "sharp_share"
  ))
  sources$weight <- sources$counts / global$counts[match(sources$.draw, global$.draw)]
  sources$photons <- sources$weight * fitted_photons(fit)
  sources$site <- as.integer(sources$site)
  sources$flux <- physical_flux(fit, sources$flux)
  sources[source_lengths] <- lapply(sources[source_lengths], `*`, fit$field$unit)
  if (!has_own_spectra(fit)) sources[c("index", "curvature", "skew", "log_energy")] <- NULL
  if (!fit$settings$extended) sources[shape_parameters] <- NULL
  global$counts <- NULL
  global$n_sources <- as.integer(global$n_sources)
  global$log_likelihood <- global$log_likelihood + fit$field$log_jacobian
  join_draws(
    fit, list(global = global, sources = list2DF(lapply(sources, shorten))),
    list(coefficients = stack_pieces(pieces, "coefficients"))
  )
}

# The rows of chains(fit, "background"), as the band with the most photons sees them.
spline_chains <- function(fit) {
  background <- fit$plan$background
  splines <- background$splines
  groups <- background$groups[splines[, 1] + 1, , drop = FALSE]
  angle <- background$angle
  origin <- drop(background$origin %*% cbind(c(cos(angle), sin(angle)), c(-sin(angle), cos(angle))))
  centre <- unlist(fit$field$projection[c("x", "y")]) * (fit_frame(fit) == "plane")
  centre <- c(sum(centre * c(cos(angle), sin(angle))), sum(centre * c(-sin(angle), cos(angle))))
  knots <- function(axis) {
    spacing <- background$coarsest / 2^groups[, axis]
    centre[axis] + fit$field$unit * (origin[axis] + spacing * outer(splines[, axis + 1], -2:2, "+"))
  }
  knots <- stats::setNames(as.data.frame(cbind(knots(1), knots(2))), knot_names)
  core <- fit$field$core
  photons <- rowsum(core$terms$count, core$field$class_band[core$terms$psf_class + 1])
  profile <- groups[, 4 + as.integer(rownames(photons))[which.max(photons)]]
  global <- fit$draws$global
  coefficients <- fit$draws$coefficients[, -seq_along(background$log_levels), drop = FALSE]
  list2DF(c(
    lapply(global[draw_ids], rep, each = nrow(splines)),
    lapply(
      c(knots, list(angle = rep(angle / degree, nrow(splines)), group = splines[, 1] + 1L)),
      rep, nrow(global)
    ),
    list(coefficient = c(t(coefficients) * groups[, 3] * splines[, 4] * profile))
  ))
}
