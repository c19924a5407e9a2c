// The state with its weights kept and the photons' clusters summed out.
//
// Each Dirichlet process is a normalised gamma process, whose clusters form a Poisson process with
// intensity alpha * exp(-w) / w times the base measure; a factor total^(lambda - alpha) gives the
// source fraction its prior. Finitely many clusters are heavier than a least weight. Opening the
// state draws those of them that have no photon, and holds the lighter clusters and their photons
// fixed. What is left is a finite mixture, so the moves on it are exact with no truncation.
#pragma once

#include <limits>
#include <vector>

#include "sampler/fast/make_room.h"
#include "sampler/intensity.h"
#include "sampler/state.h"

namespace photonmix {

struct Disc {
  Point centre;
  double radius = std::numeric_limits<double>::infinity();

  bool contains(Point point) const {
    return std::pow(point.x - centre.x, 2) + std::pow(point.y - centre.y, 2) < radius * radius;
  }
};

class OpenState {
 public:
  OpenState(const Model& field, State& current, Intensity& cache, Rng& stream);

  // Draws every free photon's cluster, and drops the clusters that got none.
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
  bool accept(ClusterList<PatchCluster> removed, ClusterList<PatchCluster> added, double log_ratio);
  // Here the patches make room. `same_shape` is for one source whose shape the intensity has fixed.
  bool accept(ClusterList<SourceCluster> removed, ClusterList<SourceCluster> added,
              double log_ratio, bool same_shape = false);

  // The same for changes to both processes at once.
  bool accept_jointly(const Change<SourceCluster>& of_sources,
                      const Change<PatchCluster>& of_patches, double log_ratio);

  template <class C>
  void replace_if_accepted(C& cluster, const C& proposal, double log_ratio) {
    if (accept({&cluster}, {&proposal}, log_ratio)) cluster = proposal;
  }
  template <class C>
  void add_if_accepted(std::vector<C>& clusters, const C& proposal, double log_ratio) {
    if (accept(ClusterList<C>{}, {&proposal}, log_ratio)) clusters.push_back(proposal);
  }
  template <class C>
  void remove_if_accepted(std::vector<C>& clusters, std::size_t index, double log_ratio) {
    if (accept({&clusters[index]}, ClusterList<C>{}, log_ratio)) remove(clusters, index);
  }
  template <class C>
  static void remove(std::vector<C>& clusters, std::size_t index) {
    clusters[index] = clusters.back();
    clusters.pop_back();
  }

  const Model& model;
  State& state;  // holds the heavy clusters alone; they have no members
  Intensity& intensity;
  Rng& rng;
  Disc lit;  // no source may be put outside it; see spotlight.h

 private:
  template <class C, class Draw>
  void open(std::vector<C>& clusters, std::vector<C>& held, const Draw& draw);

  // The weight that a swap adds; minus infinity if it adds a light cluster.
  template <class C>
  double gained_by(ClusterList<C> removed, ClusterList<C> added) const;

  std::array<double, 2> total_{};
  Room room_;
  std::vector<SourceCluster> held_sources_;
  std::vector<PatchCluster> held_patches_;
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

// Clusters are visited in random order, because their list's own order reflects past moves.
inline std::size_t take_any(std::vector<std::size_t>& waiting, Rng& rng) {
  const std::size_t next = rng.index(waiting.size());
  const std::size_t taken = waiting[next];
  OpenState::remove(waiting, next);
  return taken;
}

inline double log_count(std::size_t count) { return std::log(static_cast<double>(count)); }

inline double normal_log_density(double offset, double sd) {
  return -offset * offset / (2 * sd * sd) - std::log(sd * std::sqrt(2 * kPi));
}

}  // namespace photonmix
