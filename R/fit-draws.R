# Gathers the draws that the core's chains leave, for either sampler. `pieces` holds those of
# successive stretches, each with an element for every chain.

stack_pieces <- function(pieces, name) {
  do.call(rbind, unlist(lapply(pieces, lapply, `[[`, name), recursive = FALSE))
}

kept_iterations <- function(settings) max(settings$iter - settings$warmup, 0L) %/% settings$thin

# One table of all the pieces, with the draws' identifiers in place of its column `sweep`.
collect_draws <- function(fit, pieces, name, columns) {
  settings <- fit$settings
  sizes <- unlist(lapply(pieces, lapply, function(piece) nrow(piece[[name]])))
  chain <- rep(rep_len(seq_len(settings$chains), length(sizes)), sizes)
  values <- stack_pieces(pieces, name)
  rows <- lapply(stats::setNames(seq_along(columns), columns), function(k) values[, k])
  iteration <- as.integer((rows$sweep - settings$warmup) %/% settings$thin)
  rows$sweep <- NULL
  draw <- (chain - 1L) * kept_iterations(settings) + iteration
  list2DF(c(list(.chain = chain, .iteration = iteration, .draw = draw), rows))
}

# The fit's draws with new `tables`, and new `matrices` that have a row for each draw.
join_draws <- function(fit, tables, matrices) {
  order_of <- function(name) order(c(fit$draws[[name]]$.chain, tables[[name]]$.chain))
  joined <- lapply(stats::setNames(nm = names(tables)), function(name) {
    order <- order_of(name)
    both <- function(column) c(fit$draws[[name]][[column]], tables[[name]][[column]])[order]
    columns <- names(fit$draws[[name]] %||% tables[[name]])
    rows <- list2DF(lapply(stats::setNames(nm = columns), both))
    rows$.draw <- (rows$.chain - 1L) * kept_iterations(fit$settings) + rows$.iteration
    rows
  })
  c(joined, Map(matrices, names(matrices), f = function(values, name) {
    rbind(fit$draws[[name]], values)[order_of("global"), , drop = FALSE]
  }))
}

# Refuses a run whose draws cannot be held.

# A row of up to 17 numbers, with the copies that appending makes.
bytes_per_cluster <- 400

# The fast sampler's draw of a small field: some hundreds of coefficients, and their copies.
bytes_per_spline_draw <- 1e4

# A Dirichlet process holds about this many clusters.
typical_clusters <- function(alpha, photons) 1 + alpha * log1p(photons / max(alpha, 1))

check_draws_fit <- function(fit, call) {
  settings <- fit$settings
  # A run until convergence may stop long before its cap.
  if (settings$until_converged) {
    return(invisible())
  }
  draws <- (settings$last - settings$warmup) %/% settings$thin * as.numeric(settings$chains)
  bytes <- draws * bytes_per_spline_draw
  if (settings$sampler == "gibbs") {
    alphas <- c(fit$prior$alpha_source, fit$prior$alpha_background)
    bytes <- draws * sum(vapply(alphas, typical_clusters, 0, nrow(fit$events))) * bytes_per_cluster
  }
  if (bytes > min(machine_bytes(), .Machine$integer.max * bytes_per_cluster)) {
    abort(c(
      "The run would keep {format_count(draws)} draws, which need about
       {format_count(signif(bytes / 1e9, 2))} GB of memory.",
      i = "Raise {.arg thin}, or lower {.arg iter} or {.arg chains}."
    ), call = call)
  }
}

# Where the system does not say, more than any workstation has.
machine_bytes <- function() {
  lines <- if (file.exists("/proc/meminfo")) readLines("/proc/meminfo") else character()
  kilobytes <- as.numeric(gsub("\\D", "", grep("^(MemTotal|SwapTotal):", lines, value = TRUE)))
  if (length(kilobytes)) 1024 * sum(kilobytes) else 1e12
}
