// Shares out the clusters of each draw among the entries.
#pragma once

#include <vector>

#include "summary/entry.h"

namespace photonmix {

constexpr int kNoEntry = -1;

// For each cluster, its entry or kNoEntry. An entry gets at most one cluster a draw, and only at
// odds above 1.
std::vector<int> assign_clusters(const ClusterDraws& draws, const std::vector<Entry>& entries,
                                 const Resolution& resolution);

}  // namespace photonmix
