#include "sampler/state.h"

#include <algorithm>
#include <limits>

namespace photonmix {

namespace {

template <class Clusters>
double sum_weights(const Clusters& clusters) {
  double sum = 0;
  for (const auto& cluster : clusters) sum += cluster.weight;
  return sum;
}

// `tally` maps an old label to its count on entry, and to its new label on exit.
template <class Clusters>
void drop_empty(Clusters& clusters, Label* tally, bool negative) {
  Label kept = 0;
  for (Label old = 0; old < static_cast<Label>(clusters.size()); ++old) {
    Label& entry = tally[negative ? ~old : old];
    if (entry == 0) continue;
    if (kept != old) clusters[kept] = clusters[old];
    clusters[kept].photons = entry;
    entry = negative ? ~kept : kept;
    ++kept;
  }
  clusters.resize(kept);
}

// Returns the spare weight.
template <class Clusters>
double draw_weights(Clusters& clusters, double alpha, double lambda, Rng& rng) {
  if (alpha == 0) return 0;  // the process is left out of the model
  constexpr double kTiny = std::numeric_limits<double>::min();
  const double spare = std::max(rng.gamma(alpha), kTiny);
  double photons = 0;
  for (auto& cluster : clusters) {
    cluster.weight = rng.gamma(cluster.photons);
    photons += cluster.photons;
  }
  const double sum = sum_weights(clusters) + spare;
  const double total = std::max(rng.gamma(photons + lambda), kTiny);
  for (auto& cluster : clusters) cluster.weight *= total / sum;
  return spare / sum * total;
}

}  // namespace

double State::total_weight(Process process) const {
  return spare_weight[process] +
         (process == kSources ? sum_weights(sources) : sum_weights(patches));
}

void State::recount() {
  std::vector<Label> table(patches.size() + sources.size());
  Label* tally = table.data() + patches.size();
  for (const Label label : labels) ++tally[label];
  drop_empty(sources, tally, false);
  drop_empty(patches, tally, true);
  for (Label& label : labels) label = tally[label];
}

void redraw_weights(const Model& model, State& state, Rng& rng) {
  const Prior& prior = model.prior;
  state.spare_weight[kSources] =
      draw_weights(state.sources, prior.alpha[kSources], prior.lambda, rng);
  state.spare_weight[kBackground] =
      draw_weights(state.patches, prior.alpha[kBackground], prior.lambda, rng);
}

}  // namespace photonmix
