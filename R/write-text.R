# Tables as lines of CSV and ECSV. `columns` is a list from plain_columns().

one_line <- function(text) {
  text <- iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "?")
  gsub("[[:cntrl:]\u0085\u2028\u2029]", " ", text)
}

decimal_text <- function(x, digits = 10) {
  trimws(formatC(x, digits = digits, format = "fg", decimal.mark = "."))
}

quoted_field <- function(text) sprintf("\"%s\"", gsub("\"", "\"\"", one_line(text), fixed = TRUE))

# Spreadsheets run a cell that starts with one of these signs, whether it is quoted or not.
defuse_formula <- function(text) sub("^(\\s*[-=+@])", "'\\1", one_line(text))

delimited_lines <- function(columns, separator, missing, flags, protect = identity) {
  cells <- lapply(unname(columns), function(values) {
    text <- if (is.character(values)) {
      quoted_field(protect(values))
    } else if (is.logical(values)) {
      flags[values + 1]
    } else {
      sprintf("%.15g", values)
    }
    replace(text, is.na(values), missing)
  })
  c(
    paste(quoted_field(protect(names(columns))), collapse = separator),
    do.call(paste, c(cells, sep = separator))
  )
}

csv_lines <- function(columns) {
  delimited_lines(columns, ",", "", c("FALSE", "TRUE"), defuse_formula)
}

ecsv_lines <- function(columns, units, keywords) {
  yaml_text <- function(text) sprintf("'%s'", gsub("'", "''", one_line(text), fixed = TRUE))
  yaml_value <- function(value) {
    # YAML takes 1e+05 for text.
    if (is.character(value)) yaml_text(value) else decimal_text(value, 15)
  }
  names(columns) <- make.unique(trimws(one_line(names(columns))), "_")
  types <- c(logical = "bool", integer = "int32", double = "float64", character = "string")
  unit <- units[names(columns)]
  c(
    "# %ECSV 1.0",
    "# ---",
    "# datatype:",
    sprintf(
      "# - {name: %s, %sdatatype: %s}", yaml_text(names(columns)),
      ifelse(is.na(unit), "", sprintf("unit: %s, ", unit)), types[vapply(columns, typeof, "")]
    ),
    "# meta:",
    sprintf("#   %s: %s", names(keywords), vapply(keywords, yaml_value, "")),
    "# schema: astropy-2.0",
    delimited_lines(columns, " ", "\"\"", c("False", "True"))
  )
}
