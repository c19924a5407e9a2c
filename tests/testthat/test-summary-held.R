test_that("intervals of a few hundred draws hold their level of the distribution", {
  withr::local_seed(1)
  fit <- list(plan = list(), draws = list(global = data.frame(.draw = 1:300)))
  for (level in c(0.68, 0.95)) {
    held <- function(share) mean(replicate(400, diff(pnorm(hpd(rnorm(300), share)))))
    expect_lt(held(level), level - 0.01)
    expect_lt(abs(held(held_share(level, fit)) - level), 0.007)
  }
})
