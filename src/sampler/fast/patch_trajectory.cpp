#include "sampler/fast/patch_trajectory.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/knot_prior.h"
#include "sampler/draw_members.h"

namespace photonmix {

namespace {

constexpr double kCellRatio = 14;
constexpr double kPriorInformation = 3;
constexpr double kWeightInformation = 2;  // as a multiple of that on the position
// Heavy patches overlap and move as one, so they are slowed. That allows longer steps to the light
// ones, which matter more to the sources.
constexpr double kHeavyShare = 1.0 / 15;
constexpr double kHeavyDrag = 3;
constexpr double kSettleDamping = 0.95;
constexpr double kSettleSlack = 15;

}  // namespace

PatchTrajectory::PatchTrajectory(const Model& model, const Loops& loops)
    : model_(model), loops_(loops), least_weight_(faint_patch_weight(model)) {
  for (int band = 0; band < model.band_count(); ++band) grids_.emplace_back(model, loops, band);
}

void PatchTrajectory::prepare(OpenState& open) {
  draw_background_photons(model_, open.intensity, open.rng, member_);
  std::vector<PatchCluster>& patches = open.state.patches;
  std::stable_partition(patches.begin(), patches.end(),
                        [&](const PatchCluster& patch) { return patch.weight > least_weight_; });
  for (BackgroundGrid& grid : grids_) grid.reset(member_, static_cast<int>(patches.size()));
}

double PatchTrajectory::information(double weight, const PatchKnots& knots) const {
  const Point centre{spline_mean(knots[0]), spline_mean(knots[1])};
  const std::array<double, 2> variances{spline_variance(knots[0]), spline_variance(knots[1])};
  double photons = 0;
  for (int band = 0; band < model_.band_count(); ++band) {
    const double own = weight * model_.bands[band].share;
    photons += own * own / (own + grids_[band].photons_about(centre, variances));
  }
  const double drag = 1 + kHeavyDrag * weight / (weight + kHeavyShare * model_.photons);
  return kPriorInformation + drag * photons;
}

bool PatchTrajectory::place(int k, const Patch& patch, double weight) {
  const bool allowed = patch_allowed(model_, patch.knots, grids_[0].place(k, patch.knots));
  const BandValues shares = band_shares(model_, patch.colours);
  for (int band = 0; band < model_.band_count(); ++band) {
    if (band > 0) grids_[band].place(k, patch.knots);
    weights_[band][k] = weight * shares[band];
  }
  return allowed;
}

void PatchTrajectory::launch(const std::vector<PatchCluster>& patches, Rng& rng) {
  bodies_.clear();
  for (std::vector<double>& weights : weights_) weights.resize(patches.size());
  for (int k = 0; k < static_cast<int>(patches.size()); ++k) {
    const PatchCluster& patch = patches[k];
    const PatchKnots& knots = patch.value.knots;
    place(k, patch.value, patch.weight);
    if (patch.weight <= least_weight_) continue;
    const double least = information(patch.weight, knots) * std::pow(kCellRatio, -rng.uniform());
    const double middle = least * std::sqrt(kCellRatio);
    Body& body = bodies_.emplace_back();
    body.cell = {least, least * kCellRatio};
    body.weight = patch.weight;
    body.weight_momentum = rng.normal();
    body.weight_step = 1 / std::sqrt(kWeightInformation * middle);
    for (int axis = 0; axis < 2; ++axis)
      body.splines[axis] = SplineMotion(knots[axis], middle, rng);
    body.colours = patch.value.colours;
    double below = 0;
    for (int band = 1; band < model_.band_count(); ++band) {
      below += model_.bands[band - 1].share;
      body.colour_momenta[band] = rng.normal();
      body.colour_steps[band] = 1 / std::sqrt(kWeightInformation * middle * below * (1 - below) +
                                              std::pow(model_.prior.colour_scale, -2));
    }
  }
  for (std::vector<double>& slopes : by_weight_) slopes.resize(bodies_.size());
  for (std::vector<PatchKnots>& slopes : by_knot_) slopes.resize(bodies_.size());
}

// A patch that would leave its cell or the base measure turns back instead, which is reversible.
void PatchTrajectory::drift(double time) {
  for (int k = 0; k < static_cast<int>(bodies_.size()); ++k) {
    Body& body = bodies_[k];
    Body next = body;
    next.weight *= std::exp(time * body.weight_step * body.weight_momentum);
    for (SplineMotion& spline : next.splines) spline.drift(time);
    for (int band = 1; band < model_.band_count(); ++band)
      next.colours[band] += time * body.colour_steps[band] * body.colour_momenta[band];
    const Patch patch = next.patch();
    const double known = information(next.weight, patch.knots);
    if (next.weight > least_weight_ && known > body.cell.low && known < body.cell.high) {
      if (place(k, patch, next.weight)) {
        body = next;
        continue;
      }
      place(k, body.patch(), body.weight);
    }
    body.weight_momentum *= -1;
    for (double& momentum : body.colour_momenta) momentum *= -1;
    for (SplineMotion& spline : body.splines) {
      for (double& momentum : spline.momentum) momentum *= -1;
    }
  }
}

void PatchTrajectory::push(Kick kick) {
  const int bands = model_.band_count();
  double total = other_weight_;
  for (int band = 0; band < bands; ++band) {
    grids_[band].evaluate(weights_[band]);
    grids_[band].gradient(weights_[band], static_cast<int>(bodies_.size()), by_weight_[band],
                          by_knot_[band]);
    total = std::accumulate(weights_[band].begin(), weights_[band].end(), total);
  }
  const double prior_slope = (model_.prior.lambda - model_.prior.alpha[kBackground]) / total;

  for (std::size_t k = 0; k < bodies_.size(); ++k) {
    Body& body = bodies_[k];
    double by_log_weight = 0;
    for (int band = 0; band < bands; ++band)
      by_log_weight += weights_[band][k] * by_weight_[band][k];
    kick.apply(body.weight_momentum,
               body.weight_step * (by_log_weight + body.weight * prior_slope));
    double by_colour = 0;
    for (int band = bands - 1; band > 0; --band) {
      by_colour += weights_[band][k] * (by_weight_[band][k] - by_log_weight / body.weight);
      kick.apply(body.colour_momenta[band],
                 body.colour_steps[band] *
                     (by_colour + colour_prior_slope(model_.prior, body.colours[band])));
    }
    for (int axis = 0; axis < 2; ++axis) {
      SplineMotion& spline = body.splines[axis];
      Knots gradient = open_knots_gradient(spline.knots(), model_.open_axis(axis));
      for (int band = 0; band < bands; ++band) {
        for (int j = 0; j < 5; ++j) gradient[j] += by_knot_[band][k][axis][j];
      }
      const SplineMotion::Vector force = spline.force(gradient);
      for (int c = 0; c < 5; ++c) kick.apply(spline.momentum[c], force[c]);
    }
  }
}

double PatchTrajectory::energy() const {
  double sum = 0;
  for (const Body& body : bodies_) {
    sum += body.weight_momentum * body.weight_momentum / 2;
    for (const double momentum : body.colour_momenta) sum += momentum * momentum / 2;
    for (const SplineMotion& spline : body.splines) {
      for (const double momentum : spline.momentum) sum += momentum * momentum / 2;
      sum -= spline.log_jacobian();
    }
  }
  return sum;
}

double PatchTrajectory::run(OpenState& open, double step_size, int steps, bool settle) {
  std::vector<PatchCluster>& patches = open.state.patches;
  if (patches.empty()) return 1;
  Intensity& intensity = open.intensity;
  prepare(open);
  launch(patches, open.rng);
  other_weight_ = open.total_weight(kBackground);
  for (const PatchCluster& patch : patches) other_weight_ -= patch.weight;
  other_weight_ = std::max(other_weight_, 0.0);
  const double start_energy = energy();
  for (int step = 0; step < steps; ++step) {
    push({step == 0 ? step_size / 2 : step_size, settle ? kSettleDamping : 1});
    drift(step_size);
  }
  push({step_size / 2, 1});

  double log_ratio = settle ? kSettleSlack : start_energy - energy();
  double gained = 0;
  std::vector<PatchCluster> proposal = patches;
  for (std::size_t k = 0; k < bodies_.size(); ++k) {
    const PatchCluster& moved = proposal[k] = {model_, bodies_[k].patch(), bodies_[k].weight};
    if (!patch_allowed(model_, moved.value.knots, moved.kernel.mass())) return 0;
    log_ratio += patch_log_prior(model_, moved.value) - patch_log_prior(model_, patches[k].value);
    gained += moved.weight - patches[k].weight;
  }
  std::vector<float>& background = intensity.scratch;
  set_zeros(background, background.size());
  for (const PatchCluster& patch : proposal)
    intensity.add(patch.kernel, patch.weight, background.data(), background.data());
  log_ratio += open.log_weight_prior(kBackground, gained) +
               loops_.log_ratio(model_.terms.everywhere, member_.data(), intensity.gain.data(),
                                {background.data(), intensity.zeros()},
                                {intensity.background.data(), intensity.zeros()});
  if (open.rng.accept(log_ratio)) {
    patches.swap(proposal);
    intensity.background.swap(background);
    open.add_weight(kBackground, gained);
  }
  return std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0));
}

}  // namespace photonmix
