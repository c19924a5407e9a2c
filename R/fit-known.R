# Sources that are known beforehand. A fit or survey keeps those of its model as the table `known`:
# `name`, `x` and `y` in the events' frame, `shape_columns`, and `is_disc`. A disc's axes are half
# its radius, as in read_catalogue().

# Each has rows in the search's dense matrix.
most_known <- 800
# A disc is the core's annulus without a hole (src/model/shape.h), a little shrunk for its soft rim.
disc_likeness <- list(profile = -2, extent_per_radius = 0.57)
# Two rows are at one place within this share of the window's radius.
same_place <- 1e-6
# Only very many photons can part two images that differ by less than this share of the PSF's core.
alike_cores <- 0.2

# All the rows of a user's table or file, or NULL for none.
read_known <- function(known, events, settings, call = caller_env()) {
  if (is.null(known)) {
    return(NULL)
  }
  if (settings$sampler == "gibbs") abort_beyond_paper("known", call)
  table <- table_or_file(known, call)
  at <- table_positions(table, attr(events, "frame"), arg = "known", call = call)
  lost <- which(!is.finite(at$x + at$y))
  if (length(lost)) abort("Row {lost[1]} of {.arg known} has no position.", call = call)
  shapes <- stated_shapes(table, Inf, "known", call)
  is_disc <- (shapes$radius > 0) %in% TRUE
  axis <- function(sigma) ifelse(is_disc, shapes$radius / sigmas_in_radius[["disc"]], sigma)
  note_unused_spectra(table)
  data.frame(
    name = known_names(table), x = at$x, y = at$y,
    extent_major = axis(pmax(shapes$major, shapes$minor)),
    extent_minor = axis(pmin(shapes$major, shapes$minor)),
    extent_angle = ifelse(shapes$major == shapes$minor, NA_real_, shapes$angle) +
      90 * (shapes$major < shapes$minor),
    is_disc
  )
}

known_names <- function(table) {
  names <- enc2utf8(source_names(table) %||% character(nrow(table)))
  nameless <- which(names %in% c("", NA))
  replace(names, nameless, sprintf("K%d", nameless))
}

note_unused_spectra <- function(table) {
  stated <- intersect(c("index", "curvature", "cutoff"), names(table))
  unused <- stated[!vapply(stated, function(name) all(is.na(table[[name]])), NA)]
  if (length(unused)) {
    inform(c(
      "Spectra are fitted, so the column{?s} {.field {unused}} of {.arg known} {?is/are} not used.",
      i = "{.fn measure_at} measures with a stated spectrum."
    ), class = "photonmix_known_spectra")
  }
}

# The rows that are `near` the window, which must be distinct. `core` is the PSF's.
select_known <- function(known, near, events, settings, core, call = caller_env()) {
  if (!all(near)) {
    inform(class = "photonmix_known_left_out", paste(
      "{format_count(sum(!near))} of the {format_count(length(near))} rows of {.arg known}",
      "{cli::qty(sum(!near))}lie{?s/} beyond the field, and {?is/are} left out."
    ))
  }
  known <- `rownames<-`(known[near, ], NULL)
  repeated <- unique(known$name[duplicated(known$name)])
  if (length(repeated)) {
    abort("{.arg known} has more than one source named {.val {repeated}}.", call = call)
  }
  check_known_apart(known, events, core, call)
  wide <- known$name[known$extent_major > 0]
  if (length(wide) && !settings$extended) {
    abort("{.val {wide}} in {.arg known} {?has/have} a size, which needs {.code extended = TRUE}.",
      call = call
    )
  }
  if (nrow(known) > 0) known
}

# A point may lie at the centre of a nebula.
check_known_apart <- function(known, events, core, call) {
  same <- same_place * window_radius(attr(events, "window"))
  reach <- rep(max(alike_cores * core, same), nrow(known))
  pairs <- pairs_within(known, known, reach, attr(events, "frame"))
  pairs <- pairs[pairs$from < pairs$to, ]
  differ <- function(values) abs(values[pairs$from] - values[pairs$to])
  unlikeness <- function(blur) {
    sigmas <- lapply(known[shape_columns[1:2]], function(sigma) sqrt(sigma^2 + blur^2))
    turn <- abs(sinpi(differ(known$extent_angle) / 180)) * (sigmas[[1]] - sigmas[[2]])[pairs$from]
    pmax(pairs$gap, differ(sigmas[[1]]), differ(sigmas[[2]]), turn, na.rm = TRUE)
  }
  names_of <- function(chosen) known$name[sort(union(pairs$from[chosen], pairs$to[chosen]))]
  twins <- names_of(unlikeness(0) <= same)
  if (length(twins)) {
    abort(c(
      "{.val {twins}} in {.arg known} repeat the same position and size.",
      i = "No photon could tell such rows apart. Keep one of them."
    ), call = call)
  }
  alike <- names_of(unlikeness(core) < alike_cores * core)
  if (length(alike)) {
    inform(c(
      "!" = "Each of {.val {alike}} in {.arg known} looks almost like another through the PSF.",
      i = "Their shares of the light will be uncertain, and the chains may not converge. To measure
           their sum, keep one row for each place."
    ), class = "photonmix_known_alike")
  }
}

# Whether each row lies where the fit's model has sources: in the window or its margin.
in_source_region <- function(known, fit) {
  places <- do.call(cbind, to_local(fit, known$x, known$y)) / fit$field$unit
  outline_contains(fit$field$core$source_region, places) %in% TRUE |
    window_contains(fit_window(fit), known$x, known$y, fit_frame(fit))
}

# The fit, which has not begun, with those rows of `known` that its field can hold.
with_known <- function(fit, known, call = caller_env()) {
  if (!is.null(known)) {
    near <- in_source_region(known, fit)
    known <- select_known(known, near, fit$events, fit$settings, fit$field$psf_core, call)
  }
  if (is.null(known)) {
    return(fit)
  }
  if (nrow(known) > most_known) {
    abort(c(
      "{format_count(nrow(known))} rows of {.arg known} lie in the field, and one fit takes at most
       {most_known}.",
      i = "Use {.fn survey_sky}, with a {.arg tile_size} that leaves fewer in each tile."
    ), call = call)
  }
  too_wide <- known$name[known$extent_major > widest_stated_size(fit)]
  if (length(too_wide)) {
    abort(c(
      "{.val {too_wide}} in {.arg known} {?is/are} far wider than the field.",
      i = "Such light cannot be told from the background. On the sky, sizes are in degrees."
    ), call = call)
  }
  fit$known <- known
  fit$field$core$population$known <- known_sources(known, fit)
  fit
}

# As the core takes them.
known_sources <- function(known, fit) {
  sources <- source_matrix(nrow(known))
  sources[, c("u", "v")] <- do.call(cbind, to_local(fit, known$x, known$y)) / fit$field$unit
  widening <- ifelse(known$is_disc, disc_likeness$extent_per_radius * sigmas_in_radius[["disc"]], 1)
  sources[, "extent"] <- widening * sqrt(known$extent_major * known$extent_minor) / fit$field$unit
  sources[known$is_disc, "profile"] <- disc_likeness$profile
  for (k in which(known$extent_major > known$extent_minor)) {
    sources[k, c("elongation1", "elongation2")] <- local_elongation(
      log(known$extent_major[k] / known$extent_minor[k]), known$extent_angle[k],
      sources[k, c("u", "v")], fit
    )
  }
  sources
}
