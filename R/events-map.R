# Maps of counts: each count becomes a photon at the centre of its bin.
#
# A map is a list: `values` [pixel, plane], its `header` and `frame`, the `pixel` size, and two
# functions. `centres(pixels)` gives positions, and `window(observed)` the area of some pixels.

is_sky_map <- function(header) is_sky_image(header) || is_healpix_table(header)

# The extension that holds the counts, or NA.
find_counts_map <- function(headers) {
  is_map <- vapply(headers, is_sky_map, NA)
  is_other <- lengths(lapply(headers, other_content)) > 0
  c(which(is_map & extension_names(headers) == "COUNTS"), which(is_map & !is_other))[1]
}

read_counts_map <- function(path, hdu, file, request, call) {
  input <- list(path = path, call = call)
  if (length(active_cuts(request$cuts))) {
    abort_file(input, "a counts map cannot be selected by {.arg {active_cuts(request$cuts)}}")
  }
  if (asks_screening(request[["screen"]])) abort_file(input, "a counts map cannot be screened")
  read <- function(hdu) {
    reader <- if (is_sky_image(file$headers[[hdu]])) read_image_map else read_healpix_map
    reader(input, hdu, request)
  }
  map <- read(hdu)
  check_counts(map$values, input)
  bins <- map_energy_bins(input, file$headers, hdu, ncol(map$values), request) %||%
    image_band(c(map$header, file$headers[[1]]), request, input)
  safe <- safe_part(map, lapply(mask_extensions(file$headers, hdu), read), bins, input)
  counts <- map$values[, safe$planes, drop = FALSE]
  filled <- which(counts > 0)
  bin <- arrayInd(filled, dim(counts))
  sky <- map$centres(bin[, 1])
  if (anyNA(sky$x + sky$y)) abort_file(input, "it has counts in pixels that are not on the sky")
  photons <- list(
    data = sky[c("x", "y")], frame = map$frame,
    instrument = map_instrument(map, file, request, input),
    window = overlap_windows(safe$window, stated_window(subspace_cuts(map$header), call), call)
  )
  if (!is.null(bins)) {
    edges <- bins$edges[c(safe$planes, max(safe$planes) + 1)]
    photons$data$energy <- log_centres(edges)[bin[, 2]]
    photons$energy_unit <- bins$unit
    photons$energy_range <- range(edges)
    photons$instrument$energy_edges <- edges
  }
  photons$data <- lapply(photons$data, rep, counts[filled])
  # An X-ray image reaches beyond its detector, whose area the photons show as in a list.
  is_xray <- !is.null(instrument_telescope(photons$instrument)$energy)
  if (is_xray && has_stale_window(c(photons, complete = TRUE))) photons$window <- NULL
  if (identical(request$frame, "plane")) {
    return(flatten_map(photons))
  }
  held <- dataset_responses[dataset_responses %in% extension_names(file$headers)]
  photons$instrument <- attach_responses(photons$instrument, names(held), path)
  change_frame(photons, request$frame)
}

# The extensions of a gammapy map dataset.
dataset_responses <- c(psf = "PSF", exposure = "EXPOSURE", edisp = "EDISP")

