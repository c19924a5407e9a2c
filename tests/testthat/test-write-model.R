# A power law, a pulsar and an ellipse, in a frame that is not the models'.
model_truth <- data.frame(
  x = c(99, 101, 100), y = c(39, 39, 41), flux = c(1e-8, 4e-8, 2e-8), index = c(2.3, 1.2, 2),
  curvature = c(0, 0.5, 0), extent_major = c(0, 0, 0.4), extent_minor = c(0, 0, 0.15),
  extent_angle = c(0, 0, 30)
)

model_fit <- local({
  fit <- NULL
  function() {
    window <- window_box(c(97.5, 102.5), c(38, 42.5), "galactic")
    fit <<- fit %||% short_fit(small_field(model_truth, 1000, window, exposure = 1e11))
  }
})

# The true dN/dE per GeV [energy, source].
true_dnde <- function(gev) {
  mapply(model_truth$flux, model_truth$index, model_truth$curvature, FUN = function(flux, a, b) {
    shape <- function(energy) energy^-(a + b * log(energy))
    flux * shape(gev) / stats::integrate(shape, 1, 316)$value
  })
}

model_rows <- function(found) {
  vapply(1:3, function(k) {
    which.min(separation(found$x, found$y, model_truth$x[k], model_truth$y[k], "galactic"))
  }, 0L)
}

# The second source's spectrum cuts off, and all have names that mean something to the formats.
awkward_sources <- function() {
  data.frame(
    name = c("2020-01-01", "a: <b> & \"c\" 'é' #", "null"), ra = 10, dec = -20, norm = 3e-9,
    pivot_energy = 2, index = 1.8, curvature = 0.3, skew = c(0, 0.6, 0), extended = FALSE,
    extent = 0, extent_major = 0, extent_minor = 0
  )
}

awkward_dnde <- function(gev) {
  own <- source_matrix(3)
  for (name in c("index", "curvature", "skew")) own[, name] <- awkward_sources()[[name]]
  3e-9 * t(exp(core_log_spectra(own, log(gev / 2)))) * 2 / gev
}

# By the formulas in the Fermitools' LogParabola.cxx and PowerLawSuperExpCutoff4.cxx.
fermitools_dnde <- function(document, gev) {
  vapply(xml2::xml_find_all(document, "/source_library/source/spectrum"), function(spectrum) {
    p <- as.list(fermitools_values(spectrum))
    1e3 * switch(xml2::xml_attr(spectrum, "type"),
      LogParabola = p$norm * (1e3 * gev / p$Eb)^-(p$alpha + p$beta * log(1e3 * gev / p$Eb)),
      PLSuperExpCutoff4 = p$Prefactor * (1e3 * gev / p$Scale)^(p$IndexS + p$ExpfactorS / p$Index2) *
        exp(p$ExpfactorS / p$Index2^2 * (1 - (1e3 * gev / p$Scale)^p$Index2))
    )
  }, gev)
}

fermitools_values <- function(node) {
  stated <- function(name) xml2::xml_attr(xml2::xml_children(node), name)
  value <- as.numeric(stated("value"))
  expect_true(all(as.numeric(stated("min")) <= value & value <= as.numeric(stated("max"))))
  stats::setNames(value * as.numeric(stated("scale")), stated("name"))
}

