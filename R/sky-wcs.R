# The world coordinates of a FITS header, for the first two axes of an image (src/sky/wcs.h).

zenithal_projections <- c("TAN", "SIN", "ARC", "STG", "ZEA")

angle_unit_degrees <- c(
  deg = 1, degree = 1, degrees = 1, arcmin = 1 / 60, arcsec = 1 / 3600, mas = 1 / 3.6e6,
  rad = 180 / pi
)

# The degrees in one unit of each axis.
wcs_units <- function(header) {
  units <- tolower(c(header_text(header, "CUNIT1"), header_text(header, "CUNIT2")))
  factors <- unname(angle_unit_degrees[replace(units, !nzchar(units), "deg")])
  if (anyNA(factors)) {
    abort("The sky axes are in the unknown unit {.val {units[is.na(factors)][1]}}.", call = NULL)
  }
  factors
}

# From pixels to degrees in the projection's plane.
wcs_matrix <- function(header) {
  cells <- function(keywords, default) {
    if (any(keywords %in% names(header))) {
      matrix(mapply(header_number, list(header), keywords, default), 2)
    }
  }
  cell <- c("1_1", "2_1", "1_2", "2_2")
  old_cell <- c("001001", "002001", "001002", "002002")
  units <- wcs_units(header)
  steps <- diag(units * c(header_number(header, "CDELT1", 1), header_number(header, "CDELT2", 1)))
  turn <- cells(paste0("PC", cell), c(1, 0, 0, 1)) %||% cells(paste0("PC", old_cell), c(1, 0, 0, 1))
  whole <- cells(paste0("CD", cell), 0) %||% cells(paste0("CD", old_cell), 0)
  if (!is.null(turn)) {
    steps %*% turn
  } else if (!is.null(whole)) {
    units * whole
  } else {
    rotation_matrix(header_number(header, "CROTA2", 0) * degree) %*% steps
  }
}

# The side of a square with one pixel's area, in degrees.
wcs_pixel_size <- function(header) sqrt(abs(det(wcs_matrix(header))))

rotation_matrix <- function(angle) matrix(c(cos(angle), sin(angle), -sin(angle), cos(angle)), 2)

read_wcs <- function(header) {
  types <- toupper(c(header_text(header, "CTYPE1"), header_text(header, "CTYPE2")))
  axes <- paste(substr(types, 1, 4), collapse = "")
  frame <- unname(c(GLONGLAT = "galactic", `RA--DEC-` = "icrs")[axes])
  code <- substring(types[1], 6)
  codes <- c("CAR", "AIT", zenithal_projections)
  if (is.na(frame) || !code %in% codes || substring(types[2], 6) != code) {
    abort(c(
      "The sky axes {.val {types}} are not supported.",
      i = "They must be RA and DEC, or GLON and GLAT, in one of the projections {codes}."
    ), call = NULL)
  }
  if (frame == "icrs") check_equinox(header)
  check_wcs_parameters(header, code)
  matrix <- wcs_matrix(header)
  if (!isTRUE(rcond(matrix) > 1e-12)) abort("The header gives pixels of no size.", call = NULL)
  reference <- c(header_number(header, "CRVAL1", 0), header_number(header, "CRVAL2", 0)) *
    wcs_units(header)
  if (!is_sky_position(reference)) {
    abort("The header's reference point, {reference}, is not on the sky.", call = NULL)
  }
  list(
    frame = frame, code = code, matrix = matrix * degree, reference = reference,
    pixel = c(header_number(header, "CRPIX1", 0), header_number(header, "CRPIX2", 0)),
    axes = wcs_axes(header, code, reference)
  )
}

# Refuses the keywords that would bend or shift the projection, unless they have their defaults.
check_wcs_parameters <- function(header, code) {
  bending <- c(
    "PV2_[0-9]+", "PV1_([0-2]|[5-9]|[0-9]{2})", "PROJP[0-9]", "(PC|CD)[12]_[3-9]", "[AB]_ORDER",
    "(C[PQ]|D2IM)DIS[12]"
  )
  given <- header[grepl(paste0("^(", paste(bending, collapse = "|"), ")$"), names(header))]
  usual <- ifelse(names(given) == "PV1_2" & code %in% zenithal_projections, 90, 0)
  unusual <- names(given)[!vapply(seq_along(given), function(i) given[[i]] == usual[i], NA)]
  if (length(unusual)) {
    abort(c(
      "A {code} projection that is slanted, shifted or distorted by {.field {unusual}} is not
       supported.",
      i = "Bin the photons again in a plain projection, or give the event list."
    ), call = NULL)
  }
}

