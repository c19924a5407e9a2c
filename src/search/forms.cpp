// Whether a source is a point, extended or a pair, and how many parameters it needs.
#include <algorithm>
#include <cmath>

#include "search/search.h"

namespace photonmix {

namespace {

// A point adapts the PSF from so many photons and this gain.
constexpr double kOwnPsfPhotons = 150;
constexpr double kOwnPsfGain = 100;
// A spectrum may cut off where its curvature has so many sigma.
constexpr double kCutOffSigmas = 5;
// Other forms are tried at these ages, for a source of at least this gain.
constexpr std::array<int, 2> kTryingAges{1, 4};
constexpr double kLeastTriedGain = 4;
// A size gets a round in the joint fit if it is no more than this behind with all else fixed.
constexpr double kBenefitOfDoubt = 1;
// Only a source that is narrower than so many beams may be a pair.
constexpr double kWidestPair = 3;
constexpr double kLeastProfileGain = 25;
constexpr double kClearlyBetter = 2;
// A site is laid anew once its source has moved by this share of its width, or so changed in size.
constexpr double kStrayed = 0.3;
constexpr double kResized = 0.1;
constexpr double kRescaled = 0.4;

Candidate best_profile(const Trials& trials, const Found& found, double gain) {
  Candidate best = found.source;
  double most = gain + kClearlyBetter / found.kept_size;
  for (const int profile : kProfiles) {
    const std::optional<Candidate> tried = with_profile(found.source, best, profile);
    if (!tried) continue;
    if (const Trials::Fit fit = trials.fit(*tried, 4);
        fit.evidence.gain > most &&
        (profile != kAnnulus || is_spread_round(fit.placed, trials.rest(), 0))) {
      most = fit.evidence.gain + (profile == -1 ? kClearlyBetter : 0);
      best = fit.placed.source;
    }
  }
  return best;
}

bool has_left_its_site(const Candidate& source, const Site& site) {
  const Candidate& first = site.plan().source;
  const auto change = [&](int p) { return std::abs(source.theta[p] - first.theta[p]); };
  return !(source.form == first.form) ||
         distance(source.position(), site.centre()) > kStrayed * source.width() ||
         change(kAmplitude) > kRescaled || change(kStretch) > kResized ||
         (source.form.extended &&
          change(kLogSize) +
                  (change(kElongation1) + change(kElongation2) + change(kProfile) / 2) / 2 >
              kResized);
}

}  // namespace

bool is_bright(const Found& found) {
  return found.photons() > kOwnPsfPhotons && found.gain > kOwnPsfGain;
}

Trials Search::trials_for(const Found& found, const Depth& depth) const {
  Floats rest = rate_;
  if (found.is_in_rate) found.add_to(rest, -1);
  for (const int i : found.site->terms()) rest[i] = std::max(rest[i], work_.rate[i]);
  return {depth, population_, std::move(rest)};
}

std::vector<Found> Search::reconsider(const Found& old, bool may_grow) const {
  const Depth depth = this->depth();
  const Candidate point =
      as_point(old.source, is_bright(old) || old.source.form.own_psf, population_);
  const bool is_due = may_grow && old.gain > kLeastTriedGain && population_.extended_share > 0 &&
                      old.tries < static_cast<int>(kTryingAges.size()) &&
                      old.age >= kTryingAges[old.tries];
  std::vector<Found> result{old};
  Candidate& best = result[0].source = old.source.form.extended ? old.source : point;
  if ((is_due || old.source.form.extended) && !old.source.is_known()) {
    result[0].tries += static_cast<int>(is_due);
    Trials trials = trials_for(old, depth);
    if (old.source.form.extended) {
      const Evidence wide = trials.fit(old, 0).evidence;
      const Trials::Fit narrow = trials.fit(as_point(old.source, is_bright(old), population_), 6);
      std::vector<Placed> pair;
      const bool is_point =
          old.age >= 0 && size_odds(best, wide, narrow.evidence, old.kept_of_size()) < 0;
      const double minor = best.size() * std::exp(-best.shape().log_axis_ratio() / 2);
      if (may_grow && minor < kWidestPair * best.beam &&
          trials.fit_pair(best, as_point(best, false, population_), pair) >
              std::max(wide.log_odds, narrow.evidence.log_odds)) {
        result.push_back(old);
        for (int k = 0; k < 2; ++k) {
          result[k].source = pair[k].source;
          result[k].tries = static_cast<int>(kTryingAges.size());
        }
      } else if (is_point) {
        best = narrow.placed.source;
      } else if (is_due && old.gain > kLeastProfileGain) {
        best = best_profile(trials, old, wide.gain);
      }
    } else if (is_plausible(as_extended(best, best.beam, population_))) {
      const Trials::Fit wide = trials.fit(as_extended(best, best.beam, population_), 5);
      const Trials::Fit narrow = trials.fit(Placed{best, old.site, {}}, 1);
      if (wide.evidence.log_odds > narrow.evidence.log_odds - kBenefitOfDoubt)
        best = wide.placed.source;
    }
  }
  if (const int at = 4 + old.source.form.shape_count();
      result.size() == 1 && old.source.form.has_spectrum)
    result[0].source.form.cut_off |=
        old.source.theta[kCurvature] > kCutOffSigmas * std::sqrt(old.covariance(at, at));
  for (Found& found : result) {
    if (result.size() > 1 || has_left_its_site(found.source, *old.site)) {
      static_cast<Placed&>(found) = depth.place(found.source);
    } else {
      found.source = depth.with_prior(found.source);
      found.shine();
    }
  }
  return result;
}

// Returns how many have changed in kind.
int Search::reconsider_all(bool may_grow) {
  std::vector<std::vector<Found>> results(sources_.size());
  workers_.each(static_cast<int>(results.size()),
                [&](int s) { results[s] = reconsider(sources_[s], may_grow); });
  int changed = 0;
  std::vector<Found> sources;
  rate_ = work_.rate;
  for (std::size_t s = 0; s < results.size(); ++s) {
    const Form &before = sources_[s].source.form, &after = results[s][0].source.form;
    changed +=
        static_cast<int>(before.extended != after.extended || before.profile != after.profile);
    for (Found& found : results[s]) sources.emplace_back(std::move(found)).add_to(rate_);
  }
  sources_ = std::move(sources);
  return changed;
}

}  // namespace photonmix
