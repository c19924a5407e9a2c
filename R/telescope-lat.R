# The Large Area Telescope of Fermi.

lat_telescope <- list(
  name = "LAT",
  recognises = function(header) {
    grepl("^(GLAST|FERMI)", header_word(header, "TELESCOP")) &&
      header_word(header, "INSTRUME") != "GBM"
  },
  keywords = list(TELESCOP = "GLAST", INSTRUME = "LAT"),
  time_scale = "TT",
  psf = function(events) match_lat_psf(psf_fermi(), events),
  area_shape = function(events, energy) lat_area_shape(events, energy),
  # They grow softer and more varied with energy.
  typical_index = function(energy, unit) {
    decades <- log10(convert_energy(energy, unit, "GeV"))
    c(2.1 + 0.25 * decades, 0.45 + 0.25 * max(decades, 0))
  },
  # The survey covers the sky in three hours, but a pointed observation breaks it off.
  blind_seconds = 86400,
  pointing_r95 = 0.0068,
  has_spacecraft_file = TRUE,
  event_types = function(instrument) {
    stated <- bitwAnd(instrument$event_types %||% 0L, event_type_partitions)
    masks <- ifelse(stated == 0, event_type_partitions, stated)
    lapply(masks, function(mask) event_type_masks[bitwAnd(event_type_masks, mask) != 0])
  },
  advise = function(events) advise_on_earth_limb(events)
)

# Below this energy the PSF is wide enough to carry the limb's photons far into the sky.
limb_energy_gev <- 1
limb_zenith_angle <- 113

advise_on_earth_limb <- function(events) {
  if (is.null(events[["energy"]])) {
    return()
  }
  lowest <- convert_energy(min(events$energy), attr(events, "energy_unit"), "GeV")
  cut <- instrument_of(events)$max_zenith
  if (lowest >= limb_energy_gev || isTRUE(cut < limb_zenith_angle)) {
    return()
  }
  inform(c(
    "!" = if (is.null(cut)) {
      "These LAT events reach below {limb_energy_gev} GeV, and record no zenith cut."
    } else {
      "These LAT events reach below {limb_energy_gev} GeV, and their zenith cut is {cut} degrees."
    },
    i = "The Earth's limb, {limb_zenith_angle} degrees from the zenith, floods such energies.",
    i = "Cut it out with {.code read_events(path, max_zenith = 90)}, and use an exposure that was
         made with the same cut."
  ), class = "photonmix_earth_limb")
}

# The Fermi LAT's built-in effective area: a fit to the P8R3_SOURCE_V3 calibration of the Fermi-LAT
# Collaboration, by event type, energy and the cosine of the inclination to the LAT's axis.

lat_cosine_basis <- function(cosine, terms) {
  chebyshev_basis(2 * (cosine - lat_least_cosine) / (1 - lat_least_cosine) - 1, terms)
}

# One type's area in cm2, as a matrix [energy, cosine]. Energies are in GeV.
lat_area <- function(type, energy, cosine) {
  series <- lat_area_coefficients[[type]]$log_area
  by_energy <- energy_basis(energy, nrow(series), fermi_range) %*% series
  area <- exp(tcrossprod(by_energy, lat_cosine_basis(cosine, ncol(series))))
  area[, cosine < lat_least_cosine] <- 0
  area
}

# The area of several types together, averaged over the sky: in survey mode a source spends about
# equal time in equal steps of the cosine.
lat_survey_area <- function(types, energy) {
  edges <- seq(lat_least_cosine, 1, length.out = 33)
  cosine <- edges[-1] - diff(edges) / 2
  area <- Reduce(`+`, lapply(types, lat_area, energy, cosine))
  drop(area %*% diff(edges)) / 2
}

# The calibrated types that make up a selection, from the types `selected` in each partition. Where
# both partitions were cut no calibration exists, and the finer one stands in.
lat_area_types <- function(selected) {
  if (length(selected$psf) < length(lat_partitions$psf)) selected$psf else selected$conversion
}

# The exposure in survey mode against energy (GeV) for the events' types, in arbitrary units. It is
# positive, and constant beyond `fermi_range`.
lat_area_shape <- function(events, energy) {
  selected <- lapply(lat_partitions, selected_lat_types, events = events)
  lat_survey_area(lat_area_types(selected), energy)
}
