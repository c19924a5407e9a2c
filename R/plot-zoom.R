# Which part of a field a map shows, and in which frame.

# A zoom shows this many of a source's PSF radii, Gaussian sigmas or error radii, whichever is most.
zoom_widths <- c(psf = 16, extent = 8, error = 6)

# About a sharp position it closes in to so many error radii, but keeps so many PSF radii.
close_zoom_widths <- c(error = 40, psf = 7)

# Without a PSF it shows this share of the field's width.
blind_zoom_share <- 0.1

# `sources` is the table whose names and rows `zoom` may give. It is used only then.
# `psf_at(x, y, frame)` gives the PSF's 68% radius, or NULL. The view has it at its centre.
map_view <- function(events, frame, zoom, width, sources, psf_at, call = caller_env()) {
  own_frame <- attr(events, "frame")
  frame <- check_frame(frame, call = call) %||% own_frame
  if ((frame == "plane") != (own_frame == "plane")) {
    abort("Photons in the {.val {own_frame}} frame have no map in the {.val {frame}} frame.",
      call = call
    )
  }
  width <- check_number(width, above = 0, null = TRUE, call = call)
  on_source <- !is.null(zoom) && !inherits(zoom, "photonmix_window")
  if (!on_source) {
    if (!is.null(width)) abort("{.arg width} needs a source as {.arg zoom}.", call = call)
    zoom <- bind_window(zoom, frame, call)
  } else {
    source <- zoom_source(zoom, sources, own_frame, call)
    zoom <- source_window(source, events, frame, width, psf_at, call)
  }
  view <- field_view(events, frame, zoom)
  if (view$zoomed && !shows_window(view)) {
    abort("{.arg zoom} lies outside the field: {format(view$window)}.", call = call)
  }
  c(view, list(on_source = on_source, psf_radius = psf_at(view$centre[1], view$centre[2], frame)))
}

# So many photons about a place tell its PSF.
local_psf_photons <- 100

# The `psf_at` of a fit, or of none. The classes of the nearest photons are compared with others of
# their energy, so that the radius follows the offset and not a source's spectrum.
local_psf <- function(fit) {
  function(x, y, frame) {
    if (is.null(fit)) {
      return(NULL)
    }
    core <- fit$field$core
    growth <- 0
    if (isTRUE(core$field$by_place)) {
      class <- core$terms$psf_class + 1
      count <- core$terms$count
      size <- log(core$field$class_sigma)[class]
      bin <- as.integer(factor(core$psf$class_bin[class]))
      excess <- size - bin_means(size, count, bin)
      at <- unlist(to_local(fit, x, y, frame)[c("u", "v")]) / fit$field$unit
      rows <- order(colSums((t(core$terms$position) - at)^2))
      near <- rows[cumsum(count[rows]) - count[rows] < local_psf_photons]
      growth <- stats::weighted.mean(excess[near], count[near])
    }
    fit$field$psf_radius * exp(growth + field_stretch(fit))
  }
}

# As for their marks, the sources' `x` and `y` are in the events' frame unless they name another.
zoom_source <- function(zoom, sources, own_frame, call) {
  if (is.data.frame(zoom) && nrow(zoom) == 1) {
    return(zoom)
  }
  if (!rlang::is_string(zoom) && !rlang::is_scalar_integerish(zoom)) {
    wanted <- "a source's name or row number, a table of one row, or a window"
    reject_argument(zoom, wanted, "zoom", call)
  }
  row <- match(zoom, if (is.numeric(zoom)) seq_len(NROW(sources)) else sources[["name"]])
  if (is.na(row)) {
    abort("{.arg zoom} is {.val {zoom}}, which is not among the {NROW(sources)} source{?s}.",
      call = call
    )
  }
  structure(sources[row, , drop = FALSE], frame = attr(sources, "frame") %||% own_frame)
}

source_window <- function(source, events, frame, width, psf_at, call) {
  at <- table_positions(source, frame, arg = "zoom", call = call)
  if (!is.finite(at$x + at$y)) abort("{.arg zoom} has no position.", call = call)
  field <- 2 * window_radius(attr(events, "window"))
  error <- table_r95(source, frame, call)
  psf <- psf_at(at$x, at$y, frame)
  widths <- zoom_widths * c(psf %||% NA, table_shapes(source)$major, error %||% NA)
  if (!is.null(psf) && isTRUE(error > 0)) {
    widths[["psf"]] <- min(widths[["psf"]], max(close_zoom_widths * c(error, psf)))
  }
  usual <- max(widths, if (is.null(psf)) blind_zoom_share * field, na.rm = TRUE)
  radius <- (width %||% min(usual, field)) / 2
  window_circle(at$x, at$y, if (frame == "plane") radius else min(radius, 180), frame)
}

shows_window <- function(view, steps = 20) {
  across <- function(values) seq(min(values), max(values), length.out = steps)
  points <- expand.grid(x = across(view$outline$x), y = across(view$outline$y))
  at <- from_view(view, points$x, points$y)
  edge <- window_outline(view$window, view$frame)
  any(window_contains(view$window, at$x, at$y, view$frame)) ||
    any(is_in_view(view, to_view(view, edge$x, edge$y)))
}
