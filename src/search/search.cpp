#include "search/search.h"

#include <algorithm>
#include <cmath>

#include "search/climb.h"
#include "search/scales.h"

namespace photonmix {

namespace {

constexpr int kMostRounds = 16;
// The last rounds add nothing, so that all that is there has been judged.
constexpr int kClosingRounds = 2;
// Until the bright sources are in, the background is kept from following them.
constexpr int kEarlyRounds = 3;
// Wide sources are sought in these rounds: before the faint points are in, and after.
constexpr std::array<int, 2> kWideRounds{1, 4};
// The PSF is learned from the bright sources before any other is sought, and again from the rest.
constexpr std::array<int, 2> kStretchRounds{1, 3};
// The splines that a round may use. One dense matrix holds them all.
constexpr std::array<int, 7> kMostSplines{200, 400, 600, 600, 1000, 1000, 1400};
// A peak is fitted from this score in the scan, and this share of the best one's.
constexpr double kLeastScore = 3;
constexpr double kEarlyShareOfBest = 0.03;
constexpr double kShareOfBest = 0.003;
// The log odds that admit a point, and the score and odds that do after the last round.
constexpr double kAdmittedOdds = -2;
constexpr double kSureScore = 8;
constexpr double kSureOdds = 8;
constexpr double kLeastLevelPhotons = 1;
// The spreads have settled when their update is worth less than this in the log evidence.
constexpr double kSettledDrift = 3;
// A source with this gain is bright enough to count, and with this to tell of the population.
constexpr double kCountedGain = 12.5;
constexpr double kTellingGain = 25;
// The stated mean and spread of a parameter are worth so many sources.
constexpr double kMeanWeight = 2;
constexpr double kSpreadWeight = 2;
constexpr double kLeastSpreadShare = 0.25;
constexpr double kLeastTold = 0.05;
constexpr double kTailFreedom = 2;

}  // namespace

Plan search(const Field& field, const SearchSettings& settings, Workers& workers,
            const std::function<void(double)>& progress) {
  Search search(field, settings, workers);
  int round = 0;
  for (; search.run_round(round); ++round) progress((round + 1.0) / kMostRounds);
  if (round + 1 == kMostRounds) search.close();
  return search.plan();
}

Search::Search(const Field& field, const SearchSettings& settings, Workers& workers)
    : field_(field),
      settings_(settings),
      workers_(workers),
      scanner_(field),
      population_(settings.population),
      background_(std::make_shared<Background>(field, first_splines(field, settings.finest))),
      mode_(Eigen::VectorXd::Zero(field.levels)),
      whitening_(field.loops) {
  background_->evaluate(Floats(field.levels).data(), work_);
  rate_ = work_.rate;
  background_->centre_levels(level_photons(), mode_);
  background_->evaluate(Floats(field.levels).data(), work_);
  rate_ = work_.rate;
  population_.telling = depth().telling_weights();
  for (const SplinePlan::Group& group : background_->plan().groups)
    spreads_.of_groups.push_back(group.spread);
}

bool Search::run_round(int round) {
  if (round == 0) {
    add_known();
    add_bright();
  }
  const bool is_early = round < kEarlyRounds;
  const bool may_grow = round < kMostRounds - kClosingRounds;
  const int most_splines = kMostSplines[std::min<std::size_t>(round, kMostSplines.size() - 1)];
  refine_background(most_splines);
  fit_together(is_early ? 10 : 1, is_early);
  if (std::count(kStretchRounds.begin(), kStretchRounds.end(), round) > 0 && learn_stretch())
    fit_together(is_early ? 10 : 1, is_early);
  const int lost = is_early ? 0 : contest(most_splines);
  learn_population();
  const int dropped = lost + prune();
  if (dropped > 0) refit_background();
  const int changed = reconsider_all(may_grow && round > 1);
  if (changed > 0) refit_background();
  int added = 0;
  // No point is added while a wide source is taking over from the background.
  const bool is_waiting =
      std::any_of(sources_.begin(), sources_.end(), [](const Found& f) { return f.age < 0; });
  if (round >= 2 && may_grow && !is_waiting)
    added = add_points(kLeastScore, is_early ? kEarlyShareOfBest : kShareOfBest, kAdmittedOdds);
  if (population_.extended_share > 0 &&
      std::count(kWideRounds.begin(), kWideRounds.end(), round) > 0)
    added += add_wide();
  const bool is_settled =
      dropped + changed + added == 0 && drift_ < kSettledDrift &&
      std::none_of(sources_.begin(), sources_.end(), [](const Found& f) { return f.age <= 0; });
  return round + 1 < kMostRounds && !(is_settled && round >= kWideRounds.back());
}

// The last rounds may have dropped a source that stood for several. Their light must not be left to
// the doubtful sites, which would all claim it.
void Search::close() {
  for (int k = 0; k < kClosingRounds && add_points(kSureScore, kShareOfBest, kSureOdds) > 0; ++k)
    fit_together(1, false);
}

void Search::refine_background(int most_splines) {
  SplinePlan plan = choose_splines(*background_, work_, spreads_, most_splines, mode_, workers_);
  background_ = std::make_shared<Background>(field_, std::move(plan), background_.get());
  background_->centre_levels(level_photons(), mode_);
}

std::vector<double> Search::level_photons() const {
  const Terms& terms = field_.terms();
  std::vector<double> photons(field_.levels, kLeastLevelPhotons);
  for (int i = 0; i < terms.size; ++i) {
    if (terms.count[i] > 0)
      photons[field_.classes[terms.psf_class[i]].level] +=
          terms.count[i] * work_.rate[i] / rate_[i];
  }
  return photons;
}

void Search::fit_together(double enough, bool falling_spreads) {
  std::vector<Placed*> all;
  for (Found& found : sources_) all.push_back(&found);
  Posterior posterior(*background_, population_, all, workers_);
  posterior.tethered = true;
  Eigen::VectorXd point = posterior.pack(mode_);
  posterior.evaluate(point, nullptr);
  posterior.factorise(whitening_);
  const double value = climb(posterior, whitening_, point, 25, enough);
  log_evidence_ = value + whitening_.log_volume() - background_->size() * std::log(2 * kPi) / 2;
  mode_ = point.head(background_->size());
  rate_ = posterior.rate();
  work_ = posterior.work();
  const Floats variances = whitening_.variances();
  spreads_ = learn_spreads(*background_, work_, spreads_, mode_, variances, falling_spreads);
  const SplinePlan& plan = background_->plan();
  drift_ = 0;
  for (std::size_t a = 0; a < plan.splines.size(); ++a) {
    const int g = plan.splines[a].group;
    drift_ += std::pow((1 - variances[field_.levels + a]) *
                           std::log(spreads_.of_groups[g] / plan.groups[g].spread),
                       2);
  }
  weigh(posterior);
}

// Nothing is judged while there is a hole where a source was.
void Search::refit_background() {
  Posterior posterior(*background_, population_, {}, workers_);
  for (const Found& found : sources_) found.add_to(posterior.fixed);
  climb(posterior, whitening_, mode_, 10, 4);
  rate_ = posterior.rate();
  work_ = posterior.work();
}

void Search::learn_population() {
  const auto counted = std::count_if(sources_.begin(), sources_.end(),
                                     [](const Found& found) { return found.gain > kCountedGain; });
  if (settings_.learns_density)
    population_.log_density = std::log(population_.slope * (1.0 + counted) / field_.live_area);
  if (!settings_.learns_spectra || field_.bins() == 1) return;
  const Population& stated = settings_.population;
  for (const int k : {0, 1}) {
    const int p = kIndex + k;
    const double variance = std::pow(population_.sd[p], 2);
    // MacKay's update: a source counts as far as the photons, and not the prior, set its value.
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (const Found& found : sources_) {
      if (found.gain < kTellingGain) continue;
      const int at = 3 + found.source.form.shape_count() + k;
      const double away = found.source.theta[p] - population_.mean[p];
      // As under Student's t, a pulsar among blazars counts for little.
      const double weight = kTailFreedom / (kTailFreedom + away * away / std::pow(stated.sd[p], 2));
      count += weight * std::max(1 - found.covariance(at, at) / variance, kLeastTold);
      sum += weight * away;
      squares += weight * away * away;
    }
    const double leaning = kMeanWeight * variance / std::pow(stated.sd[p], 2);
    population_.mean[p] +=
        (sum + leaning * (stated.mean[p] - population_.mean[p])) / (leaning + count);
    if (p == kCurvature) population_.mean[p] = std::max(population_.mean[p], 0.0);
    const double seen =
        std::max(std::sqrt(squares / std::max(count - 1, 1.0)), kLeastSpreadShare * stated.sd[p]);
    population_.sd[p] =
        stated.sd[p] * std::pow(seen / stated.sd[p], count / (kSpreadWeight + count));
  }
}

}  // namespace photonmix
