# Exposure cubes: flat images and HEALPix tables, with their energies in another extension.

read_exposure_cube <- function(path, found, call) {
  values <- fits_image(path, found$hdu, call)
  header <- attr(values, "header")
  size <- dim(values)
  axis <- cube_energies(path, found$headers, size[3], call)
  attributes(values) <- list(dim = c(size[1] * size[2], size[3]))
  frame <- read_wcs(header)$frame
  label <- paste0(size[1], " by ", size[2], " pixels (", frame, ") from ", basename(path))
  new_exposure("cube", label, exposure_map_values(values, header, path, call),
    axis$energy, axis$range,
    header = header, size = size[1:2], frame = frame,
    pixel = wcs_pixel_size(header)
  )
}

read_exposure_healpix <- function(path, found, frame, call) {
  table <- response_table(path, found$hdu, character(), call)
  header <- attr(table, "header")
  nside <- header_number(header, "NSIDE", 0)
  ordering <- sub("^NEST$", "NESTED", toupper(header_text(header, "ORDERING")))
  allowed <- switch(ordering, RING = 1:8192, NESTED = 2^(0:20))
  if (!nside %in% allowed) {
    abort("{.file {path}} has no valid HEALPix {.field NSIDE} and {.field ORDERING}.", call = call)
  }
  frame <- healpix_frame(header, frame, path, call)
  is_index <- names(table) %in% c("PIX", "PIXEL")
  pixels <- if (any(is_index)) table[[which(is_index)[1]]]
  count <- if (is.null(pixels)) 12 * nside^2 else length(pixels)
  planes <- names(table)[!is_index]
  axis <- cube_energies(path, found$headers, length(planes), call)
  values <- lapply(planes, response_array, table = table, count, path, call)
  values <- exposure_map_values(matrix(unlist(values), count), header, path, call)
  label <- paste0("HEALPix, nside ", nside, " (", frame, ") from ", basename(path))
  new_exposure("healpix", label, values, axis$energy, axis$range,
    nside = nside, ordering = ordering, pixels = pixels, frame = frame,
    pixel = sqrt(pi / 3) / nside / degree
  )
}

healpix_frame <- function(header, frame, path, call) {
  stated <- toupper(header_text(header, "COORDSYS"))
  if (!nzchar(stated) && is.null(frame)) {
    abort(c(
      "{.file {path}} does not say which frame its HEALPix pixels are in.",
      i = "Pass {.code frame = \"galactic\"} or {.code frame = \"icrs\"}."
    ), call = call)
  }
  frames <- c(G = "galactic", C = "icrs", Q = "icrs", EQU = "icrs", ICRS = "icrs", FK5 = "icrs")
  known <- unname(frames[startsWith(stated, names(frames))])
  if (nzchar(stated) && length(known) == 0) {
    abort("{.file {path}} is in the frame {.val {stated}}, which is not supported.", call = call)
  }
  c(known, frame)[1]
}

exposure_map_values <- function(values, header, path, call) {
  map <- structure(list(), units = c(BUNIT = header_text(header, "BUNIT")))
  factor <- column_factor(map, "BUNIT", c(cm2s = 1, scm2 = 1, m2s = 1e4, sm2 = 1e4), path, call)
  values <- fill_energy_gaps(values * factor, path, call)
  typical <- mean(values, na.rm = TRUE)
  if (typical < 100) {
    abort("The values in {.file {path}} are about {signif(typical, 2)}, too small for an exposure in
           cm2 s. Is it a map of counts or of flux?", call = call)
  }
  values
}

# The energies of a cube's planes and the range they cover, in GeV.
cube_energies <- function(path, headers, planes, call) {
  names <- extension_names(headers)
  hdu <- c(which(names == "ENERGIES"), grep("^EBOUNDS$|BANDS$", names))[1]
  if (is.na(hdu)) {
    abort("{.file {path}} has no {.val ENERGIES} or {.val EBOUNDS} extension.", call = call)
  }
  table <- response_table(path, hdu, character(), call)
  column <- function(pattern, unit) {
    name <- grep(pattern, names(table), value = TRUE)[1]
    if (!is.na(name)) check_axis(column_gev(table, name, unit, path, call), name, path, call, TRUE)
  }
  lower <- column("^E(NERGY)?(_TRUE)?_MIN$", "keV")
  upper <- column("^E(NERGY)?(_TRUE)?_MAX$", "keV")
  energy <- column("^ENERGY(_TRUE)?$", "MeV") %||% sqrt(lower * upper)
  if (length(energy) != planes || planes == 0) {
    abort("{.file {path}} has {planes} plane{?s} but {length(energy)} energ{?y/ies}.", call = call)
  }
  list(energy = energy, range = range(energy, lower, upper))
}
