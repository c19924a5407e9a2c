// Sources are a Poisson process, and a peak is a source or chance. So the log likelihood of a law
// is the sum of log(1 + odds) over the peaks, less the number of sources that would make a peak.
#include "search/counts.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "model/candidate.h"

namespace photonmix {

namespace {

// A peak counts from this gain in the log likelihood.
constexpr double kCountedGain = 5.5;
constexpr double kSlopeSd = 0.4;
constexpr Range kSlopes{0.1, 1.9};
constexpr int kSlopeSteps = 19;
constexpr int kDensitySteps = 40;
// The density's prior is worth so many sources.
constexpr double kPriorSources = 0.5;
// A field may hold bright sources alone. Each such turnover has these odds against none.
constexpr std::array<double, 5> kTurnovers{0, 1, 2.5, 6, 15};
constexpr double kTurnoverOdds = 0.03;
constexpr double kTurnoverPower = 2;
// A peak's place and spectrum are free, which adds about this to its gain.
constexpr double kFreeGain = 0.5;
// The density differs from place to place, so the sky elsewhere counts for so many peaks at most.
constexpr double kMostBorrowed = 60;
// The law is summed in so many steps of the log flux, and is a power beyond them.
constexpr double kStep = 0.1;
constexpr int kSteps = 80;
// Of the log of the sources that make a peak, which blends and the aperture leave unsure.
constexpr double kExposureError = 0.1;
constexpr double kWidestBand = 30;  // in the log of the counts

// That of the peak whose background is the median.
Aperture typical_aperture(std::vector<Census::Peak> peaks) {
  if (peaks.empty()) return {kThresholdSigmas, 1};
  const auto middle = peaks.begin() + static_cast<std::ptrdiff_t>(peaks.size() / 2);
  std::nth_element(peaks.begin(), middle, peaks.end(), [](const auto& a, const auto& b) {
    return a.aperture.under < b.aperture.under;
  });
  return middle->aperture;
}

// A law but for its density. Below `turnover`, in thresholds, the counts may fall off.
struct Bend {
  double slope;
  double turnover;

  double slope_at(double log_ratio) const {
    return slope -
           2 * kTurnoverPower * (1 - 1 / (1 + turnover * turnover * std::exp(-2 * log_ratio)));
  }
  double log_at(double log_ratio) const {
    return -slope * log_ratio -
           kTurnoverPower * std::log1p(turnover * turnover * std::exp(-2 * log_ratio));
  }
  // The sources above this, for a density of 1, each counted for its `share`.
  template <class Share>
  double above(double log_ratio, const Share& share) const {
    double sum = 0;
    for (int k = 0; k < kSteps; ++k, log_ratio += kStep) {
      const double at = log_ratio + kStep / 2;
      sum += kStep * share(at) * std::exp(log_at(at) - fading(kLeastShare, at));
    }
    return sum + std::exp(-slope * log_ratio) / slope;
  }
};

// The sources that make a counted peak, for a density and an area of 1.
// The root of a Poisson count is nearly normal, with a standard deviation of a half.
double detectable(Bend bend, Aperture aperture) {
  constexpr double kFaintest = -2;
  const double needed = aperture.under + crossing({0, aperture.photons}, [&](double excess) {
                          return excess_gain(excess, aperture.under) - (kCountedGain - kFreeGain);
                        });
  return bend.above(kFaintest, [&](double log_ratio) {
    const double expected = aperture.under + aperture.photons * std::exp(log_ratio);
    return std::erfc(std::sqrt(2 * needed) - std::sqrt(2 * expected)) / 2;
  });
}

// One bend, with the density that suits it best.
struct Node {
  Bend bend;
  double log_density = 0;
  double variance = 0;
  double weight = 0;    // its log, until all are known
  Eigen::ArrayXd odds;  // of each peak, by what the others tell of the density

