test_that("the draws depend on the seed and not on the cores", {
  events <- small_field()
  for (sampler in c("fast", "gibbs")) {
    fit <- function(...) short_fit(events, sampler = sampler, chains = 3, iter = 30, ...)
    first <- fit(cores = 1)
    expect_same_run(fit(cores = 2), first)
    expect_false(any(fit(seed = 2)$draws$global$log_likelihood %in% chains(first)$log_likelihood))
    expect_equal(anyDuplicated(chains(first)$source_fraction), 0)
  }
})

test_that("set.seed() fixes a run, and a given seed leaves R's generator alone", {
  events <- small_field()
  fit <- function(seed) short_fit(events, iter = 10, seed = seed)
  withr::local_seed(3)
  before <- .Random.seed
  fit(1)
  expect_identical(.Random.seed, before)
  first <- fit(NULL)
  expect_false(identical(fit(NULL)$draws, first$draws))
  expect_same_run(withr::with_seed(3, fit(NULL)), first)
  expect_same_run(fit(first$settings$seed), first)
})

test_that("warm-up and thinning keep the draws that they say", {
  every <- chains(short_fit(iter = 40, warmup = 10, thin = 1))
  thinned <- chains(short_fit(iter = 40, warmup = 10, thin = 7))
  expect_equal(thinned$.iteration, rep(1:4, 2))
  expect_equal(thinned$.draw, 1:8)
  expect_identical(thinned$log_likelihood, every$log_likelihood[every$.iteration %% 7 == 0])
  expect_equal(nrow(chains(short_fit(chains = 1, iter = 1))), 1)
})

test_that("without `iter` the run stops once it has converged", {
  skip_on_cran()
  fit <- expect_silent(fit_sources(small_field(), seed = 1))
  expect_true(is_converged(fit))
  expect_lt(fit$settings$iter, fit$settings$last)
  expect_sources(fit, two_sources, 0.06)
  expect_same_run(expect_silent(continue_fit(fit)), fit)
})

test_that("a run that cannot converge warns at its cap", {
  skip_on_cran()
  events <- small_field(NULL, background = 10, energy = NULL)
  # So few draws are kept that their effective number stays below 100.
  thin <- open_ended_plans$fast$cap %/% 10
  expect_warning(
    fit <- fit_sources(events, chains = 1, thin = thin, seed = 1), "after the cap of",
    class = "photonmix_unconverged"
  )
  expect_equal(fit$settings$iter, open_ended_plans$fast$warmup + open_ended_plans$fast$cap)
})

test_that("chains are hopeless only if they are still apart late in a first run", {
  withr::local_seed(1)
  fit <- handmade_fit(source_draws(1:4000, 0, 0, 0.01, 100), n_draws = 4000)
  fit$settings$last <- fit$settings$warmup + open_ended_plans$fast$cap
  apart <- function(iterations) {
    draws <- fit$draws$global
    moved <- draws$.chain <= 2 & draws$.iteration %in% iterations
    fit$draws$global$source_fraction <- draws$source_fraction + 0.1 * moved
    fit
  }
  expect_false(is_hopeless(fit))
  expect_false(is_hopeless(apart(1:500)))
  stuck <- apart(1:1000)
  expect_true(is_hopeless(stuck))
  stuck$settings$last <- stuck$settings$last + 1000
  expect_false(is_hopeless(stuck))
})

test_that("a hopeless run stops early, says so and can be continued", {
  skip_on_cran()
  local_replacement("is_converged", function(fit) FALSE)
  local_replacement("hopeless", list(rhat = 0, iterations = 20))
  events <- small_field(NULL, background = 10, energy = NULL)
  expect_warning(fit <- fit_sources(events, chains = 1, seed = 1), "too far apart")
  expect_equal(fit$settings$iter, stopping_points(fit$settings, nrow(events))[1])
  expect_lt(fit$settings$iter, open_ended_plans$fast$cap)
  longer <- allow_unconverged(continue_fit(fit))
  expect_equal(longer$settings$iter, fit$settings$iter + open_ended_plans$fast$cap)
})

test_that("warm-up is needed for as long as the likelihood rises, and at most half the run", {
  withr::local_seed(1)
  fit <- handmade_fit(source_draws(1:2800, 0, 0, 0.01, 100), n_draws = 2800)
  fit$settings[c("warmup", "first_warmup", "iter", "until_converged")] <- list(100, 100, 800, TRUE)
  iteration <- 100 + fit$draws$global$.iteration
  needed <- function(shortfall) {
    fit$draws$global$log_likelihood <- rnorm(length(iteration)) - shortfall
    warmup_needed(fit)
  }
  expect_equal(needed(0), 100)
  expect_equal(needed(2 * (iteration <= 300)), 300)
  expect_equal(needed(-iteration), 400)
  fit$settings$first_warmup <- NULL
  expect_equal(needed(-iteration), 100)
})