# Missing values are pixels that were not observed.
check_counts <- function(values, input) {
  filled <- values[which(values != 0)]
  if (length(filled) == 0) abort_file(input, "its map holds no photons")
  if (any(filled < 0 | filled != round(filled))) {
    is_share <- all(filled > 0 & filled <= 1)
    abort_file(input, "its map does not hold whole counts", if (is_share) {
      "Its values lie between 0 and 1, as those of weights or of a model do."
    } else {
      "It may be a model, or compressed with loss. An exposure is for {.fn read_exposure}."
    })
  }
  # Counts scatter: where a share p of the pixels hold one, about p^2 / 2 of them hold two.
  expected_others <- length(filled)^2 / length(values) / 2
  if (all(filled == filled[1]) && expected_others > least_missing_counts) {
    abort_file(input, "it seems to be a mask, since all {format_count(length(filled))} pixels that
                       are not 0 hold {filled[1]}")
  }
  if (sum(filled) > file_limits$photons) {
    abort_file(
      input, "its map sums to {signif(sum(filled), 3)}, above the limit of
              {format_count(file_limits$photons)} photons",
      "If it is an exposure, use {.fn read_exposure}."
    )
  }
}

least_missing_counts <- 15

# A map's reference date is often only in the table of its good times.
map_instrument <- function(map, file, request, input) {
  header <- c(map$header, file$headers[[1]])
  cuts <- subspace_cuts(map$header)
  dated <- c(lapply(file$tables, attr, "header"), list(header))
  dated <- Find(function(header) !is.null(stated_reference_date(header)), dated) %||% header
  clock <- read_clock(dated, NULL, request$time_reference, input)
  instrument <- stated_instrument(header, cuts)
  instrument[c("time_reference", "pixel")] <- list(clock$reference, map$pixel)
  add_stated_times(instrument, header, cuts, file$tables, clock, NULL, input)
}

# Longitude and latitude as flat coordinates, as in the paper.
flatten_map <- function(photons) {
  window <- photons[["window"]]
  if (inherits(window, "photonmix_window_box")) {
    photons$data$x <- window$x[1] + (photons$data$x - window$x[1]) %% 360
    photons$window$frame <- "plane"
  } else {
    photons$data$x <- join_longitudes(photons$data$x)
    photons$window <- NULL
  }
  photons$frame <- "plane"
  photons
}

# The masks of a counts map. Events have one window for all their energies, so they take the
# largest block of pixels and adjoining planes that the masks allow.

mask_extensions <- function(headers, counts) {
  is_like <- function(header) is_sky_image(header) == is_sky_image(headers[[counts]])
  named <- extension_names(headers) %in% c("MASK_SAFE", "MASK_FIT", "MASK")
  which(named & vapply(headers, function(header) is_sky_map(header) && is_like(header), NA))
}

# The `planes` and the `window` to take.
safe_part <- function(map, masks, bins, input) {
  allowed <- !is.na(map$values)
  for (mask in masks) {
    values <- mask$values
    if (nrow(values) != nrow(allowed) || !ncol(values) %in% c(1, ncol(allowed))) {
      abort_file(input, "its mask and its counts differ in size")
    }
    allowed <- allowed & as.vector(!is.na(values) & values != 0)
  }
  if (all(allowed)) {
    return(list(planes = seq_len(ncol(allowed)), window = map$window(allowed[, 1])))
  }
  if (!any(allowed)) abort_file(input, "its mask allows no pixel")
  planes <- largest_block(allowed)
  observed <- rowSums(allowed[, planes, drop = FALSE]) == length(planes)
  window <- map$window(observed) %||%
    abort_file(input, "the pixels that its mask allows make no area that can be outlined")
  describe_safe_part(map, observed, planes, window, bins, input$path)
  list(planes = planes, window = window)
}

largest_block <- function(allowed) {
  # For each pixel, how many planes in a row are allowed, up to the present one.
  run <- integer(nrow(allowed))
  best <- list(size = 0)
  for (last in seq_len(ncol(allowed))) {
    run <- (run + 1L) * allowed[, last]
    sizes <- seq_len(last) * rev(cumsum(rev(tabulate(run, last))))
    if (max(sizes) > best$size) {
      best <- list(size = max(sizes), planes = seq(last - which.max(sizes) + 1, last))
    }
  }
  best$planes
}

describe_safe_part <- function(map, observed, planes, window, bins, path) {
  centres <- map$centres(seq_along(observed))
  inside <- window_contains(window, centres$x, centres$y, map$frame) %in% TRUE
  dropped <- sum(map$values, na.rm = TRUE) - sum(map$values[inside, planes], na.rm = TRUE)
  inform(c(
    "{.file {basename(path)}} is masked. Taking the largest part that is allowed at all of its
     energies: {format(window)}.",
    i = if (!is.null(bins)) {
      "It has {format_energy_range(signif(bins$edges[range(planes) + 0:1], 4), bins$unit)}."
    },
    i = if (dropped > 0) "Dropped {format_count(dropped)} of the counts, which lie outside it."
  ), class = "photonmix_window_inferred")
  # An outline that was inferred may graze the pixels beside it.
  masked <- lapply(centres[c("x", "y")], `[`, inside & !observed)
  enclosed <- sum(window_edge_distance(window, masked$x, masked$y, map$frame) > map$pixel)
  if (enclosed > 0) {
    warn(c(
      "A window can have no holes, so {enclosed} masked pixel{?s} of {.file {basename(path)}}
       {?is/are} taken as observed, with any counts.",
      i = "To leave them out, choose a {.arg window} beside them."
    ), class = "photonmix_gap")
  }
}
