# A text file as one string of UTF-8, in which every line ends in a line feed.

decode_text <- function(input, encoding) {
  bytes <- read_text_bytes(input)
  unicode <- unicode_forms(utils::head(bytes, head_bytes))
  from <- c(encoding, unicode, "Windows-1252")[1]
  text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA)
  if (is.na(text)) abort_undecoded(bytes, from, input)
  if (length(c(encoding, unicode)) == 0) {
    inform(c(
      "{.file {input$path}} is not UTF-8, so its letters were read as Windows-1252.",
      i = "Numbers are not affected. Set {.arg encoding} if names look wrong."
    ))
  }
  # Pasted files repeat their byte-order mark, and DOS ends one with a mark of its own.
  text <- replace_in_text(replace_in_text(text, "\ufeff|\u001a", ""), "\r\n?", "\n")
  if (endsWith(text, "\n")) text else paste0(text, "\n")
}

# The forms of Unicode that some bytes may be in, the likeliest first. ASCII needs no stringi.
unicode_forms <- function(bytes) {
  if (all_in_range(as.integer(bytes), c(1, 127))) {
    return("UTF-8")
  }
  # ICU gives UTF-16 a confidence of 0.1 for any bytes at all.
  seen <- stringi::stri_enc_detect(bytes)[[1]]
  grep("^UTF", seen$Encoding[seen$Confidence > 0.1], value = TRUE)
}

# The start of a file, in which its encoding and its header show.
head_bytes <- 1e6

read_text_bytes <- function(input) {
  chunks <- list()
  count <- max(chunk_bytes, input$size + 1)
  repeat {
    if (max(input$position, input$size) > file_limits$text_bytes) {
      abort_file(
        input, "it is above the limit of {file_limits$text_bytes / 1e6} MB for a text table",
        "Save it as FITS, which is streamed."
      )
    }
    chunk <- read_up_to(input, count)
    chunks[[length(chunks) + 1]] <- chunk
    if (length(chunk) < count) break
  }
  if (length(chunks) == 1) chunk else do.call(c, chunks)
}

# By bytes, which is fast and the same in every locale. `^` and `$` are those of a line.
replace_in_text <- function(text, pattern, replacement) {
  if (!any(text_has(text, pattern))) {
    return(text)
  }
  text <- gsub(paste0("(*LF)(?m)", pattern), replacement, text, perl = TRUE, useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  text
}

text_has <- function(text, pattern) {
  grepl(paste0("(*LF)(?m)", pattern), text, perl = TRUE, useBytes = TRUE)
}

text_lines <- function(text) strsplit(text, "\n", fixed = TRUE)[[1]]

abort_not_text <- function(input, hint = NULL) {
  abort_file(input, "it is not a FITS file or a text table", hint)
}

abort_undecoded <- function(bytes, encoding, input) {
  zero <- grepRaw(as.raw(0), bytes, fixed = TRUE)
  if (length(zero) && !grepl("16|32", encoding)) {
    line <- 1 + sum(bytes[seq_len(zero)] == charToRaw("\n"))
    abort_not_text(input, sprintf("Line %d holds a zero byte (NUL), which text does not.", line))
  }
  abort_file(input, "it is not valid {encoding} text", "Set {.arg encoding} to the one it has.")
}
