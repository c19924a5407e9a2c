#include "summary/discovery.h"

#include <algorithm>
#include <utility>

#include "model/rng.h"
#include "summary/nearby.h"

namespace photonmix {
namespace {

constexpr int kSeedDraws = 100;
constexpr int kMostSteps = 12;
constexpr double kAgreeingSigmas = 3;

class Discovery {
 public:
  Discovery(const ClusterDraws& sample, const Resolution& resolution)
      : sample_(sample),
        resolution_(resolution),
        nearby_(sample.clusters, resolution.radius),
        claimed_(sample.clusters.size()),
        least_members_(kLeastProbability * sample.draws()) {}

  std::vector<Entry> run() {
    std::vector<Entry> entries;
    for (int seed : ranked_seeds()) {
      if (claimed_[seed] || support(seed) < least_members_) continue;
      Entry entry(sample_.clusters[seed]);
      const std::vector<const Cluster*> members = grow(entry);
      if (members.size() < least_members_) continue;
      for (const Cluster* member : members) claimed_[member - sample_.clusters.data()] = true;
      entries.push_back(entry);
    }
    return entries;
  }

 private:
  // How many free clusters agree with this one, to the precision of the sharper of the two.
  int support(int seed) const {
    const Cluster& centre = sample_.clusters[seed];
    int count = 0;
    nearby_.within(centre.u, centre.v, kAgreeingSigmas / std::sqrt(centre.precision), [&](int k) {
      const Cluster& other = sample_.clusters[k];
      const double squared_sigmas = squared_distance(centre, other) * other.precision;
      count += !claimed_[k] && squared_sigmas <= kAgreeingSigmas * kAgreeingSigmas;
    });
    return count;
  }

  std::vector<int> ranked_seeds() const {
    std::vector<std::pair<int, int>> ranked;
    const int stride = std::max(1, sample_.draws() / kSeedDraws);
    for (int draw = 0; draw < sample_.draws(); draw += stride) {
      for (int k = sample_.first[draw]; k < sample_.first[draw + 1]; ++k) {
        ranked.emplace_back(-support(k), k);
      }
    }
    std::sort(ranked.begin(), ranked.end());
    std::vector<int> seeds;
    seeds.reserve(ranked.size());
    for (const auto& item : ranked) seeds.push_back(item.second);
    return seeds;
  }

  // Alternates between taking the best cluster of each draw and learning from those taken.
  std::vector<const Cluster*> grow(Entry& entry) const {
    const double reach = resolution_.reach(entry.extent);
    std::vector<const Cluster*> pool, members;
    nearby_.within(entry.u, entry.v, reach, [&](int k) {
      if (!claimed_[k]) pool.push_back(&sample_.clusters[k]);
    });
    for (int step = 0; step < kMostSteps; ++step) {
      const double strays = pool.size() - members.size() + 1.0;
      entry.stray_density = strays / (sample_.draws() * kPi * reach * reach);
      std::vector<const Cluster*> taken = best_of_each_draw(entry, pool);
      if (taken == members) break;
      members = std::move(taken);
      if (members.size() < least_members_) break;
      entry.learn(members, sample_.draws(), resolution_);
    }
    return members;
  }

  std::vector<const Cluster*> best_of_each_draw(const Entry& entry,
                                                const std::vector<const Cluster*>& pool) const {
    std::vector<const Cluster*> best(sample_.draws());
    std::vector<double> best_odds(sample_.draws(), 1);
    for (const Cluster* cluster : pool) {
      const double odds = entry.odds(*cluster);
      if (odds > best_odds[cluster->draw]) {
        best_odds[cluster->draw] = odds;
        best[cluster->draw] = cluster;
      }
    }
    best.erase(std::remove(best.begin(), best.end(), nullptr), best.end());
    return best;
  }

  const ClusterDraws& sample_;
  Resolution resolution_;
  Nearby nearby_;
  std::vector<char> claimed_;
  double least_members_;
};

}  // namespace

std::vector<Entry> discover_entries(const ClusterDraws& sample, const Resolution& resolution) {
  return Discovery(sample, resolution).run();
}

}  // namespace photonmix
