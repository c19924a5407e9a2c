# An entry's position, its errors and its name.

# The mean position, the radii that hold 68% and 95% of the draws, and the ellipse with the shape
# of their covariance that holds 95%.
position_summary <- function(entry, fit) {
  offsets <- compass_offsets(entry, fit)
  radii <- stats::quantile(sqrt(rowSums(offsets^2)), c(0.68, 0.95), names = FALSE)
  axes <- eigen(crossprod(offsets) / nrow(offsets), symmetric = TRUE)
  spread <- sqrt(pmax(axes$values, .Machine$double.xmin))
  standardised <- offsets %*% axes$vectors %*% diag(1 / spread)
  size <- stats::quantile(sqrt(rowSums(standardised^2)), 0.95, names = FALSE)
  c(
    r68 = radii[1], r95 = radii[2], semi_major = size * spread[1], semi_minor = size * spread[2],
    position_angle = (atan2(axes$vectors[1, 1], axes$vectors[2, 1]) / degree) %% 180
  )
}

# Each draw's offset from the mean, towards celestial east and north (in the plane, along x and y).
# The projection is linear over so short a distance, so three points fix the conversion.
compass_offsets <- function(entry, fit) {
  u <- mean(entry$u)
  v <- mean(entry$v)
  offsets <- cbind(entry$u - u, entry$v - v)
  if (fit_frame(fit) == "plane") {
    return(offsets)
  }
  step <- fit$field$psf_core
  at <- from_local(fit, u + c(0, step, 0), v + c(0, 0, step), "icrs")
  compass <- project(local_projection(at$x[1], at$y[1], "icrs"), at$x[-1], at$y[-1])
  offsets %*% cbind(compass$u, compass$v) / step
}

# Names in the IAU's style, whose coordinates are cut off, not rounded. They go down to seconds of
# arc where the PSF is finer than a minute.
iau_names <- function(ra, dec, psf_core, extended = FALSE) {
  sign <- ifelse(dec < 0, "-", "+")
  ticks <- function(x) floor(x + 1e-7)
  if (psf_core < 1 / 60) {
    time <- ticks(ra * 2400) %% 864000
    arc <- ticks(abs(dec) * 3600)
    place <- sprintf(
      "%02d%02d%04.1f%s%02d%02d%02d", time %/% 36000, time %/% 600 %% 60, time %% 600 / 10,
      sign, arc %/% 3600, arc %/% 60 %% 60, arc %% 60
    )
  } else {
    time <- ticks(ra * 40) %% 14400
    arc <- ticks(abs(dec) * 60)
    place <- sprintf(
      "%02d%04.1f%s%02d%02d", time %/% 600, time %% 600 / 10, sign, arc %/% 60, arc %% 60
    )
  }
  make.unique(sprintf("PMX J%s%s", place, ifelse(extended, "e", "")), sep = "_")
}

is_extended <- function(entry) mean(entry$extent > 0) > 0.9

entry_names <- function(draws, fit) {
  if (fit_frame(fit) == "plane") {
    return(sprintf("S%d", seq_along(draws)))
  }
  at <- from_local(fit, entry_means(draws, "u"), entry_means(draws, "v"), "icrs")
  iau_names(at$x, at$y, fit$field$psf_core, vapply(draws, is_extended, logical(1)))
}
