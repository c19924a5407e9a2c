# Evaluates `code` with R's default generator at `seed`, then puts the user's generator back.
# With no seed, `code` draws from the user's.
with_seed <- function(seed, code, call = caller_env()) {
  if (is.null(seed)) {
    return(code)
  }
  withr::with_seed(check_seed(seed, call), code,
    .rng_kind = "Mersenne-Twister", .rng_normal_kind = "Inversion", .rng_sample_kind = "Rejection"
  )
}
