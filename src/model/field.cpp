#include "model/field.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/local_response.h"

namespace photonmix {

namespace {

// A window's raster has so many cells to the PSF's core, within limits along its longer side.
constexpr double kCellsPerCore = 2;
constexpr std::array<double, 2> kCellLimits{192, 640};
// A source could otherwise explain a photon in a cell that is taken for dead at no cost.
constexpr double kDeadCell = 0.05;
constexpr double kRevivedCell = 0.25;

Raster window_raster(const Model& model, const std::vector<Point>& outline) {
  const double longer = std::max(model.window.range(0).width(), model.window.range(1).width());
  const double across =
      std::clamp(kCellsPerCore * longer / model.psf.core, kCellLimits[0], kCellLimits[1]);
  const auto cells = [&](int axis) {
    return static_cast<int>(std::ceil(across * model.window.range(axis).width() / longer));
  };
  Raster raster = rasterise(outline, cells(0), cells(1));
  for (int i = 0; i < model.terms.size; ++i) {
    if (model.terms.count[i] == 0 || model.terms.area[i] > 0) continue;
    const auto cell = [&](int axis) {
      const double place =
          (model.terms.plane[axis][i] - raster.bounds[axis].low) / raster.cell(axis);
      return std::clamp(static_cast<int>(place), 0, raster.cells(axis) - 1);
    };
    if (double& value = raster.values(cell(0), cell(1)); value < kDeadCell) value = kRevivedCell;
  }
  return raster;
}

}  // namespace

Field::Field(const Model& shared, const FitLoops& fit_loops, FieldPlan own)
    : model(shared), loops(fit_loops), plan(std::move(own)) {
  group_classes();
  lay_coverage();
  find_beams();
  std::vector<double> level_photons(levels);
  for (std::size_t c = 0; c < classes.size(); ++c)
    level_photons[classes[c].level] += model.class_photons[c];
  scale.assign(terms().size, 1);
  for (int i = 0; i < terms().size; ++i) {
    if (terms().count[i] == 0) continue;
    const Class& own_class = classes[terms().psf_class[i]];
    scale[i] = own_class.binned ? terms().area[i] / terms().count[i]
                                : static_cast<float>(live_area / level_photons[own_class.level]);
    log_constant -= terms().count[i] * (std::log(scale[i]) + (own_class.binned ? 1.0F : 0.0F));
  }
}

void Field::group_classes() {
  const PsfLadder& psf = model.psf;
  bands.resize(*std::max_element(plan.class_band.begin(), plan.class_band.end()) + 1);
  layer_sigma.resize(psf.layers.size());
  std::vector<double> layer_photons(psf.layers.size());
  for (int c = 0; c < psf.classes(); ++c) {
    const int bin = psf.class_bin[c];
    classes.push_back({bin, model.class_tier(c), psf.class_layer[c], plan.class_band[c],
                       plan.by_place ? bin : c, model.class_is_binned[c] != 0});
    levels = std::max(levels, classes[c].level + 1);
    const double photons = model.class_photons[c] + 1e-3;
    Band& band = bands[classes[c].band];
    const double part = photons / (band.photons += photons);
    band.log_energy += part * (model.response.bin_log_energy[bin] - band.log_energy);
    band.log_sigma += part * (std::log(plan.class_sigma[c]) - band.log_sigma);
    for (int k = 0; k < psf.rungs; ++k)
      band.weights[k] += part * (psf.weights[k * psf.classes() + c] - band.weights[k]);
    double& sigma = layer_sigma[classes[c].layer];
    sigma += photons / (layer_photons[classes[c].layer] += photons) * (plan.class_sigma[c] - sigma);
  }
}

void Field::lay_coverage() {
  const Raster window = window_raster(model, plan.outline);
  for (const auto& acceptance : model.source_acceptances)
    coverage.emplace_back(acceptance->raster(), loops);
  const Raster& live = coverage.empty() ? window : model.source_acceptances.back()->raster();
  live_area = std::max((live.values.array() * 2).min(1).sum(), 1.0) * live.cell(0) * live.cell(1);
  if (coverage.empty()) coverage.emplace_back(window, loops);
  for (const RunFamily& family : plan.families) {
    for (const Raster& raster : family.acceptances) family_coverage_.emplace_back(raster, loops);
  }
  const std::vector<Raster>& accepted = plan.background_acceptances;
  for (std::size_t b = 0; b < std::max({accepted.size(), plan.templates.size(), std::size_t{1}});
       ++b) {
    Raster known = accepted.empty() ? window : accepted[b % accepted.size()];
    for (int j = 0; j < known.cells(1) && !plan.templates.empty(); ++j) {
      for (int i = 0; i < known.cells(0); ++i) {
        const Point at{known.edge(0, i) + known.cell(0) / 2, known.edge(1, j) + known.cell(1) / 2};
        known.values(i, j) *= plan.templates[b % plan.templates.size()].interpolated(at);
      }
    }
    background_coverage.emplace_back(known, loops);
  }
}

void Field::find_beams() {
  const std::vector<float>& shares = model.response.class_shares;
  for (std::size_t first = 0; first < shares.size(); first += classes.size()) {
    std::vector<double> bin_photons(bins());
    for (std::size_t c = 0; c < classes.size(); ++c)
      bin_photons[classes[c].bin] += model.class_photons[c] / model.photons;
    double sharpness = 0;
    for (std::size_t c = 0; c < classes.size(); ++c)
      sharpness += bin_photons[classes[c].bin] * shares[first + c] / model.class_variance[c];
    beams_.push_back(1 / std::sqrt(sharpness));
  }
}

const float* Field::shares_at(Point point) const {
  if (beams_.empty()) return model.psf.class_share.data();
  return &model.response.class_shares[response_at(model, point).node * classes.size()];
}

const float* Field::family_shares_at(int family, Point point) const {
  if (plan.families.empty()) return shares_at(point);
  return &plan.families[family].class_shares[response_at(model, point).node * classes.size()];
}

double Field::beam_at(Point point) const {
  return beams_.empty() ? model.psf.core : beams_[response_at(model, point).node];
}

Floats Field::fold_at(Point point) const {
  const Response& response = model.response;
  const LocalResponse local = response_at(model, point);
  const int stride = round_up(bins(), kBlock);
  Floats fold(response.log_energy.size() * stride);
  for (int e = 0; e < static_cast<int>(response.log_energy.size()); ++e) {
    const float exposure = local.exposure(response, e);
    if (response.dispersions.empty()) {
      fold[e * stride + e] = exposure;
      continue;
    }
    const Floats& dispersion = response.dispersions[response.node_dispersion[local.node]];
    for (int b = 0; b < bins(); ++b) fold[e * stride + b] = exposure * dispersion[e * bins() + b];
  }
  return fold;
}

double Field::acceptance_at(Point point, double variance) const {
  float most = 0;
  for (const Coverage& tier : coverage) most = std::max(most, tier.rough_mass(point, variance));
  return most;
}

}  // namespace photonmix
