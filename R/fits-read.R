# The FITS reader. A file is walked once from start to end, so a gzip is unpacked once and checked.
#
# An `hdu` argument is a number from 1 or an EXTNAME. A header is a named list.

block_bytes <- 2880

header_text <- function(header, keyword) {
  value <- header[[keyword]]
  if (!is.character(value)) {
    return("")
  }
  # Few values have spaces to trim, and trimws() is slow.
  if (any(startsWith(value, " "), endsWith(value, " "), na.rm = TRUE)) trimws(value) else value
}

header_word <- function(header, keyword) toupper(header_text(header, keyword))

header_number <- function(header, keyword, default = NULL) {
  value <- header[[keyword]]
  if (is.numeric(value)) value else default
}

column_names <- function(header) {
  as.character(header[grepl("^TTYPE[0-9]+$", names(header), perl = TRUE)])
}

extension_names <- function(headers) toupper(vapply(headers, header_text, "", "EXTNAME"))

is_fits <- function(path, call = caller_env()) {
  input <- open_input(path, call)
  on.exit(close(input$connection))
  starts_with_bytes(read_up_to(input, 9), charToRaw("SIMPLE  ="))
}

has_end_card <- function(block) {
  any(colSums(matrix(block, 80)[1:8, ] == charToRaw("END     ")) == 8)
}

# What follows the last extension may be padding, but not the start of another.
check_fits_ending <- function(input, block) {
  rest <- c(block, read_up_to(input, 2^20))
  if (!all(rest %in% as.raw(c(0, 10, 13, 32))) || length(rest) > 2^20) {
    abort_file(input, "it is cut off or corrupt: data follow where an extension should start")
  }
}

# The next header, leaving `input` at the start of its data; NULL at the end of the file.
read_hdu <- function(input, number) {
  blocks <- list(read_up_to(input, block_bytes))
  if (!starts_with_bytes(blocks[[1]], charToRaw(if (number == 1) "SIMPLE  =" else "XTENSION="))) {
    if (number == 1) abort_file(input, "it is not a FITS file")
    check_fits_ending(input, blocks[[1]])
    return(NULL)
  }
  if (length(blocks[[1]]) < block_bytes) abort_file(input, "it is cut off")
  if (number > file_limits$extensions + 1) {
    abort_file(input, "it has more than the limit of {file_limits$extensions} extensions")
  }
  while (!has_end_card(blocks[[length(blocks)]])) {
    if (length(blocks) == file_limits$header_blocks) {
      abort_file(input, "a header is above the limit of {36 * length(blocks)} cards")
    }
    blocks[[length(blocks) + 1]] <- read_exactly(input, block_bytes)
  }
  cards <- do.call(c, blocks)
  hdu <- with_file_errors(input, fits_parse_header(cards))
  check_room(input, hdu$bytes)
  if (isTRUE(hdu$header[["ZIMAGE"]])) {
    hdu$table_header <- hdu$header
    hdu$header <- tiled_image_header(hdu$header, input)
  }
  name <- header_word(hdu$header, "EXTNAME")
  c(hdu, list(cards = cards, number = number, name = name, start = input$position))
}

# Calls `read(input, hdu)` on the first HDU that `wanted(hdu)` accepts. Returns its `value` (NULL if
# there was none), all the `headers`, and the other `tables` whose header `also(header)` accepts.
walk_fits <- function(path, wanted, read, call, also = function(header) FALSE) {
  input <- open_input(path, call)
  on.exit(close(input$connection))
  headers <- tables <- held <- list()
  value <- NULL
  room <- if (fits_memory$is_open) remembered_bytes else 0
  while (!is.null(hdu <- read_hdu(input, length(headers) + 1))) {
    headers[[hdu$number]] <- hdu$header
    hdu$primary <- headers[[1]]
    if (is.null(value) && wanted(hdu)) {
      value <- with_file_errors(input, read(input, hdu))
    } else if (also(hdu$header)) {
      tables[[length(tables) + 1]] <- with_file_errors(input, load_table(input, hdu))
    } else if (hdu$bytes < room) {
      room <- room - hdu$bytes
      held[[length(held) + 1]] <- c(hdu, list(data = read_exactly(input, hdu$bytes)))
    }
    skip_to(input, hdu$start + hdu$bytes)
    read_up_to(input, -hdu$bytes %% block_bytes)
  }
  remember_file(list(path = path, headers = headers, held = held))
  list(value = value, headers = headers, tables = tables)
}

