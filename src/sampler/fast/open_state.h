// The state with its weights kept and its labels summed out.
//
// Each Dirichlet process is a normalised gamma process, whose clusters form a Poisson process with
// intensity alpha * exp(-w) / w times the base measure; a factor total^(lambda - alpha) gives the
// source fraction its prior. Finitely many clusters are heavier than a least weight. Opening the
// state draws those of them that have no photon, and holds the lighter clusters and their photons
// fixed. What is left is a finite mixture, so the moves on it are exact with no truncation.
#pragma once

#include <utility>
#include <vector>

#include "sampler/intensity.h"
#include "sampler/state.h"

namespace photonmix {

class OpenState {
 public:
  OpenState(const Model& field, State& current, Intensity& cache, Rng& stream);

  // Draws every free photon's label, and drops the clusters that got none.
  void close();

  // The prior's log ratio when a process gains weight, leaving out each cluster's alpha / w.
  double log_weight_prior(Process process, double gained) const;
  double total_weight(Process process) const { return total_[process]; }
  void add_weight(Process process, double gained) { total_[process] += gained; }

  template <class C>
  bool light(const C& cluster) const {
    return cluster.weight <= intensity.least_weight(C::kProcess);
  }

  // The Metropolis-Hastings test of swapping clusters. `log_ratio` is all but the likelihood and
  // log_weight_prior(). A light cluster is refused. On success the cache is updated, and the
  // caller updates the clusters.
  template <class C>
  bool accept(ClusterList<C> removed, ClusterList<C> added, double log_ratio) {
    double gained = 0;
    for (const C* cluster : removed) gained -= cluster->weight;
    for (const C* cluster : added) {
      if (light(*cluster)) return false;
      gained += cluster->weight;
    }
    double rest = log_weight_prior(C::kProcess, gained) + log_ratio;
    if constexpr (C::kProcess == kSources) {
      // Delayed acceptance (Christen and Fox 2005): most proposals fail on the cores alone.
      const double guess = intensity.core_trial(removed, added);
      if (!rng.accept(guess + rest)) return false;
      rest = -guess;
    }
    if (!rng.accept(intensity.trial(removed, added) + rest)) return false;
    intensity.keep_trial();
    add_weight(C::kProcess, gained);
    return true;
  }

  // The same for changes to both processes at once.
  bool accept_jointly(const Change<SourceCluster>& of_sources,
                      const Change<PatchCluster>& of_patches, double log_ratio);

  template <class C>
  void replace_if_accepted(C& cluster, const C& proposal, double log_ratio) {
    if (accept<C>({&cluster}, {&proposal}, log_ratio)) cluster = proposal;
  }
  template <class C>
  void add_if_accepted(std::vector<C>& clusters, const C& proposal, double log_ratio) {
    if (accept<C>({}, {&proposal}, log_ratio)) clusters.push_back(proposal);
  }
  template <class C>
  void remove_if_accepted(std::vector<C>& clusters, std::size_t index, double log_ratio) {
    if (accept<C>({&clusters[index]}, {}, log_ratio)) remove(clusters, index);
  }
  template <class C>
  static void remove(std::vector<C>& clusters, std::size_t index) {
    clusters[index] = clusters.back();
    clusters.pop_back();
  }

  const Model& model;
  State& state;  // holds the heavy clusters alone; its labels are out of date
  Intensity& intensity;
  Rng& rng;

 private:
  template <class C, class Draw>
  void open(std::vector<C>& clusters, std::vector<C>& held, std::vector<Label>& held_index,
            const Draw& draw);
  void draw_labels();

  std::array<double, 2> total_{};
  std::vector<SourceCluster> held_sources_;
  std::vector<PatchCluster> held_patches_;
  std::vector<std::pair<int, Label>> held_photons_;  // photon, and label among the held clusters
};

// The indices of the clusters that pass a test.
template <class C, class Test>
std::vector<std::size_t> select(const std::vector<C>& clusters, const Test& test) {
  std::vector<std::size_t> chosen;
  for (std::size_t k = 0; k < clusters.size(); ++k) {
    if (test(clusters[k])) chosen.push_back(k);
  }
  return chosen;
}

inline double log_count(std::size_t count) { return std::log(static_cast<double>(count)); }

inline double normal_log_density(double offset, double sd) {
  return -offset * offset / (2 * sd * sd) - std::log(sd * std::sqrt(2 * kPi));
}

}  // namespace photonmix
