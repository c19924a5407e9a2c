# X-ray and Cherenkov work from the archive's files: real Swift, XMM-Newton and H.E.S.S. data, and
# absorbed power laws that bench/simulate-xray.py folds through a real ARF and RMF.
#
#   Rscript bench/xray.R [fields = 48] [swift] [cameras] [xmm] [absorbed] [store] [point-like]
#
# With no arguments it also writes its results into docs/results.md.
source("bench/common.R")
fields <- number_arguments(fields = 48)$fields

result <- function(check, ...) table_row(Check = check, Result = sprintf(...))
fits_path <- function(...) data_path(paste0(..., ".fits.gz"))

fit_with_maps <- function(stems, energy = NULL, endings = "", seed = 1) {
  events <- quietly(read_events(fits_path(stems, endings), energy = energy))
  quietly(fit_sources(events, exposure = read_exposure(fits_path(stems, "-exposure")), seed = seed))
}

check_swift <- function() {
  stems <- c("swift/00085374001", "swift/00085374005")
  band <- c("0.3 keV", "10 keV")
  found <- catalogue(fit_with_maps(stems, band), 0.9)
  listed <- utils::read.csv(data_path("swift", "reference.csv"))
  rate <- found$rate[scorer$pair_up(found, listed, 8 / 3600)]
  # A hot pixel shows as an entry that takes most of its photons from one pixel of the detector.
  raw <- do.call(rbind, lapply(fits_path(stems), function(path) {
    columns <- photonmix:::fits_table(path, "EVENTS", c("TIME", "RAWX", "RAWY"))
    # Events are timed at the middle of their frame.
    time <- round(columns$TIME + attr(columns, "header")$TIMEDEL / 2, 3)
    data.frame(time, pixel = paste(columns$RAWX, columns$RAWY))
  }))
  events <- quietly(read_events(fits_path(stems), energy = band))
  time <- round(events$time, 3)
  stopifnot(time %in% raw$time)
  apart <- scorer$separation(data.frame(ra = events$x, dec = events$y), found)
  is_hot <- apply(apart < 8 / 3600, 2, function(near) {
    # A frame's events share their time, so this can only overcount.
    max(table(raw$pixel[raw$time %in% time[near]])) > max(sum(near) / 2, 2)
  })
  result("`swift`, 0.3 to 10 keV",
    "%d of %d listed sources at 0.9, with rates %s of the pipeline's errors from its own. %s: %d",
    sum(!is.na(rate)), nrow(listed),
    paste(sprintf("%+.1f", (rate - listed$rate) / listed$rate_error), collapse = " and "),
    "Unflagged hot pixels at 0.9", sum(is_hot & !nzchar(found$flags))
  )
}

check_cameras <- function() {
  brightest <- function(cameras) catalogue(fit_with_maps(paste0("pitfalls/", cameras)))[1, ]
  mos <- brightest(c("mos1", "pn"))
  result("A steady source of 0.030 counts/s in MOS and 0.105 in pn, which starts later",
    "%.4f with MOS first and %.4f with pn first. It varies with probability %.2f",
    mos$rate, brightest(c("pn", "mos1"))$rate, mos$variability
  )
}

check_xmm <- function() {
  listed <- utils::read.csv(data_path("xmm", "0201903501-reference.csv"))
  points <- listed[listed$role == "point", ]
  stems <- paste0("xmm/0201903501-", c("mos1", "mos2", "pn"))
  count <- function(cameras) {
    fit <- fit_with_maps(stems[cameras], c("0.5 keV", "2 keV"), c("", "", "-image")[cameras])
    found <- catalogue(fit)
    found <- found[!found$extended, ]
    partner <- scorer$pair_up(found, points, 12 / 3600)
    spare <- found[setdiff(seq_len(nrow(found)), partner), ]
    c(sum(!is.na(partner)), sum(scorer$near(spare, points, 12 / 3600)))
  }
  all <- count(1:3)
  result("`xmm-2`: both MOS lists with the pn image",
    "%d of %d listed sources at 0.5, and %d twice; the lists alone give %d",
    all[1], nrow(points), all[2], count(1:2)[1]
  )
}

