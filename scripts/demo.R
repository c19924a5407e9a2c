# Fits an event file, by default the example field, and saves its catalogue and figures.
library(photonmix)

path <- commandArgs(trailingOnly = TRUE)[1]
is_example <- is.na(path) || !nzchar(path)
events <- read_events(if (is_example) photonmix_example() else path)
print(events, n = 0)
exposure <- if (is_example) read_exposure(photonmix_example("exposure"))

is_wide <- attr(events, "frame") != "plane" &&
  photonmix:::window_radius(attr(events, "window")) > photonmix:::max_field_radius
find_sources <- if (is_wide) survey_sky else fit_sources
result <- find_sources(events, exposure = exposure, seed = 1, progress = TRUE)
print(result, n = 50)

figures <- list(sources = plot(result))
if (inherits(result, "photonmix_fit")) {
  for (type in c("background", "residuals", "trace")) figures[[type]] <- plot(result, type)
}

dir.create("demo-output", showWarnings = FALSE)
saved <- c("catalogue.csv", "catalogue.fits", paste0(names(figures), ".png"))
saved <- file.path("demo-output", saved)
for (file in saved[1:2]) write_catalogue(result, file)
for (k in seq_along(figures)) {
  ggplot2::ggsave(saved[2 + k], figures[[k]], width = 8, height = 6, dpi = 120)
}
cat("\nSaved:", paste(" ", saved), sep = "\n")
