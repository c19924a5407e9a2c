#include "search/stiff_sky.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "search/climb.h"
#include "search/scales.h"
#include "search/trials.h"

namespace photonmix {

namespace {

// One that shrinks to this share is tried as a ring, whose centre is sought with a wider Gaussian.
constexpr double kShrunk = 0.8;
constexpr double kRingSizes = 1.3;
constexpr double kLeastWideGain = 14;
// From this gain it may have a rim, and from this size that or a halo. Either must add this share
// to the gain, and at least so much.
constexpr double kLeastRimGain = 30;
constexpr double kLeastHaloBeams = 3;
constexpr double kProfileLead = 0.02;
constexpr double kLeastProfileLead = 2;
// It is alone if the sky about it varies by less than this share of its height, beyond the noise.
// That is judged in sectors of a ring, from and to so many of its sigma.
constexpr double kLoneRoughness = 0.1;
constexpr Range kRing{1.8, 3.7};
constexpr int kSectors = 8;
// The stiff background's own misfit adds to that, so a source of this gain is allowed twice as
// much.
constexpr double kStrongGain = 100;

// The standard deviation of the residuals in the sectors, less their noise, over the source's
// height.
double roughness_about(const Candidate& source, double photons, const Floats& rate,
                       const Background& background, const Background::Work& work) {
  const Field& field = background.field();
  const ShapeParts shape(Shape{source.size(), source.shape().elongation});
  const Point sigma{std::sqrt(shape.widest_variance() + source.beam * source.beam),
                    std::sqrt(shape.parts[0].variance + source.beam * source.beam)};
  const auto sector_of = [&](Point at) {
    const Point d{at.x - source.theta[kX], at.y - source.theta[kY]};
    const Point own{(d.x * shape.axis.x + d.y * shape.axis.y) / sigma.x,
                    (d.y * shape.axis.x - d.x * shape.axis.y) / sigma.y};
    const double squared = own.x * own.x + own.y * own.y;
    if (squared < kRing.low * kRing.low || squared > kRing.high * kRing.high) return -1;
    return static_cast<int>(std::lround(std::atan2(own.y, own.x) / (2 * kPi) * kSectors) +
                            kSectors) %
           kSectors;
  };
  // The photons that the model gives to the background, less those that it expects.
  std::array<double, kSectors> excess{};
  std::array<double, kSectors> expected{};
  for (int i = 0; i < field.terms().size; ++i) {
    const int sector = field.terms().count[i] > 0 ? sector_of(field.terms().position(i)) : -1;
    if (sector >= 0) excess[sector] += field.terms().count[i] * work.rate[i] / rate[i];
  }
  const double step = 0.25;
  const int steps = static_cast<int>(kRing.high / step) + 1;
  for (int j = -steps; j < steps; ++j) {
    for (int i = -steps; i < steps; ++i) {
      const Point own{(i + 0.5) * step * sigma.x, (j + 0.5) * step * sigma.y};
      const Point at{source.theta[kX] + own.x * shape.axis.x - own.y * shape.axis.y,
                     source.theta[kY] + own.x * shape.axis.y + own.y * shape.axis.x};
      const double cell = step * step * sigma.x * sigma.y;
      if (const int sector = sector_of(at); sector >= 0)
        expected[sector] += cell * background.density(work, at, cell / 12);
    }
  }
  double mean = 0;
  for (int k = 0; k < kSectors; ++k) mean += (excess[k] -= expected[k]) / kSectors;
  double variance = 0;
  for (int k = 0; k < kSectors; ++k)
    variance += (std::pow(excess[k] - mean, 2) - 1.5 * expected[k]) / kSectors;
  const double height = photons * (kRing.high * kRing.high - kRing.low * kRing.low) / 2 / kSectors;
  return std::sqrt(std::max(variance, 0.0)) / height;
}

}  // namespace

StiffSky::StiffSky(const Background& flexible, const std::vector<double>& levels, Floats others,
                   const Population& population, double size, Workers& workers)
    : population_(population),
      size_(size),
      others_(std::move(others)),
      background_(flexible.field(), stiffer_splines(flexible, kStiffSizes * size), &flexible),
      mode_(Eigen::VectorXd::Zero(background_.size())) {
  background_.centre_levels(levels, mode_);
  Posterior without(background_, population_, {}, workers);
  mode_ = climb_from(climb_from(mode_, without), without);
  work_ = without.work();
  rate_ = without.rate();
}

Eigen::VectorXd StiffSky::climb_from(Eigen::VectorXd point, Posterior& posterior) const {
  Whitening whitening(background_.field().loops);
  posterior.fixed = others_;
  posterior.tethered = true;
  posterior.evaluate(point, nullptr);
  posterior.factorise(whitening);
  climb(posterior, whitening, point, 15, 4);
  return point;
}

// With the background held fixed.
std::optional<Candidate> StiffSky::first_guess(const Peak& peak, const Suits& suits) const {
  const Depth depth = this->depth();
  Candidate source = as_extended(depth.candidate(peak.position), size_, population_);
  source.theta[kAmplitude] = std::log(depth.threshold(peak.position, size_) * peak.score);
  if (!suits(source)) return std::nullopt;
  const Trials trials(depth, population_, rate_);
  Trials::Fit best = trials.fit(depth.place(source), 4);
  if (!(best.evidence.gain > kLeastWideGain / 2)) return std::nullopt;
  // A Gaussian that shrinks may have taken one arc of a ring.
  if (const double size = best.placed.source.size(); size < kShrunk * size_ && size > source.beam) {
    Candidate shell = trials.fit_size(source, kRingSizes * size_).placed.source;
    shell.form.profile = -1;
    shell.theta[kProfile] = 2;
    Trials::Fit ring = trials.fit(shell, 4);
    if (ring.evidence.gain > best.evidence.gain && suits(ring.placed.source))
      best = std::move(ring);
  }
  return suits(best.placed.source) ? std::optional(best.placed.source) : std::nullopt;
}

StiffSky::Lone StiffSky::fit(const Candidate& source) const {
  Lone lone{depth().place(source)};
  Placed& own = lone.placed;
  Workers alone;
  Posterior with(background_, population_, {&own}, alone);
  lone.value = with.evaluate(climb_from(with.pack(mode_), with), nullptr);
  lone.gain = LoneSource(*own.site, with.rate(), &own.light).gain(own.light);
  lone.roughness =
      roughness_about(own.source, own.photons(), with.rate(), background_, with.work());
  if (source.form.profile == kAnnulus && !is_spread_round(own, with.rate(), 1))
    lone.value = -HUGE_VAL;
  return lone;
}

std::optional<StiffSky::Lone> StiffSky::lone_source(const Peak& peak, const Suits& suits) const {
  const std::optional<Candidate> guess = first_guess(peak, suits);
  if (!guess) return std::nullopt;
  const Lone first = fit(*guess);
  Lone best = first;
  double roughness = first.roughness;
  const auto is_lone = [&] {
    return roughness < kLoneRoughness * (best.gain > kStrongGain ? 2 : 1);
  };
  // Once the background has taken a halo or a rim, it cannot be won back.
  const Candidate& plain = first.placed.source;
  const bool is_resolved = plain.size() > kLeastHaloBeams * plain.beam && suits(plain);
  double most = first.value + std::max(kProfileLead * first.gain, kLeastProfileLead);
  for (const int profile : kProfiles) {
    const std::optional<Candidate> tried = with_profile(plain, best.placed.source, profile);
    if (!tried || !is_resolved || !is_lone() ||
        !(first.gain > (profile > 0 ? kLeastHaloGain : kLeastRimGain)))
      continue;
    Lone other = fit(*tried);
    roughness = std::max(roughness, other.roughness);
    if (!(other.value > most && suits(other.placed.source))) continue;
    most = other.value;
    best = std::move(other);
  }
  if (!(best.gain > kLeastWideGain && suits(best.placed.source) && is_lone())) return std::nullopt;
  best.placed = depth().place(best.placed.source);
  return best;
}

}  // namespace photonmix
