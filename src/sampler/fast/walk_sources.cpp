#include <cmath>

#include "model/leverage.h"
#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

constexpr double kToggleChance = 0.3;
constexpr double kWidePointChance = 0.3;  // of a toggle
constexpr double kWidePointScoreSd = 3;
constexpr double kWideScores = 1.5;
constexpr double kResizeChance = 0.3;
constexpr double kReshapeChance = 0.35;
constexpr double kRewingChance = 0.25;
constexpr double kToggleShift = 0.25;      // of the extent
constexpr double kElongationChance = 0.6;  // of a reshaping
// Steps take their size at random from these ranges.
constexpr Range kResizeSteps{0.08, 0.4};
constexpr Range kReshapeSteps{0.06, 0.4};
constexpr Range kLogWingSteps{-0.7, 0.7};
constexpr Range kLogShiftSteps{0, 0.8};
constexpr double kProfileStep = 3;  // these two are in units of the step
constexpr double kWeightStep = 0.6;
// So do the powers by which the weight follows the area, the halo and the wings.
constexpr Range kAreaPowers{0.1, 0.7};
constexpr Range kHaloPowers{0, 0.5};
constexpr Range kWingPowers{0.2, 0.7};

double draw_from(Range range, Rng& rng) { return rng.uniform(range.low, range.high); }

// Where extended sources are rare, a point seldom tries to become one, unless it looks wide.
double toggle_chance(const Prior& prior, const Source& source) {
  if (source.extended() || source.psf_scale_score + source.psf_wing_score > kWideScores)
    return kToggleChance;
  return kToggleChance * std::min(std::sqrt(2 * prior.extended_share), 1.0);
}

// Of being extended rather than this point, in the prior and in the chances of the toggles.
double toggle_log_odds(const Prior& prior, const Source& point) {
  return std::log(prior.extended_share / (1 - prior.extended_share) * kToggleChance /
                  toggle_chance(prior, point));
}

// A source that is being walked. No step takes it down to `sigmas` times its noise.
struct Walker {
  OpenState& open;
  SourceCluster& source;
  double sigmas;

  // Steps in log(weight) cancel the prior's 1 / w.
  void consider(const Source& value, double weight, double log_ratio) const {
    if (!allowed(open.model, value)) return;
    consider(SourceCluster(open.model, value, weight), log_ratio);
  }
  void consider(const SourceCluster& proposal, double log_ratio) const {
    if (stands_out(proposal, sigmas)) open.replace_if_accepted(source, proposal, log_ratio);
  }
  void toggle_extent() const;
  void resize() const;
  void reshape() const;
  void shift() const;
  void rewing() const;
};

// A larger source takes more photons from the background, so the weight changes with the size.
double weight_factor(const Model& model, double from, double to, Rng& rng) {
  const double core = model.psf.core * model.psf.core;
  return std::pow((core + to * to) / (core + from * from), draw_from(kAreaPowers, rng));
}

void Walker::toggle_extent() const {
  const Model& model = open.model;
  Rng& rng = open.rng;
  Source value = source.value;
  value.shape =
      value.extended() ? Shape{} : draw_shape(model.prior, draw_extent(model.prior, rng), rng);
  const Source& point = value.extended() ? source.value : value;
  const double sign = value.extended() ? 1 : -1;
  // A point can pass for a small nebula by widening its PSF. Then only the widths are to change.
  if (model.prior.psf_wing_sd > 0 && rng.uniform() < kWidePointChance) {
    for (double* score : {&value.psf_scale_score, &value.psf_wing_score})
      *score = (value.extended() ? 1 : kWidePointScoreSd) * rng.normal();
    double log_ratio = toggle_log_odds(model.prior, point);
    for (const double score : {point.psf_scale_score, point.psf_wing_score})
      log_ratio += normal_log_density(score, kWidePointScoreSd) - normal_log_density(score, 1);
    consider(value, source.weight, sign * log_ratio);
    return;
  }
  const double shift = kToggleShift * (value.shape.extent + source.value.shape.extent);
  value.position.x += shift * rng.normal();
  value.position.y += shift * rng.normal();
  const double weight =
      source.weight * weight_factor(model, source.value.shape.extent, value.shape.extent, rng);
  consider(value, weight, sign * toggle_log_odds(model.prior, point));
}

