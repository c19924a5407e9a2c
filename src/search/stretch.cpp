// The field's own PSF. Bright sources that agree on another width show that the stated one is
// wrong.
#include <algorithm>
#include <cmath>

#include "search/search.h"

namespace photonmix {

namespace {

// The witnesses have this gain, and are no larger than so many beams.
constexpr double kWitnessGain = 25;
constexpr double kLargestWitness = 1.5;
constexpr std::size_t kMostWitnesses = 16;
// Beforehand, a PSF is wrong with these odds, and then by about this much in the log of its scale.
constexpr double kWrongOdds = 0.01;
constexpr double kWrongBy = 0.25;
// This share of the witnesses may have a size, which widens their image by up to about this much.
constexpr double kSizedShare = 0.15;
constexpr double kSizedSpan = 0.6;
constexpr double kOutlierDensity = 1e-3;
constexpr double kGridStep = 0.01;
constexpr int kGridSteps = 80;
// Less than this is left to each source's own stretch.
constexpr double kLeastStretch = 0.05;
constexpr double kLeastChange = 0.02;

struct Witness {
  double stretch = 0;
  double variance = 0;

  double likelihood(double of_field) const {
    const double z = (stretch - of_field) / std::sqrt(variance);
    return (1 - kSizedShare) * std::exp(-z * z / 2) / std::sqrt(2 * kPi * variance) +
           kSizedShare / kSizedSpan * std::erfc(-z / std::sqrt(2.0)) / 2 + kOutlierDensity;
  }
};

// It is 0 unless the stated PSF is more likely wrong than right.
double agreed_stretch(const std::vector<Witness>& witnesses) {
  double odds = 0;
  double sum = 0;
  for (int k = -kGridSteps; k <= kGridSteps; ++k) {
    const double stretch = k * kGridStep;
    double weight = kWrongOdds * kGridStep / (kWrongBy * std::sqrt(2 * kPi)) *
                    std::exp(-std::pow(stretch / kWrongBy, 2) / 2);
    for (const Witness& own : witnesses) weight *= own.likelihood(stretch) / own.likelihood(0);
    odds += weight;
    sum += weight * stretch;
  }
  return odds > 1 && std::abs(sum) > kLeastStretch * odds ? sum / odds : 0;
}

}  // namespace

// Returns whether the PSF has changed.
bool Search::learn_stretch() {
  std::vector<const Found*> bright;
  for (const Found& found : sources_) {
    const Candidate& source = found.source;
    if (found.gain > kWitnessGain && source.size() < kLargestWitness * source.beam &&
        !(source.is_known() && source.form.extended))
      bright.push_back(&found);
  }
  std::stable_sort(bright.begin(), bright.end(),
                   [](const Found* a, const Found* b) { return a->gain > b->gain; });
  std::vector<Witness> witnesses(std::min(bright.size(), kMostWitnesses));
  const Depth depth = this->depth();
  workers_.each(static_cast<int>(witnesses.size()), [&](int k) {
    const Trials::Fit fit = trials_for(*bright[k], depth).fit_stretch(bright[k]->source);
    witnesses[k] = {fit.placed.source.theta[kStretch],
                    fit.evidence.precision.covariance()(kStretch, kStretch) / bright[k]->kept +
                        std::pow(population_.sd[kStretch], 2)};
  });
  const double change = agreed_stretch(witnesses) - population_.mean[kStretch];
  if (std::abs(change) < kLeastChange) return false;
  population_.mean[kStretch] += change;
  rate_ = work_.rate;
  for (Found& found : sources_) {
    found.source.theta[kStretch] = population_.mean[kStretch];
    found.source.beam *= std::exp(change);
    static_cast<Placed&>(found) = depth.place(found.source);
    found.add_to(rate_);
  }
  return true;
}

}  // namespace photonmix
