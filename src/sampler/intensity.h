// The mixture's density at every term, cached so that changing one cluster is cheap.
#pragma once

#include <initializer_list>
#include <vector>

#include "sampler/least_weights.h"
#include "sampler/state.h"
#include "simd/loops.h"

namespace photonmix {

template <class C>
using ClusterList = std::initializer_list<const C*>;

// One cluster in place of another; either may be null.
template <class C>
struct Change {
  const C* removed = nullptr;
  const C* added = nullptr;

  double gained() const {
    return (added != nullptr ? added->weight : 0) - (removed != nullptr ? removed->weight : 0);
  }
};

// Term i has density gain[i] * background[i] + sources[i].
class Intensity {
 public:
  Intensity(const Model& model, const Loops& loops) : model_(model), loops_(loops) {}

  const Loops& loops() const { return loops_; }
  Densities densities() const { return {background.data(), sources.data()}; }
  const float* zeros() const { return zeros_.data(); }

  // Leaves out the light clusters: those no heavier than `least`.
  void rebuild(const State& state, LeastWeights least);
  double least_weight(Process process) const { return least_[process]; }
  // Of the state just rebuilt from, light clusters included, with the weights scaled to sum to 1.
  double log_likelihood(const State& state);
  // Takes those photons out of every trial.
  void hold(const Members& members);

  // Spans that hold every term where the kernel is positive.
  void find(const SourceKernel& kernel, Spans& spans) const;
  void find(const PatchKernel& kernel, Spans& spans) const;
  // to = from + weight * kernel where the kernel is positive, which is returned.
  template <class Kernel>
  const Spans& add(const Kernel& kernel, double weight, const float* from, float* to) {
    find(kernel, spans_);
    add(kernel, spans_, weight, from, to);
    return spans_;
  }
  template <class C>
  void add(const C& cluster, double sign = 1) {
    float* values = of(C::kProcess).data();
    add(cluster.kernel, sign * cluster.weight, values, values);
  }

  // Sets up a trial in which clusters are swapped. change() is then what the sum of log densities
  // would gain, and keep_trial() does swap them.
  template <class C>
  void start_trial(ClusterList<C> removed, ClusterList<C> added);
  // Lets a trial of sources also multiply the background, band by band.
  void scale_background(const BandValues& scales);
  double change() const;
  template <class C>
  double trial(ClusterList<C> removed, ClusterList<C> added) {
    start_trial(removed, added);
    return change();
  }
  void keep_trial();

  // Works out a source's shape once, for trials that change only its weight and spectrum.
  void fix_shape(const SourceKernel& kernel);
  void start_spectral_trial(const SourceCluster& removed, const SourceCluster& added);

  // As trial(), for changes to both processes at once.
  double joint_trial(const Change<SourceCluster>& of_sources,
                     const Change<PatchCluster>& of_patches);

  std::vector<float> count;  // of the photons that are not held
  std::vector<float> gain;
  std::vector<float> background;
  std::vector<float> sources;
  std::vector<float> scratch;  // these are free between one trial's end and the next
  std::array<std::vector<float>, 2> spare;

 private:
  static constexpr int kMostTrialClusters = 4;

  std::vector<float>& of(Process process) { return process == kSources ? sources : background; }

  void add(const SourceKernel& kernel, const Spans& spans, double weight, const float* from,
           float* to) const;
  void add(const PatchKernel& kernel, const Spans& spans, double weight, const float* from,
           float* to) const;
  // Both take a trial's clusters in the same order, so that each one's spans are found once.
  template <class C>
  void widen_trial(ClusterList<C> clusters);
  template <class C>
  void add_to_trial(ClusterList<C> clusters, double sign, const float* from, float* to);

  const Model& model_;
  const Loops& loops_;
  std::vector<float> trial_background_;
  std::vector<float> shape_;
  Spans shape_spans_;
  std::vector<float> zeros_;
  Spans spans_;
  Spans trial_spans_;
  Spans merged_spans_;
  std::array<Spans, kMostTrialClusters> cluster_spans_;
  std::size_t trial_clusters_ = 0;
  LeastWeights least_{};
  std::array<bool, 2> tried_{};  // by Process: whether the trial changes it
  double log_common_factor_ = 0;
};

}  // namespace photonmix
