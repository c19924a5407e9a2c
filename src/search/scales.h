// Which splines the background has, and how far their coefficients spread.
#pragma once

#include <Eigen/Core>

#include "model/background.h"
#include "model/workers.h"

namespace photonmix {

// A flat background, with every group but no spline yet. No spacing is below `finest`.
SplinePlan first_splines(const Field& field, double finest);

// How far the coefficients spread. Gas is clumpier where it is brighter, so at the finer scales a
// spline's own factor is a learned power of the background's brightness there.
struct Spreads {
  std::vector<double> of_groups;
  double power = 0;
};

// MacKay's update, from each parameter's mode and posterior variance. Until the bright sources are
// in, the spreads must be `falling` with the scale.
Spreads learn_spreads(const Background& background, const Background::Work& work,
                      const Spreads& old, const Eigen::VectorXd& mode, const Floats& variances,
                      bool falling);

// Keeps at `most` so many splines: those of which the photons can tell most, under the new
// `spreads`. It turns `mode` into the new plan's parameters.
SplinePlan choose_splines(const Background& background, const Background::Work& work,
                          const Spreads& spreads, int most, Eigen::VectorXd& mode,
                          Workers& workers);

// The plan without the splines whose mean spacing is below this.
SplinePlan stiffer_splines(const Background& background, double spacing);

}  // namespace photonmix
