# What is drawn over a map: sources, their outlines, other catalogues and the PSF.

most_default_labels <- 50
most_reference_labels <- 12

mark_colours <- c(sources = "#A8E4FF", reference = "#9DF5B0", truth = "white")

# In mm.
mark_size <- function(count) if (count > 1000) 1 else if (count > 100) 1.8 else 2.8

# Small enough to lie within an error ellipse.
zoomed_mark_size <- 0.8

check_sources <- function(sources, call = caller_env()) {
  if (!is.null(sources) && !isFALSE(sources)) as_source_table(sources, arg = "sources", call = call)
}

# The rows of a table that lie in the field and in the view, in the view's coordinates.
marks_in_view <- function(view, table, arg, call) {
  if (is.null(table)) {
    return(data.frame(x = numeric(), y = numeric(), row = integer()))
  }
  at <- table_positions(table, view$frame, arg = arg, call = call)
  marks <- data.frame(to_view(view, at$x, at$y), row = seq_len(nrow(table)))
  marks[window_contains(view$window, at$x, at$y, view$frame) %in% TRUE & is_in_view(view, marks), ]
}

# Returns the `layers`, and the `notes` that explain them in the caption.
map_overlay <- function(view, sources, labels = FALSE, reference = NULL, truth = NULL,
                        psf_radius = NULL, ink = mark_colours[["sources"]], call = caller_env()) {
  tables <- list(sources = sources, reference = reference, truth = truth)
  tables <- lapply(tables, table_or_file, call)
  marks <- Map(marks_in_view, list(view), tables, names(tables), list(call))
  names(marks) <- names(tables)
  size <- mark_size(nrow(marks$sources))
  probability <- sources[["probability"]][marks$sources$row]
  inks <- replace(mark_colours, "sources", ink)
  outlines <- do.call(rbind, lapply(names(tables), function(name) {
    source_outlines(flat_canvas(view), tables[[name]], marks[[name]]$row, inks[[name]], call)
  }))
  beam <- psf_circle(view, psf_radius)
  texts <- rbind(beam$label, mark_labels(marks, tables, labels, call))
  list(
    layers = list(
      beam$layers, outline_layers(outlines), reference_layers(marks$reference, size),
      rimmed_points(marks$truth, mark_colours[["truth"]], cross_share * size, shape = 4),
      mark_layers(marks$sources, probability, if (view$on_source) zoomed_mark_size else size, ink),
      if (any(!is.na(texts$label))) label_layer(texts, size)
    ),
    notes = c(
      if (!is.null(psf_radius)) {
        paste0("PSF at the centre: 68% within ", angle_text(psf_radius, view$frame), ".")
      },
      mark_notes(probability),
      if (nrow(marks$reference) > 0) reference_note,
      if (nrow(marks$truth) > 0) "Crosses: the truth.",
      outline_notes(outlines)
    )
  )
}

# Crosses fit inside the other marks.
cross_share <- 0.45

reference_note <- "Plus signs: the reference."

reference_layers <- function(marks, size) {
  rimmed_points(marks, mark_colours[["reference"]], cross_share * size, shape = 3)
}

mark_notes <- function(probability) {
  if (length(probability)) {
    c(
      sprintf("Circles: probability %g or more.", sure_probability),
      if (any(probability < sure_probability, na.rm = TRUE)) "Diamonds: less."
    )
  }
}

# Circles for sure sources and diamonds for the others. Without a `probability`, all are circles.
mark_layers <- function(marks, probability, size, colour = mark_colours[["sources"]]) {
  is_doubtful <- rep_len(((probability %||% 1) < sure_probability) %in% TRUE, nrow(marks))
  # A diamond of the same size would look larger than a circle.
  list(
    rimmed_points(marks[is_doubtful, ], colour, 0.8 * size, shape = 5),
    rimmed_points(marks[!is_doubtful, ], colour, size, shape = 1)
  )
}

