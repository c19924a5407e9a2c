# bench/joint-distribution.R runs the same tests with many more draws, and bench/mutations.R shows
# that they notice mistakes in the samplers' source.

fields <- toy_fields()
drawn <- new.env()
cases_of <- function(name) {
  rlang::env_cache(drawn, name, withr::with_seed(1, toy_cases(fields[[name]], 800)))
}
published <- "joint, closed"
fullest <- "per source, open, with responses"
uneven <- "per source, with an acceptance"
shaped <- "per source, with a template"

for (name in names(fields)) {
  test_that(paste("both samplers keep the joint distribution:", name), {
    if (!name %in% c(published, fullest)) skip_on_cran()
    withr::local_seed(2)
    for (sampler in c("gibbs", "fast")) {
      step <- toy_step(fields[[name]], sampler, sweeps = 3L)
      expect_scores_pass(joint_scores(cases_of(name), step, rounds = 1 + (name == published)))
    }
  })
}

for (move in names(default_effort)) {
  test_that(paste("one fast move alone keeps the joint distribution:", move), {
    skip_on_cran()
    withr::local_seed(3)
    # Closed edges give the knots another base measure.
    for (name in c(if (move != "knots") fullest, if (grepl("patch|knot", move)) published)) {
      step <- toy_step(fields[[name]], "fast", sweeps = 2L, only_move(move))
      expect_scores_pass(joint_scores(cases_of(name), step))
    }
  })
}

test_that("the moves on pairs keep the joint distribution where bright sources overlap", {
  skip_on_cran()
  withr::local_seed(5)
  crowded <- fields[["per source, closed"]]
  crowded$source_region <- 0.2 * crowded$source_region
  cases <- toy_cases(crowded, 500, n = 80)
  for (move in c("splits", "shares")) {
    expect_scores_pass(joint_scores(cases, toy_step(crowded, "fast", 2L, 10 * only_move(move))))
  }
})

test_that("slides keep the joint distribution of sources that stand out", {
  skip_on_cran()
  withr::local_seed(13)
  for (name in c(fullest, uneven)) {
    cases <- toy_cases(fields[[name]], 400, n = 80, statistics = source_statistics)
    step <- toy_step(fields[[name]], "fast", 1L, only_move("slides"))
    expect_scores_pass(joint_scores(cases, step))
  }
})

test_that("the moves on glows keep the joint distribution where extended sources are common", {
  skip_on_cran()
  withr::local_seed(6)
  glowing <- modifyList(fields[[fullest]], list(prior = list(extended_share = 0.8)))
  cases <- toy_cases(glowing, 600, n = 30)
  for (move in c("swaps", "glows")) {
    expect_scores_pass(joint_scores(cases, toy_step(glowing, "fast", 2L, 4 * only_move(move))))
  }
})

test_that("the moves in a spot keep the joint distribution, though sources lie across its rim", {
  skip_on_cran()
  withr::local_seed(11)
  field <- fields[[fullest]]
  # Each is visited so often that the rest of the sweep hardly counts.
  spots <- rbind(
    c(-0.15, 0, 0, 2.3, numeric(7), 3, 0.05, 12), c(0.2, -0.1, 0.05, 2.3, numeric(7), 2, 0.04, 12)
  )
  step <- toy_step(field, "fast", 1L, spots = spots)
  expect_scores_pass(joint_scores(cases_of(fullest), step))

  radius <- 4 * sqrt(field$psf$core^2 + 0.02^2)
  cases <- with_statistics(cases_of(fullest), function(state, photons) {
    inside <- rowSums(state$sources[, 1:2, drop = FALSE]^2) < radius^2
    c(inside = sum(inside), light = sum(inside[state$labels[state$labels > 0]]))
  })
  spot <- rbind(c(0, 0, 0, 2.3, numeric(7), 3, 0.02, 24))
  step <- toy_step(field, "fast", 3L, only_move("source_walks"), spots = spot)
  expect_scores_pass(joint_scores(cases, step))
})

test_that("shedding a halo keeps the joint distribution where small nebulae lie on each other", {
  skip_on_cran()
  withr::local_seed(12)
  prior <- list(extended_share = 0.5, alpha_source = 2, extent = c(0.02, 0.05))
  heaped <- modifyList(fields[["per source, closed"]], list(prior = prior))
  heaped$source_region <- 0.05 * heaped$source_region
  cases <- toy_cases(heaped, 2000, n = 80, statistics = function(state, photons) {
    share <- proportions(weights_of(state$sources))
    extended <- state$sources[, 3] > 0
    c(extended = sum(extended), light = sum(share[extended]), points = sum(sqrt(share[!extended])))
  })
  expect_scores_pass(joint_scores(cases, toy_step(heaped, "fast", 1L, 10 * only_move("shares"))))
})

