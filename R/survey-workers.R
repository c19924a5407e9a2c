# Hands tiles to the future framework, and carries on when a worker is lost.

# How often a tile may go down with its worker before it counts as failed.
most_losses <- 3

# From version 1.40, choosing the sequential plan leaves no trace in future.
records_sequential <- function() utils::packageVersion("future") < "1.40"

has_plan <- function() {
  current <- future::plan()
  !inherits(current, "sequential") || inherits(current, "tweaked") ||
    !is.null(getOption("future.plan")) || (records_sequential() && !is.null(attr(current, "call")))
}

# How many workers to start here; 1 leaves the plan as it is. Where a sequential plan may be the
# user's own, only `cores` overrides it.
own_workers <- function(cores, n_tiles, plan_is_known = records_sequential()) {
  if (has_plan()) {
    return(1)
  }
  workers <- min(cores %||% future::availableCores(), n_tiles)
  if (is.null(cores) && !plan_is_known && workers > 1) {
    inform("The plan is sequential, so tiles run one at a time. {.code cores = {workers}} or a
            parallel {.fn future::plan} is faster.")
    return(1)
  }
  workers
}

single_thread <- c(OMP_NUM_THREADS = "1", OPENBLAS_NUM_THREADS = "1", MKL_NUM_THREADS = "1")

# batchtools asks the queue for the jobs of $USER, and without it takes every job for lost.
user_variable <- function() if (!nzchar(Sys.getenv("USER"))) c(USER = Sys.info()[["user"]])

# Calls `make_task(tile)` one tile ahead of the workers, `work(task)` on them, and `finish(result)`
# as results arrive. Returns the errors of the tiles that were given up, named by tile.
# A batch system may take a job for lost that then ends well: `recover(task)` looks for its result.
run_tiles <- function(tiles, make_task, work, finish, cores, recover = function(task) NULL) {
  original <- future::plan("list")
  replanned <- FALSE
  # A cluster that has lost a node fails the test that future gives every new plan.
  on.exit(if (replanned) try(future::plan(original), silent = TRUE))
  withr::local_envvar(c(single_thread, user_variable()))
  withr::local_options(future.globals.maxSize = Inf)
  workers <- own_workers(cores, length(tiles))
  if (workers > 1) {
    replanned <- TRUE
    # Without this, each small message to a worker may wait 40 ms in the network stack.
    withr::local_options(socketOptions = "no-delay")
    future::plan(future::multisession, workers = workers)
  }
  losses <- integer(max(tiles, 0))
  errors <- list()
  start <- function(task) {
    result <- if (losses[task$tile] > 0) recover(task)
    if (is.null(result)) {
      return(start_tile(task, work))
    }
    finish(result)
    NULL
  }
  while (length(tiles)) {
    round <- run_until_loss(tiles, make_task, start, finish)
    losses[round$lost] <- losses[round$lost] + 1L
    tiles <- c(round$waiting, round$lost)
    if (length(tiles) == 0) break
    replanned <- TRUE
    revived <- tryCatch(revive_workers(), error = function(error) FALSE)
    hopeless <- losses[tiles] >= most_losses | !revived
    errors[as.character(tiles[hopeless])] <- list(round$error)
    tiles <- tiles[!hopeless]
  }
  errors
}

# After a loss no more tiles are started, and those under way are waited for.
# `start(task)` gives a future, or NULL for a tile that need not run after all.
run_until_loss <- function(waiting, make_task, start, finish) {
  running <- list()
  lost <- integer()
  error <- NULL
  lose <- function(tile) {
    function(condition) {
      lost <<- c(lost, tile)
      error <<- condition
      NULL
    }
  }
  workers <- future::nbrOfWorkers()
  idle_since <- seconds_now()
  has_more <- function() length(waiting) > 0 && is.null(error)
  task <- NULL
  while (length(running) || has_more()) {
    if (has_more()) task <- task %||% make_task(waiting[1])
    if (has_more() && length(running) < workers) {
      running[[as.character(task$tile)]] <- tryCatch(start(task), error = lose(task$tile))
      waiting <- waiting[-1]
      task <- NULL
      next
    }
    for (name in ended_futures(running, seconds_now() - idle_since)) {
      result <- tryCatch(future::value(running[[name]]), error = lose(as.integer(name)))
      running[[name]] <- NULL
      if (!is.null(result)) finish(result)
      idle_since <- seconds_now()
    }
  }
  list(waiting = waiting, lost = lost, error = error)
}

# Asking a batch system costs it work, so the pause between two asks is a share of the wait so far.
poll_pause <- list(share = 0.01, least_seconds = 0.01, most_seconds = 5)

# The names of the futures that have ended. If there are none, it pauses.
ended_futures <- function(futures, waited) {
  has_ended <- function(future) tryCatch(future::resolved(future), error = function(error) TRUE)
  ended <- names(Filter(has_ended, futures))
  if (length(ended) == 0) {
    seconds <- max(poll_pause$share * waited, poll_pause$least_seconds)
    Sys.sleep(min(seconds, poll_pause$most_seconds))
  }
  ended
}

# A tile has its own seed and uses none of R's random numbers.
start_tile <- function(task, work) {
  future::future(work(task),
    globals = list(task = task, work = work), seed = NULL,
    label = paste0("photonmix-tile-", task$tile)
  )
}

# Starts the plan's workers afresh. A cluster that the user made cannot be restarted, so its
# surviving nodes are used.
revive_workers <- function() {
  stack <- future::plan("list")
  nodes <- formals(stack[[1]])$workers
  if (inherits(nodes, "cluster")) {
    answers <- function(k) !inherits(try(parallel::clusterCall(nodes[k], c), TRUE), "try-error")
    alive <- Filter(answers, seq_along(nodes))
    if (length(alive) == 0) {
      return(FALSE)
    }
    stack[[1]] <- future::tweak(future::cluster, workers = nodes[alive])
  }
  future::plan(future::sequential)
  future::plan(stack)
  TRUE
}
