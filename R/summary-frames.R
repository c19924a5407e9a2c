# The window and frames of a fit. The first two serve a survey too.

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
