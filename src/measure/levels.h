// The photons on which the baseline centres the prior of each of the background's levels.
#pragma once

#include <vector>

#include "model/background.h"

namespace photonmix {

// The search centres a level on its own photons. Where those are few, a faint target's photon would
// set the very background that it is judged against, and come out low. So a sparse level takes the
// trend of the energy bins round it, unless its own photons rule that out.
std::vector<double> steady_level_photons(const Background& background, const Eigen::VectorXd& mode);

}  // namespace photonmix
