// Sources that the background would take whole, if it were given the first turn. They are sought
// against a background that is too stiff to follow them.
#include <algorithm>
#include <cmath>

#include "search/climb.h"
#include "search/scales.h"
#include "search/search.h"

namespace photonmix {

namespace {

// Against a flat background, a point must have this gain, and be no wider than so many beams.
constexpr double kLeastBrightGain = 60;
constexpr double kWidestBright = 1.3;
constexpr double kBrightShare = 0.02;
constexpr std::size_t kMostBright = 60;
constexpr int kBrightPasses = 3;
constexpr int kKnownSteps = 10;
// For a wide source, the background keeps the splines that are so many of its sigma apart.
constexpr double kStiffSizes = 8;
// A source that grows by more than this is left to a stiffer one.
constexpr double kOutgrown = 2.2;
// One that shrinks to this share is tried as a ring, whose centre is sought with a wider Gaussian.
constexpr double kShrunk = 0.8;
constexpr double kRingSizes = 1.3;
constexpr std::size_t kWidePeaks = 3;
constexpr double kLeastWideScore = 0.8;
constexpr double kLeastWideGain = 14;
// From these gains and this size it may have a halo or a rim. That must add this share to the gain,
// and at least so much.
constexpr double kLeastHaloGain = 300;
constexpr double kLeastRimGain = 30;
constexpr double kLeastHaloBeams = 3;
constexpr double kProfileLead = 0.02;
constexpr double kLeastProfileLead = 2;
// It is alone if the sky about it varies by less than this share of its height, beyond the noise.
// That is judged in sectors of a ring, from and to so many of its sigma.
constexpr double kLoneRoughness = 0.1;
// The stiff background's own misfit adds to that, so a source of this gain is allowed twice as
// much.
constexpr double kStrongGain = 100;
constexpr Range kRing{1.8, 3.7};
constexpr int kSectors = 8;
// The spreads need so many rounds to forget a wide source.
constexpr int kProbation = 2;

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

// The brightest go first, so that the others do not start with their light.
void Search::add_known() {
  const Depth depth = this->depth();
  sources_.resize(settings_.known.size());
  population_.stated.resize(sources_.size());
  workers_.each(static_cast<int>(sources_.size()), [&](int k) {
    Candidate source = depth.candidate(settings_.known[k].position);
    source.known = k;
    source.set_shape(settings_.known[k].shape);
    population_.stated[k] = source.theta;
    source.theta[kAmplitude] = std::log(depth.threshold(source.position(), source.size()));
    Found& found = sources_[k] = Found(depth.place(source));
    found.gain = LoneSource(*found.site, rate_).fit(found, population_, kKnownSteps).gain;
  });
  // A wide one would take the background's light, so those wait for the points.
  std::stable_sort(sources_.begin(), sources_.end(), [](const Found& a, const Found& b) {
    return a.gain / a.source.width() > b.gain / b.source.width();
  });
  for (Found& found : sources_) {
    static_cast<Placed&>(found) = depth.place(found.source);
    LoneSource(*found.site, rate_).fit(found, population_, kKnownSteps);
    found.add_to(rate_);
  }
  if (!sources_.empty()) fit_flat();
}

void Search::fit_flat() {
  for (int k = 0; k < 2; ++k) {
    refine_background(0);
    fit_together(10, true);
  }
}

void Search::add_bright() {
  for (int pass = 0; pass < kBrightPasses; ++pass) {
    const Depth depth = this->depth();
    std::vector<Found> fits =
        fit_peaks(point_peaks(kLeastBrightGain / 3, kBrightShare, kMostBright), HUGE_VAL);
    workers_.each(static_cast<int>(fits.size()), [&](int k) {
      if (!(fits[k].gain > kLeastBrightGain)) return;
      Candidate source = fits[k].source;
      source.form.extended = true;
      source.theta[kLogSize] = std::log(1.5 * kWidestBright * source.beam);
      Placed wide = depth.place(source);
      wide.source.theta[kLogSize] = std::log(source.beam / 2);
      LoneSource(*wide.site, rate_).fit(wide, population_, 6);
      const ShapeParts shape(wide.source.shape());
      if (shape.widest_variance() > std::pow(kWidestBright * source.beam, 2)) fits[k].gain = 0;
    });
    const std::size_t before = sources_.size();
    for (Found& found : fits) {
      if (!(found.gain > kLeastBrightGain)) continue;
      found.source.form.own_psf = true;
      static_cast<Placed&>(found) = depth.place(found.source);
      const LoneSource lone(*found.site, rate_);
      if (!(guarded(found, lone.fit(found, population_, 6).gain, false) > kLeastBrightGain))
        continue;
      found.add_to(doubt_, light_error(found));
      sources_.emplace_back(std::move(found)).add_to(rate_);
    }
    if (sources_.size() == before) return;
    fit_flat();
  }
}

std::vector<Found> Search::lone_sources(double size) {
  Eigen::VectorXd mode = mode_;
  Background stiff(field_, stiffer_splines(*background_, kStiffSizes * size, mode),
                   background_.get());
  mode.setZero();
  stiff.centre_levels(level_photons(), mode);
  Floats others(rate_.size());
  for (const Found& found : sources_) found.add_to(others);
  const auto fit = [&](Posterior& posterior, Eigen::VectorXd point, Whitening& whitening) {
    posterior.fixed = others;
    posterior.tethered = true;
    posterior.evaluate(point, nullptr);
    posterior.factorise(whitening);
    climb(posterior, whitening, point, 15, 4);
    return point;
  };
  Posterior without(stiff, population_, {}, workers_);
  Whitening small(field_.loops);
  mode = fit(without, fit(without, mode, small), small);
  const Depth depth(stiff, without.work(), population_);
  const std::vector<Peak> peaks =
      distinct_peaks(scanner_.scan(depth, without.rate(), size, kLeastWideScore, workers_), size,
                     0.25, kWidePeaks);
  std::vector<Found> fits(peaks.size());
  workers_.each(static_cast<int>(peaks.size()), [&](int k) {
    Candidate source = depth.candidate(peaks[k].position);
    source.form.extended = true;
    source.theta[kAmplitude] = std::log(depth.threshold(peaks[k].position, size) * peaks[k].score);
    source.theta[kLogSize] = std::log(size);
    const auto suits = [&](const Candidate& own) {
      return own.size() > own.beam && own.size() < kOutgrown * size && is_plausible(own) &&
             !was_refused(own);
    };
    if (!suits(source)) return;
    Found found(depth.place(source));
    double gain = LoneSource(*found.site, without.rate()).fit(found, population_, 4).gain;
    // A Gaussian that shrinks may have taken one arc of a ring.
    if (gain > kLeastWideGain / 2 && found.source.size() < kShrunk * size &&
        found.source.size() > source.beam) {
      const Trials trials(depth, population_, without.rate());
      Candidate shell = trials.fit_size(source, kRingSizes * size).placed.source;
      shell.form.profile = -1;
      shell.theta[kProfile] = 2;
      if (Trials::Fit ring = trials.fit(shell, 4);
          ring.evidence.gain > gain && suits(ring.placed.source)) {
        gain = ring.evidence.gain;
        found = Found(std::move(ring.placed));
      }
    }
    if (!(gain > kLeastWideGain / 2) || !suits(found.source)) return;
    double rough = 0;
    const auto is_lone = [&] {
      return rough < kLoneRoughness * (found.gain > kStrongGain ? 2 : 1);
    };
    // Returns the log posterior, and leaves the fit in `own`.
    const auto fit_with_background = [&](Found& own) {
      own = Found(depth.place(own.source));
      Workers alone;
      Posterior with(stiff, population_, {&own}, alone);
      Whitening whitening(field_.loops);
      const double value = with.evaluate(fit(with, with.pack(mode), whitening), nullptr);
      own.gain = LoneSource(*own.site, with.rate(), &own.light).gain(own.light);
      rough = std::max(rough,
                       roughness_about(own.source, own.photons(), with.rate(), stiff, with.work()));
      const bool is_strung =
          own.source.form.profile == kAnnulus && !is_spread_round(own, with.rate(), 1);
      return is_strung ? -HUGE_VAL : value;
    };
    const double gaussian = fit_with_background(found);
    // Once the background has taken a halo or a rim, it cannot be won back.
    const Found round = found;
    double best = gaussian + std::max(kProfileLead * round.gain, kLeastProfileLead);
    for (const int profile : {1, -1, kAnnulus}) {
      if (profile == kAnnulus ? found.source.form.profile != -1 : round.source.form.profile != 0)
        continue;
      if (!(round.gain > (profile > 0 ? kLeastHaloGain : kLeastRimGain) &&
            round.source.size() > kLeastHaloBeams * source.beam && is_lone() &&
            suits(round.source)))
        continue;
      Found other = profile == kAnnulus ? found : round;
      other.source.form.profile = profile;
      other.source.theta[kProfile] = profile == kAnnulus ? 0 : 1;
      if (const double value = fit_with_background(other); value > best && suits(other.source)) {
        best = value;
        found = std::move(other);
      }
    }
    source = found.source;
    if (found.gain > kLeastWideGain && suits(found.source) && is_lone()) {
      static_cast<Placed&>(found) = depth.place(found.source);
      fits[k] = std::move(found);
    }
  });
  fits.erase(
      std::remove_if(fits.begin(), fits.end(), [](const Found& found) { return !found.site; }),
      fits.end());
  return fits;
}

int Search::add_wide() {
  std::vector<Found> lone_ones;
  for (double size = population_.sizes.high / std::sqrt(2.0); size > 1.2 * field_.model.psf.core;
       size /= 2) {
    for (Found& found : lone_sources(size)) lone_ones.push_back(std::move(found));
  }
  std::stable_sort(lone_ones.begin(), lone_ones.end(),
                   [](const Found& a, const Found& b) { return a.gain > b.gain; });
  int added = 0;
  for (Found& found : lone_ones) {
    const Candidate& source = found.source;
    const auto is_alike = [&](const Found& other) {
      const double apart = distance(other.source.position(), source.position());
      const bool is_its_core = found.gain > kLeastHaloGain && other.age > 0 &&
                               other.source.size() < source.size() / 2 &&
                               apart < other.source.size();
      return !is_its_core && other.source.size() > source.size() / 3 &&
             apart < 1.5 * (source.size() + other.source.size());
    };
    if (std::any_of(sources_.begin(), sources_.end(), is_alike)) continue;
    // The background lets go of what it had taken.
    const SplinePlan& plan = background_->plan();
    for (std::size_t a = 0; a < plan.splines.size(); ++a) {
      const double spacing = plan.mean_spacing(plan.splines[a]);
      if (spacing < kStiffSizes * source.size() &&
          distance(plan.centre(plan.splines[a]), plan.turned(source.position())) <
              3 * source.size() + spacing) {
        mode_[field_.levels + a] = 0;
      }
    }
    found.age = -kProbation;
    found.lone_gain = found.gain;
    sources_.push_back(std::move(found));
    ++added;
  }
  if (added == 0) return 0;
  refit_background();
  return added;
}

}  // namespace photonmix
