// What the moves that propose a small patch share. The base measure seldom draws one, so without
// those moves a glow about as large as an extended source would keep its first explanation.
#pragma once

#include <algorithm>
#include <cmath>

#include "model/knot_prior.h"
#include "sampler/fast/open_state.h"

namespace photonmix {

inline bool has_compact_patches(const Model& model) {
  return model.open_edges && model.prior.min_size > 0;
}

inline double log_width(const Knots& knots) { return std::log(spline_variance(knots)) / 2; }

// Of the geometric mean of a patch's widths. A larger patch cannot stand in for a source.
inline Range compact_sizes(const Prior& prior) {
  return {prior.min_size, std::max(3 * prior.min_size, 2.5 * prior.extent.high)};
}

inline bool compact(const Model& model, const Patch& patch) {
  return spline_variance(patch.knots[0]) * spline_variance(patch.knots[1]) <
         std::pow(compact_sizes(model.prior).high, 4);
}

// Of the patches' prior intensity, by their means, log widths and log weight. The base measure is
// divided by the chance that a free draw is allowed, which is unknown. The number of tries that a
// draw takes estimates its inverse without bias, and a size-biased count serves the move that
// removes the patch, so the test stays exact.
inline double log_patch_intensity(OpenState& open, const Patch& patch, bool born) {
  const Model& model = open.model;
  int tries = draws_for_a_patch(model, open.rng);
  if (!born) tries += draws_for_a_patch(model, open.rng) - 1;
  return std::log(model.prior.alpha[kBackground] * tries) +
         open_placement_log_density(patch.knots[0], model.open_axis(0)) +
         open_placement_log_density(patch.knots[1], model.open_axis(1));
}

}  // namespace photonmix
