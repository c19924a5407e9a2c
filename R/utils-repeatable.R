# What makes a run repeatable: fingerprints of its inputs, and seeds.

# The MD5 sum of the values in a nested list. Unlike a hash of R's serialisation, it does not
# change with the version of R or of any package.
fingerprint <- function(x) {
  digest <- function(values) cli::hash_raw_md5(writeBin(values, raw(), endian = "little"))
  visit <- function(x) {
    if (is.list(x)) {
      return(digest(vapply(x[!rlang::names2(x) %in% "label"], visit, "", USE.NAMES = FALSE)))
    }
    convert <- if (is.character(x)) enc2utf8 else as.numeric
    starts <- seq(0, length(x), by = 1e6)
    digest(vapply(starts, function(start) {
      digest(as.vector(convert(x[start + seq_len(min(1e6, length(x) - start))])))
    }, ""))
  }
  visit(x)
}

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
