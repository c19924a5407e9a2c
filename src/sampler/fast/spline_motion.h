// A spline in the coordinates that a trajectory moves it by: its mean, its log width, and three
// contrasts of its log gaps. The photons know each about as well whatever the width, but for the
// mean, whose speed follows the width. So a spline can change its size freely.
#pragma once

#include <array>

#include "model/rng.h"
#include "model/spline.h"

namespace photonmix {

class SplineMotion {
 public:
  using Vector = std::array<double, 5>;

  SplineMotion() = default;
  // `information` is about how many photons' worth the data say of the spline.
  SplineMotion(const Knots& knots, double information, Rng& rng);

  const Knots& knots() const { return knots_; }
  // Of the knots by the coordinates.
  double log_jacobian() const;

  // Keeps volume, and is undone by reversing the momentum.
  void drift(double time);
  // The force on the momentum, from the log density's gradient by the knots.
  Vector force(const Knots& gradient) const;

  Vector momentum{};

 private:
  Knots knots_{};
  double width_ = 0;
  Vector steps_{};
};

}  // namespace photonmix
