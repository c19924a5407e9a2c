# Where a fit lies, and what it was read from. All but the projection serve a survey too.

fit_window <- function(fit) attr(fit$events, "window")

fit_frame <- function(fit) attr(fit$events, "frame")

# From the fit's local projection to the events' frame, or to another, and back.
from_local <- function(fit, u, v, frame = fit_frame(fit)) {
  at <- unproject(fit$field$projection, u, v)
  convert_frame(at$x, at$y, fit$field$projection$frame, frame)
}

to_local <- function(fit, x, y, frame = fit_frame(fit)) {
  at <- convert_frame(x, y, frame, fit$field$projection$frame)
  project(fit$field$projection, at$x, at$y)
}

# So that no writer replaces them.
files_read <- function(x) {
  if (inherits(x, c("photonmix_fit", "photonmix_survey"))) {
    return(c(files_read(unclass(x)[c("events", response_names)]), x$template$path))
  }
  if (is_response_list(x)) {
    return(unique(unlist(lapply(x, files_read), use.names = FALSE)))
  }
  c(attr(x, "read_from"), attr(x, "instrument")$paths)
}

# A column for each place, with the matrix that turns rows of offsets near it into offsets towards
# celestial east and north (in the plane, along x and y). The projection is linear over so short a
# distance, so three points fix it.
compass_matrices <- function(u, v, fit) {
  if (fit_frame(fit) == "plane" || length(u) == 0) {
    return(matrix(rep(c(1, 0, 0, 1), length(u)), 4))
  }
  step <- fit$field$psf_core
  u <- rep(u, each = 3) + c(0, step, 0)
  v <- rep(v, each = 3) + c(0, 0, step)
  at <- as.list(from_local(fit, u, v, "icrs"))
  vapply(seq(1, length(u), by = 3), function(k) {
    compass <- project(local_projection(at$x[k], at$y[k], "icrs"), at$x[k + 1:2], at$y[k + 1:2])
    c(compass$u, compass$v) / step
  }, numeric(4))
}
