# The header of a text table: its `line`, its `sep`, its `names` and `units`, and the pattern of the
# file's `comments`. `top` is the file's first lines.

# A spreadsheet's error, such as #VALUE!, is a bad value, and a quoted "#1" is a name.
comment_pattern <- paste0(
  "(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;\t] *[-0-9])|%|//|\\\\|```).*", "|\"#[^\"\n]*\"[,;\t]*"
)

# Nothing but separators, or the rule under a header.
blank_pattern <- "[-\t ,;|\"=+:]*"

line_pattern <- function(..., start = "^") sprintf("%s[ \t]*+(?:%s)$", start, paste(..., sep = "|"))

outside_quotes <- function(pattern) paste0("\"[^\"\n]*\"(*SKIP)(*FAIL)|", pattern)

with_single_spaces <- function(lines) {
  trimws(replace_in_text(lines, outside_quotes("(?:[ \t]|\u00a0)+"), " "))
}

split_fields <- function(line, sep) {
  # With spaces between fields, a unit in brackets still belongs to the name before it.
  if (sep == " ") line <- replace_in_text(with_single_spaces(line), outside_quotes(" (?=[[(])"), "")
  suppressWarnings(scan(
    text = line, what = "", sep = sep, quote = "\"", quiet = TRUE, strip.white = TRUE,
    na.strings = character(), encoding = "UTF-8"
  ))
}

# The header names two positions and stands above the first numbers, so titles do not matter.
# Failing that it is the first line, for an error that lists its names.
plain_header <- function(top, request, input) {
  top <- substr(utils::head(top, 2000), 1, 20000)
  rows <- which(!text_has(top, line_pattern(comment_pattern, blank_pattern)))
  if (length(rows) == 0) abort_file(input, "it holds no table")
  bare <- sub("^\\s*(#+|%+|//)\\s*", "", top)
  header_at <- function(line, row = line) {
    separators <- request$sep %||% c("\t", ";", "|", ",", " ", ":")
    shared <- Filter(function(sep) length(split_fields(bare[row], sep)) > 1, separators)
    lapply(c(shared, separators[1]), function(sep) {
      names <- gsub("^'|'$", "", split_fields(bare[line], sep))
      fits <- length(names) == length(split_fields(bare[row], sep))
      list(line = line, sep = sep, names = names, fits = fits, comments = comment_pattern)
    })
  }
  has_positions <- function(header) length(position_fields(header$names, request$columns)) > 0
  worded <- grep("(^|[^[:alnum:]])[[:alpha:]]", top)
  first <- Find(function(line) !is.null(Find(has_positions, header_at(line))), worded) %||% Inf
  numbers <- rows[rows > first & grepl("[0-9].*[\t;|, :][^[:alnum:]]*[0-9]", top[rows])]
  row <- Find(function(line) is.null(Find(has_positions, header_at(line))), numbers)
  lines <- rev(worded[worded >= first & worded < (row %||% 0)])
  found <- Filter(length, lapply(lines, function(line) Find(has_positions, header_at(line, row))))
  header <- Find(function(one) one$fits, found) %||% Find(length, found) %||%
    header_at(rows[1])[[1]]
  if (all(looks_numeric(header$names))) {
    header[c("line", "names")] <- list(header$line - 1, paste0("V", seq_along(header$names)))
  }
  header$text <- top[header$line]
  below <- rows[rows > header$line][1]
  header$units <- if (!is.na(below)) unit_row(top[below], header)
  if (!is.null(header$units)) header$line <- below
  header
}

# A row of units under the header, as in "deg, deg, MeV"; NULL if this is not one.
unit_row <- function(line, header) {
  fields <- split_fields(gsub("[][()]", "", line), header$sep)
  is_angle <- grepl("^(deg|rad|pix|arc|h+:?m)", tolower(fields))
  if (any(is_angle | !is.na(match_energy_unit(fields))) && !any(looks_numeric(fields))) {
    c(fields, character(length(header$names)))[seq_along(header$names)]
  }
}

is_ecsv <- function(top) any(startsWith(utils::head(top, 3), "# %ECSV"))

