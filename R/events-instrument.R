# The events' `instrument`: what observed them, and the selection that they have been through.
# NULL means not known, or not cut.

new_instrument <- function(...) {
  instrument <- list(
    telescope = NA_character_, pointing = NULL, livetime = NULL, event_types = NULL, psf = NULL,
    exposure = NULL, edisp = NULL, pixel = NULL, energy_edges = NULL, files = character(),
    cuts = character(), # in words
    pass = NULL, # the LAT's, such as "P8R3"
    event_class = NULL, # a mask, before Pass 8 too
    max_zenith = NULL,
    time_reference = NULL, # see events-time.R
    good_times = NULL, live_fraction = NULL, # see events-good-times.R
    chips = NULL, # see events-chips.R
    time_range = NULL, # the limits of any selection by time
    keywords = NULL, # those that name the observation, such as TELESCOP
    other_cuts = NULL, # see events-subspace.R
    safe_energy = NULL, # in which the response can be trusted, in the events' unit
    paths = NULL, # of the files, in full
    photons = NULL # how many the selection gave
  )
  given <- list(...)
  instrument[names(given)] <- given
  instrument
}

# The selection that lets through the photons of any of several files, or alternatives.
join_selections <- function(instruments) {
  instrument <- instruments[[1]]
  join <- function(name, combine = function(values) NULL) {
    values <- unique(lapply(instruments, `[[`, name))
    list(if (length(values) == 1) values[[1]] else combine(values))
  }
  if_all <- function(combine) function(values) if (all(lengths(values) > 0)) Reduce(combine, values)
  instrument[c("event_types", "event_class", "max_zenith", "pass", "other_cuts", "keywords")] <- c(
    join("event_types", function(masks) Reduce(bitwOr, lapply(masks, `%||%`, 3L))),
    join("event_class", if_all(bitwOr)), join("max_zenith", if_all(max)), join("pass"),
    join("other_cuts"),
    join("keywords", if_all(function(a, b) a[mapply(identical, a, b[names(a)])]))
  )
  instrument$cuts <- Reduce(intersect, lapply(instruments, `[[`, "cuts"))
  instrument
}

response_names <- c("psf", "exposure", "edisp")

response_labels <- c(psf = "PSF", exposure = "exposure", edisp = "energy dispersion")

# Reads the `parts` of the photons' own response, from one `path` or from one and an `hdu` for each.
attach_responses <- function(instrument, parts, path, hdu = list(NULL)) {
  readers <- list(psf = read_psf, exposure = read_exposure, edisp = read_edisp)
  if (length(parts) == 0) {
    return(instrument)
  }
  instrument[parts] <- Map(parts, path, hdu, f = function(part, path, hdu) {
    tryCatch(readers[[part]](path, hdu = hdu), photonmix_error = function(error) {
      warn(
        "The {response_labels[[part]]} in {.file {path}} cannot be used, and is left out.",
        parent = error
      )
      NULL
    })
  })
  instrument
}
