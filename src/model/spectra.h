// The spectral parameters that belong to no single cluster.
#pragma once

#include <array>
#include <vector>

#include "model/model.h"

namespace photonmix {

struct Spectra {
  std::array<double, 2> pareto_shape{1, 1};        // joint model, by Process: the paper's eta
  std::vector<std::array<double, 2>> zone_shapes;  // per-source model: each zone's tilt and bend
};

// The density of log(E / E_min) is pareto_scale * exp(-shape * that). Open edges renormalise it to
// the energy range.
double pareto_scale(const Model& model, double shape);

// A zone's unnormalised probability of each energy bin; returns their sum.
double zone_spectrum(const BackgroundSpectrum& spectrum, std::size_t zone,
                     std::array<double, 2> shape, double* bins);

// A photon's density is sum(weight * source kernel) + gain * sum(weight * patch kernel), times a
// factor that no cluster changes. Fills in the gains, and returns the sum of that factor's logs.
double background_gains(const Model& model, const Spectra& spectra, std::vector<float>& gains);

}  // namespace photonmix
