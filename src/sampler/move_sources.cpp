#include "sampler/move_sources.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

// Smaller clusters get one kind of move a sweep: they are soon replaced anyway.
constexpr int kPhotonsForAllMoves = 3;
constexpr int kPhotonsForRepeats = 15;
constexpr int kRepeats = 3;

// Steps are scaled by the photon count and the extent, which no such step changes, so nothing has
// to be adapted.
class SourceMover {
 public:
  SourceMover(const Model& model, const Loops& loops, Rng& rng)
      : model_(model), loops_(loops), rng_(rng) {}

  void move(SourceCluster& source, const std::vector<int>& members) {
    source_ = &source;
    own_.gather(model_.photons, members);
    spans_ = {{0, own_.padded()}};
    padding_.assign(own_.padded(), 1);
    std::fill_n(padding_.begin(), own_.count, 0.0F);
    density_.resize(own_.padded());
    root_count_ = std::sqrt(own_.count);
    mean_log_energy_ = 0;
    for (int i = 0; i < own_.count; ++i) {
      mean_log_energy_ += model_.response.bin_log_energy[model_.psf.class_bin[own_.psf_class[i]]];
    }
    mean_log_energy_ /= own_.count;
    log_density_ = log_likelihood(source.kernel) + source_log_prior(model_, source.value);

    if (own_.count < kPhotonsForAllMoves) {
      step_one(rng_.index(kKinds));
      return;
    }
    for (int round = own_.count < kPhotonsForRepeats ? 1 : kRepeats; round > 0; --round) {
      for (std::size_t kind = 0; kind < kKinds; ++kind) step_one(kind);
    }
  }

 private:
  static constexpr std::size_t kKinds = 5;

  void step_one(std::size_t kind) {
    const bool own_spectrum = model_.kind == ModelKind::kPerSource;
    if (kind == 1 && model_.prior.extended_share > 0) return step_extent();
    if (kind == 2 && own_spectrum) return step_index();
    if (kind == 3 && own_spectrum) return step_curvature();
    if (kind == 4 && own_spectrum) return step_psf();
    if (kind < 2 || own_.count < kPhotonsForAllMoves) step_position();
  }

  double log_likelihood(const SourceKernel& kernel) {
    loops_.add_source(kernel, kernel.reach, own_, spans_, 1, nullptr, density_.data());
    return loops_.log_sum(spans_, padding_.data(), padding_.data(), density_.data());
  }

  void consider(const Source& value, double log_correction = 0) {
    const double log_prior = source_log_prior(model_, value);
    if (!std::isfinite(log_prior)) return;
    const SourceKernel kernel(model_, value);
    const double log_density = log_likelihood(kernel) + log_prior;
    if (!rng_.accept(log_density - log_density_ + log_correction)) return;
    source_->value = value;
    source_->kernel = kernel;
    log_density_ = log_density;
  }

  // Varying the step suits sources whose photons are sharper or blunter than the field's.
  double step(double scale) { return scale * std::exp(rng_.uniform(-0.5, 0.5)) / root_count_; }
  double score_step(double information) {
    return 1.8 * rng_.normal() / std::sqrt(1 + information * own_.count);
  }

  void step_position() {
    Source value = source_->value;
    const double size = step(1.6 * std::hypot(model_.psf.core, value.extent));
    value.position.x += size * rng_.normal();
    value.position.y += size * rng_.normal();
    consider(value);
  }

  void step_extent() {
    Source value = source_->value;
    if (rng_.uniform() < 0.25) {
      const double log_odds =
          std::log(model_.prior.extended_share / (1 - model_.prior.extended_share));
      value.extent = value.extent > 0 ? 0 : draw_extent(model_.prior, rng_);
      consider(value, value.extent > 0 ? log_odds : -log_odds);
    } else if (value.extent > 0) {
      const double size = step(1.5);
      value.extent *= std::exp(size * rng_.normal());
      consider(value);
    }
  }

  void step_index() {
    Source value = source_->value;
    const double size = step(3);
    value.index += size * rng_.normal();
    consider(value);
  }

  // Keeps the slope at the photons' own mean energy, which they pin down.
  void step_curvature() {
    Source value = source_->value;
    value.curvature_score += score_step(rng_.uniform() < 0.5 ? 0 : 0.1);
    value.index -= 2 * mean_log_energy_ *
                   (source_curvature(model_, value) - source_curvature(model_, source_->value));
    consider(value);
  }

  void step_psf() {
    Source value = source_->value;
    // Far in the tails a score has several times its usual effect.
    const double leverage = rng_.uniform() < 0.7 ? 2 : 20;
    value.psf_scale_score += score_step(leverage * 4 * std::pow(model_.prior.psf_log_scale_sd, 2));
    value.psf_wing_score += score_step(leverage * 2 * std::pow(model_.prior.psf_wing_sd, 2));
    consider(value);
  }

  const Model& model_;
  const Loops& loops_;
  Rng& rng_;
  SourceCluster* source_ = nullptr;
  PhotonArrays own_;
  Spans spans_;
  std::vector<float> padding_;  // 1 past the last photon, so that those add nothing to a log sum
  std::vector<float> density_;
  double root_count_ = 1;
  double mean_log_energy_ = 0;
  double log_density_ = 0;
};

}  // namespace

void move_sources(const Model& model, const Loops& loops, State& state, Rng& rng) {
  std::vector<std::vector<int>> members(state.sources.size());
  for (std::size_t s = 0; s < members.size(); ++s) members[s].reserve(state.sources[s].photons);
  for (int i = 0; i < model.photons.count; ++i) {
    if (state.labels[i] >= 0) members[state.labels[i]].push_back(i);
  }
  SourceMover mover(model, loops, rng);
  for (std::size_t s = 0; s < members.size(); ++s) mover.move(state.sources[s], members[s]);
}

}  // namespace photonmix
