# Real worker processes, which load the installed package. Only processes started here are killed.

local_plan <- function(..., frame = parent.frame()) {
  previous <- future::plan(...)
  withr::defer(future::plan(previous), frame)
}

survey_with_kill <- function(pid, ...) {
  withr::local_options(progressr.enable = TRUE)
  killed <- FALSE
  kill <- function(count) if (count == 1) killed <<- tools::pskill(pid, tools::SIGKILL)
  survey <- after_each_tile(kill, quick_survey(...))
  expect_true(killed)
  survey
}

test_that("with no plan it starts its own workers, and leaves the session as it was", {
  skip_without_children()
  withr::local_options(progressr.enable = TRUE)
  withr::local_seed(1)
  state <- .Random.seed
  workers <- NULL
  note <- function(count) workers <<- future::nbrOfWorkers()
  expect_unbroken(after_each_tile(note, quick_survey(cores = 2)))
  expect_equal(workers, 2, ignore_attr = TRUE)
  expect_s3_class(future::plan(), "sequential")
  expect_identical(.Random.seed, state)
})

test_that("killing a multisession worker changes nothing", {
  skip_without_children()
  local_plan(future::multisession, workers = 2)
  expect_unbroken(survey_with_kill(future::value(future::future(Sys.getpid()))))
  expect_equal(future::value(future::future(1 + 1)), 2)
})

test_that("killing a node of a cluster changes nothing", {
  skip_without_children()
  nodes <- parallel::makePSOCKcluster(2)
  withr::defer(for (k in 1:2) try(parallel::stopCluster(nodes[k]), silent = TRUE))
  pids <- unlist(parallel::clusterCall(nodes, Sys.getpid))
  local_plan(future::cluster, workers = nodes)
  expect_unbroken(survey_with_kill(pids[2]))
})

test_that("a survey whose parent was killed resumes, here through batchtools", {
  skip_without_children()
  skip_if_not_installed("callr")
  skip_if_not_installed("future.batchtools")
  dir <- withr::local_tempdir()
  arguments <- c(list(border_events(), dir = dir, seed = 1, cores = 2), quick_settings)
  parent <- callr::r_bg(args = list(arguments), stdout = "|", function(arguments) {
    options(progressr.enable = TRUE)
    count <- 0
    withCallingHandlers(do.call(photonmix::survey_sky, arguments), progression = function(update) {
      if (update$type == "update" && (count <<- count + 1) == 3) {
        cat("waiting to be killed\n")
        flush(stdout())
        Sys.sleep(600)
      }
    })
  })
  withr::defer(parent$kill_tree())
  while (parent$is_alive() && length(parent$read_output_lines()) == 0) parent$poll_io(1000)
  expect_true(parent$kill())
  expect_true(length(stored_tiles(dir)) %in% 3:4)

  withr::local_dir(withr::local_tempdir())
  local_plan(future.batchtools::batchtools_local)
  expect_lte(count_tiles_run(survey <- quick_survey(dir = dir)), 3)
  expect_unbroken(survey)
})
