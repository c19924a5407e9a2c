#include "sampler/fast/open_state.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace photonmix {

namespace {

constexpr Label kUnlabelled = std::numeric_limits<Label>::max();

// For the rare photon whose budget outlasts the clusters by rounding error.
Label draw_label(const Model& model, const State& state, double gain, int photon, Rng& rng) {
  Label label = kUnlabelled;
  double total = 0;
  const auto offer = [&](const auto& clusters, double factor, Label flip) {
    for (Label k = 0; k < static_cast<Label>(clusters.size()); ++k) {
      const double density =
          factor * clusters[k].weight * clusters[k].kernel.density(model.photons, photon);
      total += density;
      if (density > 0 && rng.uniform() * total < density) label = k ^ flip;
    }
  };
  offer(state.sources, 1, 0);
  offer(state.patches, gain, ~0);
  if (label != kUnlabelled) return label;
  // Only single precision reaches this photon, at the very rim of a cluster.
  if (state.patches.empty() && state.sources.empty())
    throw std::logic_error("A photon has no cluster.");
  return state.patches.empty() ? 0 : ~0;
}

}  // namespace

OpenState::OpenState(const Model& field, State& current, Intensity& cache, Rng& stream)
    : model(field),
      state(current),
      intensity(cache),
      rng(stream),
      total_{current.total_weight(kSources), current.total_weight(kBackground)} {
  std::vector<Label> source_index;
  std::vector<Label> patch_index;
  open(state.sources, held_sources_, source_index, draw_source);
  open(state.patches, held_patches_, patch_index, draw_patch);
  if (held_sources_.empty() && held_patches_.empty()) return;
  std::vector<Label> table(patch_index.rbegin(), patch_index.rend());
  table.insert(table.end(), source_index.begin(), source_index.end());
  const Label* held_label = table.data() + patch_index.size();
  for (int i = 0; i < model.photons.count; ++i) {
    const Label label = held_label[state.labels[i]];
    if (label == kUnlabelled) continue;
    held_photons_.emplace_back(i, label);
    intensity.ignore(i);
  }
}

template <class C, class Draw>
void OpenState::open(std::vector<C>& clusters, std::vector<C>& held, std::vector<Label>& held_index,
                     const Draw& draw) {
  for (const C& cluster : clusters) {
    const auto next = static_cast<Label>(held.size());
    held_index.push_back(!light(cluster) ? kUnlabelled : (C::kProcess == kSources ? next : ~next));
    if (light(cluster)) held.push_back(cluster);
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

bool OpenState::accept_jointly(const Change<SourceCluster>& of_sources,
                               const Change<PatchCluster>& of_patches, double log_ratio) {
  const auto adds_light = [&](const auto& change) {
    return change.added != nullptr && light(*change.added);
  };
  if (adds_light(of_sources) || adds_light(of_patches)) return false;
  log_ratio += log_weight_prior(kSources, of_sources.gained()) +
               log_weight_prior(kBackground, of_patches.gained());
  if (!rng.accept(intensity.joint_trial(of_sources, of_patches) + log_ratio)) return false;
  intensity.keep_joint_trial();
  add_weight(kSources, of_sources.gained());
  add_weight(kBackground, of_patches.gained());
  return true;
}

// Each photon gets a uniform share of its density as a budget, which the clusters spend in turn.
void OpenState::draw_labels() {
  const int count = model.photons.count;
  const int padded = model.photons.padded();
  std::vector<float> source_budget(padded);
  std::vector<float> patch_budget(padded);
  rng.fill_uniform(source_budget.data(), padded);
  intensity.loops().draw_budgets(padded, intensity.gain.data(), intensity.background.data(),
                                 intensity.sources.data(), source_budget.data(),
                                 patch_budget.data());
  state.labels.assign(padded, kUnlabelled);
  const auto spend = [&](const auto& clusters, std::vector<float>& budget, Label flip) {
    for (Label k = 0; k < static_cast<Label>(clusters.size()); ++k) {
      float* share = intensity.scratch.data();
      const Spans& spans = intensity.add(clusters[k].kernel, clusters[k].weight, nullptr, share);
      intensity.loops().claim(spans, share, k ^ flip, budget.data(), state.labels.data());
    }
  };
  spend(state.sources, source_budget, 0);
  spend(state.patches, patch_budget, ~0);
  state.labels.resize(count);
}

void OpenState::close() {
  draw_labels();
  const auto sources = static_cast<Label>(state.sources.size());
  const auto patches = static_cast<Label>(state.patches.size());
  for (const auto& [photon, label] : held_photons_)
    state.labels[photon] = label < 0 ? label - patches : label + sources;
  for (int i = 0; i < model.photons.count; ++i) {
    if (state.labels[i] == kUnlabelled)
      state.labels[i] = draw_label(model, state, intensity.gain[i], i, rng);
  }
  state.sources.insert(state.sources.end(), held_sources_.begin(), held_sources_.end());
  state.patches.insert(state.patches.end(), held_patches_.begin(), held_patches_.end());
  state.recount();
}

}  // namespace photonmix
