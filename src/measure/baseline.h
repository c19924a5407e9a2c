// What every measurement starts from: the background and the plan's probable sources at their mode,
// with the factorised matrix through which they give way.
#pragma once

#include <memory>
#include <vector>

#include "model/whitening.h"
#include "sampler/plan.h"

namespace photonmix {

struct Baseline {
  const Field& field;
  Population population;
  Background background;
  std::vector<double> level_photons;  // on which its levels are centred
  // One for each of the plan's sites. An improbable source has no site, and no light in the rates.
  std::vector<Placed> sources;
  std::vector<int> offsets;  // of each probable source's parameters in the matrix
  Whitening whitening;
  Eigen::VectorXf mode;  // of the background
  Background::Work work;
  Floats rate;
  double log_evidence = 0;  // by Laplace's method, up to a constant of the field

  // Takes over the sites and the levels' photons of an `earlier` one of the same sources.
  Baseline(const Field& own_field, const Plan& plan, Workers& workers,
           const Baseline* earlier = nullptr);

  bool holds(int source) const { return sources[source].site != nullptr; }
};

// The learned spreads of the splines never reach zero, and what is left of them would let a flat
// background mimic part of a bright source. So the splines go where the photons do not ask for
// them.
std::unique_ptr<Baseline> choose_baseline(const Field& field, Plan plan, Workers& workers);

}  // namespace photonmix
