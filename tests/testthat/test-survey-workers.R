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

test_that("a sequential plan that the user may have chosen starts no workers", {
  skip_without_children()
  found <- callr::r(function() {
    options(parallelly.availableCores.methods = "custom")
    options(parallelly.availableCores.custom = function() 8L)
    workers <- function(...) suppressMessages(photonmix:::own_workers(..., n_tiles = 6))
    unplanned <- c(
      workers(NULL, plan_is_known = TRUE), workers(NULL, plan_is_known = FALSE),
      workers(3, plan_is_known = FALSE)
    )
    future::plan(future::sequential)
    c(unplanned, workers(NULL))
  })
  expect_equal(found, c(6, 1, 3, 1))
})

# Runs `code` with a batch system that reports every job of tile 2 as lost. Its job number
# `survivor` ends well all the same. Returns the number of jobs that the tile was given.
with_lost_jobs <- function(survivor, code) {
  original <- start_tile
  jobs <- 0
  local_replacement("start_tile", function(task, work) {
    if (task$tile != 2) {
      return(original(task, work))
    }
    if ((jobs <<- jobs + 1) == survivor) run_tile(task)
    stop("The job has expired.")
  })
  force(code)
  jobs
}

test_that("a lost tile is looked for in the folder before it is tried again or called failed", {
  for (survivor in c(1, most_losses)) {
    jobs <- with_lost_jobs(survivor, expect_unbroken(quick_survey(dir = withr::local_tempdir())))
    expect_equal(jobs, survivor)
  }
  with_lost_jobs(0, expect_warning(survey <- quick_survey(), class = "photonmix_tiles_failed"))
  expect_equal(which(survey$tiles$status == "failed"), 2)
  expect_match(survey$tiles$problem[2], "expired")
})

test_that("USER is set while tiles run, for the batch system's sake", {
  withr::local_options(progressr.enable = TRUE)
  withr::local_envvar(USER = NA)
  user <- NULL
  after_each_tile(function(count) user <<- Sys.getenv("USER"), quick_survey())
  expect_equal(c(user, Sys.getenv("USER")), c(Sys.info()[["user"]], ""))
})
