describe_events <- function(events) {
  instrument <- attr(events, "instrument")
  frame <- attr(events, "frame")
  own <- response_labels[lengths(instrument[response_names]) > 0]
  files <- instrument$files
  if (length(files) > 3) files <- c(files[1:2], paste("and", length(files) - 2, "more"))
  axes <- axis_names(frame)
  lines <- c(
    Frame = paste0(frame, if (frame != "plane") sprintf(" (x is %s, y is %s)", axes[1], axes[2])),
    Window = format(attr(events, "window")),
    Energy = if (!is.null(attr(events, "energy_range"))) {
      range <- attr(events, "energy_range")
      unit <- attr(events, "energy_unit")
      stored <- if (!identical(shown_energy_unit(range, unit), unit)) unit
      paste0(format_energy_range(range, unit), sprintf(" (the column is in %s)", stored))
    },
    Instrument = toString(c(stats::na.omit(instrument$telescope), sprintf("own %s", own))),
    Observations = if (length(observations_of(events)) > 1) length(observations_of(events)),
    Cuts = paste(instrument$cuts, collapse = "; "),
    Files = toString(files)
  )
  lines <- lines[nzchar(lines)]
  paste(format(paste0(names(lines), ":")), lines)
}

#' @export
print.photonmix_events <- function(x, n = 6, ...) {
  if (is.null(attr(x, "frame"))) {
    return(NextMethod())
  }
  n <- min(if (identical(n, Inf)) n else check_count(n, min = 0), nrow(x))
  cat(format_count(nrow(x)), if (nrow(x) == 1) " photon\n" else " photons\n", sep = "")
  writeLines(describe_events(x))
  if (n > 0) {
    cat("\n")
    print(as.data.frame(x)[seq_len(n), , drop = FALSE], ...)
    if (nrow(x) > n) cat("... and", format_count(nrow(x) - n), "more\n")
  }
  invisible(x)
}
