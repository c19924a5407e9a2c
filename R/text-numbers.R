# Numbers from the cells that fread() leaves as text, with either decimal mark.

# Typographic signs and spaces, and full-width digits and brackets, as their plain forms.
plain_signs <- function(text) {
  # Loading stringi can take seconds.
  if (!any(grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE))) {
    return(as.character(text))
  }
  text <- stringi::stri_trans_nfkc(text)
  stringi::stri_replace_all_fixed(text, c("\u2212", "\u200b"), c("-", ""), vectorize_all = FALSE)
}

looks_numeric <- function(cells) grepl("^[-+]?[.,]?[0-9]", plain_signs(cells), perl = TRUE)

# The ways in which spreadsheets, R, astropy and databases write a cell without a value.
is_missing_text <- function(cells) {
  pattern <- "^\\s*(|#?N/?A|NaN|null|None|-{1,3}|[.?]|[.]{3}|\\\\N)\\s*$"
  is.na(cells) | grepl(pattern, cells, ignore.case = TRUE, perl = TRUE)
}

# As a number it would lose its leading zeros or its last digits.
is_identifier <- function(cells) grepl("^(0[0-9]+|[0-9]{16,})$", cells, perl = TRUE)

# Numbers whose thousands are grouped by `mark`.
is_grouped <- function(text, mark) {
  pattern <- sprintf("^[-+]?[1-9][0-9]{0,2}([%s][0-9]{3})+([^0-9%s][0-9]*)?$", mark, mark)
  grepl(pattern, text, perl = TRUE)
}

# The mark of a table whose numbers have no comma, or a plain decimal comma and no point. Else NULL.
evident_decimal_mark <- function(table) {
  has <- function(pattern) text_has(table$body, pattern)
  if (table$sep == ",") {
    if (!has("\"[^\",\n]*[0-9],[0-9][^\",\n]*\"")) "."
  } else if (!has(",[0-9]")) {
    "."
  } else if (!has("[.][0-9]") && has("[0-9],(?![0-9]{3}\\b)[0-9]")) {
    ","
  }
}

# "1,234" may be either of two numbers. It is read only where other values settle the matter.
decimal_mark <- function(columns, table) {
  text <- unlist(Filter(is.character, columns), use.names = FALSE)
  marks <- c(".", ",")
  # A point before an exponent groups nothing, and is written so in any language.
  has <- lapply(paste0("^[^[:alpha:]]*", c("[.][0-9]++(?![eE])", ",[0-9]")), text_has, text = text)
  if (!any(has[[2]])) {
    return(".")
  }
  is_decimal <- mapply(function(has, mark) !all(is_grouped(text[has], mark)), has, marks)
  other <- has[[if (is_decimal[2]) 1 else 2]]
  if (sum(is_decimal) == 1 && (!any(other) || any(has[[1]] & has[[2]]))) {
    return(marks[is_decimal])
  }
  example <- which(if (all(is_decimal)) has[[which.min(vapply(has, sum, 0))]] else other)[1]
  line <- row_lines(table)$line[(example - 1) %% length(columns[[1]]) + 1]
  abort_file(
    table$input, sprintf("the decimal mark is unclear in {.val {text[example]}} on line %d", line),
    "Set {.code dec = \".\"} or {.code dec = \",\"}, and use one mark throughout."
  )
}

parse_numbers <- function(cells, dec) {
  convert <- function(text) {
    if (dec == ",") text <- chartr(",", ".", replace(text, text_has(text, "[.][^eE]*$"), NA))
    quiet_numbers(text)
  }
  values <- convert(cells)
  rest <- which(is.na(values))
  text <- trimws(sub("\u00b0$", "", plain_signs(cells[rest])))
  marks <- paste0(setdiff(c(".", ","), dec), " '")
  grouped <- is_grouped(text, marks)
  text[grouped] <- gsub(sprintf("[%s]", marks), "", text[grouped])
  replace(values, rest, convert(text))
}

# Numbers where the whole column is numeric and loses nothing by it, else the text.
numbers_or_text <- function(cells, dec) {
  is_missing <- is_missing_text(cells)
  given <- cells[!is_missing]
  is_numeric <- function(cells) !anyNA(parse_numbers(cells, dec)) && !any(is_identifier(cells))
  # The first cells spare most columns of text the whole test.
  if (!is_numeric(utils::head(given)) || !is_numeric(given)) {
    return(empty_as_missing(cells))
  }
  replace(rep(NA_real_, length(cells)), !is_missing, parse_numbers(given, dec))
}

empty_as_missing <- function(text) replace(text, text %in% "", NA)

whole_as_integer <- function(x) {
  is_whole <- is.double(x) && all(x == round(x) & abs(x) < 2^31, na.rm = TRUE)
  if (is_whole) as.integer(x) else x
}
