// R-hat and effective sample sizes (Vehtari et al. 2021), equal to the posterior package's but
// quick enough to run on every entry while a fit is still sampling.
#pragma once

#include <vector>

namespace photonmix {

// Both are NaN for draws that are too few, constant or not finite.
struct Mixing {
  double rhat;
  double ess_bulk;
};

// `draws` holds chains of equal length, one after the other.
Mixing rank_mixing(const std::vector<double>& draws, int chains, double (*normal_quantile)(double));

// The effective sample size for the mean.
double mean_ess(const std::vector<double>& draws, int chains);

}  // namespace photonmix
