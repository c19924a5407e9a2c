// All the peaks of some area, from which the source counts are learned.
#pragma once

#include <vector>

#include "sky/point.h"

namespace photonmix {

struct Census {
  struct Peak {
    Point position;
    double gain = 0;
    double log_ratio = 0;     // of its amplitude to the local threshold
    double log_evidence = 0;  // its log odds, for a density of 1 and a slope of 0
    double photons = 0;
    double flux = 0;
    bool is_known = false;
  };

  std::vector<Peak> peaks;
  double area = 0;
};

}  // namespace photonmix
