#include "summary/matching.h"

#include <algorithm>
#include <bitset>
#include <numeric>

#include "summary/discovery.h"

namespace photonmix {
namespace {

// Entries are learnt from at most this many draws, and then applied to all.
constexpr int kSampleDraws = 500;
constexpr int kRefinements = 4;

// An entry that more of the draws hold than this is usually there.
constexpr double kUsually = 0.5;
// Entries take turns if they meet at most this share as often as by chance.
constexpr double kTurnsShare = 0.25;
// Glare is at most this share of its source within a core, and falls as the squared distance.
constexpr double kGlareShare = 0.2;
// How far turns and glare reach, in blends.
constexpr double kTurnsReach = 2, kGlareReach = 3;
// Two sizes are alike within this factor.
constexpr double kAlike = 2;

using Presence = std::bitset<kSampleDraws>;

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

// Lets the entries compete for the clusters and learn again. Returns the draws that hold each.
std::vector<Presence> refine(std::vector<Entry>& entries, const ClusterDraws& sample,
                             const Resolution& resolution) {
  const std::vector<int> entry_of = assign_clusters(sample, entries, resolution);
  std::vector<std::vector<const Cluster*>> members(entries.size());
  std::vector<Presence> presence(entries.size());
  for (std::size_t k = 0; k < entry_of.size(); ++k) {
    if (entry_of[k] == kNoEntry) continue;
    members[entry_of[k]].push_back(&sample.clusters[k]);
    presence[entry_of[k]].set(sample.clusters[k].draw);
  }
  for (std::size_t e = 0; e < entries.size(); ++e) {
    entries[e].learn(members[e], sample.draws(), resolution);
  }
  return presence;
}

double peak_brightness(const Entry& entry, const Resolution& resolution) {
  return entry.photons() / std::pow(resolution.blend(entry.extent), 2);
}

// A PSF that is slightly wrong leaves faint clusters on a bright source, fainter farther out.
bool outshines(const Entry& host, const Entry& guest, const Resolution& resolution) {
  const double distance = std::sqrt(squared_distance(host, guest));
  const double limit = kGlareShare / std::max(std::pow(distance / resolution.core, 2), 1.0);
  return distance < kGlareReach * resolution.blend(0) && guest.photons() < limit * host.photons() &&
         peak_brightness(guest, resolution) < limit * peak_brightness(host, resolution);
}

// A point source and a wide glow over it are two things, not two parts of one.
bool alike(double extent, double other_extent, const Resolution& resolution) {
  const double ratio = resolution.blend(extent) / resolution.blend(other_extent);
  return ratio > 1 / kAlike && ratio < kAlike;
}

// The shares of the draws that hold each of two entries, and both.
struct Shares {
  double host, guest, both;
};

bool same_source(const Entry& host, const Entry& guest, Shares shares,
                 const Resolution& resolution) {
  const double distance = std::sqrt(squared_distance(host, guest));
  const bool blended = distance < resolution.blend(std::min(host.extent, guest.extent));
  // Two clusters in one place are how the model builds a spectrum or a profile that it lacks.
  const bool resolved = shares.both > kUsually && distance > resolution.core / 2;
  if (blended && !resolved && alike(host.extent, guest.extent, resolution)) return true;
  const double if_independent = shares.host * shares.guest;
  const bool take_turns =
      if_independent > kLeastProbability && shares.both < kTurnsShare * if_independent;
  const double turns_reach = kTurnsReach * resolution.blend(std::max(host.extent, guest.extent));
  if (take_turns && distance < turns_reach) return true;
  return shares.host >= kUsually && outshines(host, guest, resolution);
}

// For each entry, the entry that it is part of: mostly itself.
std::vector<int> find_hosts(const std::vector<Entry>& entries, std::vector<Presence> presence,
                            int draws, const Resolution& resolution) {
  std::vector<int> order(entries.size()), host_of(entries.size()), hosts;
  std::iota(order.begin(), order.end(), 0);
  const auto light = [&](int e) { return entries[e].probability * entries[e].photons(); };
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return light(a) > light(b); });
  const auto share = [&](const Presence& held) {
    return static_cast<double>(held.count()) / draws;
  };
  for (int guest : order) {
    host_of[guest] = guest;
    for (int host : hosts) {
      const double reach =
          kGlareReach * resolution.blend(entries[host].extent + entries[guest].extent);
      if (squared_distance(entries[host], entries[guest]) > reach * reach) continue;
      const Shares shares{share(presence[host]), share(presence[guest]),
                          share(presence[host] & presence[guest])};
      if (!same_source(entries[host], entries[guest], shares, resolution)) continue;
      host_of[guest] = host;
      presence[host] |= presence[guest];
      break;
    }
    if (host_of[guest] == guest) hosts.push_back(guest);
  }
  return host_of;
}

// Marks each entry's brightest cluster in the draw, and gives it the strays that blend with it.
void settle_draw(const ClusterDraws& draws, int draw, const Resolution& resolution,
                 std::vector<int>& main_of, Matching& matching) {
  const int first = draws.first[draw], last = draws.first[draw + 1];
  const std::vector<Cluster>& clusters = draws.clusters;
  std::vector<int> mains;
  for (int k = first; k < last; ++k) {
    if (matching.entry[k] == kNoEntry) continue;
    int& main = main_of[matching.entry[k]];
    if (main < first || clusters[k].photons > clusters[main].photons) main = k;
  }
  for (int k = first; k < last; ++k) {
    matching.main[k] = matching.entry[k] != kNoEntry && main_of[matching.entry[k]] == k;
    if (matching.main[k]) mains.push_back(k);
  }
  for (int k = first; k < last; ++k) {
    if (matching.entry[k] != kNoEntry) continue;
    double nearest = std::pow(resolution.blend(clusters[k].extent), 2);
    for (int main : mains) {
      const double gap = squared_distance(clusters[k], clusters[main]);
      if (gap >= nearest || gap >= std::pow(resolution.blend(clusters[main].extent), 2)) continue;
      if (!alike(clusters[main].extent, clusters[k].extent, resolution)) continue;
      nearest = gap;
      matching.entry[k] = matching.entry[main];
    }
  }
}

}  // namespace

Matching match_clusters(const ClusterDraws& draws, const Resolution& resolution) {
  const ClusterDraws sample = evenly_sampled(draws);
  std::vector<Entry> entries = discover_entries(sample, resolution);
  std::vector<Presence> presence;
  for (int round = 0; round < kRefinements; ++round) presence = refine(entries, sample, resolution);
  const std::vector<int> host_of = find_hosts(entries, presence, sample.draws(), resolution);

  Matching matching{assign_clusters(draws, entries, resolution),
                    std::vector<char>(draws.clusters.size())};
  for (int& entry : matching.entry) {
    if (entry != kNoEntry) entry = host_of[entry];
  }
  std::vector<int> main_of(entries.size(), -1);
  for (int draw = 0; draw < draws.draws(); ++draw) {
    settle_draw(draws, draw, resolution, main_of, matching);
  }
  return matching;
}

}  // namespace photonmix
