# A *census* is all the peaks that the search saw in some `area`, however doubtful
# (src/model/census.h). The core has its lengths in sides of the window, and R in the events' unit.

peak_columns <- c(
  "u", "v", "gain", "log_ratio", "log_evidence", "counts", "flux", "known", "in_aperture", "under"
)

# The census in lengths that are this `factor` times as many.
rescale_census <- function(census, factor) {
  census$peaks[, "log_evidence"] <- census$peaks[, "log_evidence"] + 2 * log(factor)
  census$area <- census$area * factor^2
  census
}

# That of the part of a fit's window that lies in the `cell`. NULL if the fit has none.
census_of <- function(fit, cell = NULL) {
  census <- fit$plan$census
  if (is.null(census)) {
    return(NULL)
  }
  peaks <- `colnames<-`(census$peaks, peak_columns)
  peaks[, "flux"] <- physical_flux(fit, peaks[, "flux"])
  if (!is.null(cell)) {
    at <- from_local(fit, peaks[, "u"] * fit$field$unit, peaks[, "v"] * fit$field$unit)
    peaks <- peaks[window_contains(cell, at$x, at$y, fit_frame(fit)), , drop = FALSE]
    window <- fit_window(fit)
    census$area <- census$area * window_area(window_intersect(window, cell)) / window_area(window)
  }
  rescale_census(list(peaks = peaks, area = census$area), fit$field$unit)
}

# NULL for none.
pool_censuses <- function(censuses) {
  censuses <- Filter(Negate(is.null), censuses)
  if (length(censuses)) {
    list(
      peaks = do.call(rbind, lapply(censuses, `[[`, "peaks")),
      area = sum(vapply(censuses, `[[`, 0, "area"))
    )
  }
}
