#' Write regions for extracting spectra
#'
#' Writes a DS9 file with a circle about each entry, for `specextract`, `evselect` or `xselect`.
#' It holds a share of the entry's photons under the fit's point spread function (PSF) at that
#' place, averaged over the energies of the photons in it. An extended entry's size is added in
#' quadrature. For error ellipses, see [write_catalogue()].
#'
#' A message names the entries whose circles overlap, since their spectra will be mixed.
#'
#' @param x A fit or a survey.
#' @param path The file to write, ending in `.reg`.
#' @param ... Passed to [catalogue()], as in `min_probability = 0.9`.
#' @param fraction The share of a source's photons that its circle holds.
#' @param observation The row of [observations()] whose PSF is used. By default each entry takes the
#'   widest among those that cover it.
#' @inheritParams write_catalogue
#' @return `path`, invisibly.
#' @family writers
#' @export
#' @examples
#' events <- read_events(photonmix_example(), energy = c("10 GeV", "500 GeV"))
#' path <- tempfile(fileext = ".reg")
#' write_extraction_regions(fit_sources(events, chains = 2, seed = 1), path, fraction = 0.68)
#' readLines(path)
#' unlink(path)
write_extraction_regions <- function(x, path, ..., fraction = 0.9, observation = NULL,
                                     plane_system = c("physical", "image")) {
  call <- environment()
  x <- check_fit_or_survey(x, "a fit or a survey")
  fraction <- check_number(fraction, above = 0, max = 0.99)
  observation <- check_count(observation, max = length(observations_of(x$events)), null = TRUE)
  plane_system <- check_choice(plane_system, c("physical", "image"))
  output_format(x, path, "reg", call)
  numbers <- selected_observations(x$events)
  if (!is.null(observation) && !observation %in% numbers) {
    abort("Nothing of observation {observation} is in the fit.")
  }
  sources <- catalogue(x, ...)
  radius <- extraction_radii(sources, x$events, x$psf, fraction, observation %||% numbers)
  note_overlaps(sources, radius, attr(x$events, "frame"))
  on_sky <- lies_on_sky(sources)
  centre <- lapply(sources[if (on_sky) c("ra", "dec") else c("x", "y")], decimal_text)
  lines <- c(region_heading(if (on_sky) "icrs" else plane_system), sprintf(
    "circle(%s,%s,%s) # text={%s}", centre[[1]], centre[[2]], decimal_text(radius),
    region_label(sources$name)
  ))
  write_atomically(path, function(file) writeLines(lines, file), call)
}

# So many energies stand for the photons about a source.
extraction_energies <- 8

extraction_radii <- function(sources, events, psf, fraction, numbers) {
  frame <- attr(events, "frame")
  all <- observations_of(events)
  energy <- if (!is.null(events[["energy"]])) {
    convert_energy(events$energy, attr(events, "energy_unit"), "GeV")
  }
  point_radius <- function(x, y) {
    covers <- function(own) is.null(own$window) || window_contains(own$window, x, y, frame)
    covering <- Filter(function(number) covers(all[[number]]), numbers)
    widest <- function(energy) {
      max(vapply(if (length(covering)) covering else numbers, FUN.VALUE = 0, function(number) {
        own <- response_of(psf, number)
        offset <- if (psf_varies(own)[["offset"]]) {
          pointing_offset(all[[number]]$pointing %||% instrument_of(events)$pointing, x, y, frame)
        }
        mean_psf_radius(own, fraction, energy, offset)
      }))
    }
    first <- widest(energy)
    inside <- separation(events$x, events$y, x, y, frame) <= first
    if (any(inside)) widest(energy[inside]) else first
  }
  point <- as.numeric(Map(point_radius, sources$x, sources$y))
  sqrt(point^2 - 2 * log1p(-fraction) * table_shapes(sources)$major^2)
}

# The radius that holds a `fraction` of photons with these energies.
mean_psf_radius <- function(psf, fraction, energy, offset) {
  if (!psf_varies(psf)[["energy"]]) {
    return(psf_quantile(psf, fraction, offset = offset))
  }
  energy <- stats::quantile(energy, stats::ppoints(extraction_energies, 0.5), names = FALSE)
  each <- vapply(energy, function(one) psf_quantile(psf, fraction, one, offset = offset), 0)
  radius <- log_edges(range(each) * c(0.99, 1.01), 100)
  cdf <- vapply(energy, function(one) psf_cdf(psf, radius, one, offset = offset), radius)
  invert_cdf(radius, rowMeans(cdf), fraction)
}

note_overlaps <- function(sources, radius, frame) {
  is_crowded <- vapply(seq_along(radius), FUN.VALUE = NA, function(i) {
    apart <- separation(sources$x, sources$y, sources$x[i], sources$y[i], frame)
    sum(apart < radius + radius[i]) > 1
  })
  if (any(is_crowded)) {
    inform(c(
      "The circles of {sources$name[is_crowded]} overlap others.",
      i = "A lower {.arg fraction} makes them smaller."
    ))
  }
}
