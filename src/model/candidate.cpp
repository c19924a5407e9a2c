#include "model/candidate.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace photonmix {

namespace {

// In prior standard deviations. The kernels stay finite within this.
constexpr double kFarthest = 25;
constexpr double kMostLogAxisRatio = 3.5;
constexpr double kMostStretch = 1.5;
constexpr double kMostProfile = 0.999;
// The prior falls as exp(-(size / largest)^this), and likewise below the smallest size.
constexpr double kUpperWall = 6;
constexpr double kLowerWall = 2;
constexpr double kLongestStep = 0.7;

// A known source's place, in beams, and its shape are held to this. It is as likely to shine as
// not, and its flux follows a law of this slope.
constexpr double kHeld = 1e-3;
constexpr double kKnownSlope = 0.5;
constexpr double kKnownLawIntegral = 1.8835;  // gamma(slope / 4) / 4

double square(double x) { return x * x; }

bool is_held(const Candidate& source, int p) {
  return source.is_known() && (p == kX || p == kY || (p >= kLogSize && p <= kProfile));
}

// A pulsar among blazars has an odd spectrum, so those priors have the tails of Student's t. Few
// spectra bend upwards, though.
constexpr double kTailFreedom = 4;

bool is_heavy(int p, double z) { return p == kIndex || (p == kCurvature && z > 0); }
double half_integral(bool heavy) { return heavy ? 4.0 / 3 : std::sqrt(kPi / 2); }
double stiffness(int p, double z) {
  return is_heavy(p, z) ? (kTailFreedom + 1) / (kTailFreedom + z * z) : 1;
}

struct Normal {
  double mean;
  double sd;
};

Normal prior_of(const Candidate& source, const Population& population, int p) {
  if (!is_held(source, p)) return {population.mean[p], population.sd[p]};
  return {population.stated[source.known][p], p <= kY ? kHeld * source.beam : kHeld};
}

}  // namespace

Shape Candidate::shape() const {
  if (!form.extended) return {};
  const double strength = 1 / (1 + std::exp(-theta[kProfile]));
  return {size(),
          {theta[kElongation1], theta[kElongation2]},
          form.profile == kAnnulus ? kAnnulus - strength : form.profile * strength};
}

void Candidate::set_shape(const Shape& shape) {
  form.extended = shape.extent > 0;
  form.profile = static_cast<int>(shape.profile > 0) - static_cast<int>(shape.profile < 0);
  if (shape.is_annulus()) form.profile = kAnnulus;
  if (!form.extended) return;
  theta[kLogSize] = std::log(shape.extent);
  theta[kElongation1] = shape.elongation[0];
  theta[kElongation2] = shape.elongation[1];
  if (form.profile == 0) return;
  const double strength = std::clamp(std::abs(shape.profile - (shape.is_annulus() ? kAnnulus : 0)),
                                     1 - kMostProfile, kMostProfile);
  theta[kProfile] = std::log(strength / (1 - strength));
}

double Candidate::log_prior(const Population& population, double* slopes) const {
  constexpr double kImpossible = -std::numeric_limits<double>::infinity();
  if (!std::isfinite(theta[kAmplitude] + theta[kX] + theta[kY])) return kImpossible;
  const double faint = fading(least, theta[kAmplitude]);
  const double slope = is_known() ? kKnownSlope : population.slope;
  double sum = (is_known() ? slope * std::log(least) - std::log(kKnownLawIntegral)
                           : slope * std::log(threshold) + population.log_density) -
               slope * theta[kAmplitude] - faint - handicap;
  if (slopes != nullptr) slopes[kAmplitude] += kFadingPower * faint - slope;
  double spreads = 1;
  for (int k = is_known() ? 1 : 3; k < form.count(); ++k) {
    const int p = form.parameter(k);
    const auto [mean, sd] = prior_of(*this, population, p);
    const double z = (theta[p] - mean) / sd;
    if (!(std::abs(z) < kFarthest)) return kImpossible;
    sum -= is_heavy(p, z) ? (kTailFreedom + 1) / 2 * std::log1p(z * z / kTailFreedom) : z * z / 2;
    spreads *= sd * (half_integral(is_heavy(p, -1)) + half_integral(is_heavy(p, 1)));
    if (slopes != nullptr) slopes[k] -= stiffness(p, z) * z / sd;
  }
  sum -= std::log(spreads);
  if (std::abs(theta[kStretch]) > kMostStretch) return kImpossible;
  if (!form.extended || is_known()) return sum;
  if (std::hypot(theta[kElongation1], theta[kElongation2]) > kMostLogAxisRatio) return kImpossible;
  const double large = std::pow(size() / population.sizes.high, kUpperWall);
  const double small = std::pow(population.sizes.low / size(), kLowerWall);
  // The threshold grows with the width.
  if (slopes != nullptr) slopes[3] += slope * resolved() + kLowerWall * small - kUpperWall * large;
  return sum + std::log(population.extended_share) + slope * std::log(width() / beam) - large -
         small;
}

double Candidate::prior_precision(const Population& population, int k) const {
  const int p = form.parameter(k);
  if (p == kAmplitude) return 0.5 + square(kFadingPower) * fading(least, theta[kAmplitude]);
  if (is_held(*this, p)) return 1 / square(prior_of(*this, population, p).sd);
  if (p == kX || p == kY) return 1 / square(width());
  const double precision =
      stiffness(p, (theta[p] - population.mean[p]) / population.sd[p]) / square(population.sd[p]);
  if (p != kLogSize) return precision;
  return precision + square(kUpperWall) * std::pow(size() / population.sizes.high, kUpperWall) +
         square(kLowerWall) * std::pow(population.sizes.low / size(), kLowerWall);
}

double Candidate::trusted(const Population& population, const double* step) const {
  double longest = std::max(
      {1.0, std::abs(step[kAmplitude]), std::hypot(step[kX], step[kY]) / (beam + size() / 2)});
  for (int k = 3; k < form.count(); ++k) {
    const double allowed = std::min(2 * population.sd[form.parameter(k)], kLongestStep);
    longest = std::max(longest, std::abs(step[k]) / allowed);
  }
  return 1 / longest;
}

}  // namespace photonmix
