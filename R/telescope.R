# What is peculiar to a telescope. Each has a file telescope-NAME.R with a list called
# `NAME_telescope`, which is found by that name and gives the fields that differ from these.
telescope_defaults <- list(
  name = NA_character_, # as stored with the events
  recognises = function(header) FALSE,
  is_format = FALSE, # a format that several telescopes share yields to one that is recognised
  is_pointed = FALSE, # whether each file is an observation of its own
  keywords = list(), # by which it is recognised in a file that we write
  time_scale = "UTC", # where TIMESYS is absent
  # An X-ray list's `column` of energies, and their `unit` where the file states none. Channel n of
  # any `channels` starts at `zero` + n `width`.
  energy = NULL,
  map_unit = NULL, # of an exposure map that states none
  # Called with an event list's header and input. Refuses or warns of modes that we cannot model.
  check_mode = function(header, input) NULL,
  # From a header, the usual rules for an event's `grade`, `pattern` or `flag`: each the name of a
  # `column` in capitals, and a function `passes` of its values.
  screening = function(header) list(),
  # The two `columns` of a detector's pixels, if its lists still hold hot ones, and the greatest
  # `share` that a source can put in the middle one of 7 by 7.
  hot_pixels = NULL,
  # From a header, a CCD's pixel in `arcsec` and its frame in `seconds`, if they are known.
  readout = function(header) NULL,
  # Whether a file is a run with responses and a field of view; see R/events-cherenkov.R.
  has_gadf_runs = FALSE,
  # The built-in PSF for the events. Where there is none, `psf_advice` says what to do.
  psf = function(events) NULL,
  psf_advice = "Pass one from {.fn psf_king}, {.fn psf_gaussian}, {.fn psf_table}, {.fn read_psf} or
                {.fn psf_fermi}.",
  # The built-in effective area at some energies, up to a factor.
  area_shape = function(events, energy) 1,
  # The mean and spread of its sources' photon indices at an energy, if they are known.
  typical_index = function(energy, unit) NULL,
  # The radius in degrees that holds 95% of the errors of its pointing; see ?cross_match.
  pointing_r95 = NULL,
  # Whether the background's spectrum changes with the offset from the pointing above all.
  has_ring_background = FALSE,
  # Whether its detector has dead areas, which the photons must show where there is no map.
  has_gaps = FALSE,
  # For how long a field may be out of view within the good times.
  blind_seconds = 0,
  # Whether its exposure follows from a spacecraft file, and from every cut on the events.
  has_spacecraft_file = FALSE,
  # The masks that share the photons out among them by their `event_type`.
  event_types = function(instrument) list(),
  # Called before a fit, for what its user should know about these events.
  advise = function(events) NULL
)

# Searching the package takes milliseconds, so it is done once.
telescope_cache <- new.env()

known_telescopes <- function() {
  if (is.null(telescope_cache$all)) {
    package <- topenv()
    all <- Filter(is.list, mget(ls(package, pattern = "_telescope$"), package))
    telescope_cache$all <- all[order(vapply(all, function(one) isTRUE(one$is_format), NA))]
  }
  telescope_cache$all
}

first_telescope <- function(suits) {
  own <- Find(suits, known_telescopes())
  replace(telescope_defaults, names(own), own)
}

header_telescope <- function(header) first_telescope(function(one) one$recognises(header))

instrument_telescope <- function(instrument) {
  first_telescope(function(one) identical(one$name, instrument$telescope))
}

instrument_of <- function(events) attr(events, "instrument")

telescope_of <- function(events) instrument_telescope(instrument_of(events))

# The `telescope`, `camera`, `observation` and GADF `class`, in forms that can be compared.
observation_names <- function(keywords, telescope) {
  word <- function(keyword) {
    text <- gsub("[^A-Z0-9]", "", toupper(format(keywords[[keyword]] %||% "", scientific = FALSE)))
    if (!text %in% c("", "NONE", "UNKNOWN")) sub("^0+(.)", "\\1", text)
  }
  # Each of a format's telescopes has several spellings that start alike.
  is_format <- instrument_telescope(list(telescope = telescope))$is_format
  is_named <- isTRUE(!is.na(telescope)) && !is_format
  list(
    telescope = if (is_named) telescope else word("TELESCOP"),
    camera = if (is_named) word("INSTRUME"), observation = word("OBS_ID"),
    class = word("EV_CLASS")
  )
}

# Says how two observations' names differ, or gives NULL.
name_difference <- function(made_for, events, fields) {
  for (field in fields) {
    both <- c(made_for$names[[field]], events$names[[field]])
    compared <- if (field == "telescope") toupper(substr(both, 1, 3)) else both
    if (length(both) == 2 && compared[1] != compared[2]) {
      return(paste0("It is for ", field, " ", both[1], ", and the events are of ", both[2], "."))
    }
  }
}
