# The table in a text file, parsed by fread().

# The header's parts, and the file's text as `body`, in which the lines to pass over are empty.
locate_text_table <- function(input, request) {
  if (!is.null(request$sep) && nchar(request$sep, "bytes") != 1) {
    reject_argument(request$sep, "one character", "sep", input$call)
  }
  text <- decode_text(input, request$encoding)
  top <- text_lines(substr(text, 1, head_bytes))
  if (any(startsWith(utils::head(top, 1), "# Region file"))) {
    abort_file(input, "it holds DS9 regions", "Write the catalogue as FITS, ECSV or CSV.")
  }
  table <- if (is_ecsv(top)) ecsv_header(top, input) else plain_header(top, request, input)
  if (length(table$names) < 2 && text_has(text, "[\001-\010\016-\031]")) abort_not_text(input)
  table <- c(table, list(body = without_idle_text(text, table), input = input))
  check_quotes(table)
  table
}

# fread() knows no comments, rules or repeated headers, as of files that were pasted together.
without_idle_text <- function(text, header) {
  repeated <- toString(as_pattern(trimws(header$text)))
  idle <- line_pattern(header$comments, blank_pattern, repeated, start = "\n(?=.)")
  text <- replace_in_text(text, idle, "\n")
  if (header$sep == " ") text <- replace_in_text(text, outside_quotes("\t|\u00a0"), " ")
  # Its first line tells fread() how wide the table is.
  if (header$line > 1 || (header$line == 1 && header$sep == " ")) {
    ruler <- paste(rep("x", length(header$names)), collapse = header$sep)
    top <- paste0(strrep("\n", header$line - 1), ruler, "\n")
    text <- replace_in_text(text, sprintf("\\A(?:.*\n){%d}", header$line), top)
  }
  sep <- as_pattern(header$sep)
  if (!text_has(text, sprintf("#|%s *\n", sep))) {
    return(text)
  }
  # Fields beyond the header's may be empty, or a comment.
  field <- sprintf("(?:\"[^\"\n]*\"|[^%s\n])*+", sep)
  replace_in_text(text, sprintf(
    "^ *+(%1$s)(?:%2$s%3$s(?1)){%4$d}\\K%2$s[%2$s ]*+(?:#.*)?$",
    field, sep, if (header$sep == " ") "++" else "", length(header$names) - 1
  ), "")
}

as_pattern <- function(text) gsub("([[:punct:]])", "\\\\\\1", text, perl = TRUE)

# fread() would take all the rest of the file for a field whose quote is never closed.
check_quotes <- function(table) {
  pattern <- sprintf(
    "(*LF)(?m)\"(?<=^\"|%1$s\"|%1$s \")(?:(?:%2$s|%3$s)\" *(?=%1$s|$)(*SKIP)(*FAIL)|)",
    as_pattern(table$sep), "(?:[^\"]++|\"\")*+", "(?:[^\"\\\\]++|\\\\.)*+"
  )
  at <- regexpr(pattern, table$body, perl = TRUE, useBytes = TRUE)
  if (at > 0) {
    line <- 1 + sum(charToRaw(table$body)[seq_len(at)] == charToRaw("\n"))
    abort_file(table$input, sprintf("a quote on line %d is not closed at its field's end", line))
  }
}

# A data frame with numbers where a column is nothing else, but for the columns `as_text`.
parse_text_table <- function(table, as_text = seq_along(table$names), dec = ".") {
  count <- length(table$names)
  first_row <- function(pattern) sprintf("\\A(?:.*\n){%d}\n*+%s", table$line, pattern)
  if (!text_has(table$body, first_row("."))) {
    return(stats::setNames(as.data.frame(matrix("", 0, count)), table$names))
  }
  classes <- if (length(as_text) == count) "character" else list(character = as_text)
  cells <- read_fields(table$body, table$sep, table$line > 0, if (length(as_text)) classes, dec)
  # write.table() gives its row names no name.
  if (length(cells) == count + 1 && text_has(table$body, first_row("\"[0-9]+\""))) {
    check_fields(table, cells, count + 1, needs_all = TRUE)
    return(stats::setNames(cells[-1], table$names))
  }
  # With spaces between fields, a missing one shifts the others.
  check_fields(table, cells, count, needs_all = table$sep == " ")
  stats::setNames(cells, table$names)
}

is_empty <- function(cells) if (is.character(cells)) cells %in% c(NA, "") else is.na(cells)

# NULL if fread() cannot read every row. Without a line feed it would take `text` for a command.
read_fields <- function(text, sep, has_header, classes, dec) {
  stopifnot(endsWith(text, "\n"))
  withr::local_options(datatable.old.fread.datetime.character = TRUE, warn = 0)
  is_whole <- TRUE
  cells <- withCallingHandlers(
    tryCatch(error = function(error) NULL, data.table::fread(
      text = text, sep = sep, dec = dec, skip = 0, header = has_header, fill = TRUE,
      blank.lines.skip = TRUE, colClasses = classes, na.strings = "NA",
      keepLeadingZeros = TRUE, integer64 = "character", logical01 = FALSE, encoding = "UTF-8",
      data.table = FALSE, showProgress = FALSE, verbose = FALSE, nThread = 1
    )),
    # fread() must run to its end, or its next call complains.
    warning = function(warning) {
      is_whole <<- FALSE
      invokeRestart("muffleWarning")
    }
  )
  if (is_whole && !is.null(cells)) {
    # It leaves the quotes inside a field doubled.
    is_text <- vapply(cells, is.character, NA)
    cells[is_text] <- lapply(cells[is_text], function(text) gsub("\"\"", "\"", text, fixed = TRUE))
    cells
  }
}

# The `line` of each row in the file, and its `text`. Only errors need them.
row_lines <- function(table) {
  lines <- text_lines(table$body)
  line <- which(seq_along(lines) > table$line & nzchar(lines))
  rows <- if (table$sep == " ") with_single_spaces(lines[line]) else lines[line]
  connection <- textConnection(rows, encoding = "bytes")
  on.exit(close(connection))
  fields <- utils::count.fields(connection, table$sep, "\"", comment.char = "")
  # A quoted field may run over several lines; it is counted on the last.
  ends <- which(!is.na(fields[seq_along(line)]))
  data.frame(line = line[ends], text = lines[line[ends]], fields = fields[ends])
}

# Counting the fields of each row is slow, so it waits for a sign of trouble in the `cells`.
check_fields <- function(table, cells, count, needs_all) {
  if (length(cells) == count && !(needs_all && any(is_empty(cells[[count]])))) {
    return()
  }
  rows <- row_lines(table)
  row <- rows[which(rows$fields > count | (needs_all & rows$fields < count))[1], ]
  if (!is.na(row$line)) {
    abort_file(
      table$input, "line {row$line} has {row$fields} fields, but the header has {count}",
      "Check {.arg sep}. Decimal commas need another separator, or quotes."
    )
  }
  if (length(cells) != count) {
    abort_file(table$input, "its rows cannot be split into fields", "Check {.arg sep}.")
  }
}
