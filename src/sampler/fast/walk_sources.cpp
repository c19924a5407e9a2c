#include <cmath>

#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

// Fainter sources come and go too quickly to need walking. No walk crosses this weight.
constexpr double kWalkedWeight = 4;
constexpr double kRivalSize = 4;  // in units of the largest extent
constexpr double kToggleChance = 0.35;

// Steps in log(weight) cancel the prior's 1 / w.
void consider(OpenState& open, SourceCluster& source, const Source& value, double weight,
              double log_ratio) {
  if (weight <= kWalkedWeight || !std::isfinite(source_log_prior(open.model, value))) return;
  open.replace_if_accepted(source, SourceCluster(open.model, value, weight), log_ratio);
}

// A larger source takes more photons from the background, so the weight changes with the size.
double weight_factor(const Model& model, double from, double to, Rng& rng) {
  const double core = model.psf.core * model.psf.core;
  return std::pow((core + to * to) / (core + from * from), rng.uniform(0.1, 0.7));
}

void toggle_extent(OpenState& open, SourceCluster& source) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  Source value = source.value;
  value.extent = value.extent > 0 ? 0 : draw_extent(model.prior, rng);
  const double shift = 0.25 * (value.extent + source.value.extent);
  value.position.x += shift * rng.normal();
  value.position.y += shift * rng.normal();
  const double log_odds = std::log(model.prior.extended_share / (1 - model.prior.extended_share));
  const double weight =
      source.weight * weight_factor(model, source.value.extent, value.extent, rng);
  consider(open, source, value, weight, value.extent > 0 ? log_odds : -log_odds);
}

void resize(OpenState& open, SourceCluster& source) {
  Rng& rng = open.rng;
  Source value = source.value;
  const double size = std::exp(rng.uniform(std::log(0.08), std::log(0.4)));
  value.extent *= std::exp(size * rng.normal());
  const double factor = weight_factor(open.model, source.value.extent, value.extent, rng);
  consider(open, source, value, source.weight * factor * std::exp(0.6 * size * rng.normal()), 0);
}

// Whether a patch is small enough, and near enough, to compete with the source for its photons.
bool competes(const Patch& patch, const Source& source, double largest_extent) {
  const std::array<double, 2> variance{spline_variance(patch[0]), spline_variance(patch[1])};
  const double dx = spline_mean(patch[0]) - source.position.x;
  const double dy = spline_mean(patch[1]) - source.position.y;
  return variance[0] * variance[1] < std::pow(kRivalSize * largest_extent, 4) &&
         dx * dx / variance[0] + dy * dy / variance[1] < 6;
}

// Resizes the source at a rival patch's expense: the patch loses weight, and is scaled away from
// the source as if that weight had been taken from its side nearest the source.
void trade(OpenState& open, SourceCluster& source, PatchCluster& rival) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  Source value = source.value;
  const double size = rng.uniform(0.08, 0.3);
  value.extent *= std::exp(size * rng.normal());
  const double factor = weight_factor(model, source.value.extent, value.extent, rng);
  const double weight = source.weight * factor * std::exp(0.4 * size * rng.normal());
  const double rival_weight = rival.weight - rng.uniform(0.8, 1.8) * (weight - source.weight);
  if (weight <= kWalkedWeight || rival_weight <= kLeastWeight ||
      !std::isfinite(source_log_prior(model, value)))
    return;
  const double push = std::pow(rival.weight / rival_weight, rng.uniform(0.4, 1));
  const double stretch = std::pow(rival.weight / rival_weight, rng.uniform(0, 0.3));
  const std::array<double, 2> centre{value.position.x, value.position.y};
  Patch knots = rival.value;
  for (int axis = 0; axis < 2; ++axis) {
    const double mean = spline_mean(knots[axis]);
    for (double& knot : knots[axis])
      knot = centre[axis] + push * (mean - centre[axis]) + stretch * (knot - mean);
  }
  const PatchCluster patch(model, knots, rival_weight);
  if (!competes(knots, value, model.prior.extent.high) ||
      !patch_allowed(model, knots, patch.kernel.mass))
    return;
  const SourceCluster resized(model, value, weight);
  // Each axis has one mean and four other dimensions.
  const double log_jacobian = 2 * std::log(push) + 8 * std::log(stretch);
  const double log_ratio = patch_log_prior(model, knots) - patch_log_prior(model, rival.value) +
                           std::log(rival.weight / rival_weight) + log_jacobian;
  if (!open.accept_jointly({&source, &resized}, {&rival, &patch}, log_ratio)) return;
  source = resized;
  rival = patch;
}

// The step is scaled by the weight, so the reverse step has a scale of its own.
void shift(OpenState& open, SourceCluster& source) {
  Rng& rng = open.rng;
  const double looseness = std::exp(rng.uniform(0, 1.1));
  const double width = std::hypot(open.model.psf.core, source.value.extent);
  const double forward = looseness / std::sqrt(source.weight);
  const std::array<double, 3> step{forward * rng.normal(), forward * rng.normal(),
                                   forward * rng.normal()};
  const double weight = source.weight * std::exp(step[2]);
  const double backward = looseness / std::sqrt(weight);
  double log_ratio = 0;
  for (const double part : step)
    log_ratio += normal_log_density(part, backward) - normal_log_density(part, forward);
  Source value = source.value;
  value.position.x += 1.3 * width * step[0];
  value.position.y += 1.3 * width * step[1];
  consider(open, source, value, weight, log_ratio);
}

}  // namespace

void walk_sources(OpenState& open) {
  auto waiting =
      select(open.state.sources, [](const SourceCluster& s) { return s.weight > kWalkedWeight; });
  // In random order, because the list's own order reflects past moves.
  while (!waiting.empty()) {
    const std::size_t next = open.rng.index(waiting.size());
    SourceCluster& source = open.state.sources[waiting[next]];
    OpenState::remove(waiting, next);
    const bool toggle = open.model.prior.extended_share > 0 && open.rng.uniform() < kToggleChance;
    (toggle ? toggle_extent : shift)(open, source);
  }
}

void walk_extended(OpenState& open) {
  std::vector<SourceCluster>& sources = open.state.sources;
  const auto choices = select(sources, [](const SourceCluster& s) {
    return s.weight > kWalkedWeight && s.value.extent > 0;
  });
  if (choices.empty()) return;
  SourceCluster& source = sources[choices[open.rng.index(choices.size())]];
  const double kind = open.rng.uniform();
  if (kind < 0.5) {
    (kind < 0.3 ? resize : shift)(open, source);
    return;
  }
  const auto rivals = select(open.state.patches, [&](const PatchCluster& patch) {
    return competes(patch.value, source.value, open.model.prior.extent.high);
  });
  if (!rivals.empty())
    trade(open, source, open.state.patches[rivals[open.rng.index(rivals.size())]]);
}

}  // namespace photonmix
