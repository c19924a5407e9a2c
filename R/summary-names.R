# The names of catalogue entries.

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

# Known sources keep their `own` names, which are NA for the others. No new name is one of those
# that are `taken`. `at` has the positions in ICRS.
catalogue_names <- function(own, taken, frame, at, psf_core, extended) {
  new <- is.na(own)
  made <- if (frame == "plane") {
    setdiff(sprintf("S%d", seq_len(sum(new) + length(taken))), taken)
  } else {
    made <- iau_names(at$x[new], at$y[new], psf_core, extended[new])
    utils::tail(make.unique(c(taken, made), sep = "_"), sum(new))
  }
  replace(own, new, made[seq_len(sum(new))])
}

entry_names <- function(draws, fit) {
  own <- vapply(draws, function(entry) entry$known$name %||% NA_character_, "")
  frame <- fit_frame(fit)
  at <- if (frame != "plane") {
    from_local(fit, entry_means(draws, "u"), entry_means(draws, "v"), "icrs")
  }
  extended <- vapply(draws, is_extended, logical(1))
  catalogue_names(own, fit$known$name, frame, at, fit$field$psf_core, extended)
}
