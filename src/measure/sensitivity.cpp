#include "measure/sensitivity.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "model/acceptance.h"

namespace photonmix {

namespace {

// A class's PSF is summed over rings, evenly spaced in log(radius) from this many of its sigma.
constexpr int kRings = 16;
constexpr double kInnermostRing = 0.1;
// A place takes the zone and the acceptance of the nearest among so many terms.
constexpr int kZoneSample = 2000;
constexpr float kLeastGlare = 1e-12F;
constexpr double kLeastAcceptance = 1e-6;
// Fewer photons make no catalogue entry.
constexpr double kLeastCounts = 3;
constexpr double kMostCounts = 1e8;
constexpr int kBisections = 8;

struct Profile {
  double value = 0;
  double slope = 0;  // its fall with the radius
};

// Of a point source.
Profile profile_at(const Model& model, const SourceKernel& kernel, int c, double radius) {
  const PsfLadder& psf = model.psf;
  const Layer& layer = psf.layers[psf.class_layer[c]];
  const SourceKernel::Part& point = kernel.parts[0];
  Profile profile;
  if (radius >= kernel.reach[psf.class_layer[c]]) return profile;
  const SourceKernel::Fade& fade = kernel.fades[psf.class_layer[c]];
  const double left = fade.at(radius * radius);
  for (int m = layer.first_rung; m < layer.first_rung + layer.rungs; ++m) {
    if (radius * radius * point.halving_rate[m] >= kRungHalvings) break;
    const double half_precision = point.halving_rate[m] * std::log(2.0);
    const auto exponent = static_cast<float>(radius * radius * half_precision);
    const double value =
        left * psf.weights[m * psf.classes() + c] * point.height[m] * std::exp(-exponent);
    profile.value += value;
    profile.slope += 2 * radius * half_precision * value;
  }
  if (left > 0 && left < 1) profile.slope += 2 * radius * fade.rate * profile.value / left;
  return profile;
}

struct Ring {
  double photons = 0;    // of a source of one count
  double ratio = 0;      // of its density to the glare
  double steepness = 0;  // the information on one coordinate that a photon of the source carries
  double log_energy = 0;
};

std::vector<Ring> rings_of(const Model& model, const SourceKernel& kernel, const float* glare) {
  std::vector<Ring> rings;
  for (int c = 0; c < model.psf.classes(); ++c) {
    const double first = kInnermostRing * std::sqrt(model.class_variance[c]);
    const double growth = std::pow(kernel.reach[model.psf.class_layer[c]] / first, 1.0 / kRings);
    const std::size_t begin = rings.size();
    double total = 0;
    double radius = first;
    for (int ring = 0; ring < kRings; ++ring, radius *= growth) {
      const Profile profile = profile_at(model, kernel, c, radius);
      if (!(profile.value > 0)) continue;
      rings.push_back({profile.value * radius * radius,
                       profile.value * kernel.class_factor[c] / std::max(glare[c], kLeastGlare),
                       std::pow(profile.slope / profile.value, 2) / 2,
                       model.response.bin_log_energy[model.psf.class_bin[c]]});
      total += rings.back().photons;
    }
    for (std::size_t r = begin; r < rings.size(); ++r)
      rings[r].photons *= kernel.class_photons[c] / total;
  }
  return rings;
}

// By Laplace's method, for photons that fall just as expected. Each parameter but the counts gains
// half a unit more from their noise, as far as the photons and not the prior fix it.
double typical_log_odds(const Model& model, const Source& source, const std::vector<Ring>& rings,
                        double counts) {
  double gain = 0;
  double on_position = 0;
  std::array<double, 3> moments{};  // of log(E), among the telling photons
  for (const Ring& ring : rings) {
    const double excess = counts * ring.ratio;
    if (!(excess > 0)) continue;
    const double photons = counts * ring.photons;
    gain += photons * ((1 + 1 / excess) * std::log1p(excess) - 1);
    const double telling = photons * excess / (1 + excess);
    on_position += telling * ring.steepness;
    moments[0] += telling;
    moments[1] += telling * ring.log_energy;
    moments[2] += telling * ring.log_energy * ring.log_energy;
  }
  // The Dirichlet process has alpha clusters for each unit of log(weight).
  const double density = model.prior.alpha[kSources] / model.source_region.area();
  double log_odds =
      gain + 1 + std::log(density * 2 * kPi / on_position) + std::log(2 * kPi / moments[0]) / 2;
  if (model.kind == ModelKind::kPerSource) {
    const Prior& prior = model.prior;
    const double narrowing =
        1 + std::pow(prior.index_sd, 2) * (moments[2] - moments[1] * moments[1] / moments[0]);
    const double score = (source.index - prior.index_mean) / prior.index_sd;
    log_odds += ((1 - score * score) * (1 - 1 / narrowing) - std::log(narrowing)) / 2;
  }
  return log_odds;
}

int nearest_term(const Model& model, Point point) {
  const Terms& terms = model.terms;
  double least = std::numeric_limits<double>::infinity();
  int nearest = 0;
  for (int i = 0; i < terms.size; i += 1 + terms.size / kZoneSample) {
    const double squared =
        std::pow(terms.plane[0][i] - point.x, 2) + std::pow(terms.plane[1][i] - point.y, 2);
    if (squared >= least) continue;
    least = squared;
    nearest = i;
  }
  return nearest;
}

// The background's acceptance over the sources' at a point, by class. The runs' part is that of a
// `term` nearby, but a template changes too quickly for that.
SourceKernel::ByClass acceptance_ratios(const Model& model, Point point, int term) {
  const Point near = model.terms.position(term);
  const auto of_sources = [&](int c) {
    return std::max(source_acceptance_at(model, model.class_tier(c), near), kLeastAcceptance);
  };
  const double of_runs = (model.acceptance_ratio.empty() ? 1 : model.acceptance_ratio[term]) *
                         of_sources(model.terms.psf_class[term]) /
                         template_at(model, model.terms.band_of(term), near);
  BandValues templates{};
  for (int band = 0; band < model.band_count(); ++band)
    templates[band] = template_at(model, band, point);
  SourceKernel::ByClass ratios{};
  for (int c = 0; c < model.psf.classes(); ++c)
    ratios[c] = static_cast<float>(of_runs * templates[model.psf.class_band(c)] / of_sources(c));
  return ratios;
}

}  // namespace

Glare::Glare(const Model& model, std::vector<Point> points)
    : model_(model),
      classes_(model.psf.classes()),
      points_(std::move(points)),
      density_(points_.size() * classes_) {
  for (const Point point : points_) terms_.push_back(nearest_term(model, point));
}

void Glare::add(const State& state, const std::vector<int>& listed, double weight) {
  const PsfLadder& psf = model_.psf;
  std::vector<ZoneSpectrum> spectra;
  if (model_.kind == ModelKind::kPerSource) {
    for (int zone = 0; zone < model_.background_spectrum.zones; ++zone)
      spectra.emplace_back(model_, state.spectra, zone, state.spectra.zone_shapes[zone]);
  }
  for (std::size_t p = 0; p < points_.size(); ++p) {
    const Point at = points_[p];
    float* density = &density_[p * classes_];
    const int zone = model_.zone_class[terms_[p]] / classes_;
    const SourceKernel::ByClass accepted = acceptance_ratios(model_, at, terms_[p]);
    BandValues bands{};
    for (const PatchCluster& patch : state.patches) {
      for (int band = 0; band < model_.band_count(); ++band) {
        const PatchShape& shape = patch.kernel.shapes[band];
        bands[band] += weight * patch.weight * patch.kernel.shares[band] / shape.mass *
                       shape.splines[0].density(at.x) * shape.splines[1].density(at.y);
      }
    }
    for (int c = 0; c < classes_; ++c) {
      const int band = psf.class_band(c);
      const double gain =
          spectra.empty() ? 1 : spectra[zone].bins[psf.class_bin[c]] / spectra[zone].totals[band];
      density[c] += static_cast<float>(accepted[c] * gain * bands[band]);
    }
    for (std::size_t s = 0; s < state.sources.size(); ++s) {
      if (listed.at(s) <= 0) continue;
      const SourceKernel& kernel = state.sources[s].kernel;
      const double apart = std::hypot(at.x - kernel.position.x, at.y - kernel.position.y);
      for (int c = 0; c < classes_; ++c) {
        density[c] += static_cast<float>(weight * state.sources[s].weight * kernel.class_factor[c] *
                                         profile_at(model_, kernel, c, apart).value);
      }
    }
  }
}

Sensitivity sensitivity(const Model& model, const Source& source, const float* glare, double odds) {
  const SourceKernel kernel(model, source);
  const std::vector<Ring> rings = rings_of(model, kernel, glare);

  const auto found = [&](double counts) {
    return typical_log_odds(model, source, rings, counts) > std::log(odds);
  };
  // Laplace's method fails for a source of under one sigma.
  double low = std::max<double>(kLeastCounts, kernel.noise);
  double high = 4 * low;
  while (high < kMostCounts && !found(high)) low = std::exchange(high, 4 * high);
  for (int step = 0; step < kBisections; ++step) {
    const double middle = std::sqrt(low * high);
    (found(middle) ? high : low) = middle;
  }
  return {high, high * kernel.flux_per_count};
}

}  // namespace photonmix
