#include "sampler/lone_odds.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace photonmix {

namespace {

// A photon is a seed if the background has fewer than so many like it within its PSF's core.
constexpr double kRare = 0.05;
constexpr std::size_t kMostSeeds = 2;
// A seed's spectrum starts harder by this.
constexpr double kHarder = 0.6;
constexpr int kSeedSteps = 5;
// A mode is kept if it is no more than this behind in log odds, and so remote from the others.
constexpr double kFarBehind = 3;
constexpr double kDistinct = -2;

}  // namespace

LoneOdds::LoneOdds(Placed placed, const Floats& rate, float share, const Population& population,
                   Holds holds)
    : placed_(std::move(placed)),
      rate_(rate),
      population_(population),
      holds_(std::move(holds)),
      lone_(*placed_.site, rate, &placed_.light, share) {}

double LoneOdds::climb(int steps) {
  const Evidence evidence = lone_.fit(placed_, population_, steps);
  proposal_ = {placed_.source.free_parameters(), evidence.precision.covariance()};
  return log_odds_ = evidence.log_odds;
}

void LoneOdds::seek_other_modes() {
  if (placed_.source.form.extended || placed_.source.is_known()) return;
  const Site& site = *placed_.site;
  const Field& field = site.field();
  const auto seed_at = [&](int term) {
    Placed seed{placed_.source, placed_.site, {}};
    seed.source.theta[kX] = field.terms().position(term).x;
    seed.source.theta[kY] = field.terms().position(term).y;
    if (seed.source.form.has_spectrum) seed.source.theta[kIndex] -= kHarder;
    return seed;
  };
  std::vector<std::pair<double, int>> rare;
  for (int k = 0; k < site.size(); ++k) {
    if (site.count()[k] == 0 || site.area()[k] > 0) continue;
    const int i = site.terms()[k];
    const int c = field.terms().psf_class[i];
    const double alike =
        2 * kPi * field.model.class_variance[c] * rate_[i] * field.model.psf.class_share[c];
    if (alike < kRare && holds_(seed_at(i).source)) rare.emplace_back(alike, i);
  }
  std::sort(rare.begin(), rare.end());
  rare.resize(std::min(rare.size(), kMostSeeds));
  for (const auto& [alike, term] : rare) {
    Placed seed = seed_at(term);
    const Evidence evidence = lone_.fit(seed, population_, kSeedSteps);
    const Eigen::VectorXd mode = seed.source.free_parameters();
    if (evidence.log_odds > log_odds_ - kFarBehind && holds_(seed.source) &&
        proposal_.log_density(mode) + evidence.precision.log_volume() < kDistinct) {
      proposal_.add_mode(mode, evidence.precision.covariance());
    }
  }
}

double LoneOdds::refine(int draws, int most_stages, int stream) {
  const auto log_posterior = [&](const Eigen::VectorXd& point) {
    placed_.source.set(point.data());
    const double prior = placed_.source.log_prior(population_);
    if (!std::isfinite(prior) || !holds_(placed_.source)) return -HUGE_VAL;
    placed_.shine();
    return lone_.gain(placed_.light) + prior;
  };
  return proposal_.refine(draws, log_posterior, most_stages, stream);
}

}  // namespace photonmix
