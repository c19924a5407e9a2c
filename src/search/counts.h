// The law of the source counts, learned from all the peaks of a field, however doubtful.
#pragma once

#include <array>
#include <vector>

#include "model/census.h"

namespace photonmix {

struct CountsLaw {
  double log_density = 0;
  double slope = 0;
  // Of each peak, over all laws that the field allows: its odds, and the counts' slope at its flux.
  std::vector<double> log_odds;
  std::vector<double> slopes;
};

// That of the sources that are not known beforehand. `slope` is the one expected beforehand. The
// sky `elsewhere` counts for a few dozen sources at most.
CountsLaw learn_counts(const Census& census, const Census& elsewhere, double slope);

// For each of the `fluxes`, the sources above it that the census's area is expected to hold: the
// mean, and the ends of the central interval at this `level`. `units` has the flux of each peak.
std::vector<std::array<double, 3>> counts_above(const Census& census, double slope,
                                                const std::vector<double>& units,
                                                const std::vector<double>& fluxes, double level);

}  // namespace photonmix
