#include "sampler/fast/patch_trajectory.h"

#include <algorithm>
#include <cmath>

#include "model/knot_prior.h"

namespace photonmix {

namespace {

constexpr std::array<double, 3> kCellRatio{5, 4, 4};
constexpr double kPriorInformation = 10;
// Information on a spline's shape, in units of its width: from each photon, and from the prior.
constexpr double kShapeInformation = 1.0 / 60;
constexpr double kShapePriorInformation = 12;
constexpr double kMaxForce = 40;
constexpr double kSettleDamping = 0.95;
constexpr double kSettleSlack = 15;

// Applies the square root of one axis's inverse mass matrix. `steps` are for a shift of the spline,
// for a stretch, and for the three directions that change its shape.
Knots precondition(Knots values, const std::array<double, 3>& steps) {
  const double shift = spline_mean(values) * (steps[0] - steps[2]);
  const double stretch =
      (2 * (values[4] - values[0]) + values[3] - values[1]) / 10 * (steps[1] - steps[2]);
  for (int j = 0; j < 5; ++j) values[j] = values[j] * steps[2] + shift + (j - 2) * stretch;
  return values;
}

double limited(double force) {
  return std::isnan(force) ? 0 : std::clamp(force, -kMaxForce, kMaxForce);
}

}  // namespace

void PatchTrajectory::prepare(OpenState& open) {
  const Intensity& intensity = open.intensity;
  member_.assign(model_.photons.padded(), 0);
  nonmember_.assign(model_.photons.padded(), 1);
  for (int i = 0; i < model_.photons.count; ++i) {
    const float patches = intensity.gain[i] * intensity.background[i];
    const float total = patches + intensity.sources[i];
    member_[i] = static_cast<float>(total == patches ||
                                    static_cast<float>(open.rng.uniform()) * total < patches);
    nonmember_[i] = 1 - member_[i];
  }
  std::vector<PatchCluster>& patches = open.state.patches;
  std::stable_partition(patches.begin(), patches.end(),
                        [&](const PatchCluster& patch) { return patch.weight > least_weight_; });
  const std::size_t count = patches.size();
  grid_.reset(member_, static_cast<int>(count));
  bodies_.resize(count);
  weights_.resize(count);
  weight_forces_.resize(count);
  knot_forces_.resize(count);
}

PatchTrajectory::Scales PatchTrajectory::scales_of(double weight, const Patch& knots) const {
  return {kPriorInformation + weight * weight / (weight + grid_.photons_under(knots)),
          spline_variance(knots[0]), spline_variance(knots[1])};
}

void PatchTrajectory::launch(const std::vector<PatchCluster>& patches, Rng& rng) {
  moving_ = 0;
  for (std::size_t k = 0; k < patches.size(); ++k) {
    Body& body = bodies_[k];
    body.log_weight = std::log(patches[k].weight);
    body.knots = patches[k].value;
    body.weight_momentum = rng.normal();
    for (Knots& axis : body.momentum) {
      for (double& momentum : axis) momentum = rng.normal();
    }
    const Scales scales = scales_of(patches[k].weight, body.knots);
    Scales middle{};
    for (int s = 0; s < 3; ++s) {
      body.cell[s] = scales[s] * std::pow(kCellRatio[s], -rng.uniform());
      middle[s] = body.cell[s] * std::sqrt(kCellRatio[s]);
    }
    body.weight_step = 1 / std::sqrt(middle[0]);
    for (int axis = 0; axis < 2; ++axis) {
      const double variance = middle[axis + 1];
      body.knot_steps[axis] = {
          std::sqrt(5 * variance / middle[0]), std::sqrt(15 * variance / middle[0]),
          std::sqrt(variance / (kShapeInformation * middle[0] + kShapePriorInformation))};
    }
    weights_[k] = patches[k].weight;
    moving_ += static_cast<int>(weights_[k] > least_weight_);
    grid_.place(static_cast<int>(k), body.knots);
  }
}

bool PatchTrajectory::in_cell(const Body& body) const {
  const double weight = std::exp(body.log_weight);
  if (!(weight > least_weight_)) return false;
  for (const Knots& knots : body.knots) {
    for (int j = 1; j < 5; ++j) {
      if (!(knots[j] > knots[j - 1])) return false;
    }
  }
  const Scales scales = scales_of(weight, body.knots);
  for (int s = 0; s < 3; ++s) {
    if (!(scales[s] > body.cell[s] && scales[s] < body.cell[s] * kCellRatio[s])) return false;
  }
  return true;
}

// A patch that would leave its cell or the base measure turns back instead, which is reversible.
void PatchTrajectory::drift(double time) {
  for (int k = 0; k < moving_; ++k) {
    Body& body = bodies_[k];
    Body next = body;
    next.log_weight += time * body.weight_step * body.weight_momentum;
    for (int axis = 0; axis < 2; ++axis) {
      const Knots velocity = precondition(body.momentum[axis], body.knot_steps[axis]);
      for (int j = 0; j < 5; ++j) next.knots[axis][j] += time * velocity[j];
    }
    if (in_cell(next)) {
      if (patch_allowed(model_, next.knots, grid_.place(k, next.knots))) {
        body = next;
        weights_[k] = std::exp(body.log_weight);
        continue;
      }
      grid_.place(k, body.knots);
    }
    body.weight_momentum *= -1;
    for (Knots& axis : body.momentum) {
      for (double& momentum : axis) momentum *= -1;
    }
  }
}

void PatchTrajectory::find_forces(double other_weight) {
  grid_.gradient(weights_, moving_, weight_forces_, knot_forces_);
  double total = other_weight;
  for (const double weight : weights_) total += weight;
  const double prior_slope = (model_.prior.lambda - model_.prior.alpha[kBackground]) / total;
  const auto prior_gradient = model_.open_edges ? open_knots_gradient : paper_knots_gradient;
  for (int k = 0; k < moving_; ++k) {
    const Body& body = bodies_[k];
    weight_forces_[k] = limited(body.weight_step * weights_[k] * (weight_forces_[k] + prior_slope));
    for (int axis = 0; axis < 2; ++axis) {
      Knots force = prior_gradient(body.knots[axis], model_.window.range(axis));
      for (int j = 0; j < 5; ++j) force[j] += knot_forces_[k][axis][j];
      force = precondition(force, body.knot_steps[axis]);
      for (int j = 0; j < 5; ++j) knot_forces_[k][axis][j] = limited(force[j]);
    }
  }
}

void PatchTrajectory::kick(double time, double damping) {
  for (int k = 0; k < moving_; ++k) {
    Body& body = bodies_[k];
    body.weight_momentum = damping * body.weight_momentum + time * weight_forces_[k];
    for (int axis = 0; axis < 2; ++axis) {
      for (int j = 0; j < 5; ++j) {
        body.momentum[axis][j] = damping * body.momentum[axis][j] + time * knot_forces_[k][axis][j];
      }
    }
  }
}

double PatchTrajectory::kinetic_energy() const {
  double sum = 0;
  for (const Body& body : bodies_) {
    sum += body.weight_momentum * body.weight_momentum;
    for (const Knots& axis : body.momentum) {
      for (const double momentum : axis) sum += momentum * momentum;
    }
  }
  return sum / 2;
}

double PatchTrajectory::log_density(OpenState& open, const std::vector<PatchCluster>& patches,
                                    const float* background) const {
  double sum = open.intensity.loops().log_sum(open.intensity.everywhere(), member_.data(),
                                              background, nonmember_.data());
  for (const PatchCluster& patch : patches) sum += patch_log_prior(model_, patch.value);
  return sum;
}

double PatchTrajectory::run(OpenState& open, double step_size, int steps, bool settle) {
  std::vector<PatchCluster>& patches = open.state.patches;
  if (patches.empty()) return 1;
  Intensity& intensity = open.intensity;
  prepare(open);
  launch(patches, open.rng);
  double old_weight = 0;
  for (const double weight : weights_) old_weight += weight;
  const double other_weight = std::max(0.0, open.total_weight(kBackground) - old_weight);
  const double start_energy = kinetic_energy();
  find_forces(other_weight);
  for (int step = 0; step < steps; ++step) {
    kick(step == 0 ? step_size / 2 : step_size, settle ? kSettleDamping : 1);
    drift(step_size);
    find_forces(other_weight);
  }
  kick(step_size / 2, 1);

  std::vector<PatchCluster> proposal;
  std::vector<float>& background = intensity.scratch;
  std::fill(background.begin(), background.end(), 0.0F);
  double gained = -old_weight;
  for (std::size_t k = 0; k < bodies_.size(); ++k) {
    proposal.emplace_back(model_, bodies_[k].knots, weights_[k]);
    if (!patch_allowed(model_, bodies_[k].knots, proposal[k].kernel.mass)) return 0;
    intensity.add(proposal[k].kernel, weights_[k], background.data(), background.data());
    gained += weights_[k];
  }
  const double log_ratio = log_density(open, proposal, background.data()) -
                           log_density(open, patches, intensity.background.data()) +
                           open.log_weight_prior(kBackground, gained) +
                           (settle ? kSettleSlack : start_energy - kinetic_energy());
  if (open.rng.accept(log_ratio)) {
    patches.swap(proposal);
    intensity.background.swap(background);
    open.add_weight(kBackground, gained);
  }
  return std::isnan(log_ratio) ? 0 : std::exp(std::min(log_ratio, 0.0));
}

}  // namespace photonmix
