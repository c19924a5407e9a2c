# Time and peak memory of selecting a small field from a large LAT event file, against astropy.
#
#   Rscript bench/reading.R [events = 1e7] [plain]
#
# Needs Linux, Python with astropy (set PYTHON to choose one) and 2 GB of temporary space.
# "plain" leaves out the gzipped file. Each reader runs in a fresh process, five times in turn
# (twice for the gzip); the least time is reported, without the start-up of R or Python.

arguments <- commandArgs(trailingOnly = TRUE)
count <- as.numeric(c(arguments, 1e7)[1])
folder <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
python <- function(...) {
  script <- shQuote(file.path(folder, "reading.py"))
  system2(Sys.getenv("PYTHON", "/usr/bin/python3"), c(script, ...), stdout = TRUE)
}

with_photonmix <- function(path, shape) {
  callr::r(args = list(path, shape), function(path, shape) {
    window <- switch(shape,
      cone = photonmix::window_circle(83.63, 22.01, 5),
      box = photonmix::window_box(c(80, 90), c(15, 25))
    )
    seconds <- system.time(
      events <- photonmix::read_events(path, "icrs", window = window, energy = c(1000, Inf))
    )[["elapsed"]]
    peak <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
    c(nrow(events), seconds, as.numeric(gsub("\\D", "", peak)) / 1024)
  })
}

with_astropy <- function(path, shape) scan(text = python(shape, shQuote(path)), quiet = TRUE)

compare <- function(path, shape, repeats) {
  runs <- replicate(repeats, rbind(with_photonmix(path, shape), with_astropy(path, shape)))
  stopifnot(length(unique(c(runs[, 1, ]))) == 1)
  seconds <- apply(runs[, 2, ], 1, min)
  data.frame(
    file = basename(path), shape, reader = c("photonmix", "astropy"), photons = runs[, 1, 1],
    seconds = round(seconds, 2), ratio = round(seconds / seconds[2], 2),
    peak_mb = round(apply(runs[, 3, ], 1, max))
  )
}

path <- file.path(tempdir(), "events.fits")
invisible(python("write", shQuote(path), format(count, scientific = FALSE)))
results <- rbind(compare(path, "cone", 5), compare(path, "box", 5))
if (!"plain" %in% arguments) {
  system2("gzip", c("-1", shQuote(path)))
  results <- rbind(results, compare(paste0(path, ".gz"), "box", 2))
}
print(results, row.names = FALSE)
