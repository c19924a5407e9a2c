# Screening an event list by its good times, and by its telescope's rules for grades and flags.

screening_names <- c("good_times", "grade", "pattern", "flag")

# A few events always fall just outside a good time, or carry a harmless flag.
least_unscreened_share <- 0.01

check_screen <- function(screen, call) {
  are_names <- is.character(screen) && length(screen) > 0 && all(screen %in% screening_names)
  if (!is.null(screen) && !rlang::is_bool(screen) && !are_names) {
    wanted <- paste("TRUE, FALSE or any of", toString(dQuote(screening_names, FALSE)))
    reject_argument(screen, wanted, "screen", call)
  }
  screen
}

asks_screening <- function(screen) !is.null(screen) && !isFALSE(screen)

# The telescope's rules that the table has the columns for, each with that column's `number`.
plan_screening <- function(header, layout, screen) {
  rules <- if (!isFALSE(screen)) header_telescope(header)$screening(header)
  rules <- lapply(rules, function(rule) c(rule, number = match(rule$column, toupper(layout$name))))
  Filter(function(rule) !is.na(rule$number), rules)
}

# Functions that say which of some photons pass.
screening_tests <- function(photons, good_times) {
  tests <- lapply(photons$plan$screening, function(rule) {
    function(data) rule$passes(planned_column(data, photons$plan, rule$number)) %in% TRUE
  })
  if (!is.null(good_times) && "time" %in% names(photons$plan$columns)) {
    tests$good_times <- function(data) in_intervals(data$time, good_times) %in% TRUE
  }
  tests
}

screen_photons <- function(photons, good_times, screen, input) {
  header <- photons$plan$header
  photons <- drop_hot_pixels(photons, input$path)
  tests <- screening_tests(photons, good_times)
  if (asks_screening(screen)) {
    photons <- apply_screening(photons, tests, if (isTRUE(screen)) names(tests) else screen, input)
  } else if (is.null(screen) && length(header_telescope(header)$screening(header))) {
    warn_if_unscreened(photons$data, tests, input$path)
  }
  photons$data[photons$plan$only_for_screening] <- NULL
  photons$sample <- photons$sample[intersect(c("x", "y", "energy"), names(photons$sample))]
  photons
}

apply_screening <- function(photons, tests, wanted, input) {
  lacking <- if (length(tests)) setdiff(wanted, names(tests)) else "anything"
  if (length(lacking)) {
    abort_file(
      input, "it cannot be screened by {screening_words(lacking)}",
      if (length(tests)) "It has what {.code screen} needs for {.val {names(tests)}}."
    )
  }
  passing <- function(data) {
    take_rows(data, Reduce(`&`, lapply(tests[wanted], function(passes) passes(data))))
  }
  screened <- lapply(photons[c("data", "sample")], passing)
  inform("Screening {.file {basename(input$path)}} by {screening_words(wanted)} dropped
          {length(photons$data$x) - length(screened$data$x)} event{?s}.")
  photons[names(screened)] <- screened
  words <- paste("screened by", toString(screening_words(wanted)))
  photons$instrument$cuts <- c(photons$instrument$cuts, words)
  photons
}

screening_words <- function(names) chartr("_", " ", names)

warn_if_unscreened <- function(data, tests, path) {
  shares <- vapply(tests, function(passes) mean(!passes(data)), 0)
  shares <- shares[which(shares > least_unscreened_share)]
  if (length(shares)) {
    warn(c(
      "{.file {path}} has not had the usual screening.",
      x = paste0(
        "Of its events, ",
        toString(sprintf("%.0f%% fail by %s", 100 * shares, screening_words(names(shares)))), "."
      ),
      i = "Particle tracks and hot pixels raise the background, and can pass for sources.",
      i = "Set {.code screen = TRUE} to drop them, or {.code screen = FALSE} to keep them."
    ), class = "photonmix_unscreened")
  }
}

# A hot pixel fires while those about it stay dark, which the PSF does not let a source do.

# A pixel is compared with those up to `reach` away, and is hot if a source would crowd it so with
# less than this `chance`. Three events alone in one pixel are then enough.
hot_pixel_test <- list(reach = 3, chance = 2e-3)

# The telescope's rule with its columns' `numbers`, or NULL.
plan_hot_pixels <- function(header, layout, screen) {
  rule <- header_telescope(header)$hot_pixels
  numbers <- match(rule$columns, toupper(layout$name))
  if (!is.null(rule) && !anyNA(numbers) && !isFALSE(screen)) c(rule, list(numbers = numbers))
}

drop_hot_pixels <- function(photons, path) {
  rule <- photons$plan$hot_pixels
  if (is.null(rule)) {
    return(photons)
  }
  pixel_of <- function(data) {
    at <- lapply(rule$numbers, planned_column, data = data, plan = photons$plan)
    complex(real = at[[1]], imaginary = at[[2]])
  }
  hot <- find_hot_pixels(pixel_of(whole_file(photons)), rule$share)
  cooled <- lapply(photons[c("data", "sample")], function(data) {
    take_rows(data, !pixel_of(data) %in% hot)
  })
  dropped <- length(photons$data$x) - length(cooled$data$x)
  if (dropped > 0) {
    inform("Dropped {dropped} event{?s} from hot pixels of {.file {basename(path)}}.",
      class = "photonmix_hot_pixels"
    )
  }
  replace(photons, names(cooled), cooled)
}

# Each event's `pixel` is its column and row as a complex number.
find_hot_pixels <- function(pixel, share) {
  pixels <- unique(pixel[!is.na(pixel)])
  counts <- tabulate(match(pixel, pixels), length(pixels))
  busy <- which(counts > 1)
  steps <- -hot_pixel_test$reach:hot_pixel_test$reach
  block <- outer(pixels[busy], c(outer(steps, steps * 1i, `+`)), `+`)
  around <- rowSums(array(counts[match(block, pixels)], dim(block)), na.rm = TRUE)
  chance <- stats::pbinom(counts[busy] - 1, around, share, lower.tail = FALSE)
  pixels[busy[chance < hot_pixel_test$chance]]
}
