#include "sampler/fast/open_state.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

#include "sampler/draw_members.h"

namespace photonmix {

OpenState::OpenState(const Model& field, State& current, Intensity& cache, Rng& stream)
    : model(field),
      state(current),
      intensity(cache),
      rng(stream),
      total_{current.total_weight(kSources), current.total_weight(kBackground)},
      room_(field) {
  open(state.sources, held_sources_, draw_source);
  open(state.patches, held_patches_, draw_patch);
}

template <class C, class Draw>
void OpenState::open(std::vector<C>& clusters, std::vector<C>& held, const Draw& draw) {
  for (C& cluster : clusters) {
    if (light(cluster)) {
      intensity.hold(cluster.members);
      held.push_back(cluster);
    }
    cluster.members.clear();
  }
  clusters.erase(
      std::remove_if(clusters.begin(), clusters.end(), [&](const C& c) { return light(c); }),
      clusters.end());
  // Stick-breaking, until what is left cannot hold a heavy cluster.
  const double least = intensity.least_weight(C::kProcess);
  for (double left = state.spare_weight[C::kProcess]; left > least;) {
    const double piece = -left * std::expm1(-rng.exponential() / model.prior.alpha[C::kProcess]);
    left -= piece;
    if (piece <= least) continue;
    clusters.emplace_back(model, draw(model, rng), piece);
    intensity.add(clusters.back());
  }
}

double OpenState::log_weight_prior(Process process, double gained) const {
  const double power = model.prior.lambda - model.prior.alpha[process];
  return power * std::log1p(std::max(gained / total_[process], -1 + 1e-15)) - gained;
}

template <class C>
double OpenState::gained_by(ClusterList<C> removed, ClusterList<C> added) const {
  double gained = 0;
  for (const C* cluster : removed) gained -= cluster->weight;
  for (const C* cluster : added) {
    if (light(*cluster)) return -std::numeric_limits<double>::infinity();
    gained += cluster->weight;
  }
  return gained;
}

bool OpenState::accept(ClusterList<PatchCluster> removed, ClusterList<PatchCluster> added,
                       double log_ratio) {
  const double gained = gained_by(removed, added);
  if (!std::isfinite(gained)) return false;
  log_ratio += log_weight_prior(kBackground, gained);
  if (!rng.accept(intensity.trial(removed, added) + log_ratio)) return false;
  intensity.keep_trial();
  add_weight(kBackground, gained);
  return true;
}

bool OpenState::accept(ClusterList<SourceCluster> removed, ClusterList<SourceCluster> added,
                       double log_ratio, bool same_shape) {
  const double gained = gained_by(removed, added);
  const auto in_light = [&](const SourceCluster* s) { return lit.contains(s->value.position); };
  if (!std::isfinite(gained) || !std::all_of(added.begin(), added.end(), in_light)) return false;
  const double room =
      room_.plan(state.patches, intensity.least_weight(kBackground), removed, added);
  if (!std::isfinite(room)) return false;
  log_ratio +=
      room + log_weight_prior(kSources, gained) + log_weight_prior(kBackground, room_.gained());
  if (same_shape) {
    intensity.start_spectral_trial(**removed.begin(), **added.begin());
  } else {
    intensity.start_trial(removed, added);
  }
  intensity.scale_background(room_.scales());
  if (!rng.accept(intensity.change() + log_ratio)) return false;
  intensity.keep_trial();
  room_.make(state.patches);
  add_weight(kSources, gained);
  add_weight(kBackground, room_.gained());
  return true;
}

bool OpenState::accept_jointly(const Change<SourceCluster>& of_sources,
                               const Change<PatchCluster>& of_patches, double log_ratio) {
  const auto adds_light = [&](const auto& change) {
    return change.added != nullptr && light(*change.added);
  };
  if (adds_light(of_sources) || adds_light(of_patches)) return false;
  if (of_sources.added != nullptr && !lit.contains(of_sources.added->value.position)) return false;
  log_ratio += log_weight_prior(kSources, of_sources.gained()) +
               log_weight_prior(kBackground, of_patches.gained());
  if (!rng.accept(intensity.joint_trial(of_sources, of_patches) + log_ratio)) return false;
  intensity.keep_trial();
  add_weight(kSources, of_sources.gained());
  add_weight(kBackground, of_patches.gained());
  return true;
}

void OpenState::close() {
  draw_members(model, intensity, state, rng);
  std::move(held_sources_.begin(), held_sources_.end(), std::back_inserter(state.sources));
  std::move(held_patches_.begin(), held_patches_.end(), std::back_inserter(state.patches));
  state.recount();
}

}  // namespace photonmix