check_equinox <- function(header) {
  system <- Find(nzchar, lapply(c("RADESYS", "RADECSYS"), header_word, header = header)) %||% ""
  equinox <- header[["EQUINOX"]] %||% header[["EPOCH"]] %||% 2000
  year <- quiet_numbers(sub("^[JB]", "", equinox))
  if (grepl("^(FK4|GAPPT)", system)) {
    abort("RA and Dec must be ICRS or J2000, but the header gives {.val {system}}.", call = NULL)
  }
  if (system != "ICRS" && isTRUE(year != 2000 && year > 0)) {
    abort("RA and Dec must be ICRS or J2000, but the header gives equinox {equinox}.", call = NULL)
  }
}

wcs_axes <- function(header, code, reference) {
  zenithal <- code %in% zenithal_projections
  usual <- if (reference[2] >= (if (zenithal) 90 else 0)) 0 else 180
  pole <- header_number(header, "PV1_3") %||% header_number(header, "LONPOLE", usual)
  latitude <- header_number(header, "PV1_4") %||% header_number(header, "LATPOLE", 90)
  axes <- local_axes(reference[1], reference[2])
  # On the equator both 0 and 180 leave north at the top.
  is_upright <- latitude >= 0 && (pole - usual) %% (if (reference[2] == 0) 180 else 360) == 0
  if (zenithal) {
    axes[1:2, ] <- rotation_matrix((pole - 180) * degree) %*% axes[1:2, ]
  } else if (!is_upright) {
    abort("A {code} projection with an unusual LONPOLE or LATPOLE is not supported.", call = NULL)
  }
  axes
}

# Pixels count from 1. Points off the projection give NA.
wcs_to_sky <- function(header, i, j) {
  wcs <- read_wcs(header)
  c(sky_from_pixels(wcs, i, j), list(frame = wcs$frame))
}

wcs_to_pixel <- function(header, x, y, frame) {
  wcs <- read_wcs(header)
  sky <- convert_frame(x, y, frame, wcs$frame)
  if (wcs$code == "CAR" && !is.null(header[["NAXIS1"]])) {
    wcs$middle <- wcs$matrix[1, 1] * ((header_number(header, "NAXIS1") + 1) / 2 - wcs$pixel[1])
  }
  sky_to_pixels(wcs, sky$x, sky$y)
}

# The pixels, with NA for those that are off an image of this `size`.
on_image <- function(pixel, size) {
  is_off <- function(place, count) abs(place - (count + 1) / 2) > count / 2 + 1e-6
  pixel$i[is_off(pixel$i, size[1]) | is_off(pixel$j, size[2])] <- NA
  pixel
}

# The world coordinates of a table's pixel columns (Greisen and Calabretta 2002, table 2).

# The sky coordinates of the two columns `index`, as an image header; NULL if they have none.
pixel_column_wcs <- function(header, index) {
  if (anyNA(index)) {
    return(NULL)
  }
  image <- paste0(rep(c("CTYPE", "CRVAL", "CRPIX", "CDELT", "CUNIT"), each = 2), 1:2)
  spellings <- list(
    paste0(rep(c("TCTYP", "TCRVL", "TCRPX", "TCDLT", "TCUNI"), each = 2), index),
    paste0(c("REFX", "REFY"), rep(c("CTYP", "CRVL", "CRPX", "CDLT", "CUNI"), each = 2))
  )
  cells <- paste(index, rep(index, each = 2), sep = "_")
  image_cells <- paste(1:2, rep(1:2, each = 2), sep = "_")
  matrices <- do.call(c, unname(Map(
    function(own, as) renamed_keywords(header, paste0(own, cells), paste0(as, image_cells)),
    c("TP", "TPC", "TC", "TCD"), c("PC", "PC", "CD", "CD")
  )))
  # A matrix can stand in for the steps.
  needed <- seq_len(if (length(matrices)) 6 else 8)
  keywords <- Find(function(keywords) all(keywords[needed] %in% names(header)), spellings)
  if (is.null(keywords) || !grepl("^(RA--|[A-Z]LON)", header_word(header, keywords[1]))) {
    return(NULL)
  }
  parameters <- lapply(1:2, function(axis) {
    own <- grep(sprintf("^TP?V%d_[0-9]+$", index[axis]), names(header), value = TRUE)
    renamed_keywords(header, own, sub(".*_", sprintf("PV%d_", axis), own))
  })
  turns <- paste0(c("TCROT", "LONP", "LATP"), index[c(2, 1, 1)])
  c(
    renamed_keywords(header, c(keywords, turns), c(image, "CROTA2", "LONPOLE", "LATPOLE")),
    matrices, parameters[[1]], parameters[[2]]
  )
}

# Those of `keywords` that the header has, under the names `as`.
renamed_keywords <- function(header, keywords, as) {
  held <- keywords %in% names(header)
  stats::setNames(header[keywords[held]], as[held])
}

column_equinox <- function(header, column) {
  renamed_keywords(header, paste0(c("RADE", "EQUI"), column), c("RADESYS", "EQUINOX"))
}
