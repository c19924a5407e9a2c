// Sources that the background would take whole, if it were given the first turn. They are sought
// against a background that is too stiff to follow them.
#include <algorithm>
#include <cmath>

#include "search/search.h"
#include "search/stiff_sky.h"

namespace photonmix {

namespace {

// Against a flat background, a point must have this gain, and be no wider than so many beams.
constexpr double kLeastBrightGain = 60;
constexpr double kWidestBright = 1.3;
constexpr double kBrightShare = 0.02;
constexpr std::size_t kMostBright = 60;
constexpr int kBrightPasses = 3;
constexpr int kKnownSteps = 10;
// A wide source that grows by more than this is left to a stiffer background.
constexpr double kOutgrown = 2.2;
constexpr std::size_t kWidePeaks = 3;
constexpr double kLeastWideScore = 0.8;
// The spreads need so many rounds to forget a wide source.
constexpr int kProbation = 2;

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
  Floats others(rate_.size());
  for (const Found& found : sources_) found.add_to(others);
  const StiffSky sky(*background_, level_photons(), std::move(others), population_, size, workers_);
  const std::vector<Peak> peaks =
      distinct_peaks(scanner_.scan(sky.depth(), sky.rate(), size, kLeastWideScore, workers_), size,
                     0.25, kWidePeaks);
  const auto suits = [&](const Candidate& own) {
    return own.size() > own.beam && own.size() < kOutgrown * size && is_plausible(own) &&
           !was_refused(own);
  };
  std::vector<std::optional<StiffSky::Lone>> fits(peaks.size());
  workers_.each(static_cast<int>(peaks.size()),
                [&](int k) { fits[k] = sky.lone_source(peaks[k], suits); });
  std::vector<Found> lone_ones;
  for (std::optional<StiffSky::Lone>& fit : fits) {
    if (!fit) continue;
    Found& found = lone_ones.emplace_back(std::move(fit->placed));
    found.lone_gain = found.gain = fit->gain;
  }
  return lone_ones;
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
    sources_.push_back(std::move(found));
    ++added;
  }
  if (added == 0) return 0;
  refit_background();
  return added;
}

}  // namespace photonmix
