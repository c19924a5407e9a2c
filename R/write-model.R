#' Write the sources as a model for gammapy or the Fermitools
#'
#' Each entry of the catalogue becomes one source, with its posterior mean position, shape and
#' spectrum. The format follows the file's extension:
#'
#' | | `.yaml`, `.yml` | `.xml` |
#' | --- | --- | --- |
#' | Read by | gammapy's `Models.read()` | The Fermitools and fermipy |
#' | A point | `PointSpatialModel` | `SkyDirFunction` |
#' | An ellipse | `GaussianSpatialModel` | `RadialGaussian`, which is round |
#' | A spectrum | `LogParabolaSpectralModel` | `LogParabola` |
#' | With a cut-off | `SuperExpCutoffPowerLaw4FGLDR3SpectralModel` | `PLSuperExpCutoff4` |
#' | Energies | TeV | MeV |
#'
#' Positions are in ICRS. A spectrum is stated at the entry's `pivot_energy`. Its norm, index and
#' curvature are left free, and all else is fixed. The background is not written: add the other
#' tool's own. An entry that has no flux is left out, with a message.
#'
#' @param fit A fit from [fit_sources()] of photons on the sky, with energies and an exposure.
#' @param path The file to write. XML needs the xml2 package.
#' @param min_probability The least probability of an entry that is written.
#' @return `path`, invisibly.
#' @family writers
#' @export
#' @examples
#' window <- window_circle(150, 30, radius = 2, frame = "icrs")
#' source <- data.frame(x = 150, y = 30, counts = 200)
#' events <- simulate_sky(source, window = window, exposure = 1e11, seed = 1)
#' path <- tempfile(fileext = ".yaml")
#' write_model(fit_sources(events, chains = 2, seed = 1), path)
#' writeLines(readLines(path))
#' unlink(path)
write_model <- function(fit, path, min_probability = 0.5) {
  call <- environment()
  fit <- check_fit(fit)
  min_probability <- check_number(min_probability, min = 0, max = 1)
  format <- output_format(fit, path, c("yaml", "yml", "xml"), call)
  if (format == "xml" && !requireNamespace("xml2", quietly = TRUE)) {
    abort(c("An XML model needs the xml2 package.", i = "Run {.code install.packages(\"xml2\")}."))
  }
  sources <- model_sources(fit, min_probability, call)
  text <- if (format == "xml") fermitools_model(sources) else gammapy_model(sources)
  write_lines(path, text, call)
}

# With less skew a spectrum is as good as a log parabola, and the other tools divide by the skew.
least_written_skew <- 0.05

# The catalogue, with `pivot_energy` in GeV, the `norm` there in photons/cm2/s/GeV, and the `skew`.
model_sources <- function(fit, min_probability, call) {
  if (fit_frame(fit) == "plane") {
    abort("A model needs positions on the sky, and the events lie on a plane.", call = call)
  }
  if (!has_own_spectra(fit)) {
    abort(c(
      "A model needs each source's own spectrum.",
      i = "Fit photons that have energies with {.code model = \"per_source\"}."
    ), call = call)
  }
  entries <- match_entries(fit, min_probability)
  sources <- as.data.frame(tabulate_entries(entries, fit))
  has_flux <- !is.na(sources$flux)
  if (is.null(fit$exposure) || (nrow(sources) > 0 && !any(has_flux))) {
    abort("A model needs fluxes, and so a fit with an {.arg exposure} in cm2 s.", call = call)
  }
  # A known source that does not show has only a limit.
  has_flux <- has_flux & !is.na(sources$index)
  if (!all(has_flux)) inform("{.val {sources$name[!has_flux]}} {?has/have} no flux to write.")
  draws <- fit$draws$sources
  rows <- summarised_rows(entries, fit)[has_flux]
  sources <- sources[has_flux, ]
  per_log_energy <- function(k) mean(drawn_spectra(fit, rows[[k]], sources$pivot_energy[k]))
  sources$norm <- vapply(seq_along(rows), per_log_energy, 0)
  sources$pivot_energy <-
    convert_energy(sources$pivot_energy, attr(fit$events, "energy_unit"), "GeV")
  sources$norm <- sources$norm / sources$pivot_energy
  skew <- vapply(rows, function(own) stats::weighted.mean(draws$skew[own], draws$counts[own]), 0)
  sources$skew <- replace(skew, abs(skew) < least_written_skew, 0)
  written <- make.unique(one_line(sources$name))
  note_changed_text(sources$name, written, "A model's names are distinct and of one line")
  sources$name <- written
  sources
}

