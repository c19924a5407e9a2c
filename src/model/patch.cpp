#include "model/patch.h"

#include <stdexcept>

#include "model/knot_prior.h"

namespace photonmix {

namespace {

constexpr int kMaxDraws = 1000000;

// Under open edges only the part within the window's range counts.
double visible_variance(const Knots& knots, Range range) {
  const bool within = knots[0] >= range.low && knots[4] <= range.high;
  return within ? spline_variance(knots) : Spline(knots).variance_within(range);
}

}  // namespace

PatchKernel::PatchKernel(const Model& model, const Patch& patch)
    : splines{Spline(patch[0]), Spline(patch[1])},
      mass(model.open_edges ? model.window.spline_mass(splines[0], splines[1]) : 1) {}

bool patch_allowed(const Model& model, const Patch& patch, double mass) {
  const Prior& prior = model.prior;
  if (!(mass >= prior.min_share)) return false;
  double product = 1;
  for (int axis = 0; axis < 2; ++axis) {
    const Range range = model.window.range(axis);
    if (!model.open_edges && !(patch[axis][0] > range.low && patch[axis][4] < range.high))
      return false;
    const double variance = visible_variance(patch[axis], range);
    if (!(variance > prior.min_width[axis] * prior.min_width[axis])) return false;
    product *= variance;
  }
  const double least = prior.min_size * prior.min_size;
  return product > least * least;
}

double patch_log_prior(const Model& model, const Patch& patch) {
  const auto log_density = model.open_edges ? open_knots_log_density : paper_knots_log_density;
  return log_density(patch[0], model.window.range(0)) +
         log_density(patch[1], model.window.range(1));
}

namespace {

// Draws freely until the patch is allowed, and returns the number of tries.
int draw_until_allowed(const Model& model, Rng& rng, Patch& patch) {
  for (int tries = 1; tries <= kMaxDraws; ++tries) {
    for (int axis = 0; axis < 2; ++axis) {
      const Range range = model.window.range(axis);
      patch[axis] = model.open_edges ? draw_open_knots(range, rng)
                                     : draw_paper_knots(range, model.prior.min_width[axis], rng);
    }
    if (patch_allowed(model, patch, PatchKernel(model, patch).mass)) return tries;
  }
  throw std::runtime_error("No background component fits the window. Lower `min_width`.");
}

}  // namespace

Patch draw_patch(const Model& model, Rng& rng) {
  Patch patch;
  draw_until_allowed(model, rng, patch);
  return patch;
}

int draws_for_a_patch(const Model& model, Rng& rng) {
  Patch patch;
  return draw_until_allowed(model, rng, patch);
}

}  // namespace photonmix
