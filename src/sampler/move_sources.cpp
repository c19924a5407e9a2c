#include "sampler/move_sources.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

// Smaller clusters get one kind of move a sweep: they are soon replaced anyway.
constexpr int kPhotonsForAllMoves = 3;
constexpr int kPhotonsForRepeats = 15;
constexpr int kRepeats = 2;

// Steps are scaled by the members and the extent, which no such step changes, so nothing has
// to be adapted.
class SourceMover {
 public:
  SourceMover(const Model& model, const Loops& loops, Rng& rng)
      : model_(model), loops_(loops), rng_(rng) {}

  void move(SourceCluster& source) {
    source_ = &source;
    photons_ = source.photons;
    gather(model_.terms, source.members, own_);
    set_zeros(zeros_, own_.size);
    density_.resize(own_.size);
    proposed_.resize(own_.size);
    sharpness_ = mean_log_energy_ = 0;
    for (int i = 0; i < own_.size; ++i) {
      const int psf_class = own_.psf_class[i];
      sharpness_ += own_.count[i] / model_.class_variance[psf_class];
      mean_log_energy_ +=
          own_.count[i] * model_.response.bin_log_energy[model_.psf.class_bin[psf_class]];
    }
    sharpness_ /= photons_;
    mean_log_energy_ /= photons_;
    loops_.add_source(source.kernel, own_, own_.everywhere, 1, nullptr, density_.data());

    if (photons_ < kPhotonsForAllMoves) {
      step_one(rng_.index(kKinds));
      return;
    }
    for (int round = photons_ < kPhotonsForRepeats ? 1 : kRepeats; round > 0; --round) {
      for (std::size_t kind = 0; kind < kKinds; ++kind) step_one(kind);
    }
  }

 private:
  static constexpr std::size_t kKinds = 6;

  void step_one(std::size_t kind) {
    const bool own_spectrum = model_.kind == ModelKind::kPerSource;
    if (kind == 1 && model_.prior.extended_share > 0) return step_extent();
    if (kind == 2 && own_spectrum) return step_index();
    if (kind == 3 && own_spectrum) return step_curvature();
    if (kind == 4 && own_spectrum) return step_psf();
    if (kind == 5 && has_free_shape(model_.prior, source_->value.shape)) return step_shape();
    if (kind < 2 || photons_ < kPhotonsForAllMoves) step_position();
  }

  void consider(const Source& value, double log_correction = 0) {
    if (std::isfinite(source_log_prior(model_, value)))
      consider(value, SourceKernel(model_, value), log_correction);
  }

  void consider_spectrum(const Source& value) {
    SourceKernel kernel = source_->kernel;
    kernel.set_spectrum(model_, value);
    consider(value, kernel, 0);
  }

  void consider(const Source& value, const SourceKernel& kernel, double log_correction) {
    loops_.add_source(kernel, own_, own_.everywhere, 1, nullptr, proposed_.data());
    const double log_ratio =
        loops_.log_ratio(own_.everywhere, own_.count.data(), zeros_.data(),
                         {zeros_.data(), proposed_.data()}, {zeros_.data(), density_.data()}) +
        source_log_prior(model_, value) - source_log_prior(model_, source_->value);
    if (!rng_.accept(log_ratio + log_correction)) return;
    source_->value = value;
    source_->kernel = kernel;
    density_.swap(proposed_);
  }

  double step(double scale) {
    return scale * std::exp(rng_.uniform(-0.5, 0.5)) / std::sqrt(photons_);
  }
  double score_step(double information) {
    return 1.8 * rng_.normal() / std::sqrt(1 + information * photons_);
  }

  void step_position() {
    Source value = source_->value;
    const double size = step(1.6 * std::sqrt(1 / sharpness_ + source_->kernel.blur));
    value.position.x += size * rng_.normal();
    value.position.y += size * rng_.normal();
    consider(value);
  }

  void step_extent() {
    const Prior& prior = model_.prior;
    Source value = source_->value;
    if (rng_.uniform() < 0.25) {
      const double log_odds = std::log(prior.extended_share / (1 - prior.extended_share));
      value.shape = value.extended() ? Shape{} : draw_shape(prior, draw_extent(prior, rng_), rng_);
      consider(value, (value.extended() ? log_odds : -log_odds) +
                          shape_log_prior(prior, source_->value.shape) -
                          shape_log_prior(prior, value.shape));
    } else if (value.extended()) {
      const double size = step(1.5);
      value.shape.extent *= std::exp(size * rng_.normal());
      consider(value);
    }
  }

  void step_shape() {
    Source value = source_->value;
    if (rng_.uniform() < 0.6) {
      const double size = std::min(step(2.5), 0.5);
      for (double& part : value.shape.elongation) part += size * rng_.normal();
    } else {
      const double size = std::min(step(8), 0.8);
      value.shape.profile += size * rng_.normal();
    }
    consider(value);
  }

  void step_index() {
    Source value = source_->value;
    const double size = step(3);
    value.index += size * rng_.normal();
    consider_spectrum(value);
  }

  // Keeps the slope at the photons' own mean energy, which they pin down.
  void step_curvature() {
    Source value = source_->value;
    value.curvature_score += score_step(rng_.uniform() < 0.5 ? 0 : 0.1);
    if (model_.prior.skew_sd > 0) value.skew_score += score_step(rng_.uniform() < 0.5 ? 0 : 0.01);
    value.index -= 2 * mean_log_energy_ *
                   (source_curvature(model_, value) - source_curvature(model_, source_->value));
    consider_spectrum(value);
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
  Terms own_;
  int photons_ = 0;
  std::vector<float> zeros_;
  std::vector<float> density_;
  std::vector<float> proposed_;
  double sharpness_ = 1;  // the photons' mean 1 / variance
  double mean_log_energy_ = 0;
};

}  // namespace

void move_sources(const Model& model, const Loops& loops, State& state, Rng& rng,
                  double least_weight) {
  SourceMover mover(model, loops, rng);
  for (SourceCluster& source : state.sources) {
    if (source.weight > least_weight) mover.move(source);
  }
}

}  // namespace photonmix
