#include "sampler/fast/spline_motion.h"

#include <cmath>

namespace photonmix {

namespace {

// Orthonormal: a skew, a change of the tails, and one that photons hardly notice.
constexpr std::array<std::array<double, 4>, 3> kContrasts{
    {{-0.6708203932499369, -0.22360679774997896, 0.22360679774997896, 0.6708203932499369},
     {0.5, -0.5, -0.5, 0.5},
     {-0.22360679774997896, 0.6708203932499369, -0.6708203932499369, 0.22360679774997896}}};
// Information on each coordinate: from each photon, and from the prior.
constexpr SplineMotion::Vector kPhotonInformation{1, 1.5, 0.02, 0.005, 0.002};
constexpr SplineMotion::Vector kPriorInformation{0, 1, 10, 10, 10};

}  // namespace

SplineMotion::SplineMotion(const Knots& knots, double information, Rng& rng)
    : knots_(knots), width_(std::sqrt(spline_variance(knots))) {
  for (int c = 0; c < 5; ++c) {
    steps_[c] = 1 / std::sqrt(kPhotonInformation[c] * information + kPriorInformation[c]);
    momentum[c] = rng.normal();
  }
}

double SplineMotion::log_jacobian() const {
  double product = 1;
  for (int j = 1; j < 5; ++j) product *= knots_[j] - knots_[j - 1];
  return std::log(product);
}

void SplineMotion::drift(double time) {
  Knots shape{};
  for (int j = 0; j < 4; ++j) {
    double rate = 0;
    for (int c = 0; c < 3; ++c) rate += kContrasts[c][j] * steps_[c + 2] * momentum[c + 2];
    shape[j + 1] = shape[j] + (knots_[j + 1] - knots_[j]) * std::exp(time * rate);
  }
  const double half_growth = std::exp(time * steps_[1] * momentum[1] / 2);
  const double mean = spline_mean(knots_) + time * width_ * half_growth * steps_[0] * momentum[0];
  width_ *= half_growth * half_growth;
  const double centre = spline_mean(shape);
  const double stretch = width_ / std::sqrt(spline_variance(shape));
  for (int j = 0; j < 5; ++j) knots_[j] = mean + (shape[j] - centre) * stretch;
}

SplineMotion::Vector SplineMotion::force(const Knots& gradient) const {
  const double mean = spline_mean(knots_);
  const double mean_gradient = spline_mean(gradient);
  double by_width = 4;  // the Jacobian's share
  for (int j = 0; j < 5; ++j) by_width += gradient[j] * (knots_[j] - mean);
  Vector force{5 * mean_gradient * width_, by_width};
  // A gap pushes the knots above it, and then the mean and the width are restored.
  const double restoring = by_width / (30 * width_ * width_);
  double above = 0;
  for (int j = 4; j > 0; --j) {
    above += gradient[j] - mean_gradient - restoring * (knots_[j] - mean);
    for (int c = 0; c < 3; ++c)
      force[c + 2] += kContrasts[c][j - 1] * above * (knots_[j] - knots_[j - 1]);
  }
  for (int c = 0; c < 5; ++c) force[c] *= steps_[c];
  return force;
}

}  // namespace photonmix
