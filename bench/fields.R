# The reference fields: how each is read and fitted, and the list that it is scored against. Its
# counts are of entries within `radius` of the list's. `given()` reads further arguments of the fit,
# and `note(found, fit)` says what the counts do not.

field <- function(events, reference, radius, ..., given = list, note = NULL, fit = fit_sources) {
  paths <- Sys.glob(data_path(events))
  list(
    read = function() quietly(read_events(paths, ...)), given = given, fit = fit, note = note,
    reference = if (is.character(reference)) utils::read.csv(data_path(reference)) else reference,
    radius = radius, is_twin = startsWith(paths[1], tempdir())
  )
}

known <- function(ra, dec, role = "point", radius = NA) data.frame(role, ra, dec, radius)

real_field <- function(name, radius, events = "events.fits.gz", ...) {
  field(file.path(name, events), file.path(name, "reference.csv"), radius, ...)
}

simulated_lat_field <- function(name, ...) {
  path <- function(ending) file.path("lat-simulated", paste0(name, ending))
  field(path(".fits.gz"), path("-truth.csv"), 0.25, ...)
}

# The cone about the brightest source, which is then the only one to recover.
narrow_cone <- function(radius) {
  truth <- simulated_lat_field("cone-100mev")$reference
  brightest <- which.max(truth$sigma)
  window <- window_circle(truth$ra[brightest], truth$dec[brightest], radius, frame = "icrs")
  cone <- simulated_lat_field("cone-100mev", window = window)
  cone$reference$role <- replace(rep("other", nrow(truth)), brightest, "point")
  cone
}

flat_field <- function(name, radius = 0.25) {
  psf <- data_path("simulated", "psf.csv")
  field(sprintf("simulated/%s.csv.gz", name), sprintf("simulated/%s-truth.csv", name), radius,
    frame = "plane", energy_unit = "GeV", window = window_box(c(-5, 5), c(-5, 5)),
    energy = c(1, 316.3), given = function() list(psf = psf_table(utils::read.csv(psf)))
  )
}

xmm_field <- function(id) {
  paths <- function(ending) sprintf("xmm/%s-mos%d%s.fits.gz", id, 1:2, ending)
  field(paths(""), sprintf("xmm/%s-reference.csv", id), 12 / 3600,
    energy = c("0.5 keV", "2 keV"),
    given = function() list(exposure = read_exposure(data_path(paths("-exposure"))))
  )
}

note_saved_size <- function(found, fit) {
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit, path)
  sprintf("The saved fit takes %.1f MB", file.size(path) / 1e6)
}

note_entries <- function(found, fit) sprintf("Entries at 0.5: %d", nrow(found))

crab <- known(83.633, 22.014)

note_crab_flux <- function(found, fit) {
  flux <- sum(found$flux[scorer$near(found, crab, 0.1)])
  peer <- utils::read.csv(data_path("hess", "crab-runs", "gammapy-spectrum.csv"))
  sprintf("The flux is %.2f times gammapy's", flux / sum(peer$flux))
}

note_ellipses <- function(found, fit) {
  wide <- found[found$extended, ]
  shapes <- sprintf(
    "%.3f by %.3f degrees at %.0f", wide$extent_major, wide$extent_minor, wide$extent_angle
  )
  sprintf("Points at 0.5: %d. Ellipses: %s", sum(!found$extended), toString(c(nrow(wide), shapes)))
}

# An entry at a source's place counts here whether or not it has a size.
note_any_kind <- function(reference, radius) {
  function(found, fit) {
    paired <- !is.na(scorer$pair_up(found[found$probability >= 0.9, ], reference, radius))
    sprintf("%d at 0.9 as points or ellipses", sum(paired))
  }
}

cta_field <- function() {
  sources <- known(c(266.416, 266.83), c(-29.008, -28.15))
  # The file says which photons come from which of its other simulated sources.
  events <- as.data.frame(photonmix:::fits_table(data_path("cta", "events.fits.gz"), "EVENTS"))
  is_compact <- function(own) nrow(own) >= 10 && stats::mad(own$DEC) < 0.2
  others <- Filter(is_compact, split(events, events$MC_ID))
  middle <- function(axis) vapply(others, function(own) stats::median(own[[axis]]), 0)
  listed <- rbind(sources, known(middle("RA"), middle("DEC"), "other"))
  field("cta/events.fits.gz", listed, 0.05,
    frame = "icrs", note = note_any_kind(sources, 0.05),
    given = function() list(psf = read_psf(data_path("cta", "irf.fits")))
  )
}

