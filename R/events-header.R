# What a FITS file's headers say about its photons: the telescope, and the cuts already made.

naming_keywords <- c("TELESCOP", "INSTRUME", "OBS_ID", "OBJECT", "SIM_Z", "EV_CLASS")

stated_pass <- function(header, cuts) {
  in_masks <- sub("^BIT_MASK\\(.*,(P[^,]*)\\)$|.*", "\\1", cuts$type)
  Find(function(pass) grepl("^P[0-9]", pass), c(toupper(header_text(header, "PASS_VER")), in_masks))
}

stated_live_time <- function(header) {
  share <- header_number(header, "DEADC") %||% header_number(header, "DTCOR")
  times <- c(
    header_number(header, "LIVETIME"), header_number(header, "ONTIME") * share,
    header_number(header, "EXPOSURE")
  )
  if (any(times > 0)) times[times > 0][1]
}

stated_instrument <- function(header, cuts) {
  pointing <- c(header_number(header, "RA_PNT"), header_number(header, "DEC_PNT"))
  named <- intersect(naming_keywords, names(header))
  instrument <- new_instrument(
    telescope = header_telescope(header)$name,
    pointing = if (is_sky_position(pointing) && !has_moving_pointing(header)) pointing,
    livetime = stated_live_time(header),
    pass = stated_pass(header, cuts), keywords = if (length(named)) header[named],
    other_cuts = other_cuts(cuts)
  )
  alternatives <- lapply(split(cuts, cuts$alternative), function(cuts) {
    Reduce(record_cuts, Map(stated_cut, cuts$type, cuts$value, list(instrument$pass)), instrument)
  })
  if (length(alternatives)) join_selections(alternatives) else instrument
}

stated_cut <- function(type, value, pass) {
  mask <- function(column) {
    pattern <- paste0("^BIT_MASK\\(", column, ",([0-9]{1,9})[,)].*")
    if (grepl(pattern, type) && value != "0:0") as.integer(sub(pattern, "\\1", type))
  }
  conversion <- if (type == "CONVERSION_TYPE") switch(value, `0:0` = , `0` = 1L, `1:1` = , `1` = 2L)
  zenith <- if (type == "ZENITH_ANGLE") max(subspace_ranges(value), 0)
  list(
    event_class = event_class_mask(mask("EVENT_CLASS"), pass),
    event_type = mask("EVENT_TYPE") %||% conversion,
    max_zenith = if (isTRUE(zenith > 0 && zenith < 180)) zenith
  )
}

# The header's account of when the photons were observed. `times` are theirs, or a fair sample.
add_stated_times <- function(instrument, header, cuts, tables, clock, times, input) {
  keyword_clock <- read_clock(header, NULL, clock$reference, input)
  span <- c(header_number(header, "TSTART"), header_number(header, "TSTOP"))
  span <- if (length(span) == 2) clock_seconds(span, keyword_clock) else time_span(times)
  good <- stated_good_times(tables, header, cuts, clock$reference, input)
  allowed <- clock_seconds(allowed_values(cuts, "TIME"), clock)
  chips <- stated_chips(cuts, function(own) {
    stated <- stated_good_times(tables, header, own, clock$reference, input)
    overlap_intervals(stated %||% new_intervals(NULL, NULL), allowed)
  })
  instrument["chips"] <- list(if (!is.null(good)) chips)
  set_good_times(instrument, if (!is.null(good)) overlap_intervals(good, allowed), span)
}

