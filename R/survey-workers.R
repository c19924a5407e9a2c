# Hands tiles to the future framework, and carries on when a worker is lost.

# How often a tile may go down with its worker before it counts as failed.
most_losses <- 3

# From version 1.40, future does not record whether its sequential plan was chosen or the default.
has_plan <- function() {
  current <- future::plan()
  chosen <- !is.null(attr(current, "call")) && utils::packageVersion("future") < "1.40"
  chosen || !inherits(current, "sequential")
}

single_thread <- c(OMP_NUM_THREADS = "1", OPENBLAS_NUM_THREADS = "1", MKL_NUM_THREADS = "1")

# Calls `make_task(tile)` one tile ahead of the workers, and `finish(result)` as results arrive.
run_tiles <- function(tiles, make_task, finish, cores) {
  original <- future::plan("list")
  replanned <- FALSE
  # A cluster that has lost a node fails the test that future gives every new plan.
  on.exit(if (replanned) try(future::plan(original), silent = TRUE))
  withr::local_envvar(single_thread)
  withr::local_options(future.globals.maxSize = Inf)
  if (!has_plan() && min(cores, length(tiles)) > 1) {
    replanned <- TRUE
    # Without this, each small message to a worker may wait 40 ms in the network stack.
    withr::local_options(socketOptions = "no-delay")
    future::plan(future::multisession, workers = min(cores, length(tiles)))
  }
  losses <- integer(max(tiles))
  while (length(tiles)) {
    round <- run_until_loss(tiles, make_task, finish)
    losses[round$lost] <- losses[round$lost] + 1L
    tiles <- c(round$waiting, round$lost)
    if (length(tiles) == 0) break
    replanned <- TRUE
    revived <- tryCatch(revive_workers(), error = function(error) FALSE)
    hopeless <- losses[tiles] >= most_losses | !revived
    for (tile in tiles[hopeless]) finish(failed_tile(tile, round$error))
    tiles <- tiles[!hopeless]
  }
}

# After a loss no more tiles are started, and those under way are waited for.
run_until_loss <- function(waiting, make_task, finish) {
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
      running[[as.character(task$tile)]] <- tryCatch(start_tile(task), error = lose(task$tile))
      waiting <- waiting[-1]
      task <- NULL
      next
    }
    # Asking a batch system costs it work, so the longer the wait, the less often it is asked.
    patience <- min(max((seconds_now() - idle_since) / 100, 0.1), 5)
    for (name in ended_within(running, patience)) {
      result <- tryCatch(future::value(running[[name]]), error = lose(as.integer(name)))
      running[[name]] <- NULL
      if (!is.null(result)) finish(result)
      idle_since <- seconds_now()
    }
  }
  list(waiting = waiting, lost = lost, error = error)
}

# The names of the futures that have ended. It takes `seconds` if there are none. Where the backend
# can wait for a worker, that time is spent waiting, which ends as soon as the worker answers.
ended_within <- function(futures, seconds) {
  deadline <- seconds_now() + seconds
  withr::local_options(future.resolved.timeout = seconds / length(futures))
  ended <- character()
  for (name in names(futures)) {
    if (tryCatch(future::resolved(futures[[name]]), error = function(error) TRUE)) {
      ended <- c(ended, name)
      options(future.resolved.timeout = 0)
    }
  }
  if (length(ended) == 0) Sys.sleep(max(deadline - seconds_now(), 0))
  ended
}

# A tile has its own seed and uses none of R's random numbers.
start_tile <- function(task) {
  future::future(run_tile(task),
    globals = list(task = task, run_tile = run_tile), seed = NULL,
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
