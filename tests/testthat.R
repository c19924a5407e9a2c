library(testthat)
library(photonmix)

test_check("photonmix")
