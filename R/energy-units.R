electron_volts <- c(eV = 1, keV = 1e3, MeV = 1e6, GeV = 1e9, TeV = 1e12, PeV = 1e15)

# The usual spelling of a unit given in any letter case, or NA.
match_energy_unit <- function(unit) {
  names(electron_volts)[match(tolower(trimws(unit)), tolower(names(electron_volts)))]
}

check_energy_unit <- function(unit, null = TRUE, arg = caller_arg(unit), call = caller_env()) {
  if (null && is.null(unit)) {
    return(NULL)
  }
  if (!rlang::is_string(unit) || is.na(match_energy_unit(unit))) {
    wanted <- paste("one of", toString(dQuote(names(electron_volts), FALSE)))
    reject_argument(unit, wanted, arg, call)
  }
  match_energy_unit(unit)
}

convert_energy <- function(x, from, to) {
  from <- electron_volts[[check_energy_unit(from, null = FALSE, arg = "energy_unit", call = NULL)]]
  to <- electron_volts[[check_energy_unit(to, null = FALSE, arg = "energy_unit", call = NULL)]]
  # Whole factors only, so that 10000 MeV is exactly 10 GeV.
  if (from >= to) x * (from / to) else x / (to / from)
}

# Numbers, or strings such as "2.5 GeV", as numbers in `unit`.
as_energy <- function(value, unit, arg = caller_arg(value), call = caller_env()) {
  force(arg)
  if (is.numeric(value) && !anyNA(value)) {
    return(as.numeric(value))
  }
  wanted <- "numbers, or strings with a unit such as \"2.5 GeV\""
  if (!is.character(value) && !is.list(value)) reject_argument(value, wanted, arg, call)
  text <- trimws(as.character(value))
  digits <- sub("\\s*[[:alpha:]]?ev$", "", text, ignore.case = TRUE)
  number <- quiet_numbers(digits)
  given <- ifelse(digits == text, unit, match_energy_unit(substring(text, nchar(digits) + 1)))
  if (anyNA(number) || anyNA(given)) reject_argument(value, wanted, arg, call)
  as.numeric(mapply(convert_energy, number, given, unit))
}

# In keV. The top of an X-ray telescope's range lies within these.
xray_tops <- c(0.1, 500)

are_xray_energies <- function(range, unit) {
  !is.null(unit) && length(range) > 0 &&
    isTRUE(in_range(convert_energy(max(range), unit, "keV"), xray_tops))
}

# X-ray lists hold eV, and their users think in keV.
shown_energy_unit <- function(range, unit) if (are_xray_energies(range, unit)) "keV" else unit

as_shown_energy <- function(energy, unit, range = energy) {
  if (is.null(unit)) energy else convert_energy(energy, unit, shown_energy_unit(range, unit))
}

format_energy_range <- function(range, unit) {
  paste(format_range(as_shown_energy(range, unit)), shown_energy_unit(range, unit))
}

# Energies in GeV, each written in the unit that suits it.
describe_energies <- function(range) {
  powers <- c(eV = -9, keV = -6, MeV = -3, GeV = 0, TeV = 3)
  range <- signif(range, 3)
  unit <- pmax(findInterval(log10(range) + 1e-9, powers), 1)
  paste(signif(range / 10^powers[unit], 3), names(powers)[unit], collapse = " to ")
}

log_edges <- function(range, bins) {
  c(range[1], range[1] * (range[2] / range[1])^(seq_len(bins - 1) / bins), range[2])
}

log_centres <- function(edges) sqrt(edges[-1] * edges[-length(edges)])

are_adjoining_bins <- function(low, high, count) {
  if (!all(is.numeric(low), is.numeric(high), length(low) == count, length(high) == count)) {
    return(FALSE)
  }
  all(is.finite(low + high) & low > 0 & high > low) &&
    all(abs(low[-1] / high[-count] - 1) < 1e-4) && !is.unsorted(low, strictly = TRUE)
}

# Of the log energy, where all photons have the same.
least_energy_span <- 0.01

# Energies that take only a few values get a bin each. In finer bins they would form a comb, which
# the background's spectrum can follow and a source's cannot.
edges_around <- function(levels) {
  gaps <- if (length(levels) > 1) diff(log(levels)) else least_energy_span
  c(levels[1] / exp(gaps[1] / 2), levels * exp(c(gaps, gaps[length(gaps)])[seq_along(levels)] / 2))
}

# `stated` is the unit that the data give, or ""; `given` is the user's `energy_unit`.
settle_energy_unit <- function(stated, given, source, call) {
  known <- match_energy_unit(gsub(" ", "", stated))
  if (is.na(known) && is.null(given)) {
    abort(c(
      if (nzchar(stated)) "{source} gives energies in the unknown unit {.val {stated}}.",
      if (!nzchar(stated)) "{source} does not state the unit of its energies.",
      i = "Set {.arg energy_unit}, as in {.code energy_unit = \"MeV\"}."
    ), call = call)
  }
  if (!is.na(known) && !is.null(given) && known != given) {
    abort(c(
      "{source} gives energies in {known}, but {.arg energy_unit} is {.val {given}}.",
      i = "Leave {.arg energy_unit} out: it is for data that state no unit."
    ), call = call)
  }
  given %||% known
}

# A map's one plane serves all energies. It is filed under this one, in GeV.
xray_nominal_energy <- 1e-6
