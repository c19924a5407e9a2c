# What a FITS file's headers say about its photons: the telescope, and the cuts already made.

telescope_of <- function(header) {
  name <- toupper(header_text(header, "TELESCOP"))
  is_cherenkov <- toupper(header_text(header, "HDUCLASS")) == "GADF" ||
    grepl("^(CTA|H\\.?E\\.?S\\.?S|MAGIC|VERITAS|FACT|LST)", name)
  if (grepl("^(GLAST|FERMI)", name) && header_text(header, "INSTRUME") != "GBM") {
    "LAT"
  } else if (name %in% c("CHANDRA", "AXAF")) {
    "Chandra"
  } else if (startsWith(name, "XMM")) {
    "XMM"
  } else if (is_cherenkov) {
    "GADF"
  } else {
    ""
  }
}

# The data subspace keywords, one row per cut.
subspace_cuts <- function(header) {
  numbers <- sub("DSTYP", "", grep("^DSTYP[0-9]+$", names(header), value = TRUE))
  text <- function(stem) vapply(sprintf("%s%s", stem, numbers), header_text, "", header = header)
  data.frame(
    type = toupper(gsub(" ", "", text("DSTYP"))), value = toupper(gsub(" ", "", text("DSVAL"))),
    unit = ifelse(nzchar(text("DSUNI")), text("DSUNI"), text("DSUNIT")), row.names = NULL
  )
}

# The span of ranges written as "100:300", "(200:12000]", ":5" or "1:2,4:5"; NULL if unreadable.
subspace_span <- function(value) {
  ranges <- strsplit(gsub("[][()]", "", value), ",")[[1]]
  low <- quiet_numbers(sub("^$", "0", sub(":.*", "", ranges)))
  high <- quiet_numbers(sub("^$", "Inf", sub(".*:", "", ranges)))
  if (length(ranges) && !anyNA(c(low, high)) && min(low) < max(high)) c(min(low), max(high))
}

stated_energies <- function(cuts, column, unit) {
  range <- c(0, Inf)
  for (i in which(cuts$type == toupper(column))) {
    span <- subspace_span(cuts$value[i]) %||% c(0, Inf)
    own_unit <- match_energy_unit(cuts$unit[i])
    if (!is.na(own_unit)) span <- convert_energy(span, own_unit, unit)
    range <- c(max(range[1], span[1]), min(range[2], span[2]))
  }
  if (range[1] < range[2]) range
}

# The overlap of the cones cut, or NULL.
stated_window <- function(cuts, call) {
  frames <- c(`POS(RA,DEC)` = "icrs", `POS(L,B)` = "galactic", `POS(GLON,GLAT)` = "galactic")
  rows <- which(cuts$type %in% names(frames) & startsWith(cuts$value, "CIRCLE("))
  cones <- lapply(rows, function(i) {
    cone <- quiet_numbers(strsplit(gsub("CIRCLE|[()]", "", cuts$value[i]), ",")[[1]])
    if (length(cone) == 3 && is_sky_position(cone[1:2]) && isTRUE(cone[3] > 0)) {
      window_circle(cone[1], cone[2], min(cone[3], 180), frames[[cuts$type[i]]])
    }
  })
  cones <- unique(Filter(Negate(is.null), cones))
  Reduce(function(a, b) if (!is.null(a)) window_intersect(a, b, call), cones)
}

