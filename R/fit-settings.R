# Checks the arguments that say what to fit and how long to run, and fills in their defaults.

model_settings <- function(events, model, edges, extended, call = caller_env()) {
  model <- check_choice(model, c("per_source", "spatial", "joint"), null = TRUE, call = call) %||%
    if (is.null(events[["energy"]])) "spatial" else "per_source"
  list(
    model = model,
    edges = check_choice(edges, c("open", "closed"), call = call),
    extended = check_flag(extended, null = TRUE, call = call) %||% (model == "per_source")
  )
}

# For a run until convergence. `cap` and `first_check` count iterations after warm-up.
open_ended_plans <- list(
  fast = list(warmup = 100L, first_check = 160L, cap = 4900L, thin = 2L),
  gibbs = list(warmup = 2000L, first_check = 2000L, cap = 18000L, thin = 10L)
)
most_kept_draws <- 1500

# `iter` counts the iterations done, and `last` is the one to stop at, converged or not.
chain_settings <- function(sampler, chains, iter, warmup, thin, seed, call = caller_env()) {
  sampler <- check_choice(sampler, names(open_ended_plans), call = call)
  plan <- open_ended_plans[[sampler]]
  iter <- check_count(iter, max = 1e8, null = TRUE, call = call)
  warmup <- check_count(warmup, min = 0, max = 1e8, null = TRUE, call = call)
  may_grow <- is.null(iter) && is.null(warmup)
  warmup <- warmup %||% if (is.null(iter)) plan$warmup else iter %/% 2L
  last <- iter %||% (warmup + plan$cap)
  if (last <= warmup) {
    abort(
      "{.arg iter} ({iter}) counts warm-up too, so it must be more than {.arg warmup} ({warmup}).",
      call = call
    )
  }
  thin <- check_count(thin, max = last - warmup, null = TRUE, call = call) %||%
    if (is.null(iter)) plan$thin else as.integer(ceiling((last - warmup) / most_kept_draws))
  list(
    sampler = sampler, chains = check_count(chains, max = 256, call = call), iter = 0L,
    warmup = warmup, thin = thin, last = last, until_converged = is.null(iter),
    seed = check_seed(seed, call), first_warmup = if (may_grow) warmup
  )
}

# What a run's schedule follows, however far its warm-up has grown since.
planned_warmup <- function(settings) settings$first_warmup %||% settings$warmup

# In a small field, this many iterations buy steadier probabilities at little cost.
cheap_iterations <- function(photons, most) min(8e6 %/% photons, most)

check_growth <- 1.18

# The iterations at which a run may stop. They are fixed beforehand, so that the result does not
# depend on timing, and grow geometrically, so that checking stays cheap.
stopping_points <- function(settings, photons) {
  if (!settings$until_converged) {
    return(settings$last)
  }
  cheap <- cheap_iterations(photons, most = 800)
  first <- max(open_ended_plans[[settings$sampler]]$first_check, cheap, 50 * settings$thin)
  draws <- ceiling(first * check_growth^(0:80) / settings$thin)
  points <- planned_warmup(settings) + settings$thin * draws
  as.integer(c(points[points < settings$last], settings$last))
}

check_running <- function(cores, checkpoint, progress, call = caller_env()) {
  check_string(checkpoint, null = TRUE, call = call)
  if (!is.null(checkpoint) && file.access(dirname(checkpoint), 2) != 0) {
    abort(
      "The folder of {.arg checkpoint}, {.file {dirname(checkpoint)}}, does not exist or cannot be
       written to.",
      call = call
    )
  }
  list(
    cores = check_count(cores, call = call), checkpoint = checkpoint,
    progress = check_flag(progress, call = call)
  )
}
