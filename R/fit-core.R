# What passes between R and the C++ core, in the core's lengths. Sources are matrices with these
# columns, which are those of a Source in src/model/source.h.

source_parameters <- c(
  "u", "v", "extent", "index", "curvature", "stretch", "wings", "skew", "elongation1",
  "elongation2", "profile"
)
shape_parameters <- c("extent", "elongation1", "elongation2", "profile")
source_lengths <- c("u", "v", "extent")

# Some rows of a table of draws as a matrix, with 0 in the columns that the table lacks.
draw_matrix <- function(table, rows, columns) {
  values <- matrix(0, length(rows), length(columns), dimnames = list(NULL, columns))
  for (name in intersect(columns, names(table))) values[, name] <- table[[name]][rows]
  values
}

#' The vector instructions in use
#'
#' The sampler's inner loops are built for several instruction sets, and the fastest that the
#' processor has is chosen when a fit starts. A fit records it as `$instruction_set`. A seed gives
#' the same draws only on the same set; `options(photonmix.instruction_set = )` picks another.
#'
#' @return `"avx512"`, `"avx2"`, `"portable"` (128-bit vectors, on any processor) or `"scalar"`.
#' @export
#' @examples
#' instruction_set()
instruction_set <- function() {
  available <- core_instruction_sets()
  chosen <- getOption("photonmix.instruction_set", available[1])
  check_choice(chosen, available, arg = "options(photonmix.instruction_set)")
}

# Single precision is plenty for a draw, and the zeros that it leaves halve a saved fit.
shorten <- function(x) {
  if (!is.double(x)) {
    return(x)
  }
  # Dekker's splitting keeps the first 24 bits.
  scaled <- x * (2^29 + 1)
  scaled - (scaled - x)
}

source_matrix <- function(rows, columns = source_parameters) {
  matrix(0, rows, length(columns), dimnames = list(NULL, columns))
}
