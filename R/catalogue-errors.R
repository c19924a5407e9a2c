# The position errors of a table of sources, from whichever convention it follows.

# In order of preference. `columns` are a radius, or an ellipse's semi-axes and angle, as
# split_angle_names() spells them. `level` is the probability inside. `pos_err` means something
# else in each `survey` that has it.
error_conventions <- function() {
  convention <- function(columns, level, unit = "deg", survey = NULL) {
    list(columns = columns, level = level, unit = unit, survey = survey)
  }
  radii <- function(level) lapply(paste0(c("r", "poserr", "posr"), 100 * level), convention, level)
  lat <- function(level) paste0("conf", 100 * level, c("semimajor", "semiminor", "posang"))
  # XMM-Newton's errors are those of the two axes in quadrature.
  radial <- 1 - exp(-1)
  c(
    radii(0.95),
    lapply(list(c("semimajor", "semiminor", "positionangle"), lat(0.95)), convention, 0.95),
    list(convention(paste0("errellipse", c("r0", "r1", "ang")), 0.95, "arcsec")),
    radii(0.68), list(convention(lat(0.68), 0.68)), radii(0.9),
    list(
      convention("poserr", radial, "arcsec", "XMM"), convention("scposerr", radial, "arcsec"),
      convention("poserr", 0.95, survey = "LHAASO"),
      convention("poserr", within_sigma, survey = "HAWC"),
      convention("positionsigma", within_sigma)
    )
  )
}

within_sigma <- 1 - exp(-1 / 2)

# A survey's catalogue is known by its sources' names, or by columns that only it has.
survey_marks <- list(
  XMM = list(names = "^[1-9]XMM", columns = c("scposerr", "syserrcc")),
  LHAASO = list(names = "^1LHAASO", columns = "r39"),
  HAWC = list(names = "^[23]HWC", columns = c("searchradius", "spec0radius"))
)

is_of_survey <- function(columns, survey) {
  marks <- survey_marks[[survey]]
  names <- source_names(columns)
  any(marks$columns %in% split_angle_names(names(columns))$key) ||
    (length(names) > 0 && all(grepl(marks$names, names)))
}

# The roles by which a user names an error's column, and the key that each gives it.
error_roles <- c(r95 = "r95", r68 = "r68", sigma = "positionsigma")

# The radius that holds this probability of a round Gaussian, in sigmas.
sigmas_holding <- function(level) sqrt(-2 * log1p(-level))

# The radius of the circle that holds as much as the 95% ellipse of these semi-axes. Along each
# direction of the whitened Gaussian the squared distance is exponential.
circle_radius <- function(major, minor, directions = 32, halvings = 40) {
  turn <- (seq_len(directions) - 0.5) / directions / 2
  variance <- (outer(major^2, cospi(turn)^2) + outer(minor^2, sinpi(turn)^2)) /
    sigmas_holding(0.95)^2
  low <- pmin(major, minor)
  high <- pmax(major, minor)
  for (step in seq_len(halvings)) {
    middle <- (low + high) / 2
    is_short <- (rowMeans(exp(-middle^2 / (2 * variance))) > 0.05) %in% TRUE
    low[is_short] <- middle[is_short]
    high[!is_short] <- middle[!is_short]
  }
  high
}

# A column of errors or sizes in degrees. `units` is NULL off the sky.
sizes_in_degrees <- function(columns, name, units, call, default = "deg") {
  values <- columns[[name]]
  if (!is.numeric(values) && !all(is.na(values))) {
    abort("The {.field {name}} column must be numeric.", call = call)
  }
  # Catalogues mark an unknown value with a negative number, or an infinite one.
  values <- replace(as.numeric(values), which(values < 0 | is.infinite(values)), NA)
  values * if (is.null(units)) 1 else degrees_in(units[[name]], name, call, default)
}

# The columns' keys, without those of errors that belong to another position than that in `roles`.
error_keys <- function(names, roles) {
  chosen <- intersect(names(error_roles), names(roles))
  if (length(chosen)) {
    return(ifelse(names == roles[[chosen[1]]], error_roles[[chosen[1]]], ""))
  }
  keys <- split_angle_names(names)$key
  # 4XMM lists each detection beside the source that it was merged into.
  if (all(c("ra", "scra") %in% keys)) {
    is_merged <- identical(keys[match(roles["ra"], names)], "scra")
    keys[keys == if (is_merged) "poserr" else "scposerr"] <- ""
  }
  keys
}

# A list of `r95` and, for an ellipse, its 95% `semi_major`, `semi_minor` and `position_angle`; NULL
# if there are no errors. Each row takes the first convention in which it has a value.
position_errors <- function(columns, units, roles, call) {
  keys <- error_keys(names(columns), roles)
  applies <- function(convention) {
    all(utils::head(convention$columns, 2) %in% keys) &&
      (is.null(convention$survey) || is_of_survey(columns, convention$survey))
  }
  errors <- list()
  for (convention in Filter(applies, error_conventions())) {
    found <- names(columns)[match(convention$columns, keys)]
    sizes <- lapply(utils::head(found, 2), function(name) {
      sizes_in_degrees(columns, name, units, call, convention$unit) *
        (sigmas_holding(0.95) / sigmas_holding(convention$level))
    })
    r95 <- errors$r95 %||% rep(NA_real_, length(sizes[[1]]))
    open <- is.na(r95)
    errors$r95 <- replace(r95, open, if (length(sizes) == 1) {
      sizes[[1]][open]
    } else {
      circle_radius(sizes[[1]][open], sizes[[2]][open])
    })
    if (length(sizes) == 2 && is.null(errors$semi_major)) {
      errors[error_columns] <- c(sizes, list(ellipse_angles(columns, found[3], units, call)))
    }
  }
  if (length(errors)) errors
}

# The column may be absent.
ellipse_angles <- function(columns, name, units, call) {
  angle <- if (!is.na(name)) columns[[name]]
  if (!is.numeric(angle)) {
    return(rep(NA_real_, NROW(columns[[1]])))
  }
  replace(angle, is.infinite(angle), NA) * degrees_in(c(units[[name]], "")[1], name, call)
}

# The column `pointing_r95` of a catalogue of these events; NULL where it is not known.
pointing_errors <- function(events, rows) {
  if (attr(events, "frame") != "plane") rep(telescope_of(events)$pointing_r95, rows)
}
