// New sources, from the scans.
#include <algorithm>
#include <cmath>

#include "search/search.h"

namespace photonmix {

namespace {

constexpr std::size_t kMostNewPoints = 400;
// More would make the matrix too large. The faintest are then left to the sampler's visits.
constexpr std::size_t kMostSources = 900;
// Peaks within so many widths are one, or so many of a far higher one.
constexpr double kPeakWidths = 2;
constexpr double kShadowWidths = 3.5;
// The log odds that admit a point that has been dropped before.
constexpr double kReadmitted = 3;
// The background has taken part of a newcomer's light, but it is not credited with more than this.
constexpr double kLeastKept = 0.25;
constexpr double kLeastCreditedGain = 2;

}  // namespace

double Search::kept_share(const Placed& placed) const {
  const Site& site = *placed.site;
  double information = 1e-30;
  Floats shared(site.size());
  for (int k = 0; k < site.size(); ++k) {
    const int i = site.terms()[k];
    const float light = placed.light.values()[k];
    const float weight = light * fisher_weight(site.count()[k], site.area()[k], 1 / rate_[i]);
    information += weight * light;
    shared[k] = weight * work_.rate[i];
  }
  Floats sums;
  background_->project(site.terms(), shared.data(), 0, 1, sums);
  Eigen::MatrixXf vectors = Eigen::MatrixXf::Zero(whitening_.padded(), 2);
  for (int a = 0; a < background_->size(); ++a) vectors(a, 0) = sums[a * kBlock];
  whitening_.to_white(&vectors(0, 0), background_->size(), &vectors(0, 1));
  return std::clamp(1 - vectors.col(1).squaredNorm() / information, kLeastKept, 1.0);
}

std::vector<Peak> Search::point_peaks(double least, double share_of_best, std::size_t most) const {
  return distinct_peaks(scanner_.scan(depth(), rate_, 0, least, workers_), 0, share_of_best, most);
}

std::vector<Peak> Search::distinct_peaks(const std::vector<Peak>& all, double size,
                                         double share_of_best, std::size_t most) const {
  std::vector<Peak> peaks;
  std::vector<double> widths;
  for (const Peak& peak : all) {
    if (peaks.size() == most || peak.score < share_of_best * all[0].score) break;
    bool is_new = true;
    for (std::size_t k = 0; k < peaks.size() && is_new; ++k) {
      const double apart = peaks[k].score > 3 * peak.score ? kShadowWidths : kPeakWidths;
      is_new = distance(peaks[k].position, peak.position) > apart * widths[k];
    }
    if (!is_new) continue;
    peaks.push_back(peak);
    widths.push_back(field_.beam_at(peak.position) + size);
  }
  return peaks;
}

std::vector<Found> Search::fit_peaks(const std::vector<Peak>& peaks, double least_credited_odds) {
  sum_doubt();
  const Depth depth = this->depth();
  std::vector<Found> fits(peaks.size());
  workers_.each(static_cast<int>(peaks.size()), [&](int k) {
    Candidate source = depth.candidate(peaks[k].position);
    source.theta[kAmplitude] =
        std::log(peaks[k].photons * std::max(1.0, std::sqrt(peaks[k].score / 8)));
    Found& found = fits[k] = Found(depth.place(source));
    const Evidence evidence = LoneSource(*found.site, rate_).fit(found, population_, 7);
    found.covariance = evidence.precision.covariance();
    found.gain = guarded(found, evidence.gain, false);
    found.log_odds = evidence.log_odds + found.gain - evidence.gain;
    // The background has taken part of its light. That is worked out only where it could matter.
    if (!(found.gain > kLeastCreditedGain && found.log_odds + found.gain > least_credited_odds))
      return;
    found.kept = kept_share(found);
    const double prior = found.source.log_prior(population_);
    Candidate whole = found.source;
    whole.theta[kAmplitude] -= std::log(found.kept);
    found.log_odds += found.gain * (1 / found.kept - 1) + whole.log_prior(population_) - prior +
                      std::log(found.kept);
    found.gain /= found.kept;
  });
  return fits;
}

bool Search::was_refused(const Candidate& source) const {
  return std::any_of(refused_.begin(), refused_.end(), [&](const Candidate& other) {
    const double ratio = other.width() / source.width();
    return distance(other.position(), source.position()) < source.width() && ratio > 0.5 &&
           ratio < 2;
  });
}

int Search::add_points(double least_score, double share_of_best, double least_odds) {
  const std::size_t before = sources_.size();
  const std::size_t room = kMostSources - std::min(before, kMostSources);
  for (Found& found : fit_peaks(
           point_peaks(least_score, share_of_best, std::min(kMostNewPoints, room)), least_odds)) {
    if (!field_.model.source_region.contains(found.source.position())) continue;
    // Earlier newcomers may have explained its photons.
    const double gain =
        guarded(found, LoneSource(*found.site, rate_).gain(found.light), false) / found.kept;
    if (!(found.log_odds + gain - found.gain >
          (was_refused(found.source) ? std::max(kReadmitted, least_odds) : least_odds)))
      continue;
    static_cast<Placed&>(found) = depth().place(found.source);
    found.add_to(doubt_, light_error(found));
    sources_.emplace_back(std::move(found)).add_to(rate_);
  }
  return static_cast<int>(sources_.size() - before);
}

}  // namespace photonmix
