# The lists that pass between R and the C++ core, in the core's lengths.
#
# A chain is `list(seed = c(seed, stream))` before it starts. After that it has `iteration`, `rng`,
# `labels` (for each photon, term after term: s for source s, -p for patch p), `sources` and
# `patches` (matrices with the columns below, then the weight), `spare_weight`, `spectra` (the two
# Pareto shapes, each zone's tilt and bend, then each energy bin's level) and the fast sampler's
# tuning: `step_size`, `bright_sources`, `extended_sources` and `sites`.

source_parameters <- c(
  "u", "v", "extent", "index", "curvature_score", "psf_scale_score", "psf_wing_score", "skew_score",
  "elongation1", "elongation2", "profile"
)
shape_parameters <- c("extent", "elongation1", "elongation2", "profile")
source_lengths <- c("u", "v", "extent")
knot_names <- c(paste0("x", 1:5), paste0("y", 1:5))
patch_parameters <- function(core) {
  c(knot_names, sprintf("colour%d", seq_along(core$bands$share)[-1]))
}

# Multiples of the usual amount of each of the fast sampler's moves.
default_effort <- c(
  trajectories = 1, patch_births = 1, patch_walks = 1, source_births = 1, site_visits = 1,
  source_walks = 1, splits = 1, shares = 1, given_labels = 1, extended_walks = 1, swaps = 1,
  glows = 1, knots = 1, spectra = 1, slides = 1
)

# See choose_spots().
no_spots <- matrix(0, 0, length(source_parameters) + 3)

#' The vector instructions in use
#'
#' The sampler's inner loops are built for several instruction sets, and the fastest that the
#' processor has is chosen when a fit starts. A fit records it as `$instruction_set`. A seed gives
#' the same draws only on the same set; `options(photonmix.instruction_set = )` picks another.
#'
#' @return `"avx512"`, `"avx2"`, `"portable"` (128-bit vectors, on any processor) or `"scalar"`.
#' @export
#' @examples
#' instruction_set()
instruction_set <- function() {
  available <- core_instruction_sets()
  chosen <- getOption("photonmix.instruction_set", available[1])
  check_choice(chosen, available, arg = "options(photonmix.instruction_set)")
}

# Runs every chain up to iteration `until`. Returns the `chains` and each one's new `draws`.
advance_chains <- function(model, chains, settings, until, cores = 1L, report = function(done) NULL,
                           effort = default_effort, spots = NULL) {
  run <- list(
    sampler = settings$sampler, warmup = settings$warmup, thin = settings$thin,
    faint_period = settings$faint_period %||% 1L, until = until, cores = cores,
    effort = effort, spots = spots %||% no_spots, instruction_set = instruction_set()
  )
  core_advance(model, chains, run, report)
}

# A fit's draws with more appended. `pieces` holds the `draws` of successive advance_chains().
append_draws <- function(fit, pieces) {
  field <- fit$field
  settings <- fit$settings
  kept <- max(settings$iter - settings$warmup, 0L) %/% settings$thin
  collect <- function(table, columns) {
    parts <- unlist(lapply(pieces, lapply, `[[`, table), recursive = FALSE)
    chain <- rep(rep_len(seq_len(settings$chains), length(parts)), vapply(parts, nrow, 0L))
    rows <- stats::setNames(as.data.frame(do.call(rbind, parts)), columns)
    iteration <- as.integer((rows$sweep - settings$warmup) %/% settings$thin)
    rows$sweep <- NULL
    cbind(.chain = chain, .iteration = iteration, .draw = integer(nrow(rows)), rows)
  }
  new <- list(
    global = collect(
      "global", c("sweep", "n_sources", "n_background", "source_fraction", "log_likelihood")
    ),
    sources = collect("sources", c(
      source_parameters, "weight", "photons", "sweep", "flux", "log_energy", "sharp_share"
    )),
    background =
      collect("background", c(patch_parameters(field$core), "weight", "photons", "sweep"))
  )
  spectra <- unlist(lapply(pieces, lapply, `[[`, "spectra"), recursive = FALSE)
  spectra <- do.call(rbind, Filter(length, spectra))
  if (is.null(spectra)) {
    return(fit$draws)
  }
  new$global$log_likelihood <- new$global$log_likelihood + field$log_jacobian
  if (settings$model == "joint") {
    new$global[c("index_source", "index_background")] <- spectra[, 1:2, drop = FALSE] + 1
  }
  new$sources <- scale_source_draws(new$sources, fit)
  new$background[knot_names] <- new$background[knot_names] * field$unit
  new[c("sources", "background")] <- lapply(new[c("sources", "background")], function(rows) {
    list2DF(lapply(rows, shorten))
  })
  spectra <- shorten(spectra)

  order_of <- function(name) order(c(fit$draws[[name]]$.chain, new[[name]]$.chain))
  draws <- lapply(stats::setNames(nm = names(new)), function(name) {
    both <- data.table::rbindlist(list(fit$draws[[name]], new[[name]]), use.names = TRUE)
    rows <- list2DF(lapply(both, `[`, order_of(name)))
    rows$.draw <- (rows$.chain - 1L) * kept + rows$.iteration
    counts <- intersect(names(rows), c("n_sources", "n_background", "photons"))
    rows[counts] <- lapply(rows[counts], as.integer)
    rows
  })
  draws$spectra <- rbind(fit$draws$spectra, spectra)[order_of("global"), , drop = FALSE]
  draws
}

# Single precision is plenty for a draw, and the zeros that it leaves halve a saved fit.
shorten <- function(x) {
  if (!is.double(x)) {
    return(x)
  }
  # Dekker's splitting keeps the first 24 bits.
  scaled <- x * (2^29 + 1)
  scaled - (scaled - x)
}

scale_source_draws <- function(rows, fit) {
  rows[source_lengths] <- rows[source_lengths] * fit$field$unit
  rows$flux <- rows$flux * rows$weight * fitted_photons(fit) / fit$field$core$response$exposure_unit
  if (is_relative_exposure(fit$exposure)) rows$flux <- rows$flux * NA_real_
  if (fit$settings$model == "per_source") {
    rows$curvature <- fit$prior$curvature_median *
      exp(fit$prior$curvature_log_sd * rows$curvature_score)
  } else {
    rows[c(setdiff(source_parameters, c("u", "v", shape_parameters)), "log_energy")] <- NULL
  }
  if (!fit$settings$extended) rows[shape_parameters] <- NULL
  rows
}
