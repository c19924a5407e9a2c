#include "sampler/intensity.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

// So large that adding any cluster leaves it unchanged in single precision.
constexpr float kIgnored = 1e25F;

void copy_spans(const Spans& spans, const std::vector<float>& from, std::vector<float>& to) {
  for (const Span span : spans)
    std::copy(from.begin() + span.begin, from.begin() + span.end, to.begin() + span.begin);
}

}  // namespace

void Intensity::find_near(Point at, double reach, Spans& spans) const {
  // The projection stretches distances by at most this much within the kernel's reach.
  const double farthest = (std::sqrt(at.x * at.x + at.y * at.y) + reach) * model_.curvature;
  const double radius = reach / std::sqrt(std::max(0.01, 1 - farthest * farthest / 4));
  model_.index.find({at.x - radius, at.x + radius}, {at.y - radius, at.y + radius}, true, spans);
}

void Intensity::find(const PatchKernel& kernel, Spans& spans) const {
  const Knots& x = kernel.splines[0].knots();
  const Knots& y = kernel.splines[1].knots();
  model_.index.find({x[0], x[4]}, {y[0], y[4]}, false, spans);
}

const Spans& Intensity::add(const SourceKernel& kernel, double weight, const float* from,
                            float* to) {
  find(kernel, spans_);
  loops_.add_source(kernel, kernel.reach, model_.photons, spans_, static_cast<float>(weight), from,
                    to);
  return spans_;
}

const Spans& Intensity::add(const PatchKernel& kernel, double weight, const float* from,
                            float* to) {
  find(kernel, spans_);
  loops_.add_patch(kernel, model_.photons, spans_, static_cast<float>(weight), from, to);
  return spans_;
}

void Intensity::rebuild(const State& state, LeastWeights least) {
  least_ = least;
  const int padded = model_.photons.padded();
  everywhere_ = {{0, padded}};
  log_common_factor_ = background_gains(model_, state.spectra, gain);
  set_zeros(background, padded);
  set_zeros(sources, padded);
  std::fill(sources.begin() + model_.photons.count, sources.end(), 1.0F);
  scratch.resize(padded);
  for (const SourceCluster& source : state.sources) {
    if (source.weight > least[kSources]) add(source);
  }
  for (const PatchCluster& patch : state.patches) {
    if (patch.weight > least[kBackground]) add(patch);
  }
}

double Intensity::log_likelihood(const State& state) {
  std::vector<float> all_patches = background;
  scratch = sources;
  const auto add_light = [&](const auto& clusters, float* values) {
    for (const auto& cluster : clusters) {
      if (cluster.weight <= least_[cluster.kProcess])
        add(cluster.kernel, cluster.weight, values, values);
    }
  };
  add_light(state.sources, scratch.data());
  add_light(state.patches, all_patches.data());
  const double total = state.total_weight(kSources) + state.total_weight(kBackground);
  return loops_.log_sum(everywhere_, gain.data(), all_patches.data(), scratch.data()) +
         log_common_factor_ - model_.photons.count * std::log(total);
}

void Intensity::ignore(int photon) {
  gain[photon] = 0;
  sources[photon] = kIgnored;
}

template <class C>
void Intensity::widen_trial(ClusterList<C> clusters, bool cores) {
  for (const C* cluster : clusters) {
    if (cluster == nullptr) continue;
    if constexpr (C::kProcess == kSources) {
      const SourceKernel& kernel = cluster->kernel;
      find_near(kernel.position, cores ? kernel.core_reach : kernel.reach, spans_);
    } else {
      find(cluster->kernel, spans_);
    }
    unite(trial_spans_, spans_, merged_spans_);
    trial_spans_.swap(merged_spans_);
  }
}

double Intensity::trial_change() const {
  const bool of_sources = trial_process_ == kSources;
  return loops_.log_sum(trial_spans_, gain.data(), (of_sources ? background : scratch).data(),
                        (of_sources ? scratch : sources).data()) -
         loops_.log_sum(trial_spans_, gain.data(), background.data(), sources.data());
}

template <class C>
double Intensity::trial(ClusterList<C> removed, ClusterList<C> added) {
  trial_process_ = C::kProcess;
  const float* from = layer(C::kProcess).data();
  const bool single = removed.size() + added.size() == 1;
  if (!single) {
    trial_spans_.clear();
    widen_trial(removed);
    widen_trial(added);
    copy_spans(trial_spans_, layer(C::kProcess), scratch);
    from = scratch.data();
  }
  for (const C* cluster : removed) add(cluster->kernel, -cluster->weight, from, scratch.data());
  for (const C* cluster : added) add(cluster->kernel, cluster->weight, from, scratch.data());
  if (single) trial_spans_.swap(spans_);
  return trial_change();
}

// Beyond the cores, the photons are expected to make up for just the weight that falls there.
double Intensity::core_trial(ClusterList<SourceCluster> removed, ClusterList<SourceCluster> added) {
  trial_process_ = kSources;
  trial_spans_.clear();
  widen_trial(removed, true);
  widen_trial(added, true);
  const bool single = removed.size() + added.size() == 1;
  const float* from = sources.data();
  double gained = 0;
  const auto apply = [&](const SourceKernel& kernel, double weight) {
    loops_.add_source(kernel, single ? kernel.core_reach : kernel.reach, model_.photons,
                      trial_spans_, static_cast<float>(weight), from, scratch.data());
    from = scratch.data();
    gained += weight;
  };
  for (const SourceCluster* source : removed) apply(source->kernel, -source->weight);
  for (const SourceCluster* source : added) apply(source->kernel, source->weight);
  // Several cores share whole spans, which take in about half of the wings too.
  return trial_change() + gained * (1 - kCoreShare) * (single ? 1 : 0.5);
}

template double Intensity::trial(ClusterList<SourceCluster>, ClusterList<SourceCluster>);
template double Intensity::trial(ClusterList<PatchCluster>, ClusterList<PatchCluster>);

double Intensity::joint_trial(const Change<SourceCluster>& of_sources,
                              const Change<PatchCluster>& of_patches) {
  const auto apply = [&](const auto& change, const std::vector<float>& from,
                         std::vector<float>& to) {
    copy_spans(trial_spans_, from, to);
    if (change.removed != nullptr)
      add(change.removed->kernel, -change.removed->weight, to.data(), to.data());
    if (change.added != nullptr)
      add(change.added->kernel, change.added->weight, to.data(), to.data());
  };
  trial_spans_.clear();
  widen_trial<SourceCluster>({of_sources.removed, of_sources.added});
  widen_trial<PatchCluster>({of_patches.removed, of_patches.added});
  trial_background_.resize(background.size());
  apply(of_sources, sources, scratch);
  apply(of_patches, background, trial_background_);
  return loops_.log_sum(trial_spans_, gain.data(), trial_background_.data(), scratch.data()) -
         loops_.log_sum(trial_spans_, gain.data(), background.data(), sources.data());
}

void Intensity::keep_joint_trial() {
  copy_spans(trial_spans_, scratch, sources);
  copy_spans(trial_spans_, trial_background_, background);
}

void Intensity::keep_trial() { copy_spans(trial_spans_, scratch, layer(trial_process_)); }

}  // namespace photonmix