test_that("gammapy reads the models and the flux points, and finds the truth in them", {
  fit <- model_fit()
  found <- catalogue(fit)
  rows <- model_rows(found)
  paths <- file.path(withr::local_tempdir(), c("fit.yaml", "names.yaml", "sed.fits", "sed.ecsv"))
  write_model(fit, paths[1])
  write_lines(paths[2], gammapy_model(awkward_sources()), NULL)
  spectrum <- source_spectrum(fit, rows[2], c(0.1, 1, 3, 10, 100, 316), level = 0.9)
  for (path in paths[3:4]) write_catalogue(spectrum, path)
  read <- python_lines("gammapy", c(
    "import astropy.units as u, json, logging, warnings",
    "logging.disable(logging.WARNING); warnings.simplefilter('ignore')",
    "from gammapy.modeling.models import Models",
    "from gammapy.estimators import FluxPoints",
    "def dnde(models): return [m.spectral_model([1.5, 4] * u.GeV).to_value('cm-2 s-1 GeV-1')",
    "  for m in models]",
    "def tell(x): print(json.dumps(np.ravel(x).tolist()).replace('NaN', '.nan'))",
    "fit, names = Models.read(args[0]), Models.read(args[1])",
    "tell(dnde(fit)); tell(dnde(names)); tell(names.names)",
    "tell([[m.position.galactic.l.deg, m.position.galactic.b.deg] for m in fit])",
    "wide = [m.spatial_model for m in fit if 'gauss' in m.spatial_model.tag][0]",
    "at = wide.position.directional_offset_by([0, 30, 120] * u.deg, [0, 0.4, 0.15] * u.deg)",
    "tell(wide(at.ra, at.dec).value / wide(at.ra, at.dec).value[0])",
    "for path in args[2:]:",
    "  sed = FluxPoints.read(path)",
    "  tell(sed.energy_axis.edges.to_value('GeV')); tell(sed.is_ul.data)",
    "  for name in ['e2dnde', 'e2dnde_err', 'e2dnde_ul']:",
    "    tell(1e12 * getattr(sed, name).quantity.to_value('erg cm-2 s-1'))"
  ), paths)
  read <- lapply(read, function(line) unlist(yaml::yaml.load(line)))
  expect_lt(max(abs(matrix(read[[1]], 2)[, rows] / true_dnde(c(1.5, 4)) - 1)), 0.12)
  expect_equal(read[[2]] / c(awkward_dnde(c(1.5, 4))), rep(1, 6), tolerance = 1e-6)
  expect_equal(read[[3]], awkward_sources()$name)
  expect_equal(read[[4]], c(rbind(found$x, found$y)), tolerance = 1e-6)
  expect_equal(read[[5]], exp(-c(0, 0.5, 0.5)), tolerance = 0.05)
  for (sed in list(read[6:10], read[11:15])) {
    expect_equal(sed[[1]], c(0.1, 1, 3, 10, 100, 316))
    expect_equal(sed[[2]], c(TRUE, FALSE, FALSE, FALSE, TRUE))
    expect_equal(sed[[3]][-1], 1e12 * spectrum$e2dnde[-1], tolerance = 1e-6)
    # Thousands of photons on little background have Poisson's error.
    expect_equal(sed[[4]][2] / sed[[3]][2] * sqrt(spectrum$counts[2]), 1, tolerance = 0.1)
    expect_equal(sed[[5]][5], 1e12 * spectrum$e2dnde_limit[5], tolerance = 1e-6)
  }
})

test_that("the Fermitools' formulas give the true spectra from the XML", {
  skip_if_not_installed("xml2")
  found <- catalogue(model_fit())
  rows <- model_rows(found)
  path <- withr::local_tempfile(fileext = ".xml")
  expect_message(write_model(model_fit(), path), "round")
  document <- xml2::read_xml(path)
  gev <- c(1.5, 4)
  expect_lt(max(abs(fermitools_dnde(document, gev)[, rows] / true_dnde(gev) - 1)), 0.12)
  sources <- xml2::xml_children(document)[rows]
  expect_equal(xml2::xml_attr(sources, "type"), c("PointSource", "PointSource", "DiffuseSource"))
  expect_equal(
    fermitools_values(xml2::xml_child(sources[[3]], "spatialModel[@type='RadialGaussian']")),
    c(RA = found$ra[rows[3]], DEC = found$dec[rows[3]], Sigma = found$extent[rows[3]])
  )

  document <- xml2::read_xml(fermitools_model(awkward_sources()))
  expect_equal(xml2::xml_attr(xml2::xml_children(document), "name"), awkward_sources()$name)
  expect_equal(c(fermitools_dnde(document, gev) / awkward_dnde(gev)), rep(1, 6), tolerance = 1e-6)
  expect_length(xml2::xml_children(xml2::read_xml(fermitools_model(awkward_sources()[0, ]))), 0)
})

test_that("a fit that cannot give a model says why", {
  path <- withr::local_tempfile(fileext = ".yaml")
  sky <- function(...) small_field(NULL, window = window_box(c(0, 2), c(0, 2), "icrs"), ...)
  expect_photonmix_error(write_model(timed_fit(), path), "plane")
  expect_photonmix_error(write_model(short_fit(sky()), path), "exposure")
  expect_photonmix_error(write_model(short_fit(sky(energy = NULL)), path), "spectrum")
  expect_photonmix_error(write_model(model_fit(), "model.json"), "yaml")
  expect_false(file.exists(path))
  write_model(short_fit(sky(exposure = 1e11)), path)
  expect_equal(yaml::read_yaml(path), list(components = list()))
})

test_that("other tables of measurements keep their columns, and gain units", {
  units_of <- function(table) {
    hdu <- catalogue_hdu(as_written_measurements(table), NULL)$header
    stats::setNames(hdu[paste0("TUNIT", seq_along(table))], hdu[paste0("TTYPE", seq_along(table))])
  }
  expect_equal(
    unlist(units_of(source_spectrum(model_fit(), 1:2))[c("energy_min", "counts", "e2dnde_limit")]),
    c(energy_min = "GeV", counts = "count", e2dnde_limit = "erg cm-2 s-1")
  )
  expect_equal(units_of(measure_at(model_fit(), 1))$flux_limit, "cm-2 s-1")
  expect_equal(units_of(fit_spectrum(model_fit(), 1, "power_law"))$norm_upper, "cm-2 s-1 GeV-1")
})
