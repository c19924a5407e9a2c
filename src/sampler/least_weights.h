// Which clusters are too light to take part in a sweep of the fast sampler. Any choice gives the
// same posterior: see fast/open_state.h.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "model/model.h"

namespace photonmix {

inline constexpr double kLeastWeight = 0.5;

using LeastWeights = std::array<double, 2>;  // by Process

// About the noise in the photon count under a point source, where the window is of mean density.
inline double beam_noise(const Model& model) {
  const double beam = 4 * kPi * model.psf.core * model.psf.core;
  return std::sqrt(model.photons.count * beam / model.window.area());
}

// Lighter patches hardly change the likelihood.
inline double faint_patch_weight(const Model& model) {
  return kLeastWeight + std::sqrt(model.photons.count) / 25;
}

// Clusters lost in the noise are many and matter little, so they take part once in `period` sweeps.
inline LeastWeights least_weights(const Model& model, int iteration, int period) {
  if (iteration % period == 0) return {kLeastWeight, kLeastWeight};
  return {kLeastWeight + 1.5 * beam_noise(model), faint_patch_weight(model)};
}

}  // namespace photonmix
