#include "sampler/redraw_spectra.h"

#include <cmath>
#include <numeric>

#include "sampler/slice.h"

namespace photonmix {

namespace {

void redraw_pareto_shapes(const Model& model, State& state, Rng& rng) {
  std::array<double, 2> photons{};
  std::array<double, 2> log_energy{};
  for (std::size_t i = 0; i < state.labels.size(); ++i) {
    const Process process = state.labels[i] < 0 ? kBackground : kSources;
    photons[process] += 1;
    log_energy[process] += model.log_energy[i];
  }
  for (const Process process : {kSources, kBackground}) {
    const double prior_shape = model.prior.pareto[process][0];
    const double rate = model.prior.pareto[process][1] + log_energy[process];
    double& shape = state.spectra.pareto_shape[process];
    if (!model.open_edges) {
      shape = rng.gamma(prior_shape + photons[process]) / rate;
      continue;
    }
    // Renormalising to the energy range spoils the conjugacy.
    const auto log_density = [&](double log_shape) {
      const double value = std::exp(log_shape);
      return prior_shape * log_shape - rate * value +
             photons[process] * std::log(pareto_scale(model, value));
    };
    shape = std::exp(slice_step(std::log(shape), 3 / std::sqrt(prior_shape + photons[process]),
                                log_density, rng));
  }
}

void redraw_zone_shapes(const Model& model, State& state, Rng& rng) {
  const BackgroundSpectrum& spectrum = model.background_spectrum;
  const std::size_t bins = model.response.bins;
  std::vector<int> counts(spectrum.zones * bins);
  for (std::size_t i = 0; i < state.labels.size(); ++i)
    counts[model.zone_bin[i]] += static_cast<int>(state.labels[i] < 0);
  std::vector<double> workspace(bins);
  for (int zone = 0; zone < spectrum.zones; ++zone) {
    const int* row = &counts[zone * bins];
    const double photons = std::accumulate(row, row + bins, 0.0);
    std::array<double, 2>& shape = state.spectra.zone_shapes[zone];
    for (int term = 0; term < 2; ++term) {
      const double statistic =
          std::inner_product(row, row + bins, spectrum.shapes[term].begin(), 0.0);
      const double precision = 1 / (spectrum.shape_sd[term] * spectrum.shape_sd[term]);
      const auto log_density = [&](double value) {
        std::array<double, 2> trial = shape;
        trial[term] = value;
        return value * (statistic - precision * value / 2) -
               photons * std::log(zone_spectrum(spectrum, zone, trial, workspace.data()));
      };
      shape[term] = slice_step(shape[term], 4 / std::sqrt(photons + precision), log_density, rng);
    }
  }
}

}  // namespace

void redraw_spectra(const Model& model, State& state, Rng& rng) {
  if (model.kind == ModelKind::kJoint) redraw_pareto_shapes(model, state, rng);
  if (model.kind == ModelKind::kPerSource) redraw_zone_shapes(model, state, rng);
}

}  // namespace photonmix