# ECSV states all this in YAML, with the columns' `types` and the table's `meta`.
ecsv_header <- function(top, input) {
  comments <- "(?:#|```).*"
  line <- match(FALSE, text_has(top, line_pattern(comments, "")), length(top) + 1)
  block <- grep("^#(?!#| %ECSV)", top[seq_len(line - 1)], perl = TRUE, value = TRUE)
  # A column may be called y or n, which YAML would take for a flag.
  as_text <- list(`bool#yes` = identity, `bool#no` = identity)
  block <- sub("^# ?", "", block)
  stated <- tryCatch(
    suppressWarnings(yaml::yaml.load(block, handlers = as_text, eval.expr = FALSE)),
    error = function(error) NULL
  )
  is_valid <- is.list(stated) && length(stated$datatype) > 0 && line <= length(top) &&
    all(vapply(stated$datatype, is.list, NA)) && all(stated$delimiter %in% c(" ", ","))
  if (!is_valid) abort_file(input, "its ECSV header is not valid")
  field <- function(key) vapply(stated$datatype, function(one) toString(one[[key]]), "")
  sep <- stated$delimiter %||% " "
  names <- split_fields(top[line], sep)
  column <- match(make.unique(trimws(names)), make.unique(trimws(field("name"))))
  if (anyNA(column)) {
    abort_file(input, "its ECSV header does not state the column {.field {names[is.na(column)]}}")
  }
  list(
    line = line, text = top[line], sep = sep, names = names, units = field("unit")[column],
    comments = comments, types = field("datatype")[column],
    meta = if (is.list(stated$meta)) stated$meta else list()
  )
}

# The usual names of a table's positions and energies.

column_aliases <- list(
  galactic = list(
    x = c("l", "glon", "gall", "gallon", "lii", "galacticlongitude"),
    y = c("b", "glat", "galb", "gallat", "bii", "galacticlatitude")
  ),
  icrs = list(
    x = c("ra", "raj2000", "ra2000", "raicrs", "radeg", "rightascension"),
    y = c(
      "dec", "de", "dej2000", "decj2000", "dec2000", "de2000", "deicrs", "decicrs", "dedeg",
      "decdeg", "decl", "declination"
    )
  ),
  unknown = list(x = c("x", "lon", "long", "longitude"), y = c("y", "lat", "latitude")),
  energy = c("energy", "e", "en", "energies", "photonenergy", "recoenergy", "ereco")
)

# Splits "Energy (MeV)", "energy_MeV" or "RA [deg]" into a bare lower-case key and a unit.
# `more_units` are patterns of further units that count without brackets.
split_column_names <- function(names, more_units = character()) {
  names <- trimws(plain_signs(names))
  units <- c("[kMGTP]?eV", "deg", "degrees?", "rad", "radians?", "pix", "pixels?", more_units)
  pattern <- paste0(
    "^(.+?)(?:\\s*[[(]\\s*(.*?)\\s*[])]|[\\s_./]+(?:in[\\s_.])?",
    "(", paste(units, collapse = "|"), ")\\.?)$"
  )
  part <- function(which) sub(pattern, which, names, ignore.case = TRUE, perl = TRUE)
  has_unit <- grepl(pattern, names, ignore.case = TRUE, perl = TRUE)
  list(
    key = gsub("[^a-z0-9]", "", tolower(part("\\1"))), unit = ifelse(has_unit, part("\\2\\3"), "")
  )
}

# For positions, errors and sizes, which may be in smaller angles.
split_angle_names <- function(names) {
  split_column_names(names, c("arc ?min(?:ute)?s?", "arc ?sec(?:ond)?s?", "mas"))
}

# Which of these columns hold names, and so stay as they were typed.
name_column <- function(names) grep("name$", split_column_names(names)$key)

# Where the two position columns are among these names, or NULL.
position_fields <- function(names, columns) {
  keys <- split_column_names(names)$key
  pairs <- lapply(column_aliases[c("galactic", "icrs", "unknown")], function(aliases) {
    c(which(keys %in% aliases$x)[1], which(keys %in% aliases$y)[1])
  })
  if ("x" %in% names(columns)) {
    pairs <- list(match(tolower(columns[c("x", "y")]), tolower(names)))
  }
  Find(Negate(anyNA), pairs)
}
