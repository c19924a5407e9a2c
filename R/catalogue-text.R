# The table of sources in a text file.

read_text_sources <- function(input, request) {
  file <- open_input(input$path, input$call)
  on.exit(close(file$connection))
  chosen <- request$columns
  pair <- position_roles(chosen)
  request$columns <- if (length(pair)) stats::setNames(chosen[pair], c("x", "y"))
  table <- locate_text_table(file, request)
  cells <- as.list(parse_text_table(table))
  # Our own files say what they are even with no rows.
  is_stated <- !is.null(table$types) || quotes_names(table)
  if (length(cells[[1]]) == 0 && !is_stated) abort_file(input, "it holds no sources")
  columns <- if (is.null(table$types)) {
    typed_by_content(cells, table, find_roles(names(cells), chosen)["name"], request$dec)
  } else {
    Map(ecsv_values, cells, table$types, names(cells), list(input))
  }
  list(columns = columns, units = table$units %||% character(length(columns)), header = table$meta)
}

quoted_pattern <- "\"(?:[^\"]|\"\")*+\""

quotes_names <- function(table) {
  identical(text_has(table$text, sprintf("^%1$s(,%1$s)* *$", quoted_pattern)), TRUE)
}

# A file that quotes its text and not its numbers, as ours do, is taken at its word.
quoted_columns <- function(table) {
  if (!quotes_names(table)) {
    return(logical(length(table$names)))
  }
  table$body <- replace_in_text(table$body, quoted_pattern, "quoted")
  cells <- parse_text_table(table)
  vapply(cells, function(cells) "quoted" %in% cells, NA) & any(looks_numeric(unlist(cells)))
}

# The column `name` stays as it was typed, whatever it looks like.
typed_by_content <- function(cells, table, name, dec) {
  is_quoted <- quoted_columns(table)
  is_text <- replace(is_quoted | names(cells) %in% name, name_column(names(cells)), TRUE)
  cells[is_text] <- lapply(cells[is_text], empty_as_missing)
  cells[is_quoted] <- lapply(cells[is_quoted], restore_formula)
  if (any(is_quoted)) names(cells) <- restore_formula(names(cells))
  cells[!is_text] <- lapply(cells[!is_text], function(text) {
    replace(trimws(text), is_missing_text(text), NA)
  })
  is_all <- function(test) !is_text & vapply(cells, function(x) all(is.na(x) | test(x)), NA)
  is_flags <- is_all(function(text) text %in% c("TRUE", "FALSE"))
  # R writes an empty column of flags so. In another's table it is more likely one of numbers.
  if (!any(is_quoted)) is_flags <- is_flags & !is_all(is.na)
  is_numbers <- !is_flags & is_all(function(text) grepl(number_pattern, plain_signs(text)))
  dec <- dec %||% decimal_mark(cells[is_numbers], table)
  cells[is_flags] <- lapply(cells[is_flags], as.logical)
  cells[is_numbers] <- lapply(cells[is_numbers], function(text) {
    values <- numbers_or_text(text, dec)
    if (any(is_quoted)) whole_as_integer(values) else values
  })
  cells
}

number_pattern <- "^[-+]?([0-9.,' ]+([eE][-+]?[0-9]+)?|[Ii]nf)\u00b0?$"

ecsv_values <- function(cells, type, name, input) {
  text <- empty_as_missing(cells)
  if (!grepl("^(bool|u?int|float)", type) || (grepl("int", type) && any(is_identifier(text)))) {
    return(text)
  }
  values <- if (type == "bool") as.logical(text) else parse_numbers(text, ".")
  if (any(is.na(values) & !is.nan(values) & !is.na(text))) {
    abort_file(input, "its column {.field {name}} is not all {type}")
  }
  if (grepl("^(int(8|16|32)|uint(8|16))$", type)) as.integer(values) else values
}

# Spreadsheets run a cell that starts with one of these signs, whether it is quoted or not. An
# apostrophe in front makes it text. One that has apostrophes already gets one more, so that the
# reader can always take one away.

defuse_formula <- function(text) sub("^('*\\s*[-=+@])", "'\\1", text)

restore_formula <- function(text) sub("^'('*\\s*[-=+@])", "\\1", text)
