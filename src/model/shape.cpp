#include "model/shape.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "model/rng.h"

namespace photonmix {

namespace {

// A peaked profile has half its light in each of two Gaussians, whose variances differ by up to
// this logarithm.
constexpr double kPeakedLogRatio = 3;
// A flat one is a Gaussian less one that has this share of its variance, and up to so much of its
// height.
constexpr double kHoleVariance = 2.0 / 3;
constexpr double kHoleDepth = 0.95;
constexpr int kFitSteps = 12;
// An annulus is two strings of arcs. Their sigmas, across a string in its widths and along it in
// its radii, make the light even.
constexpr int kStringArcs = kArcs / 2;
constexpr double kAcrossString = 0.4;
constexpr double kAlongString = 0.26;

// The sigma of the Gaussian that is nearest to an annulus whose radii are `inner` and 1.
double annulus_extent(double inner) { return std::sqrt(0.36 + 0.533 * std::pow(inner, 1.75)); }

// The map that gives a round shape this elongation, and keeps its area.
Eigen::Matrix2d stretching(const Shape& shape) {
  const double half = std::max(shape.log_axis_ratio() / 2, 1e-9);
  const auto [first, second] = shape.elongation;
  Eigen::Matrix2d turn;
  turn << first, second, second, -first;
  return std::cosh(half) * Eigen::Matrix2d::Identity() + std::sinh(half) / (2 * half) * turn;
}

Shape shape_of(const Eigen::Matrix2d& covariance) {
  const double area =
      std::sqrt(covariance(0, 0) * covariance(1, 1) - std::pow(covariance(0, 1), 2));
  const Point uneven{(covariance(0, 0) - covariance(1, 1)) / 2 / area, covariance(0, 1) / area};
  const double length = std::max(std::hypot(uneven.x, uneven.y), 1e-9);
  const double factor = std::asinh(length) / length;
  return {std::sqrt(area), {factor * uneven.x, factor * uneven.y}};
}

// The variance of the Gaussian that is nearest to the parts' sum by least squares.
double best_variance(const std::array<ShapeParts::Part, kMaxParts>& parts) {
  double best = parts[1].variance;
  for (int step = 0; step < kFitSteps; ++step) {
    double sum = 0;
    double total = 0;
    for (const ShapeParts::Part& part : parts) {
      const double pull = part.weight / std::pow(part.variance + best, 2);
      sum += pull * part.variance;
      total += pull;
    }
    best = sum / total;
  }
  return best;
}

}  // namespace

ShapeParts::ShapeParts(const Shape& shape) {
  if (shape.extent == 0) return;
  double scale = 1;
  if (shape.profile == 0) {
    parts[0].variance = 1;
  } else {
    const bool peaked = shape.profile > 0;
    const double hole = std::min(-shape.profile, 1.0) * kHoleDepth * kHoleVariance;
    const double narrow = peaked ? 0.5 : -hole / (1 - hole);
    count = 2;
    parts[0] = {1 - narrow, 1};
    parts[1] = {narrow, peaked ? std::exp(-kPeakedLogRatio * shape.profile) : kHoleVariance};
    scale = 1 / best_variance(parts);
  }
  const double ratio = std::exp(shape.log_axis_ratio());
  for (Part& part : parts) {
    part.variance *= scale * shape.extent * shape.extent / ratio;
    part.excess = part.variance * (ratio * ratio - 1);
  }
  const double angle = std::atan2(shape.elongation[1], shape.elongation[0]) / 2;
  axis = {std::cos(angle), std::sin(angle)};
}

Arcs arcs_of(const Shape& annulus) {
  const double inner = -2 - annulus.profile;
  const double width = (1 - inner) / 2;
  const double across = kAcrossString * width;
  const Eigen::Matrix2d map = annulus.extent / annulus_extent(inner) * stretching(annulus);
  Arcs arcs;
  for (int k = 0; k < kArcs; ++k) {
    const double from = inner + k % 2 * width;
    const double to = from + width;
    const double radius = std::sqrt((from * from + to * to - across * across) / 2 /
                                    (1 + kAlongString * kAlongString));
    const Eigen::Vector2d out(std::cos(2 * kPi * k / kArcs), std::sin(2 * kPi * k / kArcs));
    const Eigen::Vector2d along = kAlongString * radius * map * Eigen::Vector2d(-out[1], out[0]);
    const Eigen::Vector2d offset = radius * map * out;
    arcs[k] = {(from + to) / (2 * (1 + inner) * kStringArcs),
               {offset[0], offset[1]},
               shape_of(across * across * map * map + along * along.transpose())};
  }
  return arcs;
}

}  // namespace photonmix
