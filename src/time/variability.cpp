// The Bayes factor is a mean over light curves of mean level 1, given the photons' places and
// energies. Four kinds count alike: a flare, a dip, a drift, and flickering.
#include "time/variability.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "time/tally.h"

namespace photonmix {

namespace {

constexpr int kCells = 1024;
constexpr int kBlockCells = 8192;
constexpr Thinning kForTesting{0.02, 2000};
constexpr Thinning kForLevels{0.002};
// Above these log odds a source's light follows its blocks, for neighbours within so many radii.
constexpr double kVaryingOdds = 4.6;
constexpr double kNeighbourReach = 8;
// Between these log odds, an entry is worth trying in all its variants.
constexpr std::array<double, 2> kOpenOdds{0.5, 7};
// A mean rate is tried until the log likelihood of a steady source has fallen by this much.
constexpr double kMostRateLoss = 10;

constexpr int kHeights = 8;
constexpr int kLongestBox = kCells / 2;
constexpr int kShortestFlare = 2;
constexpr int kShortestDip = kCells / 32;
constexpr int kShortestFlicker = kCells / 128;
constexpr int kDriftCells = kCells / 16;
constexpr std::array<double, kHeights> kDipLevels{0.85, 0.75, 0.6, 0.45, 0.3, 0.2, 0.1, 0.02};
// From the mean to either end.
constexpr std::array<double, kHeights> kDrifts{-1, -0.6, -0.3, -0.15, 0.15, 0.3, 0.6, 1};
// The middles of eight equally likely parts of a standard normal, and the scatters of log(level).
constexpr std::array<double, kHeights> kScores{-1.65, -0.89, -0.49, -0.16, 0.16, 0.49, 0.89, 1.65};
constexpr std::array<double, 3> kScatters{0.25, 0.6, 1.3};

using Gains = Eigen::Matrix<float, kHeights, kChances>;
using ByHeight = Eigen::Array<float, kHeights, 1>;

template <class LevelOf>
Gains gains_at(const LevelOf& level_of) {
  Gains gains;
  for (int k = 0; k < kHeights; ++k) gains.row(k) = photon_gains(level_of(k));
  return gains;
}

// One level within so many cells, and another that keeps the mean outside them.
struct Box {
  int cells;
  Gains inside;
  Gains outside;

  template <class LevelOf>
  Box(int cells, const LevelOf& level_of)
      : cells(cells), inside(gains_at(level_of)), outside(gains_at([&](int k) {
          return (kCells - cells * level_of(k)) / (kCells - cells);
        })) {}
};

struct Curves {
  std::vector<Box> flares;
  std::vector<Box> dips;
  std::vector<Gains> drifts;  // for each stretch in turn
  std::vector<Gains> flickers;
  std::vector<ByHeight> flicker_changes;

  Curves() {
    for (int cells = kLongestBox; cells >= kShortestFlare; cells /= 2) {
      const double width = static_cast<double>(cells) / kCells;
      const double least = 0.15 * std::sqrt(width);
      flares.emplace_back(cells, [&](int k) {
        const double share = least * std::pow(0.95 / least, k / (kHeights - 1.0));
        return 1 - share + share / width;
      });
      if (cells >= kShortestDip) dips.emplace_back(cells, [](int k) { return kDipLevels[k]; });
    }
    for (int first = 0; first < kCells; first += kDriftCells) {
      const double along = (2.0 * first + kDriftCells) / kCells - 1;
      drifts.push_back(gains_at([&](int k) { return 1 + kDrifts[k] * along; }));
    }
    for (const double scatter : kScatters) {
      ByHeight levels;
      for (int k = 0; k < kHeights; ++k)
        levels[k] = static_cast<float>(std::exp(scatter * kScores[k]));
      levels /= levels.mean();
      flickers.push_back(gains_at([&](int k) { return levels[k]; }));
      flicker_changes.emplace_back(levels - 1);
    }
  }
};

template <class Logs>
double log_mean_exp(const Logs& logs) {
  constexpr float kNegligible = -40;
  const float most = logs.maxCoeff();
  return most + std::log((logs - most).max(kNegligible).exp().mean());
}

double log_mean_exp(const std::vector<float>& logs) {
  return log_mean_exp(
      Eigen::Map<const Eigen::ArrayXf>(logs.data(), static_cast<Eigen::Index>(logs.size())));
}

class Evidence {
 public:
  Evidence(const Tally& tally, double grain, double error)
      : before_(kChances, kCells + 1),
        photons_(tally.source_photons()),
        information_(tally.information()),
        grain_(grain),
        error_(error) {
    before_.col(0).setZero();
    for (int cell = 0; cell < kCells; ++cell)
      before_.col(cell + 1) = before_.col(cell) + tally.counts.col(cell);
  }

