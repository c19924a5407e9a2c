# Argument checkers shared by the exported functions. Each returns the value it accepts.

describe_value <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.atomic(x) && length(x) %in% 1:4) {
    paste(deparse(unname(x), control = NULL), collapse = "")
  } else {
    paste0("a ", class(x)[1], " of length ", length(x))
  }
}

reject_argument <- function(x, wanted, arg, call) {
  abort("{.arg {arg}} must be {wanted}, not {describe_value(x)}.", call = call)
}

describe_bounds <- function(min, max, above) {
  bounds <- c(
    if (above > -Inf) paste("above", above),
    if (min > -Inf) paste("at least", min),
    if (max < Inf) paste("at most", max)
  )
  if (length(bounds)) paste0(" (", paste(bounds, collapse = ", "), ")") else ""
}

# `size` lists the lengths allowed; NULL allows any but 0.
check_number <- function(x, min = -Inf, max = Inf, above = -Inf, size = 1, null = FALSE,
                         arg = caller_arg(x), call = caller_env()) {
  if (null && is.null(x)) {
    return(NULL)
  }
  sized <- if (is.null(size)) length(x) > 0 else length(x) %in% size
  if (!is.numeric(x) || !sized || !all(is.finite(x) & x >= min & x <= max & x > above)) {
    count <- trimws(paste(paste(size, collapse = " or "), "finite numbers"))
    what <- if (identical(as.numeric(size), 1)) "a finite number" else count
    reject_argument(x, paste0(what, describe_bounds(min, max, above)), arg, call)
  }
  as.numeric(x)
}

check_count <- function(x, min = 1, max = .Machine$integer.max, null = FALSE,
                        arg = caller_arg(x), call = caller_env()) {
  if (null && is.null(x)) {
    return(NULL)
  }
  if (!rlang::is_scalar_integerish(x, finite = TRUE) || x < min || x > max) {
    shown_max <- if (max < .Machine$integer.max) max else Inf
    reject_argument(x, paste0("a whole number", describe_bounds(min, shown_max, -Inf)), arg, call)
  }
  as.integer(x)
}

check_seed <- function(seed, call = caller_env()) {
  check_count(seed, min = -.Machine$integer.max, null = TRUE, call = call) %||%
    sample.int(.Machine$integer.max, 1)
}

check_flag <- function(x, null = FALSE, arg = caller_arg(x), call = caller_env()) {
  if (!(null && is.null(x)) && !rlang::is_bool(x)) reject_argument(x, "TRUE or FALSE", arg, call)
  x
}

check_string <- function(x, null = FALSE, arg = caller_arg(x), call = caller_env()) {
  if (!(null && is.null(x)) && !(rlang::is_string(x) && nzchar(x))) {
    reject_argument(x, "one non-empty string", arg, call)
  }
  x
}

# As with match.arg(), the whole vector of choices stands for its first element.
check_choice <- function(x, choices, null = FALSE, arg = caller_arg(x), call = caller_env()) {
  if (null && is.null(x)) {
    return(NULL)
  }
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(x) || !x %in% choices) {
    reject_argument(x, paste("one of", toString(dQuote(choices, FALSE))), arg, call)
  }
  x
}

# `what` says where such an object comes from, as in "a fit from `fit_sources()`".
check_class <- function(x, class, what, null = FALSE, arg = caller_arg(x), call = caller_env()) {
  if (!(null && is.null(x)) && !inherits(x, class)) reject_argument(x, what, arg, call)
  x
}

check_no_dots <- function(..., call = caller_env()) {
  if (...length() > 0) {
    names <- rlang::names2(rlang::enquos(...))
    names[!nzchar(names)] <- "(unnamed)"
    abort("Unknown argument{?s}: {.arg {names}}.", call = call)
  }
}

quiet_numbers <- function(text) suppressWarnings(as.numeric(text))

check_level <- function(level, call = caller_env()) {
  check_number(level, min = 0.01, max = 1 - 1e-7, call = call)
}
