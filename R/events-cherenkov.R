# What a Cherenkov run's file holds beside its photons: responses, thresholds and a field of view.

gadf_response_labels <- list(
  psf = c("PSF", "RPSF", "POINT SPREAD FUNCTION"),
  exposure = c("AEFF", "EFF_AREA", "EFFECTIVE AREA"),
  edisp = c("EDISP", "ENERGY DISPERSION")
)

describe_cherenkov_run <- function(photons, path, headers) {
  classes <- vapply(headers, header_word, "", "HDUCLAS2")
  held <- lapply(gadf_response_labels, function(labels) {
    headers[extension_names(headers) %in% labels | classes %in% labels]
  })
  # What a store's index names is attached already.
  held <- held[lengths(photons$instrument[names(held)]) == 0]
  stating <- c(held$exposure, list(photons$instrument$exposure$origin$header, photons$plan$header))
  photons$instrument["safe_energy"] <- list(stated_thresholds(stating, photons$energy_unit))
  if (photons$frame == "plane" || has_moving_pointing(photons$plan$header)) {
    return(photons)
  }
  if (any(lengths(held) > 1)) {
    warn(c(
      "{.file {path}} holds several responses of a kind, as for event types, so none is attached.",
      i = "Select one type of events, and read its response with {.arg hdu}."
    ))
  } else {
    photons$instrument <- attach_responses(photons$instrument, names(held)[lengths(held) > 0], path)
  }
  if (is.null(photons[["window"]]) && !is.null(photons$instrument$pointing)) {
    photons <- add_cherenkov_window(photons)
  }
  photons
}

# The range that all of these headers call safe. They state it in TeV.
stated_thresholds <- function(headers, unit) {
  stated <- function(keyword) unlist(lapply(headers, header_number, keyword))
  high <- stated("HI_THRES")
  range <- c(max(stated("LO_THRES"), 0), min(high[high > 0], Inf))
  is_stated <- range[1] < range[2] && any(is.finite(log(range)))
  if (is_stated && !is.null(unit)) convert_energy(range, "TeV", unit)
}

# Photons that were cut to an area of their own get no window, which is then inferred from them.
add_cherenkov_window <- function(photons) {
  view <- field_of_view(photons)
  if (has_stale_window(photons, view)) {
    return(photons)
  }
  # The camera has no sharp edge, so a window that the user chose stands as it is. But one that
  # chose the runs of a store may be far wider than any of them.
  wanted <- photons$plan$window
  if (is.null(view) || (!is.null(wanted) && is.null(photons$plan$indexed))) {
    photons$window <- if (!is.null(view) && window_within(wanted, view)) view else wanted
    return(photons)
  }
  inside <- window_contains(view, photons$data$x, photons$data$y, photons$frame)
  c(photons, list(window = view, beyond_view = sum(!inside)))
}

# Rings that hold equal shares of the events; those about the median offset; and those beyond it.
view_rings <- list(edges = seq(0, 1, 0.02), middle = 20:35, last_inner = 30)

least_view_photons <- 200

# The circle about the pointing in which the density of events stays above a fifth of that at
# the median offset, and for which the effective area is tabulated.
field_of_view <- function(photons) {
  pointing <- photons$instrument$pointing
  all <- whole_file(photons)
  if (length(all$x) < least_view_photons) {
    return(NULL)
  }
  at <- convert_frame(all$x, all$y, photons$frame, "icrs")
  offsets <- separation(at$x, at$y, pointing[1], pointing[2], "icrs")
  rings <- stats::quantile(offsets, view_rings$edges, names = FALSE)
  density <- 1 / diff(projected_radius(rings, "icrs")^2)
  usual <- stats::median(density[view_rings$middle])
  sparse <- which(density < usual / 5 & seq_along(density) > view_rings$last_inner)
  radius <- if (length(sparse)) signif(rings[sparse[1]], 2) else upper_limit(offsets)
  # A table of one offset is for the target alone, and says nothing of the camera's size.
  area <- photons$instrument$exposure
  radius <- min(radius, if (length(area[["offset"]]) > 1) area$offset_limit, 180)
  if (radius > 0) window_circle(pointing[1], pointing[2], radius, "icrs")
}
