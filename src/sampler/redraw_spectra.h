// Step 5 of the paper's Algorithm 2: the shared spectral parameters, given the labels.
#pragma once

#include "sampler/state.h"

namespace photonmix {

void redraw_spectra(const Model& model, State& state, Rng& rng);

}  // namespace photonmix
