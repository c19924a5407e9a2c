# The errors of entries' positions.

# For each entry, the radii that hold 68% and 95% of the draws, and the ellipse with the shape of
# their covariance that holds 95%. A known source's position is given, so they are 0.
entry_position_errors <- function(draws, fit) {
  errors <- matrix(0, length(draws), 5)
  free <- draws[!is_known(draws)]
  errors[!is_known(draws), ] <- t(core_position_errors(
    entry_values(free, "u"), entry_values(free, "v"), compass_matrices(free, fit), summary_cores()
  ))
  colnames(errors) <- c("r68", "r95", "semi_major", "semi_minor", "position_angle")
  errors[, "position_angle"] <- (errors[, "position_angle"] / degree) %% 180
  as.data.frame(errors)
}

# A column for each entry, with the matrix that turns rows of offsets near it into offsets towards
# celestial east and north (in the plane, along x and y). The projection is linear over so short a
# distance, so three points fix it.
compass_matrices <- function(draws, fit) {
  if (fit_frame(fit) == "plane" || length(draws) == 0) {
    return(matrix(rep(c(1, 0, 0, 1), length(draws)), 4))
  }
  step <- fit$field$psf_core
  u <- rep(entry_means(draws, "u"), each = 3) + c(0, step, 0)
  v <- rep(entry_means(draws, "v"), each = 3) + c(0, 0, step)
  at <- as.list(from_local(fit, u, v, "icrs"))
  vapply(3 * seq_along(draws) - 2, function(k) {
    compass <- project(local_projection(at$x[k], at$y[k], "icrs"), at$x[k + 1:2], at$y[k + 1:2])
    c(compass$u, compass$v) / step
  }, numeric(4))
}
