# An image of one band of energies is a cube of one plane.

# In log energy. Bands that differ by less are the same but for the rounding of channels.
band_tolerance <- 0.05

# The band as one bin, with `edges` and `unit`: that of the header's cuts, else the user's `energy`.
# NULL if there is none. Only in X-rays is the PSF much the same across a wide band.
image_band <- function(header, request, input) {
  telescope <- header_telescope(header)
  own <- telescope$energy
  if (anyNA(request$columns) || (is.null(own) && !is.na(telescope$name))) {
    return(NULL)
  }
  unit <- own$unit %||% request$energy_unit %||% if (is.character(request[["energy"]])) "keV"
  given_unit <- request$selection_unit %||% unit
  wanted <- check_energy_limits(request[["energy"]], given_unit, input$call)
  if (!is.null(wanted)) wanted <- convert_energy(wanted, given_unit, unit %||% given_unit)
  stated <- if (!is.null(own)) {
    range(allowed_energies(subspace_cuts(header), own$column, unit, own$channels))
  }
  if (is_closed_band(stated)) {
    check_whole_band(stated, wanted, unit, input)
    list(edges = stated, unit = unit)
  } else if (is_closed_band(wanted)) {
    list(edges = wanted, unit = unit %||% given_unit)
  } else if (!is.null(wanted)) {
    abort_file(input, "its image states no band", "Give both of its limits as {.arg energy}.")
  }
}

is_closed_band <- function(band) length(band) == 2 && band[1] > 0 && band[2] < Inf

check_whole_band <- function(band, wanted, unit, input) {
  if (!is.null(wanted) && any(c(1, -1) * log(wanted / band) > band_tolerance)) {
    abort_file(input, "it is an image of {format_energy_range(band, unit)}, which cannot be cut to
                       {format_energy_range(wanted, unit)}")
  }
}

is_band_image <- function(photons) length(photons$instrument$energy_edges) == 2

# Photons that are fitted together share their energy bins and pixels. So lists that are read with
# images are cut to the images' band, and take it as their one bin.
match_band_images <- function(parts, call) {
  is_image <- vapply(parts, is_band_image, NA)
  is_list <- vapply(parts, function(part) is.null(part$instrument$pixel), NA)
  if (!any(is_image) || !all(is_image | is_list)) {
    return(parts)
  }
  band <- parts[is_image][[1]]$energy_range
  for (part in parts) {
    own <- part$energy_range %||% c(0, Inf)
    short <- c(1, -1) * log(own / band)
    if (any((if (is_band_image(part)) abs(short) else short) > band_tolerance)) {
      abort("{.file {file_names(list(part))}} is of {format_energy_range(own, part$energy_unit)},
             and cannot be joined to an image of {format_energy_range(band, part$energy_unit)}.",
        call = call
      )
    }
  }
  if (any(is_list)) {
    check_other_cameras(parts[is_list], parts[is_image], call)
    inform("Beside an image, the lists were cut to its
            {format_energy_range(band, parts[[1]]$energy_unit)}, and their photons lose their own
            energies and times.")
  }
  pixel <- do.call(pmax, lapply(parts[is_image], function(part) part$instrument$pixel))
  lapply(parts, function(part) {
    part[c("data", "sample")] <- lapply(list(part$data, part$sample), in_one_bin, band)
    part$instrument[c("pixel", "energy_edges")] <- list(pixel, band)
    replace(part, "energy_range", list(band))
  })
}

in_one_bin <- function(data, band) {
  if (length(data$x) > 0) {
    data <- take_rows(data, in_range(data$energy, band))
    data$energy[] <- log_centres(band)
  }
  data
}

check_other_cameras <- function(lists, images, call) {
  named <- function(part) observation_names(part$instrument$keywords, part$instrument$telescope)
  for (image in images) {
    same <- Find(function(part) identical(named(part), named(image)), lists)
    if (!is.null(same)) abort_rival_files(list(same, image), "one is an image", call)
  }
}

# The energies of a counts map's planes, from its table of bands.

# The bins' `edges` and `unit`; NULL for a map without energies, or if they are not wanted.
map_energy_bins <- function(input, headers, hdu, planes, request) {
  bands <- find_band_table(input, headers, hdu)
  table <- if (!is.na(bands)) fits_table(input$path, bands, call = input$call)
  names(table) <- if (!is.null(table)) toupper(names(table))
  geometry <- table[intersect(c("NSIDE", "NPIX", "CDELT", "CRPIX"), names(table))]
  if (any(vapply(geometry, function(x) NROW(unique(t(rbind(x)))) > 1, NA))) {
    abort_file(input, "its planes have pixels of different sizes")
  }
  limits <- match(energy_limit_columns(names(table)), names(table))
  if (anyNA(request$columns) || (length(limits) == 0 && planes == 1)) {
    return(NULL)
  }
  summing <- "To sum its planes, set {.code columns = c(energy = NA)}."
  if (length(limits) == 0) {
    abort_file(input, "it has no {.field EBOUNDS} table with the planes' energies", summing)
  }
  low <- table[[limits[1]]]
  high <- table[[limits[2]]]
  if (anyDuplicated(low)) abort_file(input, "it has a further axis besides energy", summing)
  if (!are_adjoining_bins(low, high, planes)) {
    abort_file(input, "its energy bounds are not {planes} adjoining bins, one for each plane")
  }
  stated <- attr(table, "units")[[limits[1]]]
  unit <- settle_energy_unit(stated, request$energy_unit, quote_file(input$path), input$call)
  list(edges = as.numeric(c(low, high[planes])), unit = unit)
}

energy_limit_columns <- function(names) {
  pairs <- list(c("E_MIN", "E_MAX"), c("ENERGY_MIN", "ENERGY_MAX"))
  Find(function(pair) all(pair %in% names), pairs)
}

find_band_table <- function(input, headers, hdu) {
  names <- extension_names(headers)
  stated <- header_word(headers[[hdu]], "BANDSHDU")
  if (nzchar(stated)) {
    if (!stated %in% names) abort_file(input, "it lacks the table {.val {stated}} that it names")
    return(match(stated, names))
  }
  has_limits <- vapply(headers, function(header) {
    !is.null(energy_limit_columns(toupper(column_names(header))))
  }, NA)
  c(which(has_limits & names == paste0(names[hdu], "_BANDS")), which(has_limits))[1]
}
