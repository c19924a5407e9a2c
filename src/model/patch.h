// One component of the background, a patch: the product of two B-splines.
#pragma once

#include <array>
#include <stdexcept>

#include "model/model.h"
#include "model/rng.h"
#include "model/spline.h"

namespace photonmix {

// Sorted knots along x and y.
using Patch = std::array<Knots, 2>;

struct PatchKernel {
  std::array<Spline, 2> splines;
  double mass = 1;  // what the splines are divided by: their share in the window, for open edges

  PatchKernel() = default;
  PatchKernel(const Model& model, const Patch& patch);

  double density(Point point) const {
    return splines[0].density(point.x) * splines[1].density(point.y) / mass;
  }
  double density(const PhotonArrays& photons, int photon) const {
    return density({photons.plane[0][photon], photons.plane[1][photon]});
  }
};

struct NoPatchFits : std::runtime_error {
  NoPatchFits()
      : std::runtime_error(
            "No background component fits the window. Lower `min_width`, or use a less narrow "
            "window.") {}
};

// Whether the base measure holds the patch: wide enough, and far enough inside the window.
bool patch_allowed(const Model& model, const Patch& patch, double mass);
// Up to a constant, for an allowed patch.
double patch_log_prior(const Model& model, const Patch& patch);
Patch draw_patch(const Model& model, Rng& rng);
// How many free draws it takes to get one that is allowed.
int draws_for_a_patch(const Model& model, Rng& rng);

}  // namespace photonmix
