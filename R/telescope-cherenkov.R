# Cherenkov telescopes, which share the GADF format.

cherenkov_telescope <- list(
  name = "GADF",
  recognises = function(header) {
    header_word(header, "HDUCLASS") == "GADF" ||
      grepl("^(CTA|H\\.?E\\.?S\\.?S|MAGIC|VERITAS|FACT|LST)", header_word(header, "TELESCOP"))
  },
  is_format = TRUE,
  is_pointed = TRUE,
  pointing_r95 = 49 / 3600,
  keywords = list(HDUCLASS = "GADF"),
  time_scale = "TT",
  check_mode = function(header, input) {
    if (has_moving_pointing(header)) {
      warn("{.file {input$path}} was taken in {.val {header_word(header, 'OBS_MODE')}} mode. It has
            no one pointing, so responses by offset do not apply to it, and none is attached.")
    }
  },
  has_gadf_runs = TRUE,
  psf_advice = "Pass the response file of this observation, as {.code psf = read_psf(path)} or, if
                it is point-like, as {.code exposure = read_exposure(path)}.",
  has_ring_background = TRUE
)

has_moving_pointing <- function(header) {
  header_word(header, "OBS_MODE") %in% c("DRIFT", "SCAN", "SLEW", "RASTER", "SURVEY")
}
