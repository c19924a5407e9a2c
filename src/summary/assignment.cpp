#include "summary/assignment.h"

#include <algorithm>

#include "summary/nearby.h"

namespace photonmix {
namespace {

constexpr int kNoCluster = -1;

struct Offer {
  double odds;
  int cluster, entry;
};

class Assignment {
 public:
  Assignment(const ClusterDraws& draws, const std::vector<Entry>& entries,
             const Resolution& resolution)
      : draws_(draws),
        entries_(entries),
        resolution_(resolution),
        nearby_(entries, resolution.reach(0)),
        entry_of_(draws.clusters.size(), kNoEntry) {}

  std::vector<int> run() {
    for (int draw = 0; draw < draws_.draws(); ++draw) {
      collect_offers(draw);
      cluster_of_.assign(entries_.size(), kNoCluster);
      // Each exchange raises the product of the odds, so this ends.
      for (bool improved = true; improved;) {
        improved = false;
        for (const Offer& offer : offers_) improved |= accept_if_better(offer);
      }
    }
    return entry_of_;
  }

 private:
  void collect_offers(int draw) {
    offers_.clear();
    for (int k = draws_.first[draw]; k < draws_.first[draw + 1]; ++k) {
      const Cluster& cluster = draws_.clusters[k];
      nearby_.within(cluster.u, cluster.v, resolution_.reach(cluster.extent), [&](int entry) {
        const double odds = entries_[entry].odds(cluster);
        if (odds > 1) offers_.push_back({odds, k, entry});
      });
    }
  }

  double odds(int cluster, int entry) const {
    if (cluster == kNoCluster || entry == kNoEntry) return 1;
    return entries_[entry].odds(draws_.clusters[cluster]);
  }

  // Pairs the two, and their former partners with each other if those fit.
  bool accept_if_better(const Offer& offer) {
    const int left_entry = entry_of_[offer.cluster], left_cluster = cluster_of_[offer.entry];
    if (left_entry == offer.entry) return false;
    const double before = odds(offer.cluster, left_entry) * odds(left_cluster, offer.entry);
    const double left_odds = odds(left_cluster, left_entry);
    if (!(offer.odds * std::max(left_odds, 1.0) > before * (1 + 1e-9))) return false;
    if (left_entry != kNoEntry) cluster_of_[left_entry] = left_odds > 1 ? left_cluster : kNoCluster;
    if (left_cluster != kNoCluster) entry_of_[left_cluster] = left_odds > 1 ? left_entry : kNoEntry;
    entry_of_[offer.cluster] = offer.entry;
    cluster_of_[offer.entry] = offer.cluster;
    return true;
  }

  const ClusterDraws& draws_;
  const std::vector<Entry>& entries_;
  Resolution resolution_;
  Nearby nearby_;
  std::vector<int> entry_of_, cluster_of_;
  std::vector<Offer> offers_;
};

}  // namespace

std::vector<int> assign_clusters(const ClusterDraws& draws, const std::vector<Entry>& entries,
                                 const Resolution& resolution) {
  return Assignment(draws, entries, resolution).run();
}

}  // namespace photonmix
