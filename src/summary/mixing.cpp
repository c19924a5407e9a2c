#include "summary/mixing.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace photonmix {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

using Ranked = std::vector<std::pair<double, int>>;  // values in order, with their places

bool usable(const std::vector<double>& draws, int chains) {
  if (chains < 1 || draws.size() / chains < 6) return false;
  if (!std::all_of(draws.begin(), draws.end(), [](double x) { return std::isfinite(x); })) {
    return false;
  }
  const auto [low, high] = std::minmax_element(draws.begin(), draws.end());
  return *high > *low;
}

// Cuts each chain in two, dropping the middle draw of an odd number.
std::vector<double> split_in_halves(const std::vector<double>& draws, int chains) {
  const std::size_t length = draws.size() / chains, half = length / 2;
  std::vector<double> halves;
  halves.reserve(draws.size());
  for (int chain = 0; chain < chains; ++chain) {
    const auto begin = draws.begin() + chain * length;
    halves.insert(halves.end(), begin, begin + half);
    halves.insert(halves.end(), begin + (length - half), begin + length);
  }
  return halves;
}

class CentredChains {
 public:
  CentredChains(std::vector<double> draws, int chains)
      : draws_(std::move(draws)), chains_(chains), length_(draws_.size() / chains) {
    std::vector<double> means;
    for (auto begin = draws_.begin(); begin != draws_.end(); begin += length_) {
      means.push_back(std::accumulate(begin, begin + length_, 0.0) / length_);
      std::for_each(begin, begin + length_, [&](double& x) { x -= means.back(); });
    }
    const double mean = std::accumulate(means.begin(), means.end(), 0.0) / chains;
    double between = 0;
    for (double value : means) between += (value - mean) * (value - mean) / (chains - 1);
    const double variance = autocovariance(0);
    within_ = variance * length_ / (length_ - 1);
    pooled_ = variance + between;
  }

  double rhat() const { return std::sqrt(pooled_ / within_); }

  // Geyer's initial monotone sequence.
  double ess() const {
    double even = 1, pair = 1 + autocorrelation(1), lowest = pair, sum = 0;
    int lag = 0;
    while (lag < length_ - 5 && pair > 0) {
      lowest = std::min(lowest, pair);
      sum += lowest;
      lag += 2;
      even = autocorrelation(lag);
      pair = even + autocorrelation(lag + 1);
    }
    const double time = lag == 0 ? 2 : 2 * sum - 1 + (even > 0 || pair >= 0 ? even : 0);
    const double count = static_cast<double>(draws_.size());
    return count / std::max(time, 1 / std::log10(count));
  }

 private:
  double autocovariance(int lag) const {
    double sum = 0;
    for (int chain = 0; chain < chains_; ++chain) {
      const double* begin = draws_.data() + static_cast<std::size_t>(chain) * length_;
      sum += std::inner_product(begin + lag, begin + length_, begin, 0.0);
    }
    return sum / draws_.size();
  }
  double autocorrelation(int lag) const { return 1 - (within_ - autocovariance(lag)) / pooled_; }

  std::vector<double> draws_;
  int chains_, length_;
  double within_, pooled_;
};

// Ties share their mean rank.
std::vector<double> normal_scores(const Ranked& ranked, double (*normal_quantile)(double)) {
  std::vector<double> scores(ranked.size());
  for (std::size_t first = 0, last = 0; first < ranked.size(); first = last) {
    while (last < ranked.size() && ranked[last].first == ranked[first].first) ++last;
    const double rank = (first + last + 1) / 2.0;
    const double score = normal_quantile((rank - 0.375) / (ranked.size() + 0.25));
    for (std::size_t k = first; k < last; ++k) scores[ranked[k].second] = score;
  }
  return scores;
}

double median_of(std::vector<double> values) {
  const auto upper = values.begin() + values.size() / 2;
  std::nth_element(values.begin(), upper, values.end());
  return values.size() % 2 ? *upper : (*upper + *std::max_element(values.begin(), upper)) / 2;
}

bool by_value(const Ranked::value_type& a, const Ranked::value_type& b) {
  return a.first < b.first;
}

// Replaces the values by their distances from the centre, still in order.
void fold(Ranked& ranked, double centre) {
  const auto above = std::lower_bound(ranked.begin(), ranked.end(), std::pair(centre, 0), by_value);
  for (auto& item : ranked) item.first = std::abs(item.first - centre);
  std::reverse(ranked.begin(), above);
  std::inplace_merge(ranked.begin(), above, ranked.end(), by_value);
}

}  // namespace

Mixing rank_mixing(const std::vector<double>& draws, int chains,
                   double (*normal_quantile)(double)) {
  if (!usable(draws, chains)) return {kMissing, kMissing};
  Ranked ranked;
  ranked.reserve(draws.size());
  for (double value : split_in_halves(draws, chains)) {
    ranked.emplace_back(value, static_cast<int>(ranked.size()));
  }
  std::sort(ranked.begin(), ranked.end(), [](auto& a, auto& b) { return by_value(a, b); });
  const CentredChains bulk(normal_scores(ranked, normal_quantile), 2 * chains);
  fold(ranked, median_of(draws));
  const CentredChains tail(normal_scores(ranked, normal_quantile), 2 * chains);
  return {std::max(bulk.rhat(), tail.rhat()), bulk.ess()};
}

double mean_ess(const std::vector<double>& draws, int chains) {
  if (!usable(draws, chains)) return kMissing;
  return CentredChains(split_in_halves(draws, chains), 2 * chains).ess();
}

}  // namespace photonmix
