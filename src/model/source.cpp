#include "model/source.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>

#include "model/leverage.h"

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
constexpr float kLog2 = 0.69314718F;

// Heavy tails let a very bright source overrule a PSF that is far off, at little cost to the rest.
double heavy_tailed(const Prior& prior, double score) {
  constexpr double kNarrowingTail = 1.0 / 8;
  return score * (1 + (score > 0 ? prior.widening_tail : kNarrowingTail) * score * score);
}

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

// 2 (exp(x) - 1 - x) / x^2, which turns a parabola into the logarithm of a cut-off.
Values<kMaxEnergies> skew_factor(const Values<kMaxEnergies>& x) {
  constexpr float kSeriesLimit = 0.2F;
  constexpr float kLargest = 30;
  return (x.abs() < kSeriesLimit)
      .select(
          1 + x * (1.0F / 3 + x * (1.0F / 12 + x * (1.0F / 60))),
          2 * (x.min(kLargest).exp() - 1 - x) / x.square().max(kSeriesLimit * kSeriesLimit / 2));
}

// Photons per measured energy bin (the paper's convolution), for a spectrum whose flux is `flux`
// and whose flux density at the pivot is exp(-log_peak). `node` is the response's nearest.
Values<kMaxEnergies> folded_spectrum(const Model& model, const Source& source, double& flux,
                                     double& log_peak, int& node) {
  const Response& response = model.response;
  const View u = view(response.log_energy);
  const auto skew = static_cast<float>(model.prior.skew_sd * source.skew_score);
  Values<kMaxEnergies> spectrum =
      u * (static_cast<float>(1 - source.index) -
           static_cast<float>(source_curvature(model, source)) * u * skew_factor(skew * u));
  const float peak = *std::max_element(spectrum.data(), spectrum.data() + spectrum.size());
  log_peak = peak;
  spectrum = (spectrum - peak).max(kLogSpectrumFloor).exp();
  flux = (spectrum * view(response.flux_weights)).sum();
  spectrum *= exposure_at(model, source.position, node);
  if (response.dispersions.empty()) return spectrum;
  const MatrixView dispersion(response.dispersions[response.node_dispersion[node]].data(),
                              response.bins, u.size());
  Values<kMaxEnergies> measured(response.bins);
  measured.matrix().noalias() = dispersion * spectrum.matrix();
  return measured;
}

// The direction in space of a step along `axis` from a point of the projection.
std::array<float, 3> tangent(const Model& model, Point at, Point axis) {
  constexpr double kStep = 1e-4;
  const auto lifted = [&](double step) {
    const Point point{at.x + step * axis.x, at.y + step * axis.y};
    return Eigen::Vector3d(lift_to_sphere(point, model.curvature).data());
  };
  const Eigen::Vector3f direction = (lifted(kStep) - lifted(-kStep)).normalized().cast<float>();
  return {direction[0], direction[1], direction[2]};
}

}  // namespace

double source_curvature(const Model& model, const Source& source) {
  return model.prior.curvature_median *
         std::exp(model.prior.curvature_log_sd * source.curvature_score);
}

Source draw_source(const Model& model, Rng& rng) {
  Source source;
  source.position = model.source_region.draw(rng);
  if (rng.uniform() < model.prior.extended_share)
    source.shape = draw_shape(model.prior, draw_extent(model.prior, rng), rng);
  if (model.kind == ModelKind::kPerSource) {
    source.index = model.prior.index_mean + model.prior.index_sd * rng.normal();
    source.curvature_score = rng.normal();
    source.psf_scale_score = rng.normal();
    source.psf_wing_score = rng.normal();
    if (model.prior.skew_sd > 0) source.skew_score = rng.normal();
  }
  return source;
}

double source_log_prior(const Model& model, const Source& source) {
  const Prior& prior = model.prior;
  if (!model.source_region.contains(source.position))
    return -std::numeric_limits<double>::infinity();
  double sum = shape_log_prior(prior, source.shape);
  if (model.kind != ModelKind::kPerSource) return sum;
  for (const double score :
       {(source.index - prior.index_mean) / prior.index_sd, source.curvature_score,
        source.psf_scale_score, source.psf_wing_score, source.skew_score}) {
    sum -= score * score / 2;
  }
  return sum;
}

SourceKernel::SourceKernel(const Model& model, const Source& source) {
  set_shape(model, source);
  set_spectrum(model, source);
}

void SourceKernel::move_to(const Model& model, Point point) {
  position = point;
  const std::array<double, 3> lifted = lift_to_sphere(position, model.curvature);
  for (int axis = 0; axis < 3; ++axis) centre[axis] = static_cast<float>(lifted[axis]);
}

