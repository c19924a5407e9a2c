#include <cmath>

#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

// Fainter sources come and go too quickly to need walking. No walk crosses this weight.
constexpr double kWalkedWeight = 4;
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
  return std::pow((core + to * to) / (core + from * from), rng.uniform(0, 0.6));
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
  const auto choices = select(sources, [](const SourceCluster& s) { return s.weight > kWalkedWeight && s.value.extent > 0; });
  if (choices.empty()) return;
  SourceCluster& source = sources[choices[open.rng.index(choices.size())]];
  (open.rng.uniform() < 0.65 ? resize : shift)(open, source);
}

}  // namespace photonmix
