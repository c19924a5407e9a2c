# Numbers and text, as they are shown.

as_typed <- function(text) encodeString(text, quote = "\"")

format_count <- function(x) format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
