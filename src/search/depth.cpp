#include "search/depth.h"

#include <algorithm>
#include <cmath>
#include <memory>

namespace photonmix {

namespace {

constexpr double kThresholdGain = kThresholdSigmas * kThresholdSigmas / 2;
// However dark the sky, a source needs a few photons.
constexpr double kLeastPhotons = 2;
// The share of a source's photons that tell it from the background.
constexpr double kInCore = 0.8;
constexpr Range kLogUnder{-15, 30};
constexpr double kLonePhoton = 0.5;
constexpr int kThresholdSteps = 5;
// A site ends at the first of these many sigma where the light that it leaves out has a chi-square
// below the limit.
constexpr std::array<double, 7> kReachSigmas{3.5, 5, 7, 10, 14, 20, 28};
constexpr double kMostMisfit = 0.2;

}  // namespace

Depth::Depth(const Background& background, const Background::Work& work,
             const Population& population)
    : background_(background), work_(work), population_(population), field_(background.field()) {
  const Model& model = field_.model;
  const Floats fold =
      field_.fold_at({model.window.range(0).centre(), model.window.range(1).centre()});
  const Spectrum spectrum{population.mean[kIndex], population.mean[kCurvature]};
  std::vector<double> by_bin(field_.bins());
  double total = 0;
  for (std::size_t e = 0; e < model.response.log_energy.size(); ++e) {
    const double flux =
        std::exp(std::clamp(spectrum.log_at(model.response.log_energy[e]), -40.0, 40.0));
    for (int b = 0; b < field_.bins(); ++b)
      by_bin[b] += flux * fold[e * round_up(field_.bins(), kBlock) + b];
  }
  for (int b = 0; b < field_.bins(); ++b)
    total += by_bin[b] * (population.telling.empty() ? 1 : population.telling[b]);
  bands_.resize(field_.bands.size());
  for (std::size_t c = 0; c < field_.classes.size(); ++c) {
    const Field::Class& own = field_.classes[c];
    const double share = model.psf.class_share[c];
    typical_.push_back(by_bin[own.bin] / total * share);
    // Information adds up over the classes.
    const double information = typical_[c] * by_bin[own.bin] / total / work.level[own.level];
    bands_[own.band].tier = own.tier;
    bands_[own.band].photons += typical_[c];
    bands_[own.band].density += information;
    bands_[own.band].under_point += information / (4 * kPi * model.class_variance[c]);
  }
  for (Band& band : bands_) {
    band.density = band.photons * band.photons / (band.density + 1e-300);
    band.under_point = band.photons * band.photons / (band.under_point + 1e-300);
  }
}

Floats Depth::shapes_at(Point point, double beam) const {
  constexpr double kLeastAcceptance = 0.05;
  const Background::Place place = background_.place(point);
  Floats shapes;
  for (int b = 0; b < static_cast<int>(bands_.size()); ++b) {
    // Beyond the rim it is as just inside.
    const double accepted =
        std::max<double>(field_.coverage[bands_[b].tier].rough_mass(point, beam * beam), 1e-6);
    const double live =
        std::max(accepted, field_.model.source_acceptances.empty() ? 1 : kLeastAcceptance);
    const Coverage& own = field_.background_coverage[b % field_.background_coverage.size()];
    const double known = (own.rough_mass(point, beam * beam) + 1e-6) / accepted;
    shapes.push_back(static_cast<float>(background_.shape_at(work_, place, b) * known / live));
  }
  return shapes;
}

double Depth::threshold(Point point, double size) const {
  const double beam = field_.beam_at(point);
  Floats under = shapes_at(point, std::hypot(beam, size));
  const bool is_local = !field_.model.response.class_shares.empty();
  double information = 0;
  for (std::size_t b = 0; b < bands_.size(); ++b) {
    const Band& band = bands_[b];
    const double spread = 4 * kPi * band.density;
    under[b] *= static_cast<float>((is_local ? spread * beam * beam : band.under_point) +
                                   spread * size * size);
    under[b] = std::max(under[b], 1e-9F);
    information += band.photons * band.photons / under[b];
  }
  // The gain of an excess in an aperture grows with a power of it from 1 to 2.
  double photons = std::sqrt(2 * kThresholdGain / information) + 1;
  for (int step = 0; step < kThresholdSteps; ++step) {
    double gain = 0;
    double slope = 0;
    for (std::size_t b = 0; b < bands_.size(); ++b) {
      const double own = photons * bands_[b].photons;
      const double log_ratio = std::log1p(own / under[b]);
      gain += (under[b] + own) * log_ratio - own;
      slope += own * log_ratio;
    }
    const double change = std::log(kThresholdGain / gain) * gain / slope;
    photons *= std::exp(change);
    if (std::abs(change) < 0.1) break;
  }
  return photons + kLeastPhotons;
}

Aperture Depth::aperture(double threshold, double kept) const {
  // Unequal weights leave fewer photons' worth.
  double squares = 0;
  for (std::size_t c = 0; c < typical_.size(); ++c)
    squares += typical_[c] * std::pow(population_.telling[field_.classes[c].bin], 2);
  const double excess = kInCore * (threshold - kLeastPhotons) / squares;
  const double log_under = crossing(kLogUnder, [&](double at) {
    return kept * kThresholdGain - excess_gain(excess, std::exp(at));
  });
  return {kInCore * threshold / squares, std::exp(log_under)};
}

Floats Depth::telling_weights() const {
  const Model& model = field_.model;
  const double photons = threshold(background_.plan().origin);
  Floats weights(field_.bins());
  double total = 0;
  for (std::size_t c = 0; c < field_.classes.size(); ++c) {
    const Field::Class& own = field_.classes[c];
    const double share = model.psf.class_share[c];
    const double light = photons * typical_[c] / share;
    // About what a photon adds to the log likelihood, even where it would be the source's only one.
    const double told = std::log1p((light + kLonePhoton) /
                                   (4 * kPi * model.class_variance[c] * work_.level[own.level]));
    weights[own.bin] += static_cast<float>(share * told);
    total += typical_[c] * told;
  }
  for (float& weight : weights) weight = static_cast<float>(weight / total);
  return weights;
}

Candidate Depth::candidate(Point point) const {
  Candidate source;
  source.form.has_spectrum = field_.bins() > 1;
  source.theta = population_.mean;
  source.theta[kX] = point.x;
  source.theta[kY] = point.y;
  source.theta[kAmplitude] = std::log(threshold(point));
  source.beam = field_.beam_at(point) * std::exp(population_.mean[kStretch]);
  return source;
}

std::vector<double> Depth::reach(const Candidate& source) const {
  const PsfLadder& psf = field_.model.psf;
  const Floats shapes = shapes_at(source.position(), source.width());
  const float* shares = field_.shares_at(source.position());
  const Spectrum typical{population_.mean[kIndex], population_.mean[kCurvature]};
  // The square of the photons in each class, over the background's density.
  std::vector<double> loud(field_.classes.size());
  double told = 0;
  for (std::size_t c = 0; c < loud.size(); ++c) {
    const Field::Class& own = field_.classes[c];
    const double u = field_.model.response.bin_log_energy[own.bin];
    const double photons =
        typical_[c] *
        std::exp(std::clamp(source.spectrum().log_at(u) - typical.log_at(u), -30.0, 30.0));
    told += photons * population_.telling[own.bin];
    loud[c] = std::pow(photons / psf.class_share[c], 2) * shares[c] /
              (work_.level[own.level] * shapes[own.band]);
  }
  const double loudness = std::exp(2 * source.theta[kAmplitude]) / (told * told);
  const double stretch = std::exp(source.theta[kStretch]);
  std::vector<double> reach;
  for (int layer = 0; layer < static_cast<int>(psf.layers.size()); ++layer) {
    reach.push_back(0);
    for (const double sigmas : kReachSigmas) {
      reach.back() = sigmas * field_.layer_sigma[layer] * stretch;
      const double squared = reach.back() * reach.back() + 9 * source.size() * source.size();
      Rungs heights{};
      for (int k = 0; k < psf.rungs; ++k) {
        const double variance =
            psf.variances[k] * stretch * stretch + source.size() * source.size() / 2;
        if (squared < 40 * variance)
          heights[k] = std::exp(-squared / (2 * variance)) / (2 * kPi * variance);
      }
      double misfit = 0;
      for (int c = 0; c < psf.classes(); ++c) {
        if (psf.class_layer[c] != layer) continue;
        double height = 0;
        for (int k = 0; k < psf.rungs; ++k) height += field_.weight(c, k) * heights[k];
        misfit += loud[c] * height * height;
      }
      if (misfit * loudness * kPi * squared < kMostMisfit) break;
    }
  }
  return reach;
}

Candidate Depth::with_prior(Candidate source) const {
  source.threshold = threshold(source.position());
  source.least = kLeastShare * (source.form.extended ? threshold(source.position(), source.size())
                                                     : source.threshold);
  return source;
}

Placed Depth::place(Candidate source) const {
  source = with_prior(source);
  Placed placed{
      source, std::make_shared<Site>(field_, population_, Site::Plan{source, reach(source)}), {}};
  placed.shine();
  return placed;
}

}  // namespace photonmix
