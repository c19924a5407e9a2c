// Finds the places where clusters return from draw to draw.
#pragma once

#include <vector>

#include "summary/entry.h"

namespace photonmix {

// An entry must hold at least this share of the draws.
constexpr double kLeastProbability = 0.02;

// Grows one entry at a time, from the most crowded place down, each from the clusters that the
// earlier ones left.
std::vector<Entry> discover_entries(const ClusterDraws& sample, const Resolution& resolution);

}  // namespace photonmix
