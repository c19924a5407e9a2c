#include "model/patch.h"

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

}  // namespace

PatchKernel::PatchKernel(const Model& model, const Patch& patch)
    : splines{Spline(patch[0]), Spline(patch[1])},
      mass(model.open_edges ? model.window.spline_mass(splines[0], splines[1]) : 1) {}

// Under open edges only the part within the window's range counts. A spline's density is at most
// 1 / its standard deviation, which bounds that part's variance and mostly settles the matter.
bool patch_allowed(const Model& model, const Patch& patch, double mass) {
  if (!(mass >= model.prior.min_share)) return false;
  std::array<double, 2> variances{};
  for (int axis = 0; axis < 2; ++axis) {
    const Range range = model.window.range(axis);
    if (!model.open_edges && !(patch[axis][0] > range.low && patch[axis][4] < range.high))
      return false;
    variances[axis] =
        spline_variance(patch[axis]) * (within(patch[axis], range) ? 1 : mass * mass / 12);
  }
  if (wide_enough(model.prior, variances)) return true;
  for (int axis = 0; axis < 2; ++axis) {
    const Range range = model.window.range(axis);
    if (within(patch[axis], range)) continue;
    variances[axis] = Spline(patch[axis]).variance_within(range);
    if (wide_enough(model.prior, variances)) return true;
  }
  return false;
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
  throw NoPatchFits();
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
