# The search for flares in one fit.

flare_values <- c(
  "u", "v", "variance", "index", "entry", "start", "stop", "share", "counts", "counts_variance",
  "flux", "flux_variance", "significance", "log_odds", "gain_if_narrow"
)

# A fit dilutes a flare, so even a doubtful entry may be one.
least_flaring_entry <- 0.1

# Times are in the events' seconds.
flares_of <- function(fit, request, running, call) {
  entries <- match_entries(fit, least_flaring_entry)
  timed <- field_in_time(fit, entries, cells = "fine")
  typical <- timed$typical
  prior <- as.list(source_prior(fit))
  points <- matrix(core_flare_seeds(timed$sky), 2)
  seeds <- source_matrix(ncol(points))
  seeds[, c("u", "v", "index")] <- cbind(t(points), prior$index_mean)
  owners <- c(seq_len(nrow(typical)), integer(nrow(seeds)))
  sights <- new_sights(timed, rbind(typical, seeds), owners)
  report <- progress_counter("Searching for flares", nrow(seeds), running$progress)
  values <- with_core_errors(call = NULL, core_flares(
    timed$field, sights, prior$index_mean, prior$index_sd, entries$probability, running$cores,
    report
  ))
  found <- matrix(values, ncol = length(flare_values), byrow = TRUE)
  colnames(found) <- flare_values
  found <- as.data.frame(found)
  found <- found[stats::plogis(found$log_odds) >= request$min_probability, ]
  if (nrow(found) == 0) {
    return(NULL)
  }
  if (!is.null(request$spacecraft)) {
    found <- with_pointed_fluxes(found, fit, request$spacecraft, running, call)
  }
  unit <- fit$field$unit
  found[c("x", "y")] <- from_local(fit, found$u * unit, found$v * unit)
  found$flux <- found$flux + log(flux_unit(fit, found$u, found$v))
  found$variance <- found$variance * unit^2
  if (!has_own_spectra(fit)) found$index <- NA_real_
  is_listed <- entries$probability >= listed_probability | is_known(entries$draws)
  listed <- entry_names(entries$draws[is_listed], fit)
  found$entry <- c(NA_character_, listed)[found$entry + 1]
  flare_table(found, request$level, flare_flags(found, fit$events))
}

flare_table <- function(found, level, flags) {
  reach <- stats::qnorm((1 + level) / 2) * c(0, -1, 1)
  estimate <- function(quantity) {
    values <- exp(found[[quantity]] + sqrt(found[[paste0(quantity, "_variance")]]) %o% reach)
    stats::setNames(as.data.frame(values), paste0(quantity, c("", "_lower", "_upper")))
  }
  data.frame(
    found[c("x", "y")],
    r95 = sqrt(found$variance * stats::qchisq(0.95, 2)), found[c("start", "stop")],
    estimate("counts"), estimate("flux"), found[c("index", "significance")],
    probability = stats::plogis(found$log_odds), entry = as.character(found$entry), flags
  )
}

no_flares <- function(level) {
  columns <- sapply(c("x", "y", flare_values), function(name) numeric(), simplify = FALSE)
  flare_table(list2DF(columns), level, character())
}

# The pointing history takes the place of the photons that traced each flare's exposure.
with_pointed_fluxes <- function(found, fit, spacecraft, running, call) {
  places <- as.matrix(found[c("u", "v")])
  shares <- spacecraft_in_bins(fit, found, places, spacecraft, running$progress, call)
  core <- fit$field$core
  bin <- core$psf$class_bin[core$terms$psf_class + 1L] + 1L
  photons <- weighted_table(core$terms$count, bin, 1L, c(energy_bin_count(fit), 1))
  share <- vapply(seq_along(shares), function(k) sum(shares[[k]][k, ] * proportions(photons)), 0)
  seen <- share > 0
  found$flux[seen] <- found$flux[seen] + log(found$share / share)[seen]
  found
}

# A narrower PSF must gain this much in the log of the likelihood.
detector_faults <- list(narrow_gain = 3, afterglow_photons = 30, afterglow_seconds = 200)

flare_flags <- function(found, events) {
  flags <- telescope_of(events)$has_gaps & cbind(
    hot_pixel = found$gain_if_narrow > detector_faults$narrow_gain,
    afterglow = exp(found$counts) < detector_faults$afterglow_photons &
      found$stop - found$start < detector_faults$afterglow_seconds
  )
  apply(flags, 1, function(raised) paste(names(which(raised)), collapse = ","))
}

new_flares <- function(flares, events, level) {
  flares <- flares[order(-flares$significance), ]
  frame <- attr(events, "frame")
  unknown <- rep(NA_real_, nrow(flares))
  sky <- list(x = unknown, y = unknown)
  if (frame != "plane" && nrow(flares)) sky <- convert_frame(flares$x, flares$y, frame, "icrs")
  times <- time_columns(flares$start, flares$stop, events)
  table <- data.frame(
    flares[c("x", "y")],
    ra = sky$x, dec = sky$y, flares["r95"], times[c("start", "stop")],
    flares[setdiff(names(flares), c("x", "y", "r95", "start", "stop"))],
    times[c("mjd_start", "mjd_stop")],
    row.names = NULL
  )
  span <- time_span(event_seconds(events))
  structure(table,
    class = c("photonmix_flares", "data.frame"), frame = frame, level = level,
    span = as_event_times(span, events)
  )
}
