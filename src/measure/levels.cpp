#include "measure/levels.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

using Eigen::ArrayXd;

// So many photons fix a level by themselves, or else its trend.
constexpr double kEnoughPhotons = 20;
constexpr double kWidening = 1.3;
// Of the logarithm of the photons, from one bin to the next.
constexpr double kSteepest = 2;
constexpr int kBisections = 20;
// The deviance that chance exceeds once in a hundred.
constexpr double kRuledOut = 6.6;
constexpr double kLeastPhotons = 0.01;

// The photons in one bin for a share of 1, by a power law that is fitted to the bins nearby.
double trend_at(int bin, const ArrayXd& photons, const ArrayXd& shares) {
  const auto bins = static_cast<int>(photons.size());
  const ArrayXd away = ArrayXd::LinSpaced(bins, -bin, bins - 1 - bin);
  ArrayXd kernel;
  double seen = 0;
  for (double width = 1; seen < kEnoughPhotons && width <= bins; width *= kWidening) {
    kernel = (-(away / width).square() / 2).exp();
    seen = (kernel * photons).sum();
  }
  const double moment = (kernel * photons * away).sum();
  const auto expected = [&](double slope) -> ArrayXd {
    return kernel * shares * (slope * away).exp();
  };
  double slope = 0;
  for (int step = 1; step <= kBisections; ++step) {
    const ArrayXd own = expected(slope);
    slope +=
        std::copysign(std::ldexp(kSteepest, -step), moment * own.sum() - seen * (own * away).sum());
  }
  return seen / expected(slope).sum();
}

double deviance(double photons, double expected) {
  return 2 * (expected - photons + (photons > 0 ? photons * std::log(photons / expected) : 0));
}

}  // namespace

std::vector<double> steady_level_photons(const Background& background,
                                         const Eigen::VectorXd& mode) {
  const Field& field = background.field();
  Background::Work work;
  background.lay(Eigen::VectorXf(mode.cast<float>()).data(), work);
  std::vector<int> bin(field.levels);
  for (const Field::Class& own : field.classes) bin[own.level] = own.bin;
  std::vector<double> centres(field.levels);
  std::vector<double> photons(field.levels);
  ArrayXd bin_photons = ArrayXd::Zero(field.bins());
  ArrayXd bin_shares = bin_photons;
  for (int l = 0; l < field.levels; ++l) {
    const double share = background.level_share(l);
    centres[l] = work.level[l] * share * work.band_mass[background.level_band(l)];
    // At the mode, the prior's pull makes up the difference.
    photons[l] = std::max(centres[l] + mode[l] / background.plan().level_spread, 0.0);
    bin_photons[bin[l]] += photons[l];
    bin_shares[bin[l]] += share;
  }
  for (int l = 0; l < field.levels; ++l) {
    if (photons[l] >= kEnoughPhotons) continue;
    const double trend = background.level_share(l) * trend_at(bin[l], bin_photons, bin_shares);
    if (deviance(photons[l], trend) < kRuledOut) centres[l] = std::max(trend, kLeastPhotons);
  }
  return centres;
}

}  // namespace photonmix