void SourceKernel::set_shape(const Model& model, const Source& source) {
  const PsfLadder& psf = model.psf;
  move_to(model, source.position);
  const ShapeParts shape(source.shape);
  blur = std::pow(source.shape.extent, 2);
  if (source.extended()) major_axis = tangent(model, position, shape.axis);
  for (std::size_t l = 0; l < psf.layers.size(); ++l) {
    reach[l] = static_cast<float>(std::sqrt(std::pow(psf.layers[l].reach, 2) +
                                            kExtentReach * kExtentReach * shape.widest_variance()));
    const auto fade = static_cast<float>(psf.layers[l].fade);
    if (fade > 0) fades[l] = {1 / fade, 1 / (fade * reach[l] * reach[l])};
  }
  const double stretch = std::exp(2 * model.prior.psf_log_scale_sd *
                                  heavy_tailed(model.prior, source.psf_scale_score));
  const double wing_slope =
      model.prior.psf_wing_sd * heavy_tailed(model.prior, source.psf_wing_score);
  OwnPsf own;
  own.widening = std::max(std::log(stretch) / 2, 0.0) + std::max(wing_slope, 0.0);
  std::array<float, kMaxRungs> wing{};
  part_count = shape.count;
  for (int m = 0; m < psf.rungs; ++m) {
    wing[m] = std::exp(static_cast<float>(wing_slope * psf.wing_scores[m]));
    own.variances[m] = std::max(psf.variances[m] * stretch, psf.least_variances[m]);
    for (int p = 0; p < part_count; ++p) {
      const auto [weight, variance, excess] = shape.parts[p];
      const auto across = static_cast<float>(0.5 / (own.variances[m] + variance));
      const auto along = static_cast<float>(0.5 / (own.variances[m] + variance + excess));
      parts[p].halving_rate[m] = across * (1 / kLog2);
      parts[p].easing[m] = (across - along) * (1 / kLog2);
      parts[p].height[m] =
          wing[m] * across * std::sqrt(along / across) * static_cast<float>(weight / kPi);
    }
  }
  for (int tier = 0; tier < model.tier_count(); ++tier)
    normalise(model, tier, wing, rung_masses(model, tier, position, shape, own, reach));
}

void SourceKernel::normalise(const Model& model, int tier, const std::array<float, kMaxRungs>& wing,
                             const LayerMasses& masses) {
  const PsfLadder& psf = model.psf;
  const int classes = psf.classes();
  for (int c = 0; c < classes; ++c) {
    if (model.class_tier(c) != tier) continue;
    const Layer& layer = psf.layers[psf.class_layer[c]];
    float total = 0;
    float inside = 0;
    for (int m = layer.first_rung; m < layer.first_rung + layer.rungs; ++m) {
      const float weight = wing[m] * psf.weights[m * classes + c];
      total += weight;
      inside += weight * masses[psf.class_layer[c]][m];
    }
    class_scale[c] = 1 / total;
    class_inside[c] = std::max(inside, 0.0F) * class_scale[c] + kMassFloor;
  }
}

void SourceKernel::set_spectrum(const Model& model, const Source& source) {
  const PsfLadder& psf = model.psf;
  const View scale(class_scale.data(), psf.classes());
  const View inside(class_inside.data(), psf.classes());
  Eigen::Map<Eigen::ArrayXf> factor(class_factor.data(), psf.classes());
  Eigen::Map<Eigen::ArrayXf> photons(class_photons.data(), psf.classes());
  if (model.kind == ModelKind::kPerSource) {
    double flux = 0;
    int node = 0;
    const Values<kMaxEnergies> spectrum = folded_spectrum(model, source, flux, log_yield, node);
    const std::vector<float>& by_node = model.response.class_shares;
    const float* shares =
        by_node.empty() ? psf.class_share.data() : &by_node[node * psf.class_share.size()];
    for (int c = 0; c < psf.classes(); ++c) factor[c] = spectrum[psf.class_bin[c]];
    photons = factor * inside * View(shares, psf.classes());
    const float counts = photons.sum();
    photons *= 1 / counts;
    factor *= scale * (1 / counts);
    flux_per_count = flux / counts;
    log_yield += std::log(counts);
  } else {
    factor = scale / inside;
    photons = view(model.class_photons) / static_cast<float>(model.photons);
  }
  noise = noise_weight(model, *this);
}

double SourceKernel::density(const Terms& terms, int term) const {
  double squared = 0;
  double along = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const double offset = terms.sphere[axis][term] - centre[axis];
    squared += offset * offset;
    along += offset * major_axis[axis];
  }
  const int l = terms.layer_of(term);
  if (squared >= reach[l] * reach[l]) return 0;
  const Layer& layer = terms.layers[l];
  double sum = 0;
  for (int p = 0; p < part_count; ++p) {
    const Part& part = parts[p];
    for (int own = 0; own < layer.rungs; ++own) {
      const int m = layer.first_rung + own;
      const double halvings = squared * part.halving_rate[m] - along * along * part.easing[m];
      if (halvings >= kRungHalvings) break;
      sum +=
          terms.rung_weights[terms.weight_index(term, own)] * part.height[m] * std::exp2(-halvings);
    }
  }
  return std::max(sum, 0.0) * fades[l].at(squared) * class_factor[terms.psf_class[term]];
}

}  // namespace photonmix
