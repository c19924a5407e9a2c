// The step of a trajectory that changes momenta.
#pragma once

#include <algorithm>
#include <cmath>

namespace photonmix {

struct Kick {
  // Any force that depends on the position alone keeps a trajectory exact, so wild ones are cut.
  static constexpr double kMaxForce = 40;

  double time = 0;
  double damping = 1;  // below 1 only in early warm-up

  void apply(double& momentum, double force) const {
    momentum = damping * momentum +
               time * (std::isnan(force) ? 0 : std::clamp(force, -kMaxForce, kMaxForce));
  }
};

}  // namespace photonmix
