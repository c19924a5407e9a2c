# The HEALPix pixel (Gorski et al. 2005), counted from 0, that holds each position. Pixel numbers
# are doubles, since they can pass the largest integer.
healpix_pixel <- function(longitude, latitude, nside, ordering) {
  cell <- healpix_cell(longitude, latitude, nside)
  if (ordering == "RING") {
    return(healpix_ring_number(cell, nside))
  }
  number <- cell$face * nside^2
  for (bit in seq_len(log2(nside)) - 1) {
    number <- number + 4^bit * (cell$x %/% 2^bit %% 2 + 2 * (cell$y %/% 2^bit %% 2))
  }
  number
}

# The base face (0 to 11) and the place within it, counted from its southern corner.
healpix_cell <- function(longitude, latitude, nside) {
  z <- sin(latitude * degree)
  turn <- (longitude / 90) %% 4 %% 4
  rising <- floor(nside * (0.5 + turn - 0.75 * z))
  falling <- floor(nside * (0.5 + turn + 0.75 * z))
  a <- rising %/% nside
  b <- falling %/% nside
  cell <- list(
    face = ifelse(a == b, a %% 4 + 4, ifelse(a < b, a %% 4, b %% 4 + 8)),
    x = falling %% nside,
    y = nside - 1 - rising %% nside
  )

  cap <- which(abs(z) > 2 / 3)
  north <- z[cap] > 0
  from_pole <- nside * sqrt(3 * (1 - abs(z[cap])))
  rising <- pmin(floor(turn[cap] %% 1 * from_pole), nside - 1)
  falling <- pmin(floor((1 - turn[cap] %% 1) * from_pole), nside - 1)
  cell$face[cap] <- floor(turn[cap]) + ifelse(north, 0, 8)
  cell$x[cap] <- ifelse(north, nside - 1 - falling, rising)
  cell$y[cap] <- ifelse(north, nside - 1 - rising, falling)
  cell
}

healpix_ring_number <- function(cell, nside) {
  row <- cell$face %/% 4
  ring <- (row + 2) * nside - cell$x - cell$y - 1
  quarter <- pmin(ring, nside, 4 * nside - ring)
  before <- ifelse(ring < nside, 2 * ring * (ring - 1), 2 * nside * (2 * ring - nside - 1))
  before <- ifelse(ring > 3 * nside, 12 * nside^2 - 2 * quarter * (quarter + 1), before)
  centre <- 2 * (cell$face %% 4) + (row != 1)
  before + floor((centre * quarter + cell$x - cell$y) / 2) %% (4 * quarter)
}
