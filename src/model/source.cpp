#include "model/source.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>

namespace photonmix {

namespace {

template <int Capacity>
using Values = Eigen::Array<float, Eigen::Dynamic, 1, Eigen::ColMajor, Capacity, 1>;
using View = Eigen::Map<const Eigen::ArrayXf>;
using MatrixView = Eigen::Map<const Eigen::MatrixXf>;

// These keep every density finite and clear of subnormal numbers.
constexpr float kLogSpectrumFloor = -25;
constexpr float kMassFloor = 1e-9F;
// An extended source is cut this many sigma out, in quadrature with the PSF's reach.
constexpr double kExtentReach = 3.5;

// Heavy tails let a very bright source overrule a PSF that is far off, at little cost to the rest.
double heavy_tailed(double score) { return score * (1 + score * score / 8); }

View view(const std::vector<float>& values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}

// Bilinear in the grid of nodes; `nearest` is set to the closest one.
Values<kMaxEnergies> exposure_at(const Model& model, Point position, int& nearest) {
  const Response& response = model.response;
  const auto energies = static_cast<Eigen::Index>(response.log_energy.size());
  const MatrixView table(response.exposure.data(), energies,
                         static_cast<Eigen::Index>(response.node_dispersion.size()));
  nearest = 0;
  if (table.cols() == 1) return table.col(0).array();
  std::array<int, 2> node{};
  std::array<float, 2> part{};
  for (int axis = 0; axis < 2; ++axis) {
    const Range range = model.window.range(axis);
    const double along = ((axis == 0 ? position.x : position.y) - range.low) / range.width();
    const double place = std::clamp(along, 0.0, 1.0) * (response.nodes[axis] - 1);
    node[axis] = std::min(static_cast<int>(place), response.nodes[axis] - 2);
    part[axis] = static_cast<float>(place - node[axis]);
  }
  const int row = response.nodes[0];
  const int corner = node[1] * row + node[0];
  nearest = corner + static_cast<int>(part[0] > 0.5F) + row * static_cast<int>(part[1] > 0.5F);
  return ((1 - part[1]) * ((1 - part[0]) * table.col(corner) + part[0] * table.col(corner + 1)) +
          part[1] *
              ((1 - part[0]) * table.col(corner + row) + part[0] * table.col(corner + row + 1)))
      .array();
}

// Photons per measured energy bin (the paper's convolution), for a spectrum whose flux is `flux`.
Values<kMaxEnergies> folded_spectrum(const Model& model, const Source& source, double& flux) {
  const Response& response = model.response;
  const View u = view(response.log_energy);
  std::array<float, kMaxEnergies> storage{};
  Eigen::Map<Eigen::ArrayXf> spectrum(storage.data(), u.size());
  spectrum = u * (static_cast<float>(1 - source.index) -
                  static_cast<float>(source_curvature(model, source)) * u);
  spectrum = (spectrum - spectrum.maxCoeff()).max(kLogSpectrumFloor).exp();
  flux = (spectrum * view(response.flux_weights)).sum();
  int node = 0;
  spectrum *= exposure_at(model, source.position, node);
  if (response.dispersions.empty()) return spectrum;
  const MatrixView dispersion(response.dispersions[response.node_dispersion[node]].data(),
                              response.bins, u.size());
  Values<kMaxEnergies> measured(response.bins);
  measured.matrix().noalias() = dispersion * spectrum.matrix();
  return measured;
}

}  // namespace

double source_curvature(const Model& model, const Source& source) {
  return model.prior.curvature_median *
         std::exp(model.prior.curvature_log_sd * source.curvature_score);
}

double draw_extent(const Prior& prior, Rng& rng) {
  return prior.extent.low * std::pow(prior.extent.high / prior.extent.low, rng.uniform());
}

Source draw_source(const Model& model, Rng& rng) {
  Source source;
  source.position = model.source_region.draw(rng);
  if (rng.uniform() < model.prior.extended_share) source.extent = draw_extent(model.prior, rng);
  if (model.kind == ModelKind::kPerSource) {
    source.index = model.prior.index_mean + model.prior.index_sd * rng.normal();
    source.curvature_score = rng.normal();
    source.psf_scale_score = rng.normal();
    source.psf_wing_score = rng.normal();
  }
  return source;
}

double source_log_prior(const Model& model, const Source& source) {
  const Prior& prior = model.prior;
  const bool sized = source.extent == 0 ||
                     (source.extent >= prior.extent.low && source.extent <= prior.extent.high);
  if (!sized || !model.source_region.contains(source.position)) {
    return -std::numeric_limits<double>::infinity();
  }
  if (model.kind != ModelKind::kPerSource) return 0;
  double sum = 0;
  for (const double score :
       {(source.index - prior.index_mean) / prior.index_sd, source.curvature_score,
        source.psf_scale_score, source.psf_wing_score}) {
    sum -= score * score / 2;
  }
  return sum;
}

SourceKernel::SourceKernel(const Model& model, const Source& source) : rungs(model.psf.rungs) {
  const PsfLadder& psf = model.psf;
  move_to(model, source.position);
  const double blur = source.extent * source.extent;
  reach = static_cast<float>(std::sqrt(psf.reach * psf.reach + kExtentReach * kExtentReach * blur));

  core_reach = std::min(reach, static_cast<float>(std::sqrt(psf.core_reach * psf.core_reach -
                                                            2 * std::log(1 - kCoreShare) * blur)));

  const double stretch =
      std::exp(2 * model.prior.psf_log_scale_sd * heavy_tailed(source.psf_scale_score));
  Rungs variances{};
  for (int m = 0; m < rungs; ++m) variances[m] = psf.variances[m] * stretch + blur;
  const Rungs masses = model.open_edges
                           ? model.window.gaussian_masses(position, variances, rungs, reach)
                           : gaussian_masses_within(variances, rungs, reach);

  const MatrixView weights(psf.weights.data(), psf.classes(), rungs);
  Values<kMaxPsfClasses> total = Values<kMaxPsfClasses>::Zero(psf.classes());
  Values<kMaxPsfClasses> inside = Values<kMaxPsfClasses>::Constant(psf.classes(), kMassFloor);
  for (int m = 0; m < rungs; ++m) {
    const float wing = std::exp(static_cast<float>(
        model.prior.psf_wing_sd * heavy_tailed(source.psf_wing_score) * psf.wing_scores[m]));
    half_precision[m] = static_cast<float>(0.5 / variances[m]);
    height[m] = wing * half_precision[m] / static_cast<float>(kPi);
    total += wing * weights.col(m).array();
    inside += wing * static_cast<float>(masses[m]) * weights.col(m).array();
  }

  Eigen::Map<Eigen::ArrayXf> factor(class_factor.data(), psf.classes());
  if (model.kind != ModelKind::kPerSource) {
    factor = inside.inverse();
    return;
  }
  double flux = 0;
  const Values<kMaxEnergies> spectrum = folded_spectrum(model, source, flux);
  Values<kMaxPsfClasses> log_energy(psf.classes());
  for (int c = 0; c < psf.classes(); ++c) {
    factor[c] = spectrum[psf.class_bin[c]];
    log_energy[c] = model.response.bin_log_energy[psf.class_bin[c]];
  }
  factor /= total;
  inside *= factor * view(psf.class_share);
  const float counts = inside.sum();
  factor /= counts;
  flux_per_count = flux / counts;
  mean_log_energy = (inside * log_energy).sum() / counts;
}

void SourceKernel::move_to(const Model& model, Point point) {
  position = point;
  const std::array<double, 3> lifted = lift_to_sphere(position, model.curvature);
  for (int axis = 0; axis < 3; ++axis) centre[axis] = static_cast<float>(lifted[axis]);
}

double SourceKernel::density(const PhotonArrays& photons, int photon) const {
  double squared = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const double offset = photons.sphere[axis][photon] - centre[axis];
    squared += offset * offset;
  }
  if (squared >= reach * reach) return 0;
  double sum = 0;
  for (int m = 0; m < rungs && squared * half_precision[m] < kRungCutoff; ++m) {
    sum += photons.rung_weights[photons.weight_index(photon, m)] * height[m] *
           std::exp(-squared * half_precision[m]);
  }
  return sum * class_factor[photons.psf_class[photon]];
}

}  // namespace photonmix
