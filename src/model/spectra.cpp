#include "model/spectra.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

// Keeps a gain within single precision.
constexpr double kMaxLogGain = 40;

double joint_gains(const Model& model, const Spectra& spectra, std::vector<float>& gains) {
  const double source = spectra.pareto_shape[kSources];
  const double background = spectra.pareto_shape[kBackground];
  const double log_source_scale = std::log(pareto_scale(model, source));
  const double log_ratio = std::log(pareto_scale(model, background)) - log_source_scale;
  double sum = 0;
  for (int i = 0; i < model.photons.count; ++i) {
    const double log_gain = log_ratio + (source - background) * model.log_energy[i];
    gains[i] = std::exp(static_cast<float>(std::clamp(log_gain, -kMaxLogGain, kMaxLogGain)));
    sum += log_source_scale - source * model.log_energy[i];
  }
  return sum;
}

void zone_gains(const Model& model, const Spectra& spectra, std::vector<float>& gains) {
  const std::size_t bins = model.response.bins;
  std::vector<double> table(spectra.zone_shapes.size() * bins);
  for (std::size_t zone = 0; zone < spectra.zone_shapes.size(); ++zone) {
    double* row = &table[zone * bins];
    const double total =
        zone_spectrum(model.background_spectrum, zone, spectra.zone_shapes[zone], row);
    for (std::size_t bin = 0; bin < bins; ++bin) row[bin] /= total;
  }
  for (int i = 0; i < model.photons.count; ++i)
    gains[i] = static_cast<float>(table[model.zone_bin[i]]);
}

}  // namespace

double pareto_scale(const Model& model, double shape) {
  return model.open_edges ? shape / -std::expm1(-shape * model.log_energy_span) : shape;
}

double zone_spectrum(const BackgroundSpectrum& spectrum, std::size_t zone,
                     std::array<double, 2> shape, double* bins) {
  double total = 0;
  const std::size_t count = spectrum.shapes[0].size();
  for (std::size_t bin = 0; bin < count; ++bin) {
    const double exponent = shape[0] * spectrum.shapes[0][bin] + shape[1] * spectrum.shapes[1][bin];
    bins[bin] = spectrum.base[zone * count + bin] * std::exp(static_cast<float>(exponent));
    total += bins[bin];
  }
  return total;
}

double background_gains(const Model& model, const Spectra& spectra, std::vector<float>& gains) {
  gains.resize(model.photons.padded(), 0);
  if (model.kind == ModelKind::kJoint) return joint_gains(model, spectra, gains);
  if (model.kind == ModelKind::kPerSource) {
    zone_gains(model, spectra, gains);
  } else {
    std::fill_n(gains.begin(), model.photons.count, 1.0F);
  }
  return 0;
}

}  // namespace photonmix
