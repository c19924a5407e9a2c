# X-ray exposure maps: one image for a band of energies, which is zero off the detector.

xray_exposure_factors <- c(
  cm2s = 1, scm2 = 1, cm2sec = 1, m2s = 1e4, sm2 = 1e4,
  s = 1, sec = 1, second = 1, seconds = 1, ks = 1000, cm2 = 1
)

read_exposure_image <- function(path, found, call) {
  values <- fits_image(path, found$hdu, call)
  header <- attr(values, "header")
  size <- dim(values)
  stated <- xray_exposure_unit(values, response_header(found), path, call)
  factor <- unit_factor(stated, xray_exposure_factors, "BUNIT", path, call)
  values <- cbind(pmax(as.vector(replace(values, !is.finite(values), 0)), 0)) * factor
  if (all(values == 0)) abort("The exposure in {.file {path}} is nowhere positive.", call = call)
  has <- function(pattern) grepl(pattern, bare_unit(stated))
  unit <- paste(c(if (has("m2")) "cm2", if (has("s")) "s"), collapse = " ")
  exposure <- new_exposure_cube(values, size, header, list(centre = xray_nominal_energy), path)
  exposure$unit <- unit
  if (unit != "cm2 s") exposure$relative <- TRUE
  class(exposure) <- c("photonmix_exposure_image", class(exposure))
  exposure
}

# Without a stated unit, a map in seconds is known by never passing the length of the observation.
xray_exposure_unit <- function(values, header, path, call) {
  stated <- sub("(counts?|cts?) */ *(photons?|ph)", "", header_text(header, "BUNIT"), TRUE)
  content <- toupper(paste(header_text(header, "CONTENT"), header_text(header, "HDUCLAS2")))
  is_whole <- !grepl("EXP", content) && all(values == round(values), na.rm = TRUE)
  if (grepl("^(count|ct|photon)", stated, TRUE) || (!nzchar(stated) && is_whole)) {
    abort("{.file {path}} seems to be an image of counts, of flux or a mask, and not an exposure.",
      call = call
    )
  }
  known <- if (nzchar(stated)) stated else header_telescope(header)$map_unit
  if (!is.null(known)) {
    return(known)
  }
  duration <- max(unlist(lapply(c("EXPOSURE", "ONTIME"), header_number, header = header)), 0)
  share <- max(values, 0, na.rm = TRUE) / duration
  if (!isTRUE(share > peak_time_shares[1] && share < peak_time_shares[2])) {
    abort(c(
      "{.file {path}} states no unit, and its values do not look like seconds of its observation.",
      i = "If it is an exposure map, set its {.field BUNIT} to {.val cm2 s} or {.val s}."
    ), call = call)
  }
  "s"
}

# A map in seconds peaks between these shares of its observation's length.
peak_time_shares <- c(0.1, 1.1)

# An ARF: an X-ray effective area in cm2 for bins of true energy. An exposure that has an `arf`,
# with its `edges` and `area`, has its own values in seconds.

read_arf <- function(path, found, livetime, call) {
  arf <- if (found$kind == "arf") {
    table <- response_table(path, found$hdu, c("ENERG_LO", "ENERG_HI", "SPECRESP"), call)
    bins <- ogip_bins(table, path, call)
    factor <- column_factor(table, "SPECRESP", area_factors[c("cm2", "m2")], path, call)
    list(edges = bins$edges, area = table$SPECRESP[bins$rows] * factor)
  } else {
    matrix <- read_ogip_matrix(path, found$hdu, call)
    list(edges = matrix$true_edges, area = matrix$area)
  }
  if (!all(is.finite(arf$area) & arf$area >= 0) || !any(arf$area > 0)) {
    abort("The area in {.file {path}} is negative, missing or nowhere positive.", call = call)
  }
  exposure <- new_exposure("uniform", paste("ARF from", basename(path)),
    cbind(livetime %||% NA_real_), xray_nominal_energy, range(arf$edges),
    arf = arf
  )
  class(exposure) <- c("photonmix_exposure_arf", class(exposure))
  exposure
}

is_arf <- function(exposure) inherits(exposure, "photonmix_exposure_arf")

# The mean area about each node of energy. Beyond its bins an ARF keeps its nearest value.
mean_areas <- function(arf, energy) {
  if (is.null(arf)) {
    return(1)
  }
  edges <- replace(arf$edges, c(1, length(arf$edges)), range(arf$edges, energy) * c(1e-9, 1e9))
  drop(node_shares(energy, edges) %*% arf$area)
}

# Each exposure map with its ARF, or all with one.
with_arfs <- function(maps, arfs, call) {
  if (!is_response_list(maps)) {
    return(with_arf(maps, arfs, call))
  }
  Map(with_arf, maps, if (is_response_list(arfs)) arfs else list(arfs), MoreArgs = list(call))
}

with_arf <- function(map, arf, call) {
  if (!is_arf(arf)) abort("{.arg arf} must name files that hold an ARF.", call = call)
  if (!identical(if (is.list(map)) map[["unit"]], "s")) {
    abort(c(
      "{.arg arf} goes with an X-ray exposure map in seconds, and {.arg path} is none.",
      i = "A map in cm2 s holds an area already. Read it, or the ARF, alone."
    ), call = call)
  }
  named <- lapply(list(arf$origin$header, map$origin$header), function(header) {
    list(names = observation_names(header, header_telescope(header)$name))
  })
  if (!isTRUE(map$trusted) &&
    !is.null(name_difference(named[[1]], named[[2]], c("telescope", "camera")))) {
    abort("{.file {arf$origin$file}} and {.file {map$origin$file}} are for different cameras.",
      call = call
    )
  }
  map[c("arf", "range", "unit")] <- list(arf$arf, arf$range, "cm2 s")
  map$label <- paste(map$label, "times the", arf$label)
  map$relative <- NULL
  mark_read_from(map, c(attr(map, "read_from"), attr(arf, "read_from")))
}