  double log_odds() const {
    static const Curves curves;
    return log_mean_exp(std::vector<float>{of_boxes(curves.flares), of_boxes(curves.dips),
                                           of_drifts(curves), of_flickers(curves)});
  }

 private:
  // The last cell is followed by the first, so that a box may be cut by either end.
  ByChance within(int first, int cells) const {
    const int end = first + cells;
    if (end <= kCells) return before_.col(end) - before_.col(first);
    return before_.col(kCells) - before_.col(first) + before_.col(end - kCells);
  }

  // Errors of the exposure add to the photons' own scatter.
  float trust(int cells) const {
    return static_cast<float>(1 / (1 + information_ * (grain_ + error_ * error_ * cells / kCells)));
  }

  float of_boxes(const std::vector<Box>& boxes) const {
    constexpr int kFineSteps = 8;
    std::vector<float> by_width;
    for (const Box& box : boxes) {
      const int step = box.cells / (box.cells >= kShortestDip ? kFineSteps : 2);
      const Gains change = (box.inside - box.outside) * trust(box.cells);
      const ByHeight base = box.outside * before_.col(kCells) * trust(box.cells);
      Eigen::Array<float, kHeights, Eigen::Dynamic> logs(kHeights, kCells / step);
      for (int k = 0; k < logs.cols(); ++k)
        logs.col(k) = base + change.lazyProduct(within(k * step, box.cells)).array();
      by_width.push_back(static_cast<float>(log_mean_exp(logs)));
    }
    return static_cast<float>(log_mean_exp(by_width));
  }

  float of_drifts(const Curves& curves) const {
    ByHeight logs = ByHeight::Zero();
    for (int k = 0; k < kCells / kDriftCells; ++k)
      logs += (curves.drifts[k] * within(k * kDriftCells, kDriftCells)).array();
    return static_cast<float>(log_mean_exp(ByHeight(logs * trust(kLongestBox))));
  }

  // Each stretch has a level of its own.
  float of_flickers(const Curves& curves) const {
    std::vector<float> logs;
    for (int cells = kCells / 4; cells >= kShortestFlicker; cells /= 2) {
      const auto expected = static_cast<float>(photons_ * cells / kCells);
      for (std::size_t s = 0; s < kScatters.size(); ++s) {
        double sum = 0;
        for (int first = 0; first < kCells; first += cells) {
          const ByHeight gains = curves.flickers[s].lazyProduct(within(first, cells)).array() -
                                 curves.flicker_changes[s] * expected;
          sum += log_mean_exp(ByHeight(gains * trust(cells)));
        }
        logs.push_back(static_cast<float>(sum));
      }
    }
    return static_cast<float>(log_mean_exp(logs));
  }

