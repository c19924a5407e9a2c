# Finds groups of R/ that use each other, directly or in a circle. A group is the files that share
# a prefix, and docs/design.md lists them from the lowest up.

# The expression of each top-level object, with its file as an attribute of the list.
read_definitions <- function(folder) {
  files <- setdiff(list.files(folder, "\\.R$"), "RcppExports.R")
  is_definition <- function(code) is.call(code) && identical(code[[1]], quote(`<-`))
  found <- lapply(file.path(folder, files), function(path) {
    Filter(is_definition, as.list(parse(path, keep.source = FALSE, encoding = "UTF-8")))
  })
  all <- unlist(found, recursive = FALSE)
  names <- vapply(all, function(code) as.character(code[[2]]), "")
  structure(lapply(all, `[[`, 3), names = names, file = rep(files, lengths(found)))
}

# Every call and constant within some code.
parts_of <- function(code) {
  if (!is.call(code) && !is.pairlist(code)) {
    return(if (is.character(code)) list(code))
  }
  c(if (is.call(code)) list(code), unlist(lapply(as.list(code), parts_of), recursive = FALSE))
}

# The names in the braces of a message, which cli evaluates.
interpolated_names <- function(text) {
  braced <- unlist(regmatches(text, gregexpr("\\{[^{}.?][^{}]*\\}", text)))
  unlist(lapply(braced, function(code) {
    tryCatch(codetools::findGlobals(as.function(list(str2lang(code)))), error = function(e) NULL)
  }))
}

# Which of the `defined` objects some code may reach. A generic reaches all its methods, and a
# search by `ls(pattern =)`, as for the telescopes, reaches every object that it finds.
objects_used <- function(code, defined) {
  parts <- parts_of(code)
  calls_to <- function(name) Filter(function(x) is.call(x) && identical(x[[1]], name), parts)
  named <- codetools::findGlobals(as.function(list(code)))
  arguments <- unlist(lapply(calls_to(quote(`function`)), function(x) names(x[[2]])))
  text <- as.character(Filter(is.character, parts))
  patterns <- c(
    vapply(calls_to(quote(UseMethod)), function(x) paste0("^", x[[2]], "[.]"), ""),
    unlist(lapply(calls_to(quote(ls)), `[[`, "pattern"))
  )
  in_messages <- setdiff(interpolated_names(text), c(arguments, all.names(code)))
  intersect(defined, c(named, in_messages, unlist(lapply(patterns, grep, defined, value = TRUE))))
}

# A row for each use of an object in another group.
uses_between_groups <- function(folder) {
  definitions <- read_definitions(folder)
  file <- stats::setNames(attr(definitions, "file"), names(definitions))
  used <- lapply(definitions, objects_used, names(definitions))
  uses <- data.frame(user = rep(names(used), lengths(used)), used = unlist(used, use.names = FALSE))
  uses[c("user_file", "used_file")] <- list(file[uses$user], file[uses$used])
  uses[c("from", "to")] <- lapply(uses[c("user_file", "used_file")], sub,
    pattern = "[-.].*", replacement = ""
  )
  uses[uses$from != uses$to, ]
}

# The groups in the first column of the table under "## R/", in its order.
listed_groups <- function(design) {
  lines <- readLines(design)
  section <- cumsum(startsWith(lines, "## "))
  rows <- grep("^\\| `", lines[section == section[lines == "## R/"]], value = TRUE)
  cells <- sub("^\\|([^|]*)\\|.*", "\\1", rows)
  unique(unlist(regmatches(cells, gregexpr("(?<=`)[a-z]+", cells, perl = TRUE))))
}

# Every circle has a use that goes up the table, so there is none if all go down.
layer_findings <- function(folder = "R", design = "docs/design.md") {
  uses <- uses_between_groups(folder)
  groups <- listed_groups(design)
  upward <- uses[which(match(uses$from, groups) < match(uses$to, groups)), ]
  c(
    sprintf("%s: the group `%s` is not in the table of R/ [layers]",
      design, setdiff(c(uses$from, uses$to), groups)
    ),
    sprintf("%s/%s: `%s` uses `%s` of %s, which is in a later group [layers]",
      folder, upward$user_file, upward$user, upward$used, upward$used_file
    )
  )
}