orion_field <- function() {
  peaks <- cbind(role = "point", utils::read.csv(data_path("chandra", "orion-peaks.csv")))
  field("chandra/orion.csv", peaks, 1,
    frame = "plane", energy_unit = "eV", note = note_any_kind(peaks, 1),
    given = function() list(psf = psf_king(0.6, 1.5))
  )
}

# Each is evaluated only when it is asked for, since its files may be missing or have to be made.
reference_fields <- alist(
  gc = real_field("gc", 0.15),
  `gc-cube` = real_field("gc", 0.15, "binned/counts.fits.gz"),
  `cone-1gev` = simulated_lat_field("cone-1gev"),
  `lat-j2024` = real_field("lat-j2024", 0.2),
  `lat-smc` = real_field("lat-smc", 0.2, note = note_saved_size),
  `cone-100mev` = simulated_lat_field("cone-100mev"),
  `cone-2deg` = narrow_cone(2),
  `lat-nova` = field("lat-nova/events.fits.gz", known(284.3791, 16.8943), 0.5,
    energy = c("100 MeV", "100 GeV"), max_zenith = 90
  ),
  `plane-empty-3gev` = simulated_lat_field("plane-empty-3gev", note = note_entries),
  `plane-3gev` = simulated_lat_field("plane-3gev"),
  `plane-1gev` = simulated_lat_field("plane-1gev"),
  `plane-3gev-template` = simulated_lat_field("plane-3gev", given = function() {
    list(
      exposure = read_exposure(data_path("lat-simulated", "plane-3gev-exposure.fits.gz")),
      template = read_template(data_path("gc", "diffuse-model.fits.gz"), "intensity")
    )
  }),
  `faint-1` = flat_field("faint-1"),
  `faint-2` = flat_field("faint-2"),
  `faint-3` = flat_field("faint-3"),
  pairs = flat_field("pairs", 0.1),
  crab = field("hess/crab-runs/*.fits.gz", crab, 0.1,
    energy = c("1 TeV", "16 TeV"), note = note_crab_flux
  ),
  msh = field("hess/msh-runs/*.fits.gz", known(228.55, -59.18, "extended", 0.1), 0.1,
    note = note_ellipses
  ),
  cta = cta_field(),
  chandra = field("chandra/755.fits.gz", "chandra/755-reference.csv", 3 / 3600),
  `xmm-1` = xmm_field("0201901401"),
  `xmm-2` = xmm_field("0201903501"),
  orion = orion_field(),
  north = real_field("north", 0.15, fit = survey_sky, given = function() {
    list(exposure = read_exposure(data_path("north", "exposure.fits.gz"), frame = "galactic"))
  }),
  nine = flat_field("nine"),
  varied = flat_field("varied"),
  empty = flat_field("empty")
)

reference_field <- function(name) eval(reference_fields[[name]])

# One fit or survey, timed from the files to the catalogue, and scored.
run_field <- function(field, seed, ...) {
  seconds <- system.time(quietly({
    arguments <- c(list(quote(events)), field$given(), list(..., seed = seed, cores = cores))
    events <- field$read()
    fit <- do.call(field$fit, arguments)
    found <- as.data.frame(catalogue(fit))
  }))[["elapsed"]]
  score <- scorer$score(found, field$reference, field$radius, c(0.9, 0.5))
  is_survey <- inherits(fit, "photonmix_survey")
  tiles <- if (is_survey) fit$tiles[fit$tiles$photons > 0, ]
  data.frame(
    photons = nrow(events), of = score$of[1], sure = score$recovered[1],
    likely = score$recovered[2], points = score$unknown[1], ellipses = score$extended_unknown[1],
    twice = score$duplicate[1], seconds,
    converged = if (is_survey) all(tiles$status == "converged") else is_converged(fit),
    iterations = if (is_survey) stats::median(tiles$iterations) else fit$settings$iter,
    note = if (is.null(field$note)) "" else field$note(found, fit)
  )
}

# The medians of several runs, as a row of a table. `unit` is T, in seconds.
field_row <- function(name, runs, unit) {
  middle <- lapply(runs[names(runs) != "note"], stats::median)
  table_row(
    Field = sprintf("`%s`", name), Photons = runs$photons[1], Sources = middle$of,
    `At 0.9` = middle$sure, `At 0.5` = middle$likely, `False points` = middle$points,
    `False ellipses` = middle$ellipses, Twice = middle$twice,
    Converged = paste(sum(runs$converged), "of", nrow(runs)),
    Iterations = as.integer(middle$iterations), Seconds = sprintf("%.2f", middle$seconds),
    `T` = sprintf("%.2f", middle$seconds / unit), `First seed` = runs$note[1]
  )
}
