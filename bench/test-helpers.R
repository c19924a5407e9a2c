# The tests' simulators, for the longer studies. Returns an environment that sees the installed
# package's internals too.
load_test_helpers <- function() {
  # See local_no_compiler().
  compiler::enableJIT(0)
  helpers <- new.env(parent = asNamespace("photonmix"))
  for (file in Sys.glob("tests/testthat/helper-*.R")) sys.source(file, helpers)
  helpers
}
