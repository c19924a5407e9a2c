# Each kernel of fit_dp_mixtures() with a simulator of its own: `draw()` gives parameters from the
# base measure and `point(theta)` one point from the kernel.

gaussian_twin <- function(mean, sd, kappa = 0.5, df = 5, alpha = 1) {
  axes <- length(mean)
  noise <- function(covariance) drop(rnorm(axes) %*% chol(covariance))
  list(
    component = component_gaussian(mean, sd, kappa, df, alpha),
    draw = function() {
      covariance <- solve(matrix(rWishart(1, df, diag(1 / (df * sd^2), axes)), axes))
      c(mean + noise(covariance / kappa), sqrt(diag(covariance)),
        if (axes == 2) cov2cor(covariance)[1, 2])
    },
    point = function(theta) {
      correlation <- if (axes == 2) matrix(c(1, theta[5], theta[5], 1), 2) else 1
      theta[1:axes] + theta[axes + 1:axes] * noise(correlation)
    }
  )
}

spline_twin <- function(ranges, min_width, alpha = 1) {
  list(
    component = do.call(component_spline, c(ranges, min_width = min_width, alpha = alpha)),
    draw = function() c(vapply(ranges, draw_reference_knots, numeric(5), min_width)),
    point = function(theta) apply(matrix(theta, 5), 2, draw_from_spline, n = 1)
  )
}

king_twin <- function(core, slope, box, alpha = 1) {
  list(
    component = component_psf(psf_king(core, slope), box, box, alpha = alpha),
    draw = function() runif(2, box[1], box[2]),
    point = function(theta) {
      angle <- runif(1, 0, 2 * pi)
      theta + core * sqrt(runif(1)^(1 / (1 - slope)) - 1) * c(cos(angle), sin(angle))
    }
  )
}

logistic_twin <- function(alpha = 1) {
  draw <- function() c(location = rnorm(1, 2), scale = rgamma(1, 4, 10))
  list(
    component = component_custom(
      function(x, theta) dlogis(x, theta["location"], theta["scale"]), draw,
      log_prior = function(theta) log(dnorm(theta[1], 2) * dgamma(theta[2], 4, 10)),
      alpha = alpha
    ),
    draw = draw,
    point = function(theta) rlogis(1, theta[1], theta[2])
  )
}

mixture_statistics <- function(state, points, components) {
  sizes <- tabulate(state$labels, length(state$component))
  own <- state$component[state$labels]
  by_component <- lapply(seq_along(components), function(j) {
    members <- which(own == j)
    count <- length(components[[j]]$parameters)
    theta <- matrix(as.numeric(unlist(state$parameters[state$labels[members]])), count)
    offset <- points[members, 1] - theta[1, ]
    c(
      points = length(members), balance = (length(members) - length(own) / 2)^2,
      clusters = sum(sizes > 0 & state$component == j), theta = rowSums(atan(theta)),
      square = rowSums(atan(theta)^2), offset = sum(log(abs(offset)))
    )
  })
  c(unlist(setNames(by_component, letters[seq_along(components)])), pairs = sum(sizes^2))
}

# `components` and `sampled_lambda` are what the sampler is told; by default, the truth.
mixture_joint_scores <- function(twins, lambda = 1, replicates = 1500, n = 6,
                                 components = lapply(twins, `[[`, "component"),
                                 sampled_lambda = lambda) {
  alpha <- vapply(twins, function(twin) twin$component$alpha, 0)
  draw_state <- function() {
    state <- draw_partition(n, alpha, lambda)
    c(state, list(parameters = lapply(twins[state$component], function(twin) twin$draw())))
  }
  draw_data <- function(state) {
    point <- function(l) twins[[state$component[l]]]$point(state$parameters[[l]])
    do.call(rbind, lapply(state$labels, point))
  }
  example <- draw_data(draw_state())
  components <- lapply(components, function(one) resolve_component(one, example, NULL))
  settings <- list(
    lambda = rep_len(sampled_lambda, length(twins)), iter = 2, warmup = 1, thin = 1,
    keep_labels = TRUE
  )
  step <- function(state, points) {
    run <- run_mixture_chain(components, points, state, settings, NULL)
    rows <- lapply(run$clusters, function(table) split(table[, -(1:4)], seq_len(nrow(table))))
    list(
      labels = run$labels[1, ], component = rep(seq_along(rows), lengths(rows)),
      parameters = unlist(rows, recursive = FALSE)
    )
  }
  statistics <- function(state, points) mixture_statistics(state, points, components)
  joint_scores(joint_cases(draw_state, draw_data, statistics, replicates), step, rounds = 2)
}

visited_partitions <- function(fit) {
  component <- matrix(0L, nrow(fit$labels), ncol(fit$labels) + length(fit$components))
  for (j in seq_along(fit$clusters)) {
    component[as.matrix(fit$clusters[[j]][c(".draw", "cluster")])] <- j
  }
  vapply(seq_len(nrow(component)), function(d) partition_key(fit$labels[d, ], component[d, ]), "")
}

# The closed-form marginal density of one Gaussian cluster.
gaussian_marginal <- function(component, x) {
  x <- as.matrix(x)
  n <- nrow(x)
  axes <- ncol(x)
  before <- diag(component$df * component$sd^2, axes)
  shift <- colMeans(x) - component$mean
  after <- before + crossprod(scale(x, scale = FALSE)) +
    component$kappa * n / (component$kappa + n) * tcrossprod(shift)
  df <- component$df + c(0, n)
  pi^(-n * axes / 2) * (component$kappa / (component$kappa + n))^(axes / 2) *
    det(before)^(df[1] / 2) / det(after)^(df[2] / 2) *
    prod(gamma((df[2] + 1 - 1:axes) / 2) / gamma((df[1] + 1 - 1:axes) / 2))
}