  double chance(std::size_t k) const { return 1 / (1 + 1 / odds[static_cast<Eigen::Index>(k)]); }
};

Node fit_density(Bend bend, const std::vector<Census::Peak>& peaks, const Eigen::ArrayXd& counted,
                 double exposure, double first_slope) {
  const Eigen::ArrayXd evidence = Eigen::ArrayXd::NullaryExpr(counted.size(), [&](Eigen::Index k) {
    // Another slope would have moved a faint peak's amplitude within its variance.
    const double variance = 2 / (std::max(peaks[k].gain, 0.0) + 4);
    return std::exp(peaks[k].log_evidence + bend.log_at(peaks[k].log_ratio) +
                    variance * std::pow(bend.slope - first_slope, 2) / 2);
  });
  double density = (kPriorSources + counted.sum()) / exposure;
  double real = 0;
  double information = 0;
  Eigen::ArrayXd chances;
  for (int step = 0; step < kDensitySteps; ++step) {
    chances = counted * (1 - 1 / (1 + density * evidence));
    real = kPriorSources + chances.sum();
    information = kPriorSources + (chances * (1 - 1 / (1 + density * evidence))).sum();
    const double change = std::log(real / exposure / density);
    if (std::abs(change) < 1e-3) break;
    density *= std::exp(change * std::min(real / information, 1.5));
  }
  const double log_weight = kPriorSources * std::log(density * exposure) - density * exposure +
                            (counted * (density * evidence).log1p()).sum() -
                            std::log(information) / 2;
  return {bend, std::log(density), 1 / information, log_weight,
          (density * evidence * (1 - chances / real)).max(1e-200)};
}

// Every law, with its posterior probability. Those of the `census` are the first peaks.
std::vector<Node> weigh_laws(const Census& census, const Census& elsewhere, double slope,
                             bool with_known) {
  std::vector<Census::Peak> peaks = census.peaks;
  const auto counts = [&](const Census::Peak& peak) {
    return peak.gain > kCountedGain && (with_known || !peak.is_known);
  };
  std::copy_if(elsewhere.peaks.begin(), elsewhere.peaks.end(), std::back_inserter(peaks), counts);
  const auto own = static_cast<Eigen::Index>(census.peaks.size());
  const auto all = static_cast<Eigen::Index>(peaks.size());
  const double borrowed = kMostBorrowed / std::max(static_cast<double>(all - own), kMostBorrowed);
  const Eigen::ArrayXd counted = Eigen::ArrayXd::NullaryExpr(
      all, [&](Eigen::Index k) { return k >= own ? borrowed : (counts(peaks[k]) ? 1.0 : 0.0); });
  const double area = census.area + borrowed * elsewhere.area;
  const Aperture aperture = typical_aperture(peaks);
  std::vector<Node> nodes;
  double most = -HUGE_VAL;
  for (const double turnover : kTurnovers) {
    for (int k = 0; k < kSlopeSteps; ++k) {
      const Bend bend{kSlopes.low + kSlopes.width() * k / (kSlopeSteps - 1), turnover};
      Node& node = nodes.emplace_back(
          fit_density(bend, peaks, counted, area * detectable(bend, aperture), slope));
      node.weight += (turnover > 0 ? std::log(kTurnoverOdds) : 0) -
                     std::pow((bend.slope - slope) / kSlopeSd, 2) / 2;
      most = std::max(most, node.weight);
    }
  }
  double total = 0;
  for (Node& node : nodes) total += node.weight = std::exp(node.weight - most);
  for (Node& node : nodes) node.weight /= total;
  return nodes;
}

template <class Value>
double mean_over(const std::vector<Node>& nodes, const Value& value) {
  double sum = 0;
  for (const Node& node : nodes) sum += node.weight * value(node);
  return sum;
}

}  // namespace

CountsLaw learn_counts(const Census& census, const Census& elsewhere, double slope) {
  const std::vector<Node> nodes = weigh_laws(census, elsewhere, slope, false);
  CountsLaw law;
  law.log_density = mean_over(nodes, [](const Node& n) { return n.log_density; });
  law.slope = mean_over(nodes, [](const Node& n) { return n.bend.slope; });
  for (std::size_t k = 0; k < census.peaks.size(); ++k) {
    const double real = mean_over(nodes, [&](const Node& n) { return n.chance(k); });
    const double unreal = mean_over(nodes, [&](const Node& n) { return n.chance(k) / n.odds[k]; });
    law.log_odds.push_back(std::log(real / unreal));
    law.slopes.push_back(mean_over(nodes,
                                   [&](const Node& n) {
                                     return n.chance(k) *
                                            n.bend.slope_at(census.peaks[k].log_ratio);
                                   }) /
                         real);
  }
  return law;
}

// The law is one of amplitudes over the local threshold. The peaks are a sample of the places and
// spectra, and so of the flux that a source at the threshold has.
std::vector<std::array<double, 3>> counts_above(const Census& census, double slope,
                                                const std::vector<double>& units,
                                                const std::vector<double>& fluxes, double level) {
  const std::vector<Node> nodes = weigh_laws(census, {}, slope, true);
  std::map<long, double> thresholds;  // their logs, in steps, and the sources that have them
  double total = 0;
  for (std::size_t k = 0; k < census.peaks.size(); ++k) {
    const double chance = mean_over(nodes, [&](const Node& n) { return n.chance(k); });
    thresholds[std::lround((std::log(units[k]) - census.peaks[k].log_ratio) / kStep)] += chance;
    total += chance;
  }
  std::vector<std::array<double, 3>> counts;
  for (const double flux : fluxes) {
    std::vector<double> logs;
    double mean = 0;
    for (const Node& node : nodes) {
      double sum = 0;
      for (const auto& [step, weight] : thresholds)
        sum += weight / total *
               node.bend.above(std::log(flux) - step * kStep, [](double) { return 1.0; });
      logs.push_back(std::log(sum * census.area) + node.log_density);
      mean += node.weight * std::exp(logs.back());
    }
    const auto quantile = [&](double share) {
      const Range ends{std::log(mean) - kWidestBand, std::log(mean) + kWidestBand};
      return std::exp(crossing(ends, [&](double at) {
        const auto below = [&](const Node& n) {
          return std::erfc((logs[&n - nodes.data()] - at) /
                           std::sqrt(2 * (n.variance + kExposureError * kExposureError))) /
                 2;
        };
        return mean_over(nodes, below) - share;
      }));
    };
    counts.push_back({mean, quantile((1 - level) / 2), quantile((1 + level) / 2)});
  }
  return counts;
}

}  // namespace photonmix