# For each simulated source: its `entries`, and whether each interval holds the truth.
judge_absorbed <- function(number, folder, ...) {
  path <- function(ending) file.path(folder, paste0(number, ending))
  events <- quietly(read_events(path(".fits"),
    energy = c("0.5 keV", "7 keV"), window = window_circle(150, 2, 0.065, "icrs")
  ))
  truth <- utils::read.csv(path(".csv"))
  psf <- psf_king(1.5 * 0.492 / 3600, 2)
  fit <- quietly(fit_sources(events, psf, seed = number, cores = 1, ...))
  found <- as.data.frame(catalogue(fit))
  ratios <- hardness(fit, seq_len(nrow(found)), c(500, 2000), c(2000, 7000), cores = 1)
  own <- cbind(found, as.data.frame(ratios))[scorer$pair_up(found, truth, 3 / 3600), ]
  covered <- sapply(c("energy_flux", "flux", "rate", "hardness"), function(quantity) {
    limit <- function(side) own[[paste0(quantity, side)]]
    (truth[[quantity]] >= limit("_lower") & truth[[quantity]] <= limit("_upper")) %in% TRUE
  })
  data.frame(entries = colSums(scorer$separation(found, truth) < 10 / 3600), covered)
}

check_absorbed <- function() {
  folder <- withr::local_tempdir()
  files <- data_path("chandra", c("3c273.arf.gz", "3c273.rmf.gz"))
  arguments <- shQuote(c("bench/simulate-xray.py", files, folder, fields))
  if (system2(Sys.getenv("PYTHON", "/usr/bin/python3"), arguments) != 0) {
    stop("The simulation needs Python with astropy.", call. = FALSE)
  }
  judge <- function(count, ...) {
    judged <- parallel::mclapply(seq_len(count), judge_absorbed, folder, ...)
    for (one in judged) if (inherits(one, "try-error")) stop(one)
    bind_rows(judged)
  }
  folded <- judge(fields, exposure = read_exposure(arf = files[1]), edisp = read_edisp(files[2]))
  plain <- judge(ceiling(fields / 3))
  rbind(
    result(sprintf("%d absorbed power laws of 30 to 3,000 photons, with ARF and RMF", nrow(folded)),
      "%d are one entry. Covered: energy fluxes %s, photon fluxes %s, rates %s, hardness ratios %s",
      sum(folded$entries == 1), percent(folded$energy_flux), percent(folded$flux),
      percent(folded$rate), percent(folded$hardness)
    ),
    result(sprintf("%d of them with no response", nrow(plain)),
      "%d are one entry. Covered: rates %s, hardness ratios %s",
      sum(plain$entries == 1), percent(plain$rate), percent(plain$hardness)
    )
  )
}

check_store <- function() {
  folder <- withr::local_tempdir()
  dir.create(file.path(folder, "data"))
  file.copy(fits_path("hess/", c("hdu", "obs"), "-index"), folder)
  runs <- Sys.glob(fits_path("hess/", c("crab", "msh"), "-runs/*"))
  number <- function(paths) as.integer(sub(".*?([0-9]+)\\.fits\\.gz$", "\\1", basename(paths)))
  stored <- file.path(folder, sprintf("data/hess_dl3_dr1_obs_id_%06d.fits.gz", number(runs)))
  file.copy(runs, stored)
  read <- function() quietly(read_events(folder, window = window_circle(83.633, 22.014, 1, "icrs")))
  chosen <- number(observations(read())$file)
  unlink(stored[1])
  complaint <- tryCatch(class(read())[1], error = conditionMessage, warning = conditionMessage)
  result("A store of H.E.S.S. runs", "A window on the Crab selects %s. A missing file is %s",
    toString(chosen),
    if (grepl(basename(stored[1]), complaint, fixed = TRUE)) "named" else "not named"
  )
}

check_point_like <- function() {
  flux <- function(path) {
    events <- quietly(read_events(path, energy = c("1 TeV", "16 TeV")))
    catalogue(quietly(fit_sources(events, seed = 1)))$flux[1]
  }
  whole <- fits_path("pitfalls/point-like")
  bytes <- memDecompress(readBin(whole, "raw", file.size(whole)), "gzip")
  path <- withr::local_tempfile(fileext = ".fits")
  # The PSF is the last extension.
  writeBin(bytes[seq_len(max(grepRaw("XTENSION=", bytes, all = TRUE)) - 1)], path)
  result("A point-like run of the Crab without its PSF",
    "The flux is %.2f times that from the full-enclosure response",
    flux(path) / flux(fits_path("hess/crab"))
  )
}

checks <- list(
  swift = check_swift, cameras = check_cameras, xmm = check_xmm, absorbed = check_absorbed,
  store = check_store, `point-like` = check_point_like
)
rows <- NULL
for (name in word_arguments(names(checks))) {
  row <- checks[[name]]()
  writeLines(table_lines(row, header = is.null(rows)))
  rows <- rbind(rows, row)
}
record_results("xray", describe_machine(), rows)
