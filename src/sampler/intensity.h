// The mixture's density at every photon, cached so that changing one cluster is cheap.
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

// Photon i has density gain[i] * background[i] + sources[i].
class Intensity {
 public:
  Intensity(const Model& model, const Loops& loops) : model_(model), loops_(loops) {}

  const Loops& loops() const { return loops_; }
  const Spans& everywhere() const { return everywhere_; }

  // Leaves out the light clusters: those no heavier than `least`.
  void rebuild(const State& state, LeastWeights least);
  double least_weight(Process process) const { return least_[process]; }
  // Of the state just rebuilt from, light clusters included, with the weights scaled to sum to 1.
  double log_likelihood(const State& state);
  // Makes the photon's density the same under any change.
  void ignore(int photon);

  // Spans that hold every photon where the kernel is positive.
  void find(const SourceKernel& kernel, Spans& spans) const {
    find_near(kernel.position, kernel.reach, spans);
  }
  void find(const PatchKernel& kernel, Spans& spans) const;
  // to = from + weight * kernel where the kernel is positive, which is returned.
  const Spans& add(const SourceKernel& kernel, double weight, const float* from, float* to);
  const Spans& add(const PatchKernel& kernel, double weight, const float* from, float* to);
  template <class C>
  void add(const C& cluster, double sign = 1) {
    float* values = layer(C::kProcess).data();
    add(cluster.kernel, sign * cluster.weight, values, values);
  }

  // The change in the sum of log densities if clusters were swapped; keep_trial() does swap them.
  template <class C>
  double trial(ClusterList<C> removed, ClusterList<C> added);
  void keep_trial();
  // A cheap guess at trial(), from the sources' cores alone. It changes sign exactly when the
  // lists are swapped, as delayed acceptance needs.
  double core_trial(ClusterList<SourceCluster> removed, ClusterList<SourceCluster> added);

  // As trial(), for changes to both processes at once.
  double joint_trial(const Change<SourceCluster>& of_sources,
                     const Change<PatchCluster>& of_patches);
  void keep_joint_trial();

  std::vector<float> gain;
  std::vector<float> background;
  std::vector<float> sources;
  std::vector<float> scratch;  // free between one trial's end and the next

 private:
  std::vector<float>& layer(Process process) { return process == kSources ? sources : background; }
  void find_near(Point at, double reach, Spans& spans) const;

  template <class C>
  void widen_trial(ClusterList<C> clusters, bool cores = false);
  double trial_change() const;

  const Model& model_;
  const Loops& loops_;
  std::vector<float> trial_background_;
  Spans everywhere_;
  Spans spans_;
  Spans trial_spans_;
  Spans merged_spans_;
  LeastWeights least_{};
  Process trial_process_ = kSources;
  double log_common_factor_ = 0;
};

}  // namespace photonmix
