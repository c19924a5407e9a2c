// Hamiltonian Monte Carlo on all patches' knots and weights at once, given which photons are
// background. The grid's gradient steers it and the exact likelihood judges it, so it is exact.
#pragma once

#include <cmath>
#include <vector>

#include "sampler/fast/background_grid.h"
#include "sampler/fast/open_state.h"

namespace photonmix {

class PatchTrajectory {
 public:
  PatchTrajectory(const Model& model, const Loops& loops)
      : model_(model),
        least_weight_(kLeastWeight + std::sqrt(model.photons.count) / 25),
        grid_(model, loops) {}

  // Returns the chance that the trajectory had of being accepted. With `settle` it is damped and
  // kept whenever it climbs, which finds the background quickly but is for early warm-up only.
  double run(OpenState& open, double step_size, int steps, bool settle);

 private:
  // What decides a patch's step sizes: its information, and its variance along each axis.
  using Scales = std::array<double, 3>;

  struct Body {
    double log_weight = 0;
    Patch knots{};
    double weight_momentum = 0;
    Patch momentum{};
    // Step sizes may not depend on the position. So they come from a randomly placed cell of
    // Scales, which the trajectory cannot leave: this is its lower corner.
    Scales cell{};
    double weight_step = 0;
    std::array<std::array<double, 3>, 2> knot_steps{};
  };

  // Draws which photons are background.
  void prepare(OpenState& open);
  Scales scales_of(double weight, const Patch& knots) const;
  void launch(const std::vector<PatchCluster>& patches, Rng& rng);
  bool in_cell(const Body& body) const;
  void drift(double time);
  void find_forces(double other_weight);
  void kick(double time, double damping);
  double kinetic_energy() const;
  double log_density(OpenState& open, const std::vector<PatchCluster>& patches,
                     const float* background) const;

  const Model& model_;
  double least_weight_;  // lighter patches stay put: births and deaths renew them more cheaply
  int moving_ = 0;       // the heavier ones come first
  BackgroundGrid grid_;
  std::vector<float> member_;     // 1 for a free background photon, else 0
  std::vector<float> nonmember_;  // 1 - member_
  std::vector<Body> bodies_;
  std::vector<double> weights_;
  std::vector<double> weight_forces_;
  std::vector<Patch> knot_forces_;
};

}  // namespace photonmix
