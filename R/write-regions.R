# A catalogue as lines of a DS9 region file.
region_lines <- function(columns, on_sky, call) {
  position <- if (on_sky) c("ra", "dec") else c("x", "y")
  needed <- c(position, "semi_major", "semi_minor", "position_angle")
  absent <- needed[!vapply(columns[needed], is.numeric, logical(1))]
  if (length(absent)) {
    abort("DS9 regions need the numeric column{?s} {.field {absent}}.", call = call)
  }
  if (!all(is.finite(unlist(columns[position])))) {
    abort("DS9 regions need a finite position for every source.", call = call)
  }
  listed <- function(values) do.call(paste, c(lapply(unname(values), decimal_text), sep = ","))
  centre <- listed(columns[position])
  # DS9 turns anticlockwise from the right of the picture. On the sky, east is to the left, so a
  # position angle turns the same way from the top; on a plane it turns the other way.
  angle <- (90 + if (on_sky) columns$position_angle else -columns$position_angle) %% 180
  axes <- columns[c("semi_major", "semi_minor")]
  shape <- ifelse(is.finite(angle + axes[[1]] + axes[[2]]) & pmin(axes[[1]], axes[[2]]) > 0,
    sprintf("ellipse(%s,%s)", centre, listed(c(axes, list(angle)))),
    sprintf("point(%s)", centre)
  )
  extent <- columns[["extent"]]
  extended <- if (is.numeric(extent)) which(is.finite(extent) & extent > 0)
  c(
    "# Region file format: DS9 version 4.1",
    "global color=green",
    if (on_sky) "icrs" else "image",
    sprintf("%s # text={%s}", shape, region_label(columns[["name"]] %||% seq_along(centre))),
    sprintf("circle(%s,%s) # dash=1", centre[extended], decimal_text(as.numeric(extent[extended])))
  )
}

# DS9 hands labels to Tcl, and a semicolon or a bar starts a new region.
region_label <- function(name) {
  gsub("[^A-Za-z0-9 .,:+*/()_-]", "_", fits_text(name), perl = TRUE)
}
