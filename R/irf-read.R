# Finding and checking the extensions of a response file.

response_parts <- list(
  psf = c("gtpsf", "lat_psf", "psf_table", "psf_3gauss", "psf_king", "psf_map"),
  exposure = c("cube", "healpix", "gtpsf", "area", "image", "region", "arf", "rsp"),
  edisp = c("edisp", "edisp_map", "rmf", "rsp")
)

response_titles <- c(
  psf = "point spread function", exposure = "exposure", edisp = "energy dispersion"
)

# What each kind of extension is called in a message. Those of no part above are not read.
response_descriptions <- c(
  gtpsf = "a PSF with its exposure", lat_psf = "a PSF", psf_table = "a PSF", psf_3gauss = "a PSF",
  psf_king = "a PSF", psf_map = "a PSF", area = "an effective area", cube = "a sky cube",
  region = "a map of one region", healpix = "a HEALPix map",
  image = "a sky image", edisp = "an energy dispersion",
  edisp_map = "an energy dispersion", rad_max = "a table of RAD_MAX", events = "an event list",
  counts = "a map of counts", mask = "a mask", background = "a background model",
  weights = "a response's weights", index = "an index of other files",
  lat_area = "the LAT's effective area by inclination, from which `lat_exposure()` is built",
  spacecraft = "the LAT's pointing history, which `lat_exposure()` takes",
  livetime = "a live time cube, which `gtexpcube2` turns into an exposure",
  lat_edisp = "the LAT's energy dispersion, from `gtdrm` or its calibration, which is not read",
  arf = "an ARF", rmf = "an RMF", rsp = "an RMF with its effective area",
  asymmetric = "a response by two field coordinates, which is not read",
  healpix_response = "a PSF or dispersion on HEALPix pixels, which is not read"
)

# Columns tell the tables apart, since HDUCLAS4 is often missing or misspelt.
response_columns <- list(
  psf_table = c("THETA_LO", "RPSF"), psf_3gauss = c("THETA_LO", "SIGMA_1"),
  psf_king = c("THETA_LO", "SIGMA", "GAMMA"), area = c("THETA_LO", "EFFAREA"),
  edisp = c("THETA_LO", "MIGRA_LO"), rad_max = c("THETA_LO", "RAD_MAX"), gtpsf = c("ENERGY", "PSF"),
  lat_psf = c("CTHETA_LO", "SCORE"), lat_area = c("CTHETA_LO", "EFFAREA"),
  spacecraft = c("RA_SCZ", "LIVETIME"), livetime = "COSBINS", arf = "SPECRESP", rmf = "F_CHAN",
  index = c("HDU_TYPE", "FILE_NAME"), background = "BKG", asymmetric = "DETX_LO",
  asymmetric = "FOV_LON_LO"
)

# What an extension holds, or NA.
response_kind <- function(header) {
  columns <- toupper(column_names(header))
  name <- header_word(header, "EXTNAME")
  is_healpix <- header_word(header, "PIXTYPE") == "HEALPIX" & length(columns) > 0
  axes <- if (nzchar(header_text(header, "CTYPE2"))) header[["NAXIS"]] else 0
  is_region <- is_region_map(header)
  is_map <- is_healpix | axes > 0 | is_region
  is_response_map <- axes == 4 | (is_region & nzchar(header_text(header, "AXCOLS2")))
  first_axis <- header_word(header, "AXCOLS1")
  kinds <- c(
    lat_edisp = name == "DRM" | (startsWith(name, "ENERGY DISPERSION") & "CTHETA_LO" %in% columns),
    rsp = "F_CHAN" %in% columns & header_word(header, "HDUCLAS3") == "FULL",
    vapply(response_columns, function(needed) all(needed %in% columns), NA),
    events = name == "EVENTS", counts = is_map & grepl("^COUNTS", name),
    mask = is_map & grepl("^MASK", name), background = is_map & name == "BACKGROUND",
    weights = is_map & grepl("^(PSF|EDISP)_EXPOSURE$", name),
    healpix_response = is_healpix & nzchar(header_text(header, "AXCOLS2")), healpix = is_healpix,
    psf_map = is_response_map & grepl("^(RAD|THETA)", first_axis),
    edisp_map = is_response_map & grepl("^(E_MIN|ENERGY(_MIN|$)|MIGRA)", first_axis),
    cube = axes == 3, image = axes == 2, region = is_region & !is_response_map
  )
  names(kinds)[which(kinds)[1]]
}

