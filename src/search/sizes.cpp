// What the photons say of a source's size.
#include <algorithm>
#include <cmath>

#include "search/search.h"

namespace photonmix {

namespace {

// A point's sizes grow by this factor until they lose so much log likelihood.
constexpr double kSizeStep = 1.6;
constexpr double kRuledOut = 4.5;
constexpr int kMostSizes = 10;

}  // namespace

// A small size changes the light by little more than the PSF may be wrong.
double size_odds(const Candidate& source, const Evidence& wide, const Evidence& narrow,
                 double kept) {
  const double gain = std::max(wide.gain - narrow.gain, 0.0);
  const double doubt = 2 * std::pow(kPsfError / source.resolved(), 2);
  return wide.log_odds - narrow.log_odds - gain + kept * gain / (1 + kept * gain * doubt);
}

SizeEvidence Search::weigh_size(const Found& found) const {
  const Candidate& source = found.source;
  if (population_.extended_share == 0) return {-HUGE_VAL, {}, {}};
  if (source.form.extended && source.is_known()) return {HUGE_VAL, {}, {}};
  const Depth depth = this->depth();
  const Trials trials = trials_for(found, depth);
  Candidate unknown = source;
  unknown.known = -1;
  unknown.handicap = 0;
  const Evidence own = trials.fit(Placed{unknown, found.site, {}}, 0).evidence;
  if (source.form.extended) {
    const Candidate point = as_point(unknown, is_bright(found), population_);
    return {size_odds(source, own, trials.fit(point, 6).evidence, found.kept_of_size()), {}, {}};
  }
  // The odds are summed over round sizes, up to one that the photons rule out.
  SizeEvidence evidence;
  double size = population_.sizes.low;
  double best = own.gain;
  double odds = 0;
  for (int k = 0; k < kMostSizes && size < population_.sizes.high; ++k, size *= kSizeStep) {
    const Trials::Fit fit = trials.fit_size(unknown, size);
    unknown = fit.placed.source;
    Evidence wide = fit.evidence;
    const double z = (std::log(size) - population_.mean[kLogSize]) / population_.sd[kLogSize];
    wide.log_odds +=
        std::log(std::log(kSizeStep) / population_.sd[kLogSize] / std::sqrt(2 * kPi)) - z * z / 2;
    odds += std::exp(size_odds(unknown, wide, own, found.kept));
    best = k == 0 && source.form.own_psf ? wide.gain : std::max(best, wide.gain);
    evidence.sizes.push_back(size);
    evidence.losses.push_back(found.kept * (best - wide.gain));
    if (evidence.losses.back() > kRuledOut) break;
  }
  evidence.log_odds = std::log(odds);
  return evidence;
}

}  // namespace photonmix
