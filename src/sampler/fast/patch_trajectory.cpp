#include "sampler/fast/patch_trajectory.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/knot_prior.h"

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
    : model_(model),
      loops_(loops),
      least_weight_(faint_patch_weight(model)),
      grid_(model, loops),
      extended_(model, loops) {}

void PatchTrajectory::prepare(OpenState& open) {
  const Intensity& intensity = open.intensity;
  const int padded = model_.photons.padded();
  set_zeros(light_, padded);
  extended_.choose(open, light_);
  member_.resize(padded);
  member_gain_.resize(padded);
  open.rng.fill_uniform(member_.data(), padded);
  loops_.draw_members(padded, intensity.gain.data(), intensity.background.data(),
                      intensity.sources.data(), light_.data(), member_.data(), member_gain_.data());
  std::vector<PatchCluster>& patches = open.state.patches;
  std::stable_partition(patches.begin(), patches.end(),
                        [&](const PatchCluster& patch) { return patch.weight > least_weight_; });
  grid_.reset(member_, static_cast<int>(patches.size()));
}

double PatchTrajectory::information(double weight, const Patch& knots) const {
  const double under = grid_.photons_about({spline_mean(knots[0]), spline_mean(knots[1])},
                                           {spline_variance(knots[0]), spline_variance(knots[1])});
  const double drag = 1 + kHeavyDrag * weight / (weight + kHeavyShare * model_.photons.count);
  return kPriorInformation + drag * weight * weight / (weight + under);
}

void PatchTrajectory::launch(const std::vector<PatchCluster>& patches, Rng& rng) {
  bodies_.clear();
  weights_.clear();
  for (const PatchCluster& patch : patches) {
    grid_.place(static_cast<int>(weights_.size()), patch.value);
    weights_.push_back(patch.weight);
    if (patch.weight <= least_weight_) continue;
    const double least =
        information(patch.weight, patch.value) * std::pow(kCellRatio, -rng.uniform());
    const double middle = least * std::sqrt(kCellRatio);
    bodies_.push_back(
        {patch.weight,
         rng.normal(),
         1 / std::sqrt(kWeightInformation * middle),
         {SplineMotion(patch.value[0], middle, rng), SplineMotion(patch.value[1], middle, rng)},
         {least, least * kCellRatio}});
  }
  by_weight_.resize(bodies_.size());
  by_knot_.resize(bodies_.size());
}

// A patch that would leave its cell or the base measure turns back instead, which is reversible.
void PatchTrajectory::drift(double time) {
  extended_.drift(time);
  for (int k = 0; k < static_cast<int>(bodies_.size()); ++k) {
    Body& body = bodies_[k];
    Body next = body;
    next.weight *= std::exp(time * body.weight_step * body.weight_momentum);
    for (SplineMotion& spline : next.splines) spline.drift(time);
    const Patch knots = next.knots();
    const double known = information(next.weight, knots);
    if (next.weight > least_weight_ && known > body.cell.low && known < body.cell.high) {
      if (patch_allowed(model_, knots, grid_.place(k, knots))) {
        body = next;
        weights_[k] = body.weight;
        continue;
      }
      grid_.place(k, body.knots());
    }
    body.weight_momentum *= -1;
    for (SplineMotion& spline : body.splines) {
      for (double& momentum : spline.momentum) momentum *= -1;
    }
  }
}

void PatchTrajectory::push(Kick kick) {
  grid_.evaluate(weights_);
  extended_.push(kick, grid_, member_gain_);
  grid_.gradient(weights_, static_cast<int>(bodies_.size()), by_weight_, by_knot_);
  const double total = std::accumulate(weights_.begin(), weights_.end(), other_weight_);
  const double prior_slope = (model_.prior.lambda - model_.prior.alpha[kBackground]) / total;

  for (std::size_t k = 0; k < bodies_.size(); ++k) {
    Body& body = bodies_[k];
    kick.apply(body.weight_momentum,
               body.weight_step * body.weight * (by_weight_[k] + prior_slope));
    for (int axis = 0; axis < 2; ++axis) {
      SplineMotion& spline = body.splines[axis];
      Knots gradient = open_knots_gradient(spline.knots(), model_.window.range(axis));
      for (int j = 0; j < 5; ++j) gradient[j] += by_knot_[k][axis][j];
      const SplineMotion::Vector force = spline.force(gradient);
      for (int c = 0; c < 5; ++c) kick.apply(spline.momentum[c], force[c]);
    }
  }
}

double PatchTrajectory::energy() const {
  double sum = extended_.kinetic_energy();
  for (const Body& body : bodies_) {
    sum += body.weight_momentum * body.weight_momentum / 2;
    for (const SplineMotion& spline : body.splines) {
      for (const double momentum : spline.momentum) sum += momentum * momentum / 2;
      sum -= spline.log_jacobian();
    }
  }
  return sum;
}

double PatchTrajectory::log_density(OpenState& open, const std::vector<PatchCluster>& patches,
                                    const float* background) {
  const auto size = static_cast<Eigen::Index>(light_.size());
  auto light = Eigen::ArrayXf::Map(light_.data(), size);
  const auto member = Eigen::ArrayXf::Map(member_.data(), size);
  light = member * light + (1 - member);
  double sum = open.intensity.loops().log_sum(open.intensity.everywhere(), member_gain_.data(),
                                              background, light_.data());
  for (const PatchCluster& patch : patches) sum += patch_log_prior(model_, patch.value);
  return sum;
}

double PatchTrajectory::run(OpenState& open, double step_size, int steps, bool settle) {
  std::vector<PatchCluster>& patches = open.state.patches;
  if (patches.empty()) return 1;
  Intensity& intensity = open.intensity;
  prepare(open);
  launch(patches, open.rng);
  extended_.launch(open, member_, grid_);
  const double old_weight = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  other_weight_ = std::max(0.0, open.total_weight(kBackground) - old_weight);
  const double start_energy = energy();
  for (int step = 0; step < steps; ++step) {
    push({step == 0 ? step_size / 2 : step_size, settle ? kSettleDamping : 1});
    drift(step_size);
  }
  push({step_size / 2, 1});

  std::vector<PatchCluster> proposal = patches;
  for (std::size_t k = 0; k < bodies_.size(); ++k) {
    proposal[k] = PatchCluster(model_, bodies_[k].knots(), weights_[k]);
    if (!patch_allowed(model_, proposal[k].value, proposal[k].kernel.mass)) return 0;
  }
  std::vector<float>& background = intensity.scratch;
  set_zeros(background, background.size());
  double gained = -old_weight;
  for (const PatchCluster& patch : proposal) {
    intensity.add(patch.kernel, patch.weight, background.data(), background.data());
    gained += patch.weight;
  }
  double log_ratio = -log_density(open, patches, intensity.background.data());
  set_zeros(light_, light_.size());
  log_ratio += extended_.propose(open, light_);
  log_ratio += log_density(open, proposal, background.data()) +
               open.log_weight_prior(kBackground, gained) +
               (settle ? kSettleSlack : start_energy - energy());
  if (open.rng.accept(log_ratio)) {
    extended_.keep(open);
    patches.swap(proposal);
    intensity.background.swap(background);
    open.add_weight(kBackground, gained);
  }
  return std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0));
}

}  // namespace photonmix
