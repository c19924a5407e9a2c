// Step 4 of the paper's Algorithm 2 for the background. The fast sampler falls back on it too.
#pragma once

#include "sampler/gibbs/collapsed_gibbs.h"
#include "sampler/state.h"

namespace photonmix {

// Each patch's knots in turn, given its own photons.
void redraw_patches(const Model& model, State& state, Rng& rng, const StopRequest& stop);

}  // namespace photonmix
