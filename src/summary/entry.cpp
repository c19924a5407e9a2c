#include "summary/entry.h"

#include <algorithm>

#include "model/rng.h"

namespace photonmix {
namespace {

// Without a cap, an entry that is nearly always present would claim any cluster in its reach.
constexpr double kMostOdds = 20;
constexpr double kLeastLogPhotonsSd = 0.3;
// The weight, in draws, of a round prior that keeps the covariance of few draws invertible.
constexpr double kPriorDraws = 2, kPriorVariance = 0.5;
// A spread beyond this share of the reach describes a crowd of strays, not one source.
constexpr double kWidestSpread = 0.25;

double lower_median(std::vector<double>& values) {
  const auto middle = values.begin() + (values.size() - 1) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace

Entry::Entry(const Cluster& seed)
    : u(seed.u),
      v(seed.v),
      extent(seed.extent),
      log_sigma_(seed.log_sigma),
      log_photons_(seed.log_photons) {
  update_scale();
}

void Entry::learn(const std::vector<const Cluster*>& members, int draws,
                  const Resolution& resolution) {
  probability = static_cast<double>(members.size()) / draws;
  if (!members.empty()) {
    learn_brightness(members);
    log_sigma_ = std::log(resolution.sigma(extent));
    learn_position(members, resolution);
  }
  update_scale();
}

void Entry::learn_brightness(const std::vector<const Cluster*>& members) {
  std::vector<double> values;
  values.reserve(members.size());
  for (const Cluster* member : members) values.push_back(member->extent);
  extent = lower_median(values);
  values.clear();
  for (const Cluster* member : members) values.push_back(member->log_photons);
  log_photons_ = lower_median(values);
  double deviation = 0;
  for (double value : values) deviation += std::abs(value - log_photons_);
  log_photons_sd_ = std::max(deviation / values.size(), kLeastLogPhotonsSd);
}

// One EM step for the t distribution.
void Entry::learn_position(const std::vector<const Cluster*>& members,
                           const Resolution& resolution) {
  double total = 0, su = 0, sv = 0, suu = 0, suv = 0, svv = 0;
  for (const Cluster* member : members) {
    const double weight =
        member->precision * (kPositionDegrees + 2) / (kPositionDegrees + offset(*member));
    const double du = member->u - u, dv = member->v - v;
    total += weight;
    su += weight * du;
    sv += weight * dv;
    suu += weight * du * du;
    suv += weight * du * dv;
    svv += weight * dv * dv;
  }
  u += su / total;
  v += sv / total;
  const double count = members.size() + kPriorDraws;
  const double uu = (suu - su * su / total + kPriorDraws * kPriorVariance) / count;
  const double vv = (svv - sv * sv / total + kPriorDraws * kPriorVariance) / count;
  const double uv = (suv - su * sv / total) / count;

  const double precision = photons() / (resolution.radius * resolution.radius + extent * extent);
  const double widest = std::pow(kWidestSpread * resolution.reach(extent), 2) * precision;
  const double factor = std::max(1.0, (uu + vv) / 2 / widest) / (uu * vv - uv * uv);
  inverse_uu_ = vv * factor;
  inverse_uv_ = -uv * factor;
  inverse_vv_ = uu * factor;
}

// The constant factors of odds(). Strays have Pareto counts: density kLeastPhotons / n in log n.
void Entry::update_scale() {
  const double prior_odds = probability / std::max(1 - probability, 1 / kMostOdds);
  const double place = std::sqrt(inverse_uu_ * inverse_vv_ - inverse_uv_ * inverse_uv_) / (2 * kPi);
  const double brightness = 2 / (kPi * std::sqrt(kBrightnessDegrees) * log_photons_sd_);
  scale_ = prior_odds * place * brightness / kLeastPhotons;
}

}  // namespace photonmix
