# What the LAT's responses share: its event types, and the series of the built-in ones.

event_type_masks <- stats::setNames(
  as.integer(2^(0:9)), c("front", "back", paste0("psf", 0:3), paste0("edisp", 0:3))
)

# Every photon has one type from each of these.
event_type_partitions <- c(3L, 60L, 960L)

# The LAT sees nothing beyond this cosine.
lat_least_cosine <- 0.2

# Chebyshev series, in which the built-in responses are written.

# The first polynomials as a matrix [position, term], constant beyond -1 and 1.
chebyshev_basis <- function(position, terms) {
  cos(tcrossprod(acos(pmin.int(pmax.int(position, -1), 1)), seq_len(terms) - 1))
}

energy_basis <- function(energy, terms, range) {
  chebyshev_basis(2 * log(energy / range[1]) / log(range[2] / range[1]) - 1, terms)
}

# A series in log energy, constant beyond `range`.
energy_polynomial <- function(coefficients, energy, range) {
  drop(energy_basis(energy, length(coefficients), range) %*% coefficients)
}
