# At most `most` of the numbers from 1 to `rows`, evenly spaced.
even_rows <- function(rows, most) unique(round(seq(1, rows, length.out = min(rows, most))))
