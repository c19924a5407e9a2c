#include <cmath>

#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

// Proposed weights are log-uniform up to `heaviest`, which cancels the prior's 1 / w.
template <class C, class Draw>
void birth_or_death_of(OpenState& open, std::vector<C>& clusters, const Draw& draw,
                       double heaviest) {
  const double least = open.intensity.least_weight(C::kProcess);
  const double span = std::log(heaviest / least);
  const double log_expected = std::log(open.model.prior.alpha[C::kProcess] * span);
  const auto faint = select(clusters, [&](const C& cluster) { return cluster.weight < heaviest; });
  if (open.rng.uniform() < 0.5) {
    const double weight = least * std::exp(span * open.rng.uniform());
    const C born(open.model, draw(open.model, open.rng), weight);
    open.add_if_accepted(clusters, born, log_expected - log_count(faint.size() + 1));
  } else if (!faint.empty()) {
    open.remove_if_accepted(clusters, faint[open.rng.index(faint.size())],
                            log_count(faint.size()) - log_expected);
  }
}

}  // namespace

// The limits are about the weights at which the photons begin to notice a cluster.
void birth_or_death(OpenState& open, Process process) {
  const Model& model = open.model;
  if (process == kSources) {
    birth_or_death_of(open, open.state.sources, draw_source, 8 + 6 * beam_noise(model));
  } else {
    birth_or_death_of(open, open.state.patches, draw_patch, 8 + std::sqrt(model.photons.count));
  }
}

}  // namespace photonmix
