# Real data is not shipped. It is looked for in PHOTONMIX_DATA, then beside the checkout.
shared_data <- function(...) {
  root <- Sys.getenv("PHOTONMIX_DATA", test_path("..", "..", "..", "shared", "data"))
  path <- file.path(root, ...)
  skip_if_not(all(file.exists(path)), "the real data sets are absent")
  path
}

expect_photonmix_error <- function(object, regexp) {
  withr::local_options(cli.condition_width = Inf)
  expect_error(object, regexp, class = "photonmix_error")
}
