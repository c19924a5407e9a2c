// All the peaks of some area, from which the source counts are learned.
#pragma once

#include <cmath>
#include <vector>

#include "model/window.h"

namespace photonmix {

// A source at the threshold, likened to so many `photons` in an aperture that has `under` of the
// background's.
struct Aperture {
  double photons = 0;
  double under = 0;
};

// In the log likelihood, of an `excess` over the background in an aperture.
inline double excess_gain(double excess, double under) {
  return (under + excess) * std::log1p(excess / under) - excess;
}

// Where a rising function passes 0, between these `ends`.
template <class Function>
double crossing(Range ends, const Function& function) {
  constexpr int kHalvings = 24;
  for (int k = 0; k < kHalvings; ++k)
    (function(ends.centre()) < 0 ? ends.low : ends.high) = ends.centre();
  return ends.centre();
}

struct Census {
  struct Peak {
    Point position;
    double gain = 0;
    double log_ratio = 0;     // of its amplitude to the local threshold
    double log_evidence = 0;  // its log odds, for a density of 1 and a slope of 0
    double photons = 0;
    double flux = 0;
    bool is_known = false;
    Aperture aperture;
  };

  std::vector<Peak> peaks;
  double area = 0;
};

}  // namespace photonmix
