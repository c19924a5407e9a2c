# Plans with sites made by hand, for the tests of the default model's core. Lengths are the core's.

# The parameters of a Candidate (src/model/candidate.h).
theta_names <- c(
  "amplitude", "x", "y", "stretch", "wings", "log_size", "elongation1", "elongation2", "profile",
  "index", "curvature", "skew"
)

# A fit as it stands after its search.
searched_fit <- function(...) {
  fit <- suppressMessages(unbegun_fit(...))
  fit$plan <- search_field(fit, core_model(fit$field$core), 1, function(share) NULL)
  fit
}

# The parameters that are named in `...` are free, as are the amplitude and position. A `profile` is
# of the `kind` that a Form has. The `reach` is in sigmas of the PSF.
handmade_site <- function(fit, counts, x, y, ..., kind = 1, joint = TRUE, log_odds = 0,
                          radius = 0.2, reach = 5, threshold = 20) {
  core <- fit$field$core
  given <- c(amplitude = log(counts), x = x, y = y, ...)
  theta <- replace(stats::setNames(fit$plan$mean, theta_names), names(given), given)
  has <- as.list(stats::setNames(theta_names %in% names(given), theta_names))
  form <- c(has$index, has$stretch, has$log_size, has$profile * kind, has$skew)
  source <- c(theta, form, threshold = threshold, least = 0.3 * threshold, core$psf$core, 0)
  list(
    laid = source, source = source, joint = joint, log_odds = log_odds, radius = radius,
    reach = reach * as.vector(tapply(core$field$class_sigma, core$psf$class_layer, mean)),
    free = intersect(theta_names, names(given))
  )
}

plan_sampler <- function(fit) site_sampler(fit, core_model(fit$field$core), 1)

# The names of the coordinates of core_posterior_at(), where all sites are joint.
coordinate_names <- function(plan) {
  free <- lapply(plan$sites, `[[`, "free")
  levels <- length(plan$background$log_levels)
  c(
    paste("level", seq_len(levels)), paste("spline", seq_len(length(plan$mode) - levels)),
    paste(unlist(free), "of source", rep(seq_along(free), lengths(free)))
  )
}

posterior_at_mode <- function(fit, sampler = plan_sampler(fit)) {
  core_posterior_at(sampler, numeric(length(coordinate_names(fit$plan))))
}
