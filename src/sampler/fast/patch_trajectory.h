// Hamiltonian Monte Carlo on the patches and the bright extended sources at once, given which
// photons are theirs. A grid's gradient steers it and the exact likelihood judges it, so it is
// exact. It is for open edges only.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "sampler/fast/background_grid.h"
#include "sampler/fast/extended_bodies.h"
#include "sampler/fast/open_state.h"
#include "sampler/fast/spline_motion.h"

namespace photonmix {

class PatchTrajectory {
 public:
  PatchTrajectory(const Model& model, const Loops& loops);

  // Returns the chance that the trajectory had of being accepted. With `settle` it is damped and
  // kept whenever it climbs, which finds the background quickly but is for early warm-up only.
  double run(OpenState& open, double step_size, int steps, bool settle);

 private:
  struct Body {
    double weight = 0;
    double weight_momentum = 0;  // of its logarithm
    double weight_step = 0;
    std::array<SplineMotion, 2> splines;
    // Step sizes follow the information on the patch, but may not depend on the position. So they
    // come from a randomly placed cell of information, which the trajectory cannot leave.
    Range cell;

    Patch knots() const { return {splines[0].knots(), splines[1].knots()}; }
  };

  // Draws which photons belong to the patches and the moving sources.
  void prepare(OpenState& open);
  double information(double weight, const Patch& knots) const;
  void launch(const std::vector<PatchCluster>& patches, Rng& rng);
  void drift(double time);
  void push(Kick kick);
  // The kinetic energy, less the log Jacobian of the patches' coordinates.
  double energy() const;
  // Uses up `light_`.
  double log_density(OpenState& open, const std::vector<PatchCluster>& patches,
                     const float* background);

  const Model& model_;
  const Loops& loops_;
  double least_weight_;      // lighter patches stay put: births and deaths renew them more cheaply
  double other_weight_ = 0;  // of the background's clusters that are too light to be cached
  BackgroundGrid grid_;
  ExtendedBodies extended_;
  std::vector<float> member_;  // 1 for a free photon of a patch or a moving source, else 0
  std::vector<float> member_gain_;
  std::vector<float> light_;  // the moving sources' density
  std::vector<Body> bodies_;  // the first of the patches
  std::vector<double> weights_;
  std::vector<double> by_weight_;
  std::vector<Patch> by_knot_;
};

}  // namespace photonmix