void Walker::resize() const {
  Rng& rng = open.rng;
  Source value = source.value;
  const double size = rng.log_uniform(kResizeSteps.low, kResizeSteps.high);
  value.shape.extent *= std::exp(size * rng.normal());
  const double factor =
      weight_factor(open.model, source.value.shape.extent, value.shape.extent, rng);
  consider(value, source.weight * factor * std::exp(kWeightStep * size * rng.normal()), 0);
}

// A halo takes photons from the background, so the weight changes with the profile.
void Walker::reshape() const {
  Rng& rng = open.rng;
  Source value = source.value;
  const double size = rng.log_uniform(kReshapeSteps.low, kReshapeSteps.high);
  double factor = 1;
  if (rng.uniform() < kElongationChance) {
    for (double& part : value.shape.elongation) part += size * rng.normal();
  } else {
    value.shape.profile += kProfileStep * size * rng.normal();
    const auto halo = [](const Source& s) { return std::pow(std::max(s.shape.profile, 0.0), 2); };
    factor = std::exp(draw_from(kHaloPowers, rng) * (halo(value) - halo(source.value)));
  }
  consider(value, source.weight * factor,
           source_log_prior(open.model, value) - source_log_prior(open.model, source.value));
}

// Wider wings take photons from the background, so the weight changes to keep the core as it is.
void Walker::rewing() const {
  Rng& rng = open.rng;
  Source value = source.value;
  const double step = std::exp(draw_from(kLogWingSteps, rng)) * rng.normal();
  value.psf_wing_score += step;
  const double factor = std::exp(draw_from(kWingPowers, rng) * open.model.prior.psf_wing_sd * step);
  consider(value, source.weight * factor,
           source_log_prior(open.model, value) - source_log_prior(open.model, source.value));
}

// The step is scaled by what the photons tell of the source, so the reverse has a scale of its own.
void Walker::shift() const {
  const Model& model = open.model;
  Rng& rng = open.rng;
  const double looseness = std::exp(draw_from(kLogShiftSteps, rng));
  const Spread forward = spread_of(model, source.kernel, source.weight);
  const std::array<double, 3> step{forward.position * rng.normal(), forward.position * rng.normal(),
                                   forward.log_weight * rng.normal()};
  Source value = source.value;
  value.position.x += looseness * step[0];
  value.position.y += looseness * step[1];
  if (!allowed(model, value)) return;
  const SourceCluster moved(model, value, source.weight * std::exp(looseness * step[2]));
  const auto log_density = [&](const Spread& spread) {
    return normal_log_density(step[0], spread.position) +
           normal_log_density(step[1], spread.position) +
           normal_log_density(step[2], spread.log_weight);
  };
  consider(moved, log_density(spread_of(model, moved.kernel, moved.weight)) - log_density(forward));
}

}  // namespace

void walk_sources(OpenState& open, double sigmas, bool extended_only) {
  auto waiting = select(open.state.sources, [&](const SourceCluster& s) {
    return stands_out(s, sigmas) && (!extended_only || s.value.extended());
  });
  const bool toggles = !extended_only && open.model.prior.extended_share > 0;
  while (!waiting.empty()) {
    const Walker walker{open, open.state.sources[take_any(waiting, open.rng)], sigmas};
    if (toggles && open.rng.uniform() < toggle_chance(open.model.prior, walker.source.value))
      walker.toggle_extent();
    if (has_free_shape(open.model.prior, walker.source.value.shape) &&
        open.rng.uniform() < kReshapeChance) {
      walker.reshape();
    } else if (open.model.prior.psf_wing_sd > 0 && !walker.source.value.extended() &&
               open.rng.uniform() < kRewingChance) {
      walker.rewing();
    } else if (walker.source.value.extended() && open.rng.uniform() < kResizeChance) {
      walker.resize();
    } else {
      walker.shift();
    }
  }
}

}  // namespace photonmix
