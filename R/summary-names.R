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

entry_names <- function(draws, fit) {
  if (fit_frame(fit) == "plane") {
    return(sprintf("S%d", seq_along(draws)))
  }
  at <- from_local(fit, entry_means(draws, "u"), entry_means(draws, "v"), "icrs")
  iau_names(at$x, at$y, fit$field$psf_core, vapply(draws, is_extended, logical(1)))
}
