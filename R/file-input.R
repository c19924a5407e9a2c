# Reading the bytes of a plain or compressed file in order, with every failure named.

# docs/formats.md lists these, with those of src/fits/limits.h.
file_limits <- list(
  header_blocks = 1000, extensions = 1000, loaded_bytes = 2e9, text_bytes = 5e8, photons = 2e7,
  values = 2.5e8
)

chunk_bytes <- 2^23

gzip_magic <- as.raw(c(0x1f, 0x8b))

# `problem` is a cli template, filled in where this is called.
abort_file <- function(input, problem, hint = NULL, .envir = parent.frame()) {
  scope <- rlang::env(.envir, .path = input$path)
  abort(c(paste0("Cannot read {.file {(.path)}}: ", problem, "."), i = hint),
    call = input$call, .envir = scope
  )
}

with_file_errors <- function(input, expr) {
  tryCatch(expr, `C++Error` = function(error) abort_file(input, "{conditionMessage(error)}"))
}

starts_with_bytes <- function(bytes, start) {
  length(bytes) >= length(start) && all(bytes[seq_along(start)] == as.raw(start))
}

# The caller closes `input$connection`.
open_input <- function(path, call) {
  input <- rlang::env(path = check_string(path, call = call), call = call, position = 0)
  if (!file.exists(path)) abort_file(input, "the file does not exist")
  if (dir.exists(path)) abort_file(input, "it is a folder")
  if (file.access(path, 4) != 0) abort_file(input, "permission to read it is denied")
  input$file <- normalizePath(path)
  input$size <- file.size(path)
  if (input$size == 0) abort_file(input, "the file is empty")
  magic <- read_file_bytes(input$file, 0, 6)
  if (starts_with_bytes(magic, c(0x50, 0x4b, 3, 4))) {
    abort_file(input, "it is a zip archive or a workbook", "Unpack it, or save the table as CSV.")
  }
  input$gzip <- starts_with_bytes(magic, gzip_magic)
  input$packed <- input$gzip || starts_with_bytes(magic, charToRaw("BZh")) ||
    starts_with_bytes(magic, c(0xfd, 0x37, 0x7a, 0x58, 0x5a))
  input$connection <- if (input$packed) gzfile(input$file, "rb") else file(input$file, "rb")
  input
}

read_file_bytes <- function(file, offset, count) {
  connection <- file(file, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, offset)
  readBin(connection, "raw", count)
}

# Fewer than `count` bytes only at the end of the file.
read_up_to <- function(input, count) {
  bytes <- tryCatch(readBin(input$connection, "raw", count), warning = function(warning) {
    abort_file(input, "its compressed data are corrupt or cut off")
  })
  input$position <- input$position + length(bytes)
  if (length(bytes) < count && input$gzip && !gzip_is_whole(input)) {
    abort_file(input, "its compressed data are cut off")
  }
  bytes
}

# R checks a gzip's checksum but not that the stream reaches it. A whole file ends in the unpacked
# size of its last member, which is the only one unless files were joined.
gzip_is_whole <- function(input) {
  stated <- gzip_stated_size(input)
  if (stated >= input$position %% 2^32) {
    return(stated == input$position %% 2^32)
  }
  start <- max(input$size - 1.001 * stated - 1024, 1)
  ending <- read_file_bytes(input$file, floor(start), min(input$size - floor(start), 2^27))
  length(grepRaw(as.raw(c(0x1f, 0x8b, 8)), ending, fixed = TRUE)) > 0
}

gzip_stated_size <- function(input) {
  bytes <- read_file_bytes(input$file, max(input$size - 4, 0), 4)
  sum(as.numeric(bytes) * 256^(seq_along(bytes) - 1))
}

# Checks any checksum, and returns the input as it stood at the end.
read_to_end <- function(path) {
  input <- open_input(path, call = NULL)
  on.exit(close(input$connection))
  repeat if (length(read_up_to(input, chunk_bytes)) < chunk_bytes) break
  input
}

# Refuses a length that the file cannot hold. Deflate packs at most 1032 bytes into one.
check_room <- function(input, count) {
  room <- input$size * if (input$gzip) 1032 else if (input$packed) Inf else 1
  if (input$position + count > room) {
    abort_file(input, "it is cut off: its header promises {format_count(count)} bytes of data")
  }
}

read_exactly <- function(input, count) {
  chunks <- list(raw())
  while (count > 0) {
    wanted <- min(count, chunk_bytes)
    chunk <- read_up_to(input, wanted)
    if (length(chunk) < wanted) abort_file(input, "it is cut off")
    chunks[[length(chunks) + 1]] <- chunk
    count <- count - wanted
  }
  if (length(chunks) == 2) chunks[[2]] else do.call(c, chunks)
}

skip_to <- function(input, position) {
  if (!input$packed) {
    seek(input$connection, position)
    input$position <- position
  }
  while (input$position < position) read_exactly(input, min(position - input$position, chunk_bytes))
}

mark_read_from <- function(x, path) structure(x, read_from = normalizePath(path))
