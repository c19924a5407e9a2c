// Matches the clusters of all draws to catalogue entries. The rule is stated in ?catalogue.
#pragma once

#include <vector>

#include "summary/assignment.h"

namespace photonmix {

// One element per cluster. An entry has exactly one main cluster in each draw that holds it; its
// other clusters there are companions.
struct Matching {
  std::vector<int> entry;
  std::vector<char> main;
};

Matching match_clusters(const ClusterDraws& draws, const Resolution& resolution);

}  // namespace photonmix