read_named_hdu <- function(path, hdu, read, call) {
  input <- list(path = path, call = call)
  file <- remembered_file(path)
  number <- if (is.character(hdu)) match(toupper(hdu), extension_names(file$headers)) else hdu
  held <- Find(function(at) isTRUE(at$number == number), file$held)
  if (!is.null(held)) {
    return(with_file_errors(input, read(input, held)))
  }
  wanted <- function(at) if (is.character(hdu)) at$name == toupper(hdu) else at$number == hdu
  walk_fits(path, wanted, read, call)$value %||%
    abort_file(input, "it has no extension {.val {hdu}}")
}

load_hdu <- function(input, hdu) {
  if (!is.null(hdu[["data"]])) {
    return(hdu$data)
  }
  if (hdu$bytes > file_limits$loaded_bytes) {
    abort_file(input, "an extension is above the limit of {file_limits$loaded_bytes / 1e9} GB")
  }
  read_exactly(input, hdu$bytes)
}

# Column names match in any letter case, but their own comes first.
match_columns <- function(input, columns, available) {
  index <- match(columns, available)
  index[is.na(index)] <- match(toupper(columns[is.na(index)]), toupper(available))
  if (anyNA(index)) {
    abort_file(
      input, "it has no {.field {columns[is.na(index)]}} column",
      "Its columns are {.field {available}}."
    )
  }
  index
}

fits_headers <- function(path, call = caller_env()) {
  (remembered_file(path) %||% walk_fits(path, function(hdu) FALSE, NULL, call))$headers
}

# A named list of columns, with attributes `header` and `units` ("" where none is given).
# Vector cells give a matrix with one column per table row; variable-length cells give a list.
# Nulls are NA. 64-bit integers come as doubles, exact up to 2^53.
fits_table <- function(path, hdu, columns = NULL, call = caller_env()) {
  read_named_hdu(path, hdu, function(input, hdu) load_table(input, hdu, columns), call)
}

table_layout <- function(input, hdu) {
  if (isTRUE(hdu$header[["ZTABLE"]])) {
    abort_file(input, "its table is tile-compressed", "Unpack it with {.code funpack}.")
  }
  if (header_text(hdu$header, "XTENSION") == "TABLE") {
    abort_file(input, "its table is an ASCII extension", "Save it as a binary table, or as text.")
  }
  fits_parse_columns(hdu$cards)
}

load_table <- function(input, hdu, columns = NULL) {
  layout <- table_layout(input, hdu)
  index <- seq_along(layout$name)
  if (!is.null(columns)) index <- match_columns(input, columns, layout$name)
  data <- load_hdu(input, hdu)
  rows <- hdu$header[["NAXIS2"]]
  table <- lapply(index, function(i) {
    values <- fits_decode_column(hdu$cards, data, rows, i, FALSE)
    if (layout$type[i] == "A") {
      return(unlist(values))
    }
    if (isTRUE(layout$count[i] != 1)) dim(values) <- c(layout$count[i], rows)
    values
  })
  names <- columns %||% layout$name
  units <- stats::setNames(layout$unit[index], names)
  structure(table, names = names, header = hdu$header, units = units)
}

image_axes <- function(header) {
  keywords <- sprintf("NAXIS%d", seq_len(header[["NAXIS"]]))
  as.numeric(unlist(header[keywords]))
}

is_image <- function(hdu) {
  header_text(hdu$header, "XTENSION") %in% c("", "IMAGE") && hdu$bytes > 0
}

load_image <- function(input, hdu) {
  if (!is_image(hdu)) abort_file(input, "HDU {hdu$number} holds no image")
  values <- if (is.null(hdu$table_header)) {
    fits_decode_image(hdu$cards, load_hdu(input, hdu))
  } else {
    load_tiled_image(input, hdu)
  }
  axes <- image_axes(hdu$header)
  if (!length(axes) || length(values) != prod(axes)) {
    abort_file(input, "its image's size does not match its axes")
  }
  structure(values, dim = axes, header = hdu$header)
}

# An array in FITS axis order, with attribute `header`.
fits_image <- function(path, hdu = 1, call = caller_env()) {
  read_named_hdu(path, hdu, load_image, call)
}

# A reader asks one file for several extensions, and each walk would unpack all of it again. So for
# as long as a reader runs, the last file's headers and the extensions passed over are kept.

fits_memory <- rlang::new_environment(list(is_open = FALSE, file = NULL))

remembered_bytes <- 2^25

local_fits_memory <- function(frame = caller_env()) {
  if (!fits_memory$is_open) {
    rlang::local_bindings(is_open = TRUE, file = NULL, .env = fits_memory, .frame = frame)
  }
}

remember_file <- function(file) if (fits_memory$is_open) fits_memory$file <- file

remembered_file <- function(path) if (identical(fits_memory$file$path, path)) fits_memory$file
