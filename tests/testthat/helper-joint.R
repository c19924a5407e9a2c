# Tests of a sampler against the joint distribution of parameters and data (Geweke 2004).

# R would compile the simulators' inner functions again at every call, which is very slow.
local_no_compiler <- function(frame = parent.frame()) {
  level <- compiler::enableJIT(0)
  withr::defer(compiler::enableJIT(level), frame)
}

# Independent exact draws of a state and its data, which several samplers can be tried on.
joint_cases <- function(draw_state, draw_data, statistics, replicates) {
  local_no_compiler()
  draws <- replicate(replicates, simplify = FALSE, {
    state <- draw_state()
    data <- draw_data(state)
    list(state = state, data = data, before = statistics(state, data))
  })
  list(draws = draws, draw_data = draw_data, statistics = statistics)
}

# From each draw, alternates `step(state, data)` with fresh data. A right sampler keeps the joint
# distribution, so every statistic's change has mean 0. Returns the z scores of those that change.
# A test that is meant to fail may stop once a score is `enough`.
joint_scores <- function(cases, step, rounds = 1, enough = Inf) {
  local_no_compiler()
  change <- function(draw) {
    for (round in seq_len(rounds)) {
      if (round > 1) draw$data <- cases$draw_data(draw$state)
      draw$state <- step(draw$state, draw$data)
    }
    cases$statistics(draw$state, draw$data) - draw$before
  }
  changes <- NULL
  for (some in split(cases$draws, (seq_along(cases$draws) - 1) %/% 100)) {
    changes <- cbind(changes, vapply(some, change, some[[1]]$before))
    spread <- apply(changes, 1, sd)
    scores <- (rowMeans(changes) / spread * sqrt(ncol(changes)))[spread > 1e-9]
    if (any(abs(scores) > enough, na.rm = TRUE)) break
  }
  scores
}

# The same draws, judged by statistics that suit one move.
with_statistics <- function(cases, statistics) {
  cases$statistics <- statistics
  cases$draws <- lapply(cases$draws, function(draw) {
    replace(draw, "before", list(statistics(draw$state, draw$data)))
  })
  cases
}

# The suite looks at some 2,000 scores. Right samplers exceed 4.5 on one of them once in 70 seeds.
expect_scores_pass <- function(scores) {
  worst <- which.max(abs(scores))
  expect(
    length(scores) > 0 && all(is.finite(scores)) && abs(scores[worst]) < 4.5,
    sprintf("`%s` is off by %.1f standard errors.", names(scores)[worst], scores[worst])
  )
}

expect_scores_fail <- function(scores) expect_gt(max(abs(scores)), 5)

# The prior of the two levels of labels: each point's cluster, and each cluster's component.
draw_partition <- function(n, alpha, lambda) {
  weights <- rgamma(length(alpha), lambda)
  first_level <- sample.int(length(alpha), n, replace = TRUE, prob = weights)
  labels <- integer(n)
  component <- integer()
  for (i in seq_len(n)) {
    j <- first_level[i]
    sizes <- tabulate(labels, length(component)) * (component == j)
    labels[i] <- sample.int(length(sizes) + 1, 1, prob = c(sizes, alpha[j]))
    component[labels[i]] <- j
  }
  list(labels = labels, component = component)
}

# Names a partition by each point's component and the first point of its cluster.
partition_key <- function(labels, component) {
  paste0(letters[component[labels]], match(labels, labels), collapse = "")
}

# The exact posterior of every partition. `marginal(j, members)` is the density of those points as
# one cluster of component j.
enumerate_partitions <- function(n, alpha, lambda, marginal) {
  local_no_compiler()
  lambda <- rep_len(lambda, length(alpha))
  known <- new.env()
  remembered <- function(j, members) {
    rlang::env_cache(known, paste(c(j, members), collapse = " "), marginal(j, members))
  }
  extend <- function(labels, component) {
    if (length(labels) < n) {
      joined <- lapply(seq_along(component), function(l) extend(c(labels, l), component))
      opened <- lapply(seq_along(alpha), function(j) {
        extend(c(labels, length(component) + 1), c(component, j))
      })
      return(unlist(c(joined, opened)))
    }
    totals <- tabulate(component[labels], length(alpha))
    clusters <- vapply(seq_along(component), function(l) {
      alpha[component[l]] * gamma(sum(labels == l)) * remembered(component[l], which(labels == l))
    }, 0)
    weight <- prod(gamma(totals + lambda) / gamma(totals + alpha), clusters)
    setNames(weight, partition_key(labels, component))
  }
  weights <- extend(integer(), integer())
  weights / sum(weights)
}

# How far a chain's visits to each outcome lie from the exact chances, by batch means. Rare
# outcomes are pooled.
visit_scores <- function(visited, exact, batches = 50) {
  stopifnot(all(visited %in% names(exact)))
  common <- names(exact)[exact > 0.01]
  chances <- c(exact[common], rare = 1 - sum(exact[common]))
  outcome <- factor(ifelse(visited %in% common, visited, "rare"), names(chances))
  shares <- prop.table(table(outcome, cut(seq_along(visited), batches)), 2)
  scores <- (rowMeans(shares) - chances) / apply(shares, 1, sd) * sqrt(batches)
  scores[chances > 0.01]
}
