# Draws the README's figure from the example field.
# From the package's root: Rscript data-raw/readme-figure.R

library(photonmix)
fit <- fit_sources(read_events(photonmix_example()), seed = 1)
dir.create(file.path("man", "figures"), showWarnings = FALSE)
path <- file.path("man", "figures", "example-field.png")
ggplot2::ggsave(path, plot(fit), width = 7, height = 5, dpi = 90)