stated_instrument <- function(header, cuts) {
  telescope <- telescope_of(header)
  pointing <- c(header_number(header, "RA_PNT"), header_number(header, "DEC_PNT"))
  instrument <- new_instrument(
    telescope = if (nzchar(telescope)) telescope else NA_character_,
    pointing = if (is_sky_position(pointing)) pointing,
    livetime = if (header_number(header, "LIVETIME", 0) > 0) header[["LIVETIME"]]
  )
  for (i in seq_len(nrow(cuts))) {
    mask <- function(column) {
      pattern <- paste0("^BIT_MASK\\(", column, ",([0-9]{1,9})[,)].*")
      if (grepl(pattern, cuts$type[i])) as.integer(sub(pattern, "\\1", cuts$type[i]))
    }
    conversion <- if (cuts$type[i] == "CONVERSION_TYPE" && cuts$value[i] %in% c("0:0", "1:1")) {
      match(cuts$value[i], c("0:0", "1:1"))
    }
    instrument <- record_cuts(instrument, list(
      event_class = mask("EVENT_CLASS"), event_type = mask("EVENT_TYPE") %||% conversion,
      max_zenith = if (cuts$type[i] == "ZENITH_ANGLE") subspace_span(cuts$value[i])[2]
    ))
  }
  instrument
}

# Adds what the headers state to the photons of an event table.
describe_observation <- function(photons, path, headers, request, call) {
  plan <- photons$plan
  header <- c(plan$header, headers[[1]])
  cuts <- subspace_cuts(plan$header)
  if (photons$rows == 0 && request$responses) {
    abort_file(list(path = path, call = call), "its event list holds no photons")
  }
  photons$instrument <- record_cuts(stated_instrument(header, cuts), plan$cuts)
  if (is.null(plan$energy_column)) {
    if (!"energy" %in% names(request$columns)) {
      inform("{.file {path}} has no energy column, so only positions were read.")
    }
  } else {
    column <- header_text(header, paste0("TTYPE", plan$energy_column))
    photons$energy_range <- stated_energies(cuts, column, plan$energy_unit)
  }
  unusable <- if (photons$complete) photons$rows - length(photons$data$x) else 0
  if (unusable > 0) inform("Dropped {unusable} event{?s} with no position or no energy.")
  if (plan$flattened) {
    count <- length(photons$data$x)
    x <- join_longitudes(c(photons$data$x, photons$sample$x))
    photons$data$x <- x[seq_len(count)]
    photons$sample$x <- x[count + seq_along(photons$sample$x)]
  }
  if (plan$frame != "plane") photons$window <- stated_window(cuts, call)
  photons <- reconcile_cuts(photons, path)
  if (has_stale_window(photons)) {
    inform("The photons of {.file {path}} fill only part of the cone that it states.")
    photons$window <- NULL
  }
  if (identical(photons$instrument$telescope, "GADF")) {
    photons <- describe_cherenkov_run(photons, path, headers, request, call)
  }
  photons
}

# Single precision puts a few photons a hair beyond the cuts: those widen the cut. Others go.
reconcile_cuts <- function(photons, path) {
  data <- photons$data
  window <- photons[["window"]]
  range <- photons$energy_range
  outside <- logical(length(data$x))
  if (inherits(window, "photonmix_window_circle") && length(outside) > 0) {
    excess <- -window_edge_distance(window, data$x, data$y, photons$frame)
    outside <- excess > 1e-4
    if (any(excess > edge_tolerance & !outside)) photons$window$radius <- window$radius + 1e-4
  }
  if (!is.null(range)) {
    near <- in_range(data$energy, range * (1 + c(-1e-6, 1e-6)))
    outside <- outside | !near
    photons$energy_range <- range(range, data$energy[near])
  }
  if (any(outside)) {
    warn("Dropped {sum(outside)} photon{?s} outside the cuts that {.file {path}} states.")
  }
  photons
}

# A script that cuts a file further often leaves the old cone in its header.
has_stale_window <- function(photons) {
  window <- photons[["window"]]
  all <- if (photons$complete) photons$data else photons$sample
  if (is.null(window) || length(all$x) < 200) {
    return(FALSE)
  }
  rows <- seq(1, length(all$x), by = ceiling(length(all$x) / sample_rows))
  coverage <- infer_coverage(wrap_longitude(all$x[rows]), all$y[rows], photons$frame)
  empty <- if (is.null(coverage)) 0 else window_area(window) - window_area(coverage$window)
  empty > 0.1 * window_area(window) && empty * coverage$density > 100
}