  Eigen::Matrix<float, kChances, Eigen::Dynamic> before_;
  double photons_;
  double information_;
  double grain_;
  double error_;
};

int cell_at(const Arrival& arrival, int cells) {
  return std::clamp(static_cast<int>(arrival.at * cells), 0, cells - 1);
}

std::vector<float> weights_of(const Arrivals& arrivals) {
  std::vector<float> weights;
  weights.reserve(arrivals.photons.size());
  for (const Arrival& arrival : arrivals.photons) weights.push_back(arrival.weight());
  return weights;
}

double steady_rate(const std::vector<float>& weights, double kept) {
  return std::max(best_rate(weights, kept), 1.0);
}

Tally tally_of(const Arrivals& arrivals, double rate, int cells) {
  Tally tally(cells);
  for (const Arrival& arrival : arrivals.photons) {
    const float own = static_cast<float>(rate) * arrival.kernel;
    tally.add(cell_at(arrival, cells), own / (own + arrival.other));
  }
  return tally;
}

std::vector<Block> blocks_of(const Arrivals& arrivals, double rate, int cells) {
  const Tally tally = tally_of(arrivals, rate, cells);
  return bayesian_blocks(tally, 1 + tally.information() * arrivals.grain);
}

struct Verdict {
  double log_odds = 0;
  double rate = 0;  // the likeliest mean, if the source varies
};

// A flare can hide in the noise of the whole exposure, where the best steady rate is next to
// nothing. So the rate is doubled for as long as the photons' places allow it.
Verdict over_rates(const TimedField& field, const Arrivals& arrivals) {
  const std::vector<float> weights = weights_of(arrivals);
  const double least = steady_rate(weights, arrivals.kept);
  const double best_gain = rate_gain(weights, least, arrivals.kept);
  std::vector<float> steady;
  std::vector<float> varying;
  double rate = least;
  for (double loss = 0; loss < kMostRateLoss;) {
    const Evidence evidence(tally_of(arrivals, rate, kCells), arrivals.grain,
                            field.exposures().error);
    steady.push_back(static_cast<float>(-loss));
    varying.push_back(static_cast<float>(evidence.log_odds() - loss));
    rate *= 2;
    loss = best_gain - rate_gain(weights, rate, arrivals.kept);
  }
  const auto doublings = std::max_element(varying.begin(), varying.end()) - varying.begin();
  return {log_mean_exp(varying) - log_mean_exp(steady),
          std::ldexp(least, static_cast<int>(doublings))};
}

double log_odds_as_it_is(const TimedField& field, const Sight& sight,
                         const std::vector<float>& varying, Arrivals& arrivals) {
  field.gather(sight, kForTesting, varying, arrivals);
  return arrivals.photons.empty() ? std::nan("") : over_rates(field, arrivals).log_odds;
}

double log_odds(const TimedField& field, const std::vector<Sight>& sights, int k,
                const std::vector<float>& varying, Arrivals& arrivals) {
  const auto of = [&](const Sight& sight) {
    return log_odds_as_it_is(field, sight, varying, arrivals);
  };
  const double odds = of(sights[k]);
  const bool is_open = sights[k].owner == k && odds > kOpenOdds[0] && odds < kOpenOdds[1];
  return is_open ? over_variants(field.sky(), sights[k], odds, of) : odds;
}

void add_changes(const TimedField& field, const Sight& sight, std::vector<float>& varying,
                 Arrivals& arrivals) {
  field.gather(sight, kForLevels, varying, arrivals);
  const double rate = steady_rate(weights_of(arrivals), arrivals.kept);
  std::vector<float> changes;
  for (const Block& block : blocks_of(arrivals, rate, kCells))
    changes.resize(block.end, static_cast<float>(rate * (block.level - 1)));
  varying.resize(field.photons().size());
  for (const Arrival& arrival : arrivals.photons)
    varying[arrival.photon] += changes[cell_at(arrival, kCells)] * arrival.kernel;
}

bool are_neighbours(const Source& a, const Source& b, double psf_radius) {
  const double reach = kNeighbourReach * (psf_radius + std::max(a.shape.extent, b.shape.extent));
  return std::hypot(a.position.x - b.position.x, a.position.y - b.position.y) < reach;
}

}  // namespace

std::vector<double> variabilities(const TimedField& field, const std::vector<Sight>& sights,
                                  Workers& workers) {
  constexpr int kBatches = 8;
  const int count = static_cast<int>(sights.size());
  std::vector<double> odds(count);
  std::vector<float> varying;
  const auto test = [&](const std::vector<int>& chosen) {
    const int batches = std::min(static_cast<int>(chosen.size()), kBatches);
    workers.each(batches, [&](int batch) {
      Arrivals arrivals;
      for (std::size_t k = batch; k < chosen.size(); k += batches)
        odds[chosen[k]] = log_odds(field, sights, chosen[k], varying, arrivals);
    });
  };
  std::vector<int> open(count);
  std::iota(open.begin(), open.end(), 0);
  test(open);
  // The surest goes first, since it may be all that makes the next seem to vary.
  std::vector<char> is_stale(count);
  Arrivals arrivals;
  while (true) {
    int surest = -1;
    for (const int k : open) {
      if (sights[k].owner != kNoOwner && odds[k] > (surest < 0 ? kVaryingOdds : odds[surest]))
        surest = k;
    }
    if (surest < 0) break;
    if (is_stale[surest] != 0) {
      odds[surest] = log_odds(field, sights, surest, varying, arrivals);
      is_stale[surest] = 0;
      continue;
    }
    const Sight& sight = sights[surest];
    const auto is_same = [&](int k) { return sights[k].owner == sight.owner; };
    open.erase(std::remove_if(open.begin(), open.end(), is_same), open.end());
    bool has_neighbours = false;
    for (const int k : open) {
      if (!are_neighbours(sights[k].source, sight.source, field.psf_radius())) continue;
      is_stale[k] = 1;
      has_neighbours = true;
    }
    if (has_neighbours) add_changes(field, sight, varying, arrivals);
  }
  open.erase(std::remove_if(open.begin(), open.end(), [&](int k) { return is_stale[k] == 0; }),
             open.end());
  test(open);
  for (double& value : odds) value = 1 / (1 + std::exp(-value));
  return odds;
}

std::vector<TimeSpan> steady_spans(const TimedField& field, const Sight& sight) {
  Arrivals arrivals;
  field.gather(sight, kForLevels, {}, arrivals);
  std::vector<TimeSpan> spans;
  double from = 0;
  for (const Block& block : blocks_of(arrivals, over_rates(field, arrivals).rate, kBlockCells)) {
    const double to = static_cast<double>(block.end) / kBlockCells;
    spans.push_back({arrivals.clock.last_time_at(from), arrivals.clock.first_time_at(to)});
    from = to;
  }
  return spans;
}

}  // namespace photonmix
