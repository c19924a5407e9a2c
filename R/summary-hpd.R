#' Highest posterior density interval
#'
#' The shortest interval that holds at least a given share of the draws. Among intervals of the
#' same length, which are common for whole numbers, it is the one that holds the most draws.
#'
#' @param x Draws of one quantity.
#' @param prob The share of the draws to hold.
#' @return A named vector: `lower` and `upper`. Both ends belong to the interval.
#' @export
#' @examples
#' hpd(rgamma(1000, shape = 2))
#' hpd(rpois(1000, 12), prob = 0.68)
hpd <- function(x, prob = 0.95) {
  x <- as.numeric(check_number(x, size = NULL))
  ends <- core_intervals(list(x), check_number(prob, above = 0, max = 1), 1L)
  c(lower = ends[2], upper = ends[3])
}

# The shortest interval of a few hundred draws is short by luck too, and holds less of the posterior
# than of them. So the default method's, whose runs are short, hold a larger share of the draws. The
# law is from simulations of 200 to 1,600 normal draws.
held_share <- function(level, fit) {
  if (!has_sites(fit)) {
    return(level)
  }
  min(level + 1.8 * ((1 - level) / max(nrow(fit$draws$global), 100)^2)^(1 / 3), 1)
}