each_source <- function(sources, describe) {
  lapply(seq_len(nrow(sources)), function(row) describe(sources[row, ]))
}

gammapy_model <- function(sources) {
  parameter <- function(name, value, unit = "", frozen = TRUE) {
    list(name = name, value = value, unit = unit, frozen = frozen)
  }
  spectral <- function(source) {
    common <- list(
      parameter("amplitude", source$norm * 1e3, "cm-2 s-1 TeV-1", FALSE),
      parameter("reference", source$pivot_energy / 1e3, "TeV")
    )
    if (source$skew == 0) {
      return(list(type = "LogParabolaSpectralModel", parameters = c(common, list(
        parameter("alpha", source$index, frozen = FALSE),
        parameter("beta", source$curvature, frozen = FALSE)
      ))))
    }
    list(type = "SuperExpCutoffPowerLaw4FGLDR3SpectralModel", parameters = c(common, list(
      parameter("expfactor", 2 * source$curvature, frozen = FALSE),
      parameter("index_1", source$index, frozen = FALSE), parameter("index_2", source$skew)
    )))
  }
  spatial <- function(source) {
    place <- list(parameter("lon_0", source$ra, "deg"), parameter("lat_0", source$dec, "deg"))
    if (!source$extended) {
      return(list(type = "PointSpatialModel", frame = "icrs", parameters = place))
    }
    list(type = "GaussianSpatialModel", frame = "icrs", parameters = c(place, list(
      parameter("sigma", source$extent_major, "deg"),
      parameter("e", sqrt(1 - (source$extent_minor / source$extent_major)^2)),
      parameter("phi", if (is.na(source$extent_angle)) 0 else source$extent_angle, "deg")
    )))
  }
  yaml::as.yaml(precision = 10, list(components = each_source(sources, function(source) {
    list(
      name = structure(source$name, quoted = TRUE), type = "SkyModel",
      spectral = spectral(source), spatial = spatial(source)
    )
  })))
}

# A list of one element, as xml2 takes it.
xml_element <- function(tag, ..., children = list()) {
  stats::setNames(list(structure(children, ...)), tag)
}

# The Fermitools refuse a value beyond its bounds, and multiply all three by the `scale`.
fermitools_parameter <- function(name, value, bounds, free = FALSE, scale = 1) {
  text <- exact_text(c(value / scale, range(bounds, value / scale), scale))
  xml_element("parameter",
    name = name, value = text[1], min = text[2], max = text[3], scale = text[4],
    free = if (free) "1" else "0"
  )
}

fermitools_model <- function(sources) {
  parameter <- fermitools_parameter
  spectrum <- function(source) {
    norm <- function(name) {
      per_mev <- source$norm / 1e3
      parameter(name, per_mev, c(1e-5, 1e3), TRUE, 10^floor(log10(per_mev)))
    }
    pivot <- function(name) parameter(name, source$pivot_energy * 1e3, c(30, 1e6))
    if (source$skew == 0) {
      return(xml_element("spectrum", type = "LogParabola", children = c(
        norm("norm"), parameter("alpha", source$index, index_limits, TRUE),
        parameter("beta", source$curvature, c(-2, 2), TRUE), pivot("Eb")
      )))
    }
    xml_element("spectrum", type = "PLSuperExpCutoff4", children = c(
      norm("Prefactor"), parameter("IndexS", -source$index, index_limits, TRUE, -1), pivot("Scale"),
      parameter("ExpfactorS", 2 * source$curvature, c(-4, 4), TRUE),
      parameter("Index2", source$skew, c(0, 2))
    ))
  }
  spatial <- function(source) {
    xml_element("spatialModel",
      type = if (source$extended) "RadialGaussian" else "SkyDirFunction", children = c(
        parameter("RA", source$ra, c(-360, 360)), parameter("DEC", source$dec, c(-90, 90)),
        if (source$extended) parameter("Sigma", source$extent, c(0, 180))
      )
    )
  }
  long <- sources$name[sources$extent_major > sources$extent_minor]
  if (length(long)) {
    inform("The Fermitools' Gaussians are round, so {.val {long}} {?is/are} written with
            {?its/their} {.field extent}.")
  }
  elements <- each_source(sources, function(source) {
    xml_element("source",
      name = source$name, type = if (source$extended) "DiffuseSource" else "PointSource",
      children = c(spectrum(source), spatial(source))
    )
  })
  root <- xml_element("source_library", title = "photonmix", children = Reduce(c, elements, list()))
  as.character(xml2::as_xml_document(root))
}
