#include "model/patch.h"

#include <cmath>

#include "model/acceptance.h"
#include "model/knot_prior.h"

namespace photonmix {

namespace {

constexpr int kMaxDraws = 1000000;

bool within(const Knots& knots, Range range) {
  return knots[0] >= range.low && knots[4] <= range.high;
}

bool wide_enough(const Prior& prior, std::array<double, 2> variances) {
  const double least = prior.min_size * prior.min_size;
  return variances[0] > prior.min_width[0] * prior.min_width[0] &&
         variances[1] > prior.min_width[1] * prior.min_width[1] &&
         variances[0] * variances[1] > least * least;
}

double observed_mass(const Model& model, int band, const Spline& x, const Spline& y) {
  if (model.patch_acceptance) return model.patch_acceptance->band(band).spline_mass(x, y);
  return model.open_edges ? model.window.spline_mass(x, y) : 1;
}

// Draws freely until the knots are allowed, and returns the number of tries.
int draw_until_allowed(const Model& model, Rng& rng, PatchKnots& knots) {
  for (int tries = 1; tries <= kMaxDraws; ++tries) {
    for (int axis = 0; axis < 2; ++axis) {
      const Range range = model.window.range(axis);
      knots[axis] = model.open_edges ? draw_open_knots(model.open_axis(axis), rng)
                                     : draw_paper_knots(range, model.prior.min_width[axis], rng);
    }
    if (patch_allowed(model, knots, PatchShape(model, knots, 0).mass)) return tries;
  }
  throw NoPatchFits();
}

}  // namespace

Knots blurred(const Knots& knots, double blur) {
  if (blur == 0) return knots;
  const double mean = spline_mean(knots);
  const double stretch = std::sqrt(1 + blur / spline_variance(knots));
  Knots result = knots;
  for (double& knot : result) knot = mean + (knot - mean) * stretch;
  return result;
}

Knots unblurred_gradient(const Knots& knots, double blur, const Knots& gradient) {
  if (blur == 0) return gradient;
  const double mean = spline_mean(knots);
  const double variance = spline_variance(knots);
  const double stretch = std::sqrt(1 + blur / variance);
  double by_stretch = 0;
  for (int j = 0; j < 5; ++j) by_stretch += gradient[j] * (knots[j] - mean);
  const double shrink = by_stretch * blur / (30 * stretch * variance * variance);
  const double shared = (1 - stretch) * spline_mean(gradient);
  Knots result;
  for (int j = 0; j < 5; ++j)
    result[j] = stretch * gradient[j] + shared - shrink * (knots[j] - mean);
  return result;
}

BandValues band_shares(const Model& model, const BandValues& colours) {
  BandValues shares{model.bands[0].share};
  double total = shares[0];
  double log_factor = 0;
  for (int band = 1; band < model.band_count(); ++band) {
    log_factor += colours[band];
    total += shares[band] = model.bands[band].share * std::exp(log_factor);
  }
  for (double& share : shares) share /= total;
  return shares;
}

PatchShape::PatchShape(const Model& model, const PatchKnots& knots, int band)
    : splines{Spline(blurred(knots[0], model.bands[band].blur)),
              Spline(blurred(knots[1], model.bands[band].blur))},
      mass(observed_mass(model, band, splines[0], splines[1])) {}

PatchKernel::PatchKernel(const Model& model, const Patch& patch)
    : shares(band_shares(model, patch.colours)) {
  for (int band = 0; band < model.band_count(); ++band)
    shapes[band] = PatchShape(model, patch.knots, band);
}

// Under open edges only the part within the window's range counts. A spline's density is at most
// 1 / its standard deviation, which bounds that part's variance and mostly settles the matter.
bool patch_allowed(const Model& model, const PatchKnots& knots, double mass) {
  if (!(mass >= model.prior.min_share)) return false;
  std::array<double, 2> variances{};
  for (int axis = 0; axis < 2; ++axis) {
    const Knots& own = knots[axis];
    const Range range = model.window.range(axis);
    if (!model.open_edges && !(own[0] > range.low && own[4] < range.high)) return false;
    if (own[3] - own[1] < model.prior.min_evenness * (own[4] - own[0])) return false;
    variances[axis] = spline_variance(own) * (within(own, range) ? 1 : mass * mass / 12);
  }
  if (wide_enough(model.prior, variances)) return true;
  for (int axis = 0; axis < 2; ++axis) {
    const Range range = model.window.range(axis);
    if (within(knots[axis], range)) continue;
    variances[axis] = Spline(knots[axis]).variance_within(range);
    if (wide_enough(model.prior, variances)) return true;
  }
  return false;
}

double patch_log_prior(const Model& model, const Patch& patch) {
  double sum = 0;
  for (int axis = 0; axis < 2; ++axis) {
    sum += model.open_edges ? open_knots_log_density(patch.knots[axis], model.open_axis(axis))
                            : paper_knots_log_density(patch.knots[axis], model.window.range(axis));
  }
  for (int band = 1; band < model.band_count(); ++band)
    sum += colour_log_prior(model.prior, patch.colours[band]);
  return sum;
}

double colour_rarity(const Prior& prior, double colour) {
  return kColourDegrees * prior.colour_scale * prior.colour_scale + colour * colour;
}

double colour_log_prior(const Prior& prior, double colour) {
  return -kColourPower * std::log(colour_rarity(prior, colour));
}

double colour_prior_slope(const Prior& prior, double colour) {
  return -2 * kColourPower * colour / colour_rarity(prior, colour);
}

BandValues draw_colours(const Model& model, Rng& rng) {
  BandValues colours{};
  for (int band = 1; band < model.band_count(); ++band) {
    const double precision = rng.gamma(kColourDegrees / 2) * 2 / kColourDegrees;
    colours[band] = model.prior.colour_scale * rng.normal() / std::sqrt(precision);
  }
  return colours;
}

Patch draw_patch(const Model& model, Rng& rng) {
  Patch patch;
  draw_until_allowed(model, rng, patch.knots);
  patch.colours = draw_colours(model, rng);
  return patch;
}

int draws_for_a_patch(const Model& model, Rng& rng) {
  PatchKnots knots;
  return draw_until_allowed(model, rng, knots);
}

}  // namespace photonmix
