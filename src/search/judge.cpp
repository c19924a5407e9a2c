// Which sources the rest of the model cannot replace.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "search/search.h"

namespace photonmix {

namespace {

// The share by which the light of an ellipse may be wrong, and the background under a wide source.
constexpr float kShapeError = 0.2F;
constexpr double kBackgroundError = 0.03;
// A part of the photons can vouch for a point from this gain, which chance seldom gives.
constexpr double kVouchingGain = 12;
// A source with lower log odds is dropped.
constexpr double kLeastLogOdds = -1;
// An ellipse is contested if it has this share of the largest size or less than these log odds, and
// the rest leaves it less than this share of its information. It must lead by so much in the log
// evidence.
constexpr double kContestedShare = 0.3;
constexpr double kContestedOdds = 20;
constexpr double kContestedKept = 0.45;
constexpr double kClearLead = 2;
constexpr double kLoneAllowance = 0.15;
constexpr double kMostAllowance = 25;
constexpr int kContestRounds = 5;
// One of so many beams is dropped if it keeps less than this.
constexpr double kContestedBeams = 3;
constexpr double kLeastKept = 0.1;
constexpr double kLeastInView = 0.7;
constexpr double kOversize = 1.15;
// Two sources within so many of their widths may stand in for each other.
constexpr double kRivalWidths = 1.5;

// The background is so rough at its scale that it is one cloud among many.
bool is_gas(const Found& found) {
  return found.source.size() > kContestedBeams * found.source.beam && found.kept < kLeastKept;
}

}  // namespace

// An ellipse's shape matters as far as it is resolved, and as the background cannot mend it.
float light_error(const Found& found) {
  return std::max(kPsfError,
                  static_cast<float>(kShapeError * found.source.resolved() * found.kept));
}

void Search::sum_doubt() {
  doubt_.assign(rate_.size(), 0);
  for (const Found& found : sources_) found.add_to(doubt_, light_error(found));
}

void Search::weigh(const Posterior& posterior) {
  sum_doubt();
  workers_.each(static_cast<int>(sources_.size()), [&](int s) {
    Found& found = sources_[s];
    const int count = found.source.form.count();
    found.covariance = whitening_.covariance(posterior.offset(s), count);
    const Precision marginal = Precision::of_covariance(found.covariance);
    const Precision conditional(whitening_.information(posterior.offset(s), count));
    found.kept = std::min(std::pow(marginal.root()(0, 0) / conditional.root()(0, 0), 2), 1.0);
    if (found.source.form.extended)
      found.kept_size =
          std::min(conditional.spread().row(3).squaredNorm() / found.covariance(3, 3), 1.0);
    const double alone = LoneSource(*found.site, rate_, &found.light).gain(found.light);
    found.gain = guarded(found, found.kept * alone, true);
    found.log_odds = found.gain + found.source.log_prior(population_) + marginal.log_volume();
    ++found.age;
  });
}

// The gain that is left if the rest of the model may be a little wrong.
double Search::guarded(const Found& found, double gain, bool is_in_rate) const {
  if (!(gain > 0)) return gain;
  const Site& site = *found.site;
  const double of_background = found.source.size() > found.source.beam ? kBackgroundError : 0;
  const float own_error = is_in_rate ? light_error(found) : 0;
  std::array<double, kMaxLayers> own{};
  std::array<double, kMaxLayers> error{};
  for (int k = 0; k < site.size(); ++k) {
    const int i = site.terms()[k];
    if (i == field_.terms().size) continue;
    const int layer = field_.classes[field_.terms().psf_class[i]].layer;
    const float light = found.light.values()[k];
    const float all = is_in_rate ? rate_[i] : rate_[i] + light;
    const float weight = light * fisher_weight(site.count()[k], site.area()[k], 1 / all);
    own[layer] += weight * light;
    error[layer] +=
        weight * (std::max(doubt_[i] - own_error * light, 0.0F) + of_background * work_.rate[i]);
  }
  // The sharpest layers alone can vouch for a point that the others confuse with its neighbour.
  std::partial_sum(own.begin(), own.end(), own.begin());
  std::partial_sum(error.begin(), error.end(), error.begin());
  const auto left_by = [&](int last) {
    return own[last] > 0
               ? 1 / (own.back() / own[last] / gain + 2 * std::pow(error[last] / own[last], 2))
               : 0;
  };
  double left = left_by(kMaxLayers - 1);
  for (int last = 0; last < kMaxLayers && !found.source.form.extended; ++last) {
    if (left_by(last) > kVouchingGain) left = std::max(left, left_by(last));
  }
  return left;
}

// A wide source that is mostly out of view, or fills the view, only stands in for the background.
bool Search::is_plausible(const Candidate& source) const {
  if (!source.form.extended) return field_.model.source_region.contains(source.position());
  const Covariance own = Covariance{}.widened(source.size() * source.size());
  const auto in_view = [&](const Coverage& tier) {
    return tier.mass(source.position(), own).value >
           kLeastInView * tier.rough_mass(source.position(), 0);
  };
  const double major = source.size() * std::exp(source.shape().log_axis_ratio() / 2);
  return field_.model.window.contains(source.position()) &&
         major < kOversize * population_.sizes.high &&
         std::any_of(field_.coverage.begin(), field_.coverage.end(), in_view);
}

// The spreads have been learned with a wide source in place, and the background is far from linear
// in so much light. So the widest one that it could mimic must beat a background that has been
// learned without it. Returns 1 if it loses.
int Search::contest(int most_splines) {
  const auto challenge = [&](const Found& found) {
    const bool is_due = !found.is_proven && !found.source.is_known() && !is_gas(found) &&
                        found.age > 0 && found.kept < kContestedKept &&
                        (found.source.size() > kContestedShare * population_.sizes.high ||
                         found.log_odds < kContestedOdds);
    return is_due ? found.source.size() : 0;
  };
  const auto widest =
      std::max_element(sources_.begin(), sources_.end(),
                       [&](const Found& a, const Found& b) { return challenge(a) < challenge(b); });
  if (widest == sources_.end() || challenge(*widest) == 0) return 0;
  widest->is_proven = true;
  const Candidate source = widest->source;
  // The background tunes its spreads for free, and can follow what the source's shape cannot.
  const double with = log_evidence_ + std::min(kLoneAllowance * widest->lone_gain, kMostAllowance);
  const auto before = std::make_tuple(background_, mode_, work_, rate_, spreads_, sources_);
  sources_.erase(widest);
  refit_background();
  for (int round = 0; round < kContestRounds; ++round) {
    const double last = log_evidence_;
    refine_background(most_splines);
    fit_together(1, false);
    if (log_evidence_ > with - kClearLead) {
      refused_.push_back(source);
      return 1;
    }
    if (round > 0 && with - log_evidence_ > 3 * (log_evidence_ - last) + kClearLead) break;
  }
  std::tie(background_, mode_, work_, rate_, spreads_, sources_) = before;
  fit_together(1, false);
  return 0;
}

// Of two that stand in for each other, only the weaker goes in one round.
int Search::prune() {
  const auto goes = [&](const Found& found) {
    const Candidate& source = found.source;
    if (source.is_known()) return false;
    if (!is_plausible(source)) return true;
    if (found.age < 0) return false;
    if (is_gas(found)) return true;
    return !(found.log_odds > kLeastLogOdds) &&
           std::none_of(sources_.begin(), sources_.end(), [&](const Found& other) {
             return other.log_odds < found.log_odds && !other.source.is_known() &&
                    distance(other.source.position(), source.position()) <
                        kRivalWidths * (source.beam + source.size() + other.source.size());
           });
  };
  std::vector<char> going(sources_.size());
  std::transform(sources_.begin(), sources_.end(), going.begin(), goes);
  std::vector<Found> kept;
  for (std::size_t s = 0; s < sources_.size(); ++s) {
    if (going[s] != 0) {
      refused_.push_back(sources_[s].source);
    } else {
      kept.push_back(std::move(sources_[s]));
    }
  }
  const auto dropped = static_cast<int>(sources_.size() - kept.size());
  sources_ = std::move(kept);
  return dropped;
}

}  // namespace photonmix