response_kinds <- function(headers) vapply(headers, response_kind, "")

# The first extension with one of the `response_parts`, as list(hdu, kind, headers). `hdu` narrows
# the search.
find_response <- function(path, part, hdu = NULL, call) {
  headers <- fits_headers(path, call)
  kinds <- response_kinds(headers)
  looked_at <- rep(TRUE, length(headers))
  if (!is.null(hdu)) {
    hdu <- if (is.character(hdu)) check_string(hdu, call = call) else check_count(hdu, call = call)
    named <- if (is.character(hdu)) extension_names(headers) else seq_along(headers)
    looked_at <- named == toupper(hdu)
  }
  fitting <- which(looked_at & kinds %in% response_parts[[part]])
  if (length(fitting) == 0) abort_absent_response(path, part, hdu, headers, kinds[looked_at], call)
  called_exposure <- fitting[grepl("EXPOSURE", extension_names(headers)[fitting])]
  first <- c(called_exposure, fitting)[1]
  rivals <- fitting[kinds[fitting] == kinds[first]]
  are_parts <- kinds[first] == "lat_psf" || (part == "edisp" && kinds[first] %in% c("rmf", "rsp"))
  if (length(rivals) > 1 && !are_parts && length(called_exposure) != 1) {
    warn(c(
      "{.file {path}} holds {response_descriptions[[kinds[first]]]} in each of the extensions
       {rivals}, as for several event types. Number {first} was read.",
      i = "Choose one with {.arg hdu}."
    ))
  }
  list(hdu = first, kind = kinds[[first]], headers = headers)
}

abort_absent_response <- function(path, part, hdu, headers, kinds, call) {
  held <- unique(unname(response_descriptions[kinds[!is.na(kinds)]]))
  names <- setdiff(extension_names(headers), "")
  is_optional <- part != "psf" && any(kinds %in% unlist(response_parts))
  abort(c(
    "{.file {path}} holds no
     {response_titles[[part]]}{if (is.null(hdu)) '' else paste(' in extension', hdu)}.",
    i = if (length(held)) "It holds {held}.",
    i = if (length(names)) "Its extensions are {.val {names}}.",
    i = if ("lat_edisp" %in% kinds && part == "edisp") "{.fn edisp_gaussian} can stand in for it.",
    i = if (is_optional) "A fit can do without: leave {.arg {part}} out."
  ), class = "photonmix_response_absent", call = call)
}

check_paths <- function(path, call, arg = caller_arg(path)) {
  if (!is.character(path) || length(path) == 0 || anyNA(path) || !all(nzchar(path))) {
    reject_argument(path, "the names of one or more files", arg, call)
  }
}

# One response from one path, and a list of them from several. Where a part is `optional`, a file
# without it gives FALSE, which to a fit means none.
read_each_response <- function(path, read, optional, call) {
  check_paths(path, call)
  local_fits_memory()
  read_one <- function(path) mark_read_from(read(path), path)
  if (length(path) == 1) {
    return(read_one(path))
  }
  responses <- lapply(path, function(one) {
    tryCatch(read_one(one), photonmix_response_absent = identity)
  })
  absent <- vapply(responses, inherits, NA, "error")
  if (all(absent) || (any(absent) && !optional)) stop(responses[[which(absent)[1]]])
  if (any(absent)) inform("{.file {path[absent]}} lack{?s/} this part, and will go without.")
  replace(responses, absent, list(FALSE))
}

# The keywords that say what data a response was made for. The extension's own come first.
response_header <- function(found) {
  header <- c(found$headers[[found$hdu]], found$headers[[1]])
  header[!duplicated(names(header))]
}

# A response is one for all observations, or a list with an entry for each.

is_response_list <- function(response) {
  is.list(response) && (!is.object(response) || inherits(response, "photonmix_responses"))
}

response_of <- function(response, observation) {
  if (is_response_list(response)) response[[observation]] else response
}
