#include "summary/matching.h"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

#include "summary/discovery.h"

namespace photonmix {
namespace {

// Entries are learnt from at most this many draws, and then applied to all.
constexpr int kSampleDraws = 500;
constexpr int kRefinements = 4;

// A PSF that is slightly wrong explains this much of an image's variance, out to this gap.
constexpr double kGlare = 0.2;
constexpr double kGlareGap = 6;
// Entries within this gap trade photons if their sum has under this share of their variances.
constexpr double kTradingGap = 4;
constexpr double kTrading = 0.5;

// An entry's photons in each draw of the sample, or 0.
using Photons = Eigen::ArrayXd;

ClusterDraws evenly_sampled(const ClusterDraws& all) {
  ClusterDraws sample;
  const int count = std::min(all.draws(), kSampleDraws);
  for (int draw = 0; draw < count; ++draw) {
    const int from = static_cast<int>(static_cast<long long>(draw) * all.draws() / count);
    for (int k = all.first[from]; k < all.first[from + 1]; ++k) {
      sample.clusters.push_back(all.clusters[k]);
      sample.clusters.back().draw = draw;
    }
    sample.end_draw();
  }
  return sample;
}

// Lets the entries compete for the clusters and learn again.
std::vector<Photons> refine(std::vector<Entry>& entries, const ClusterDraws& sample,
                            const Resolution& resolution) {
  const std::vector<int> entry_of = assign_clusters(sample, entries, resolution);
  std::vector<std::vector<const Cluster*>> members(entries.size());
  std::vector<Photons> photons(entries.size(), Photons::Zero(sample.draws()));
  for (std::size_t k = 0; k < entry_of.size(); ++k) {
    if (entry_of[k] == kNoEntry) continue;
    const Cluster& cluster = sample.clusters[k];
    members[entry_of[k]].push_back(&cluster);
    photons[entry_of[k]][cluster.draw] = cluster.photons;
  }
  for (std::size_t e = 0; e < entries.size(); ++e) {
    entries[e].learn(members[e], sample.draws(), resolution);
  }
  return photons;
}

double mean_light(const Entry& entry) { return entry.probability * entry.photons(); }

// How far two images differ in place and size (their Wasserstein distance), in sigmas of the
// sharper. So a point source is far from a nebula that it lies in.
double image_gap(const Entry& a, const Entry& b, const Resolution& resolution) {
  const double widening = resolution.sigma(a.extent) - resolution.sigma(b.extent);
  return std::sqrt(squared_distance(a, b) + 2 * widening * widening) /
         resolution.sigma(std::min(a.extent, b.extent));
}

// The model builds a spectrum or a PSF that it lacks from a further cluster, which adds its share
// of the light times its squared gap to the image's variance.
bool lies_in_glare(const Entry& host, const Entry& guest, double gap) {
  return guest.photons() / (guest.photons() + mean_light(host)) * gap * gap < kGlare;
}

double variance(const Photons& photons) { return (photons - photons.mean()).square().mean(); }

// The two sources of a close pair trade photons too, but most draws hold both.
bool stand_in_for_each_other(const Photons& a, const Photons& b) {
  const bool usually_both = 2 * (a * b > 0).count() > a.size();
  return !usually_both && variance(a + b) < kTrading * (variance(a) + variance(b));
}

// For each entry, the entry that it is part of: mostly itself.
std::vector<int> find_hosts(const std::vector<Entry>& entries, std::vector<Photons> photons,
                            const Resolution& resolution) {
  std::vector<int> order(entries.size()), host_of(entries.size()), hosts;
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return mean_light(entries[a]) > mean_light(entries[b]); });
  for (int guest : order) {
    const auto host = std::find_if(hosts.begin(), hosts.end(), [&](int e) {
      const double gap = image_gap(entries[e], entries[guest], resolution);
      return (gap < kGlareGap && lies_in_glare(entries[e], entries[guest], gap)) ||
             (gap < kTradingGap && stand_in_for_each_other(photons[e], photons[guest]));
    });
    if (host == hosts.end()) {
      host_of[guest] = guest;
      hosts.push_back(guest);
    } else {
      host_of[guest] = *host;
      photons[*host] += photons[guest];
    }
  }
  return host_of;
}

// Marks each entry's brightest cluster in every draw.
std::vector<char> main_clusters(const ClusterDraws& draws, const std::vector<int>& entry_of,
                                std::size_t entries) {
  std::vector<char> is_main(entry_of.size());
  std::vector<int> main_of(entries, -1);
  for (int k = 0; k < static_cast<int>(entry_of.size()); ++k) {
    if (entry_of[k] == kNoEntry) continue;
    int& main = main_of[entry_of[k]];
    if (main >= draws.first[draws.clusters[k].draw]) {
      if (draws.clusters[k].photons <= draws.clusters[main].photons) continue;
      is_main[main] = false;
    }
    main = k;
    is_main[k] = true;
  }
  return is_main;
}

}  // namespace

Matching match_clusters(const ClusterDraws& draws, const Resolution& resolution) {
  const ClusterDraws sample = evenly_sampled(draws);
  std::vector<Entry> entries = discover_entries(sample, resolution);
  std::vector<Photons> photons;
  for (int round = 0; round < kRefinements; ++round) photons = refine(entries, sample, resolution);
  const std::vector<int> host_of = find_hosts(entries, photons, resolution);

  std::vector<int> entry_of = assign_clusters(draws, entries, resolution);
  for (int& entry : entry_of) {
    if (entry != kNoEntry) entry = host_of[entry];
  }
  return {entry_of, main_clusters(draws, entry_of, entries.size())};
}

}  // namespace photonmix
