# Numbers and text, as they are shown.

as_typed <- function(text) encodeString(text, quote = "\"")

format_count <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)

format_signif <- function(x, digits = 3) trimws(formatC(x, digits = digits, format = "fg"))

format_fixed <- function(x, decimals) {
  ifelse(is.na(x), "NA", formatC(round(x, decimals) + 0, digits = decimals, format = "f"))
}

format_interval <- function(table, quantity, format) {
  limits <- table[paste0(quantity, c("_lower", "_upper"))]
  sprintf("%s (%s, %s)", format(table[[quantity]]), format(limits[[1]]), format(limits[[2]]))
}

level_text <- function(x) paste0(signif(100 * (attr(x, "level") %||% 0.95), 7), "%")

# How many rows to print; Inf means all.
check_rows <- function(n, call = caller_env()) {
  if (identical(n, Inf)) n else check_count(n, call = call)
}

one_line <- function(text) {
  text <- iconv(enc2utf8(as.character(text)), "UTF-8", "UTF-8", sub = "?")
  gsub("[[:cntrl:]\u0085\u2028\u2029]", " ", text)
}

# Character references mean the same, and nothing else, in YAML, Markdown and HTML. The signs and
# points in a name such as J1745.6-2900 are harmless, and stay legible.
escape_markdown <- function(text) {
  text <- one_line(replace(as.character(text), is.na(text), ""))
  marks <- gregexpr("(?!(?<=[0-9])[-+.][0-9])[^A-Za-z0-9 ]", text, perl = TRUE)
  regmatches(text, marks) <- lapply(regmatches(text, marks), function(signs) {
    sprintf("&#%d;", vapply(signs, utf8ToInt, 0L))
  })
  text
}
