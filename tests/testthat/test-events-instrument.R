selection <- function(events) {
  instrument_of(events)[c("pass", "event_class", "event_types", "max_zenith", "time_range")]
}

test_that("events record the tightest of the header's cuts and the user's", {
  withr::local_seed(1)
  path <- local_lat_file(subset(lat_photons(), ZENITH_ANGLE < 100),
    DSTYP4 = "BIT_MASK(EVENT_CLASS,128,P8R3)", DSVAL4 = "1:1",
    DSTYP5 = "ZENITH_ANGLE", DSVAL5 = "0:100"
  )
  events <- read_events(path, max_zenith = 105, keep = c("EVENT_CLASS", "ZENITH_ANGLE"))
  expect_equal(selection(events), list(
    pass = "P8R3", event_class = 128L, event_types = 3L, max_zenith = 100, time_range = NULL
  ))
  events <- filter_events(events, event_class = "clean", max_zenith = 90, time = c(3e8, Inf))
  events <- filter_events(events, event_class = "source", event_type = "back", time = c(0, 3.5e8))
  expect_equal(selection(events), list(
    pass = "P8R3", event_class = 256L, event_types = 2L, max_zenith = 90, time_range = c(3e8, 3.5e8)
  ))
  expect_warning(joined <- read_events(c(path, local_lat_file(lat_photons()))), "differ in event")
  expect_null(selection(joined)$max_zenith)
})

test_that("events stored with their cuts only in words are understood", {
  withr::local_seed(2)
  events <- read_events(local_lat_file(lat_photons()), event_class = "clean", max_zenith = 90)
  stored <- events
  attr(stored, "instrument") <- attr(events, "instrument")[1:11]
  attr(stored, "instrument")$livetime <- 1000
  expect_equal(selection(check_events(stored))[-1], selection(events)[-1])
  half <- filter_events(stored, time = c(0, mean(range(stored$time))))
  expect_equal(attr(half, "instrument")$livetime, 500)
})

test_that("in Pass 7 an event class is the position of a bit", {
  withr::local_seed(3)
  photons <- transform(lat_photons(300), EVENT_CLASS = sample(c(1L, 5L, 13L, 29L), 300, TRUE))
  path <- local_lat_file(photons, PASS_VER = "P7REP")
  count <- function(class) nrow(read_events(path, event_class = class))
  expect_equal(
    c(count(0), count(2), count(3), count("ultraclean")),
    colSums(outer(photons$EVENT_CLASS, c(1, 5, 13, 29), `>=`))
  )
  events <- filter_events(read_events(path, keep = "EVENT_CLASS"), event_class = 3)
  expect_equal(selection(events)[1:2], list(pass = "P7REP", event_class = 8L))
  expect_photonmix_error(count(128), "Pass 7")
  expect_photonmix_error(count("sourceveto"), "Pass 7")
  expect_photonmix_error(read_events(local_lat_file(photons), event_class = 0), "Pass 8")
})