test_that("both samplers keep the joint distribution of shapes, also under an acceptance", {
  skip_on_cran()
  withr::local_seed(8)
  for (name in c(fullest, uneven)) {
    shaped <- modifyList(fields[[name]], list(prior = list(extended_share = 0.9)))
    cases <- toy_cases(shaped, 500, n = 40)
    for (sampler in c("gibbs", "fast")) {
      expect_scores_pass(joint_scores(cases, toy_step(shaped, sampler, 3L)))
    }
    shaped$prior$elongation_scale <- 0.25
    expect_scores_fail(joint_scores(cases, toy_step(shaped, "fast", 6L), enough = 6))
  }
})

test_that("both samplers keep the joint distribution where much of the PSF fades", {
  skip_on_cran()
  withr::local_seed(14)
  short <- modifyList(fields[[fullest]], list(psf = list(layer_reach = c(0.08, 0.12))))
  cases <- toy_cases(short, 400, n = 40, statistics = function(state, photons) {
    own <- which(state$labels > 0)
    offset <- photons$position[own, , drop = FALSE] - state$sources[state$labels[own], 1:2]
    reach <- short$psf$layer_reach[short$psf$class_layer[photons$psf_class[own] + 1] + 1]
    depth <- rowSums(offset^2) / reach^2
    c(rim = sum(depth > 0.8 & depth < 1), source_statistics(state, photons))
  })
  for (sampler in c("gibbs", "fast")) {
    expect_scores_pass(joint_scores(cases, toy_step(short, sampler, 3L)))
  }
  short$psf$layer_fade <- c(0, 0)
  expect_scores_fail(joint_scores(cases, toy_step(short, "fast", 6L), enough = 6))
})

test_that("trajectories keep the joint distribution under an acceptance", {
  skip_on_cran()
  withr::local_seed(9)
  for (name in c(uneven, shaped)) {
    step <- toy_step(fields[[name]], "fast", 2L, only_move("trajectories"))
    expect_scores_pass(joint_scores(cases_of(name), step))
  }
})

test_that("the joint-distribution test notices a band that has another's template", {
  skip_on_cran()
  withr::local_seed(10)
  wrong <- fields[[shaped]]
  wrong$acceptance$background[[2]] <- wrong$acceptance$background[[1]]
  for (sampler in c("gibbs", "fast")) {
    step <- toy_step(wrong, sampler, sweeps = 6L)
    expect_scores_fail(joint_scores(cases_of(shaped), step, enough = 6))
  }
})

test_that("sweeps that leave out the faint sources keep the joint distribution", {
  skip_on_cran()
  withr::local_seed(7)
  step <- toy_step(fields[[fullest]], "fast", sweeps = 4L, faint_period = 4L)
  expect_scores_pass(joint_scores(cases_of(fullest), step))
})

test_that("the joint-distribution test notices a sampler that has the model wrong", {
  skip_on_cran()
  withr::local_seed(4)
  told <- function(name, sampler, ...) {
    step <- toy_step(modifyList(fields[[name]], list(...)), sampler, sweeps = 6L)
    joint_scores(cases_of(name), step, enough = 6)
  }
  expect_scores_fail(told(published, "gibbs", prior = list(shape_source = c(4, 3))))
  expect_scores_fail(told(published, "fast", prior = list(alpha_background = 1.2)))
  expect_scores_fail(told(fullest, "gibbs", prior = list(extended_share = 0.6)))
  expect_scores_fail(told(fullest, "fast", prior = list(psf_log_scale_sd = 0.6)))
  expect_scores_fail(told(fullest, "fast", prior = list(colour_scale = 0.3)))
  expect_scores_fail(told(fullest, "fast", prior = list(median_width = 0.8)))
  expect_scores_fail(told(fullest, "fast", prior = list(skew_sd = 8)))
  expect_scores_fail(told(fullest, "fast", bands = list(blur = c(0, 0.05^2))))
  expect_scores_fail(told(fullest, "gibbs", bands = list(share = c(0.6, 0.4))))
  expect_scores_fail(told(fullest, "fast", background_spectrum = list(level_shape = 10)))
  expect_scores_fail(told(fullest, "fast", prior = list(min_evenness = 0)))
  upside_down <- 1 / fields[[fullest]]$response$exposure
  expect_scores_fail(told(fullest, "fast", response = list(exposure = upside_down)))
  expect_scores_fail(told(fullest, "gibbs", response = list(node_dispersion = integer(6))))
  flat <- sign(fields[[uneven]]$acceptance$background)
  expect_scores_fail(told(uneven, "fast", acceptance = list(background = flat)))
  expect_scores_fail(told(uneven, "fast", acceptance = list(bin_tier = integer(4))))
})
