// An extended source into a compact patch, or the reverse. Without this move, a glow near the size
// that divides the two would keep whichever form it took first.
#include <cmath>

#include "model/knot_prior.h"
#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

// Sizes are in units of the least size of a patch.
constexpr double kCompactSize = 3;
constexpr double kMedianSize = 1.4;
constexpr double kLogWidthSd = 0.35;
constexpr double kOffsetSd = 0.35;
constexpr double kLogWeightGain = 0.6;  // a patch is larger, so it takes more photons
constexpr double kLogWeightSd = 0.35;
constexpr double kLogExtentScale = 0.25;  // extents fall off exponentially from the largest
constexpr double kIndexSd = 0.7;

bool compact(const Model& model, const Patch& patch) {
  return spline_variance(patch[0]) * spline_variance(patch[1]) <
         std::pow(kCompactSize * model.prior.min_size, 4);
}

double log_width(const Knots& knots) { return std::log(spline_variance(knots)) / 2; }

// log(prior intensity / proposal density) of the patch, less that of the source. The proposals of
// the position and weight are the same both ways, and cancel.
double log_patch_odds(const Model& model, const Patch& patch, const Source& source) {
  const Prior& prior = model.prior;
  double odds = std::log(prior.alpha[kBackground] * model.source_region.area() *
                         std::log(prior.extent.high / prior.extent.low) /
                         (prior.alpha[kSources] * prior.extended_share * kLogExtentScale)) +
                std::log(source.extent / prior.extent.high) / kLogExtentScale;
  for (int axis = 0; axis < 2; ++axis) {
    odds += open_placement_log_density(patch[axis], model.window.range(axis)) -
            normal_log_density(log_width(patch[axis]) - std::log(kMedianSize * prior.min_size),
                               kLogWidthSd);
  }
  if (model.kind == ModelKind::kPerSource) {
    odds += normal_log_density(source.index - prior.index_mean, kIndexSd) -
            normal_log_density(source.index - prior.index_mean, prior.index_sd);
  }
  return odds;
}

// `sign` is 1 when the patch replaces the source. The base measure is divided by the chance that a
// free draw is allowed, which is unknown. The number of tries that a draw takes estimates its
// inverse without bias, and a size-biased count serves the reverse move, so the test stays exact.
bool accept_swap(OpenState& open, const SourceCluster& source, const PatchCluster& patch,
                 double sign, double log_choices) {
  int tries = draws_for_a_patch(open.model, open.rng);
  if (sign < 0) tries += draws_for_a_patch(open.model, open.rng) - 1;
  const double log_ratio =
      sign * (log_patch_odds(open.model, patch.value, source.value) + std::log(tries)) +
      log_choices;
  return sign > 0 ? open.accept_jointly({&source, nullptr}, {nullptr, &patch}, log_ratio)
                  : open.accept_jointly({nullptr, &source}, {&patch, nullptr}, log_ratio);
}

}  // namespace

void swap_kind(OpenState& open) {
  const Model& model = open.model;
  const Prior& prior = model.prior;
  Rng& rng = open.rng;
  State& state = open.state;
  if (!model.open_edges || prior.min_size == 0 || prior.extended_share == 0) return;
  const auto sources =
      select(state.sources, [](const SourceCluster& s) { return s.value.extent > 0; });
  const auto patches =
      select(state.patches, [&](const PatchCluster& p) { return compact(model, p.value); });
  const std::array<double, 2> offset{kOffsetSd * prior.min_size * rng.normal(),
                                     kOffsetSd * prior.min_size * rng.normal()};
  const double gain = std::exp(kLogWeightGain + kLogWeightSd * rng.normal());

  if (rng.uniform() < 0.5) {
    if (sources.empty()) return;
    const std::size_t chosen = sources[rng.index(sources.size())];
    const SourceCluster& source = state.sources[chosen];
    const std::array<double, 2> centre{source.value.position.x, source.value.position.y};
    Patch value;
    for (int axis = 0; axis < 2; ++axis) {
      const double width = kMedianSize * prior.min_size * std::exp(kLogWidthSd * rng.normal());
      value[axis] = draw_open_knots_at(centre[axis] + offset[axis], width, rng);
    }
    const PatchCluster patch(model, value, source.weight * gain);
    if (patch.weight <= kLeastWeight || !compact(model, value) ||
        !patch_allowed(model, value, patch.kernel.mass))
      return;
    if (!accept_swap(open, source, patch, 1,
                     log_count(sources.size()) - log_count(patches.size() + 1)))
      return;
    OpenState::remove(state.sources, chosen);
    state.patches.push_back(patch);
  } else if (!patches.empty()) {
    const std::size_t chosen = patches[rng.index(patches.size())];
    const PatchCluster& patch = state.patches[chosen];
    Source value = draw_source(model, rng);
    value.position = {spline_mean(patch.value[0]) - offset[0],
                      spline_mean(patch.value[1]) - offset[1]};
    value.extent = prior.extent.high * std::exp(-kLogExtentScale * rng.exponential());
    if (model.kind == ModelKind::kPerSource)
      value.index = prior.index_mean + kIndexSd * rng.normal();
    if (patch.weight / gain <= kLeastWeight || !std::isfinite(source_log_prior(model, value)))
      return;
    const SourceCluster source(model, value, patch.weight / gain);
    if (!accept_swap(open, source, patch, -1,
                     log_count(patches.size()) - log_count(sources.size() + 1)))
      return;
    OpenState::remove(state.patches, chosen);
    state.sources.push_back(source);
  }
}

}  // namespace photonmix