# Adds what the headers state to the photons of an event table.
describe_observation <- function(photons, path, file, request, call) {
  plan <- photons$plan
  header <- plan$header
  input <- list(path = path, call = call)
  cuts <- plan$subspace
  if (photons$rows > 0 && length(c(photons$data$x, photons$sample$x)) == 0) {
    abort_file(input, "none of its {photons$rows} event{?s} has both a position and an energy")
  }
  times <- c(photons$data[["time"]], photons$sample[["time"]])
  stated <- add_stated_times(plan$instrument, header, cuts, file$tables, plan$clock, times, input)
  photons$instrument <- record_cuts(stated, plan$cuts)
  photons$instrument["chips"] <- list(outline_chips(photons))
  if (is.null(plan$energy_column)) {
    if (!"energy" %in% names(request$columns)) {
      channels <- intersect(c("PI", "PHA"), toupper(column_names(header)))
      inform(c(
        "{.file {path}} has no energy column, so only positions were read.",
        i = if (length(channels)) "Its {.field {channels[1]}} states no unit of energy. If it holds
          energies and not channel numbers, set {.code columns = c(energy = \"{channels[1]}\")} and
          {.arg energy_unit}."
      ))
    }
  } else {
    column <- header_text(header, paste0("TTYPE", plan$energy_column))
    photons$energy_range <- stated_energies(cuts, column, plan, path)
  }
  unusable <- if (photons$complete) photons$rows - length(photons$data$x) else 0
  if (unusable > 0) inform("Dropped {unusable} event{?s} with no position or no energy.")
  photons <- screen_photons(photons, stated$good_times, request[["screen"]], input)
  if (plan$flattened) {
    count <- length(photons$data$x)
    x <- join_longitudes(c(photons$data$x, photons$sample$x))
    photons$data$x <- x[seq_len(count)]
    photons$sample$x <- x[count + seq_along(photons$sample$x)]
  }
  if (plan$frame != "plane") photons$window <- stated_window(cuts, call)
  photons$window <- photons[["window"]] %||% written_window(header, plan$frame)
  photons <- reconcile_cuts(photons, path)
  warn_if_piled_up(photons, path)
  if (has_stale_window(photons)) {
    inform("The photons of {.file {path}} fill only part of the cone or box that it states.")
    photons$window <- NULL
  }
  if (!is.null(plan$indexed)) {
    own <- plan$indexed[plan$indexed$part %in% response_names, ]
    photons$instrument <- attach_responses(photons$instrument, own$part, own$path, own$hdu)
  }
  is_run <- instrument_telescope(photons$instrument)$has_gadf_runs
  if (is_run) describe_cherenkov_run(photons, path, file$headers) else photons
}

position_rounding <- 1e-4

# Single precision puts a few photons a hair beyond the cuts: those widen the cut. Others go.
reconcile_cuts <- function(photons, path) {
  data <- photons$data
  window <- photons[["window"]]
  range <- photons$energy_range
  outside <- integer()
  if (inherits(window, "photonmix_window_circle") && length(data$x) > 0) {
    centre <- window_centre(window, photons$frame)
    cone <- window_circle(centre[1], centre[2], window$radius, photons$frame)
    beyond <- which(!window_contains(cone, data$x, data$y))
    excess <- -window_edge_distance(cone, data$x[beyond], data$y[beyond])
    is_far <- excess > 5 * position_rounding
    outside <- beyond[is_far]
    steps <- ceiling((max(excess[!is_far], 0) - edge_tolerance) / position_rounding)
    photons$window$radius <- window$radius + steps * position_rounding
  }
  if (!all_in_range(data$energy, range)) {
    near <- in_range(data$energy, range * (1 + c(-1e-6, 1e-6)))
    outside <- union(outside, which(!near))
    photons$energy_range <- range(range, data$energy[near])
  }
  if (length(outside)) {
    warn("Dropped {length(outside)} photon{?s} outside the cuts that {.file {path}} states.")
  }
  photons
}

# The positions of all the file's photons, or an even sample of them.
file_positions <- function(photons) {
  all <- whole_file(photons)
  rows <- even_rows(length(all$x), sample_rows)
  convert_frame(all$x[rows], all$y[rows], photons$frame, photons$frame)
}

# As a share of the radius.
rim_start <- 0.96

# Whether photons lie close to a circle's rim all round. That is quicker to see than their area.
fills_circle <- function(photons, window, frame, sectors = 32) {
  if (!inherits(window, "photonmix_window_circle")) {
    return(FALSE)
  }
  centre <- window_centre(window, frame)
  at <- project(local_projection(centre[1], centre[2], frame), photons$x, photons$y)
  reach <- sqrt(at$u^2 + at$v^2) / projected_radius(window$radius, frame)
  sector <- floor(atan2(at$v, at$u) / (2 * pi) * sectors) %% sectors
  length(unique(sector[reach > rim_start & reach <= 1])) == sectors
}

# Of a file with so many `photons`, this `share` of the window is empty and lacks so many `missing`.
stale_window <- list(photons = 200, share = 0.1, missing = 100)

# A script that cuts a file further often leaves the old cone in its header.
has_stale_window <- function(photons, window = photons[["window"]]) {
  all <- file_positions(photons)
  least <- stale_window$photons
  if (is.null(window) || length(all$x) < least || fills_circle(all, window, photons$frame)) {
    return(FALSE)
  }
  inside <- window_contains(window, all$x, all$y, photons$frame)
  coverage <- if (sum(inside) >= least) infer_coverage(all$x[inside], all$y[inside], photons$frame)
  empty <- if (is.null(coverage)) 0 else window_area(window) - window_area(coverage$window)
  empty > stale_window$share * window_area(window) &&
    empty * coverage$density > stale_window$missing
}
