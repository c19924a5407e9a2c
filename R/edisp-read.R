#' @rdname edisp_gaussian
#' @export
read_edisp <- function(path, offset = NULL, hdu = NULL) {
  call <- environment()
  offset <- check_number(offset, min = 0, null = TRUE)
  found <- find_response(path, "edisp", "GADF energy dispersion", hdu, call)
  table <- gadf_table(path, found$hdu, c("MIGRA_LO", "MIGRA_HI", "MATRIX"), call)
  response_array(table, "MIGRA_LO", length(table$MIGRA_HI), path, call)
  migration <- check_axis(c(table$MIGRA_LO[1], table$MIGRA_HI), "MIGRA_HI", path, call)
  size <- c(length(table$energy), length(migration) - 1, length(table$offset))
  density <- aperm(response_array(table, "MATRIX", size, path, call), c(2, 1, 3))

  cdf <- apply(rbind(0, matrix(pmax(density, 0) * diff(migration), size[2])), 2, cumsum)
  total <- cdf[nrow(cdf), ]
  valid <- matrix(is.finite(total) & total > 0, size[1])
  if (!any(valid)) abort("The energy dispersion in {.file {path}} is empty at every energy.")
  cdf <- array(sweep(cdf, 2, total, "/")[, nearest_valid_cells(valid)], c(nrow(cdf), dim(valid)))
  grid <- list(energy = table$energy, offset = table$offset, valid = valid)
  if (!is.null(offset)) {
    cdf <- array(t(interpolate_curves(cdf, grid, grid$energy, offset)), c(nrow(cdf), size[1], 1))
    grid <- grid_at_offset(grid, offset)
  }
  label <- paste("GADF table from", basename(path))
  new_edisp("grid", label, range = table$range, grid = grid, migration = migration, cdf = cdf)
}
