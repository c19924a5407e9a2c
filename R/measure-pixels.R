# What the maps of measurements have in common: a probe at the centre of each pixel.

most_measured_pixels <- 3e5

# The pixels whose centres are in the window: `i`, `j`, and `x` and `y` in the events' frame.
map_pixels <- function(view, pixel, call = caller_env()) {
  grid <- pixel_grid(view, pixel, call = call)
  check_pixel_count(pixel, prod(grid$n), most_measured_pixels, call)
  pixels <- all_pixels(grid)
  pixels[c("x", "y")] <- from_view(view, pixels$x, pixels$y)
  pixels <- pixels[window_contains(view$window, pixels$x, pixels$y, view$frame), ]
  if (nrow(pixels) == 0) {
    abort("{.arg pixel} is too large: no pixel has its centre in the window.", call = call)
  }
  structure(pixels, grid = grid)
}

pixel_probes <- function(gauge, pixels, index, extent) {
  unit <- gauge$fit$field$unit
  at <- to_local(gauge$fit, pixels$x, pixels$y)
  target <- list(pieces = point_piece(gauge$fit, 0, 0), own = integer())
  target$spectrum <- parametric_spectrum(index)
  target$pieces[, "extent"] <- extent / unit
  probe <- new_probe(gauge, target)
  Map(at$u / unit, at$v / unit, f = function(u, v) {
    replace(probe, "pieces", list(replace(probe$pieces, 1:2, c(u, v))))
  })
}

# For each probe, the baseline's sources within so many of their joint widths.
sites_near <- function(gauge, probes, widths) {
  field <- gauge$fit$field
  places <- vapply(probes, function(probe) probe$pieces[1:3], numeric(3))
  held <- which(gauge$sites[, "counts"] > 0)
  near <- lapply(held, function(s) {
    site <- gauge$sites[s, ]
    variance <- (field$psf_core / field$unit)^2 + site[["extent"]]^2 + places[3, ]^2
    which((places[1, ] - site[["u"]])^2 + (places[2, ] - site[["v"]])^2 < widths^2 * variance)
  })
  split_by_number(rep(held, lengths(near)), as.integer(unlist(near)), length(probes))
}

# Within so many widths, a source's own giving way shows in a pixel.
blending_widths <- 3.5
# Elsewhere only the background gives way, and alike for neighbouring pixels. About so many
# squares of them are measured.
kept_squares <- 300

# The share of the information on each probe that the rest cannot mimic. The pixels that are
# `skipped` lend theirs to no other, and get 1.
kept_shares <- function(gauge, pixels, probes, running, skipped = logical(length(probes))) {
  blended <- lengths(sites_near(gauge, probes, blending_widths)) > 0
  side <- ceiling(sqrt(nrow(pixels) / kept_squares))
  square <- (pixels$i - 1) %/% side + max(pixels$i) * ((pixels$j - 1) %/% side)
  square[blended] <- -which(blended)
  square[skipped] <- NA
  off_centre <- function(place) abs((place - 1) %% side - (side - 1) / 2)
  ranked <- order(off_centre(pixels$i) + off_centre(pixels$j))
  chosen <- ranked[!duplicated(square[ranked]) & !skipped[ranked]]
  kept <- run_probes(gauge, one_group(gauge), probes[chosen], running, level = 0)$kept
  kept <- kept[match(square, square[chosen])]
  replace(kept, is.na(kept), 1)
}