test_that("a longer warm-up drops the first draws of every table", {
  fit <- short_fit(iter = 60, warmup = 10, thin = 2)
  later <- draws_after(fit, 31)
  expect_equal(later$settings$warmup, 30)
  for (table in c("global", "sources", "background")) {
    kept <- fit$draws[[table]][fit$draws[[table]]$.iteration > 10, ]
    kept$.iteration <- kept$.iteration - 10
    kept$.draw <- 15 * (kept$.chain - 1) + kept$.iteration
    expect_equal(later$draws[[table]], kept, ignore_attr = TRUE)
  }
  expect_equal(later$draws$spectra, fit$draws$spectra[c(11:25, 36:50), ])
})

test_that("a run whose warm-up has grown resumes from its checkpoint as if unbroken", {
  skip_on_cran()
  brief <- list(warmup = 20L, cap = 140L, first_check = 0)
  local_replacement("open_ended_plans", modifyList(open_ended_plans, list(fast = brief)))
  local_replacement("cheap_iterations", function(photons, most) 0)
  local_replacement("is_converged", function(fit) FALSE)
  local_replacement("rising", list(shortfall = -Inf, parts = 8))
  events <- small_field()
  path <- withr::local_tempfile(fileext = ".rds")
  run <- function(...) allow_unconverged(fit_sources(events, chains = 2, seed = 1, ...))
  whole <- run()
  expect_equal(whole$settings[c("warmup", "iter")], list(warmup = 80, iter = 160))
  expect_equal(nrow(chains(whole)), 2 * 80 / whole$settings$thin)
  expect_equal(run(warmup = 20)$settings$warmup, 20)

  halfway <- interrupted_run(run(checkpoint = path), stretches = 14)
  expect_gt(halfway$settings$warmup, 20)
  write_checkpoint(halfway, path, NULL)
  expect_same_run(suppressMessages(run(checkpoint = path)), whole)
})

test_that("a fit is not lost when its warning is caught", {
  events <- small_field()
  caught <- tryCatch(fit_sources(events, chains = 2, iter = 12, seed = 1), warning = identity)
  expect_match(conditionMessage(caught), "not converged after 12 iterations")
  finished <- short_fit(events, iter = 12)
  expect_same_run(last_fit(), finished)
})

test_that("the progress bar shows the phase and the iterations, until it is closed", {
  withr::local_options(cli.dynamic = FALSE)
  bars <- cli::cli_progress_num()
  shown <- function(done, goal) {
    progress <- progress_reporter(list(warmup = 30, last = 500), shown = TRUE)
    progress$update(done, goal)
    cli::cli_progress_update(inc = 0, force = TRUE)
    progress$close()
    expect_equal(cli::cli_progress_num(), bars)
  }
  expect_match(capture_messages(shown(10.5, 60)), "Warming up.* 10 of 60 iterations", all = FALSE)
  expect_match(capture_messages(shown(70, 80)), "Sampling.* 70 of 80 iterations", all = FALSE)
})

test_that("a knitted document gets no progress bar", {
  skip_if_not_installed("knitr")
  count_bars <- function() {
    before <- cli::cli_progress_num()
    progress_reporter(list(warmup = 30, last = 60), shown = TRUE)
    cli::cli_progress_num() - before
  }
  expect_equal(count_bars(), 1)
  expect_equal(knitr::knit(text = "`r count_bars()`", quiet = TRUE), "0")
})

test_that("a field of many photons starts with its bright sources whole", {
  skip_on_cran()
  sources <- transform(two_sources, counts = c(4000, 2000))
  fit <- short_fit(small_field(sources, background = 50000), iter = 1)
  bright <- fit$draws$sources$photons[fit$draws$sources$photons > 300]
  expect_equal(sort(bright), rep(c(2000, 4000), each = 2), tolerance = 0.1)
})

test_that("faint clusters skip the same sweeps however a run is cut", {
  fit <- short_fit(iter = 10)
  model <- core_model(fit$field$core)
  advance <- function(chains, until, faint_period = 3L) {
    advance_chains(model, chains, c(fit$settings, faint_period = faint_period), until)$chains
  }
  whole <- advance(fit$states, 20L)
  expect_identical(advance(advance(fit$states, 14L), 20L), whole)
  expect_false(identical(advance(fit$states, 20L, faint_period = 1L), whole))
})
