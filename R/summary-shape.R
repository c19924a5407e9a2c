# Entries' shapes and position errors. A *spread* is the covariance of some light in the local
# projection, as the core gives it: a matrix with columns uu, uv and vv.

spread_variances <- function(spreads, along, across = along) {
  drop(spreads %*% c(along[1] * across[1], sum(along * rev(across)), along[2] * across[2]))
}

shape_summary_columns <- paste0(rep(shape_columns, each = 3), c("", "_lower", "_upper"))

# The sigmas are measured along the mean shape's axes. Each draw's own longer axis would make a
# round source look long.
shape_summary <- function(entry, fit, level = 0.95) {
  if (!is_extended(entry)) {
    return(c(numeric(6), rep(NA_real_, 3)))
  }
  if (!is.null(entry$known)) {
    return(rep(unlist(entry$known[shape_columns], use.names = FALSE), each = 3))
  }
  compass <- matrix(entry_compasses(list(entry), fit), 2)
  spreads <- entry$spreads
  east <- spread_variances(spreads, compass[, 1])
  north <- spread_variances(spreads, compass[, 2])
  both <- spread_variances(spreads, compass[, 1], compass[, 2])
  angle <- (atan2(2 * mean(both), mean(north - east)) / 2) %% pi
  sigma <- function(angle) {
    values <- sqrt(spread_variances(spreads, drop(compass %*% c(sin(angle), cos(angle)))))
    c(mean(values), hpd(values, level))
  }
  turns <- (atan2(2 * both, north - east) / 2 - angle + pi / 2) %% pi - pi / 2
  is_round <- all(spreads[, 1] == spreads[, 3])
  angles <- if (is_round) rep(NA_real_, 3) else (angle + c(0, hpd(turns, level))) / degree
  sigmas <- cbind(sigma(angle), sigma(angle + pi / 2))
  c(sigmas[, order(-sigmas[1, ])], angles)
}

# `p_extended`, and the ends of the size's interval; for a point, 0 and its upper limit. The search
# has weighed each site's size. In other fits the draws have sizes or none.
size_summary <- function(entry, sites, fit, level = 0.95) {
  sites <- entry$known$site %||% sites
  site <- if (length(sites)) fit$plan$sites[[which.max(tabulate(sites))]]
  sizes <- if (is_extended(entry)) {
    hpd(entry$known$extent %||% entry$extent, held_share(level, fit))
  } else if (is.null(site)) {
    c(0, NA)
  } else {
    c(0, size_limit(site$sizes, site$size_losses, level) * fit$field$unit)
  }
  odds <- site$size_log_odds
  c(if (is.null(odds)) mean(entry$extent > 0) else stats::plogis(odds), sizes)
}

size_summary_columns <- c("p_extended", "extent_lower", "extent_upper")

# Where the log likelihood has lost enough against the best size. The root of that loss is nearly
# linear in the square of the size. NA if no size is ruled out.
size_limit <- function(sizes, losses, level) {
  sigmas <- sqrt(2 * pmax(c(0, losses), 0))
  allowed <- max(stats::qnorm(level), 0.1)
  last <- max(which(sigmas < allowed))
  if (last == length(sigmas)) {
    return(NA_real_)
  }
  sqrt(stats::approx(sigmas[last + 0:1], c(0, sizes)[last + 0:1]^2, allowed)$y)
}

# For each entry, the radii that hold 68% and 95% of the draws, and the ellipse with the shape of
# their covariance that holds 95%. A known source's position is given, so they are 0.
entry_position_errors <- function(draws, fit) {
  errors <- matrix(0, length(draws), 5)
  free <- draws[!is_known(draws)]
  errors[!is_known(draws), ] <- t(core_position_errors(
    entry_values(free, "u"), entry_values(free, "v"), entry_compasses(free, fit), summary_cores()
  ))
  colnames(errors) <- c("r68", "r95", "semi_major", "semi_minor", "position_angle")
  errors[, "position_angle"] <- (errors[, "position_angle"] / degree) %% 180
  as.data.frame(errors)
}

entry_compasses <- function(draws, fit) {
  compass_matrices(entry_means(draws, "u"), entry_means(draws, "v"), fit)
}
