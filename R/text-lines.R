# A text file as lines of UTF-8, whatever it was saved as.

read_text_lines <- function(input, encoding) {
  chunks <- list()
  repeat {
    if (max(input$position, input$size) > file_limits$text_bytes) {
      abort_file(
        input, "it is above the limit of {file_limits$text_bytes / 1e6} MB for a text table",
        "Save it as FITS, which is streamed."
      )
    }
    chunk <- read_up_to(input, chunk_bytes)
    if (length(chunks) == 0) encoding <- marked_encoding(chunk, input) %||% encoding
    chunks[[length(chunks) + 1]] <- chunk
    if (length(chunk) < chunk_bytes) break
  }
  text <- decode_text(do.call(c, chunks), encoding, input)
  # Byte-order marks and the end-of-file mark of DOS; typographic signs and spaces; line ends.
  patterns <- c(
    "\ufeff|\u200b|\u001a", "\u2212", "\u00a0|\u202f|\u2009", "\uff08", "\uff09", "\r\n?"
  )
  plain <- c("", "-", " ", "(", ")", "\n")
  for (i in seq_along(plain)) {
    text <- gsub(patterns[i], plain[i], text, perl = TRUE, useBytes = TRUE)
  }
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  Encoding(lines) <- "UTF-8"
  lines
}

# From a byte-order mark, or from the zero bytes that UTF-16 puts in plain letters.
marked_encoding <- function(bytes, input) {
  marks <- list(
    `UTF-32LE` = c(0xff, 0xfe, 0, 0), `UTF-32BE` = c(0, 0, 0xfe, 0xff), `UTF-16LE` = c(0xff, 0xfe),
    `UTF-16BE` = c(0xfe, 0xff), `UTF-8` = c(0xef, 0xbb, 0xbf)
  )
  marked <- names(Filter(function(mark) starts_with_bytes(bytes, mark), marks))
  is_zero <- utils::head(bytes, 2000) == 0
  if (length(marked) || !any(is_zero)) {
    return(if (length(marked)) marked[1])
  }
  share <- c(`UTF-16BE` = mean(is_zero[c(TRUE, FALSE)]), `UTF-16LE` = mean(is_zero[c(FALSE, TRUE)]))
  if (isTRUE(max(share) > 0.7 && min(share) < 0.1)) names(which.max(share))
}

abort_not_text <- function(input, hint = NULL) {
  abort_file(input, "it is not a FITS file or a text table", hint)
}

decode_text <- function(bytes, encoding, input) {
  if (!is.null(encoding)) {
    text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(error) NA)
    if (is.na(text)) {
      abort_file(input, "it is not valid {encoding} text", "Check {.arg encoding}.")
    }
    return(text)
  }
  zero <- grepRaw(as.raw(0), bytes, fixed = TRUE)
  if (length(zero)) {
    line <- 1 + sum(bytes[seq_len(zero)] == charToRaw("\n"))
    abort_not_text(input, sprintf("Line %d holds a zero byte (NUL), which text does not.", line))
  }
  text <- rawToChar(bytes)
  if (validUTF8(text)) {
    return(text)
  }
  if (grepl("[\001-\010\016-\031]", text, useBytes = TRUE)) abort_not_text(input)
  inform(c(
    "{.file {input$path}} is not UTF-8, so its letters were read as Windows-1252.",
    i = "Numbers are not affected. Set {.arg encoding} if names look wrong."
  ))
  iconv(text, "CP1252", "UTF-8", sub = "?")
}
