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
  x <- sort(check_number(x, size = NULL), method = "quick")
  prob <- check_number(prob, above = 0, max = 1)
  held <- max(ceiling(prob * length(x) - 1e-9), 1)
  lower <- x[seq_len(length(x) - held + 1)]
  upper <- x[held:length(x)]
  shortest <- which(upper - lower == min(upper - lower))
  inside <- findInterval(upper[shortest], x) - findInterval(lower[shortest], x, left.open = TRUE)
  best <- shortest[which.max(inside)]
  c(lower = lower[best], upper = upper[best])
}
