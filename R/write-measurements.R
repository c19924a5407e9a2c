# Tables of measurements in the formats that hold units.

as_written_measurements <- function(x) {
  if (!inherits(x, c("photonmix_measurements", "photonmix_spectral_fit", "photonmix_profile"))) {
    return(x)
  }
  units <- measurement_units(x)
  if (is_one_spectrum(x)) x <- as_gadf_sed(x)
  quantity <- gsub("^(soft|hard)_|_(lower|upper|limit|err[pn]?|ul)$", "", names(x))
  units <- stats::setNames(units[quantity], names(x))
  range <- if (is.numeric(attr(x, "band"))) attr(x, "band") else attr(x, "energy_range")
  structure(x, units = units[!is.na(units)], energy_range = range)
}

measurement_units <- function(x) {
  energy <- attr(x, "energy_unit") %||% NA_character_
  energies <- c("energy_min", "energy_max", "e_min", "e_max", "e_ref", "cutoff")
  units <- catalogue_units(x)
  c(
    units, stats::setNames(rep(energy, length(energies)), energies),
    e2dnde = units[["energy_flux"]], source_counts = units[["counts"]],
    norm = if (!is.na(energy)) paste0(units[["flux"]], " ", energy, "-1")
  )
}

is_one_spectrum <- function(x) {
  needed <- c(band_columns, paste0("e2dnde", interval_ends), "significance")
  all(needed %in% names(x)) && length(unique(x$name)) == 1 && !all(is.na(x$e2dnde))
}

# Adds the columns and keywords of the gamma-astro-data-formats' SED.
as_gadf_sed <- function(x) {
  x <- x[order(x$energy_min), ]
  level <- attr(x, "level")
  sigmas <- stats::qnorm((1 + level) / 2)
  above <- (x$e2dnde_upper - x$e2dnde) / sigmas
  below <- (x$e2dnde - x$e2dnde_lower) / sigmas
  is_limit <- !is_detected(x)
  sed <- list(
    e_ref = sqrt(x$energy_min * x$energy_max), e_min = x$energy_min, e_max = x$energy_max,
    # Zero cuts a limit's interval short.
    e2dnde_err = ifelse(is_limit, above, (above + below) / 2),
    e2dnde_errp = above, e2dnde_errn = below, e2dnde_ul = x$e2dnde_limit, is_ul = is_limit,
    ts = x$significance^2
  )
  x[names(sed)] <- sed
  names(x) <- sub(paste0("^(counts(", paste(interval_ends, collapse = "|"), "))$"), "source_\\1",
    names(x)
  )
  structure(x, keywords = list(SED_TYPE = "e2dnde", UL_CONF = level))
}