# Every mark, since a label must keep clear of those that have none too.
mark_labels <- function(marks, tables, labels, call) {
  if (!rlang::is_string(labels)) check_flag(labels, null = TRUE, call = call)
  own <- marks$sources$row
  if (is.character(labels)) {
    if (!labels %in% names(tables$sources)) {
      abort("{.arg labels} is {.val {labels}}, which is no column of the sources.", call = call)
    }
    own <- tables$sources[[labels]][own]
    if (is.double(own)) own <- signif(own, 3)
  }
  shown <- if (is.null(labels)) most_default_labels else if (isFALSE(labels)) 0 else Inf
  is_few <- shown > 0 && nrow(marks$reference) <= most_reference_labels
  names <- if (is_few) source_names(tables$reference)[marks$reference$row]
  texts <- list(utils::head(own, min(shown, length(own))), names, NULL)
  do.call(rbind, Map(function(marks, text, ink) {
    label <- trimws(one_line(text))[seq_len(nrow(marks))]
    data.frame(marks[c("x", "y")], label, ink = rep(ink, nrow(marks)))
  }, marks, texts, c("white", mark_colours[-1])))
}

# Shapes on a map that have a size on the sky: the PSF, error ellipses and extents.

# An outline is drawn once its semi-axis is this share of the map; a smaller hides under its mark.
least_outline_share <- 0.015
least_zoomed_outline_share <- 0.002

outline_steps <- 73

# The 68% circle, in the lower left corner.
psf_circle <- function(view, radius) {
  if (is.null(radius) || radius > min(view$size) / 4) {
    return(NULL)
  }
  inset <- radius + 0.04 * min(view$size)
  leftwards <- view$frame != "plane"
  x <- range(view$outline$x)[1 + leftwards] + inset * view$stretch * (if (leftwards) -1 else 1)
  y <- min(view$outline$y) + inset
  turn <- seq(0, 2, length.out = outline_steps)
  ring <- data.frame(x = x + radius * view$stretch * cospi(turn), y = y + radius * sinpi(turn))
  at <- from_view(view, x, y)
  ink <- if (window_contains(view$window, at$x, at$y, view$frame)) "white" else "black"
  list(
    layers = rimmed_paths(cbind(ring, piece = 1), ink),
    label = data.frame(x, y = y + radius, label = "PSF", ink)
  )
}

# How outlines land on a flat map. `place` takes positions in `frame` to the map, where a line that
# moves by more than `jump` has crossed the seam. `least` is the least semi-axis that is drawn.
flat_canvas <- function(view) {
  share <- if (view$on_source) least_zoomed_outline_share else least_outline_share
  list(
    frame = view$frame, place = function(x, y) to_view(view, x, y),
    jump = if (view$frame == "plane") Inf else 180, least = share * max(view$size)
  )
}

# The error ellipses and shapes of these rows that are large enough to see; NULL if none is.
source_outlines <- function(canvas, table, rows, ink, call) {
  if (length(rows) == 0) {
    return(NULL)
  }
  table <- table[rows, , drop = FALSE]
  at <- table_positions(table, canvas$frame, call = call)
  errors <- table_ellipses(table, error_columns, table_r95(table, canvas$frame, call))
  ellipses <- rbind(
    data.frame(at, errors, kind = "error"), data.frame(at, table_shapes(table), kind = "extent")
  )
  turn <- seq(0, 2 * pi, length.out = outline_steps)
  do.call(rbind, lapply(which(ellipses$major >= canvas$least), function(k) {
    ellipse <- ellipses[k, ]
    ring <- ellipse_points(ellipse$x, ellipse$y, ellipse, turn, canvas$frame)
    line <- canvas$place(ring$x, ring$y)
    piece <- paste(k, cumsum(c(FALSE, abs(diff(line$x)) > canvas$jump)))
    data.frame(line, piece, kind = ellipse$kind, ink)
  }))
}

outline_notes <- function(outlines) {
  c(
    if (any(outlines$kind == "error")) "Solid: 95% position error.",
    if (any(outlines$kind == "extent")) "Dashed: extent (1 sigma)."
  )
}

outline_layers <- function(outlines) {
  if (!is.null(outlines)) {
    lapply(unname(split(outlines, paste(outlines$ink, outlines$kind))), function(paths) {
      linetype <- if (paths$kind[1] == "extent") "33" else "solid"
      rimmed_paths(paths, paths$ink[1], linetype)
    })
  }
}
