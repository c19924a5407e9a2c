// From the search's result to the sampler's plan.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "sampler/lone_odds.h"
#include "search/climb.h"
#include "search/counts.h"
#include "search/search.h"

namespace photonmix {

namespace {

// Unlikely sources get a site too, from this score in the scan and these log odds.
constexpr double kLeastDormantScore = 2.5;
constexpr double kLeastDormantOdds = -3;
// Bright neighbours have taken part of a peak's light. Once they give way, its gain may be so many
// times higher, and so must its handicap be.
constexpr double kGivenWay = 4;
constexpr std::size_t kMostDormant = 600;
// A source with these log odds and this gain is taken to be there.
constexpr double kSureLogOdds = 7;
constexpr double kSureGain = 20;
constexpr double kMostSkew = 0.3;
constexpr int kSharpeningDraws = 32;
constexpr double kCertainLogOdds = 50;
// It moves with the background if freeing the rest multiplies some variance of its own by this.
constexpr double kJointWidening = 1.6;
// Not so a point with less than this gain and this share of its core in view.
constexpr double kFirmGain = 100;
constexpr double kWellInView = 0.9;
// A visited source's disc is so many position errors wide, and at least so many beams.
constexpr double kDiscErrors = 4;
constexpr double kDiscWidths = 1.5;
// Extended sources within so many of their summed sizes are one entry.
constexpr double kNebulaSizes = 1.5;

double disc_radius(const Found& found) {
  const double error = std::sqrt((found.covariance(kX, kX) + found.covariance(kY, kY)) / 2);
  return std::max(kDiscErrors * error, kDiscWidths * found.source.width());
}

// The pieces of a nebula belong to its brightest.
void join_entries(std::vector<SitePlan>& sites) {
  std::vector<int> order(sites.size());
  std::iota(order.begin(), order.end(), 0);
  for (const int s : order) sites[s].entry = s;
  const auto amplitude = [&](int s) { return sites[s].source.theta[kAmplitude]; };
  for (const int a : order) {
    for (const int b : order) {
      const Candidate &first = sites[a].source, &second = sites[b].source;
      if (!first.form.extended || !second.form.extended || first.is_known() || second.is_known() ||
          distance(first.position(), second.position()) >
              kNebulaSizes * (first.size() + second.size())) {
        continue;
      }
      const auto [from, to] = std::minmax({sites[a].entry, sites[b].entry}, [&](int i, int j) {
        return amplitude(i) < amplitude(j);
      });
      for (SitePlan& site : sites) {
        if (site.entry == from) site.entry = to;
      }
    }
  }
}

}  // namespace

// Laplace's odds of a faint peak are too high, and many such peaks would raise the counts.
void Search::sharpen_odds(Found& found, int stream) const {
  found.skew = std::min(found.covariance(kAmplitude, kAmplitude), kMostSkew) / 2;
  if (!(found.log_odds > kLeastDormantOdds - 1 && found.log_odds < kSureLogOdds)) return;
  const double radius = disc_radius(found);
  LoneOdds lone(found, rate_, found.is_in_rate ? 1 : 0, population_, [&](const Candidate& source) {
    return distance(source.position(), found.source.position()) < radius;
  });
  const double laplace = lone.climb(0);
  lone.seek_other_modes();
  const double change = lone.refine(kSharpeningDraws, 1, stream) - laplace;
  if (!std::isfinite(change)) return;
  found.log_odds += change;
  found.skew = found.source.theta[kAmplitude] - lone.proposal().mean()[kAmplitude];
}

// A known source counts if it shows, as its odds are not those of a peak anywhere.
Census Search::take_census(const std::vector<Found>& all) const {
  Census census{{}, field_.live_area};
  const Depth depth = this->depth();
  for (const Found& found : all) {
    const Candidate& source = found.source;
    const double skew = found.skew;
    const double log_ratio = source.theta[kAmplitude] - skew - std::log(source.threshold);
    const double certain = kCertainLogOdds + 3 * log_ratio;
    const double log_evidence =
        found.log_odds - population_.log_density + population_.slope * log_ratio;
    const bool counts = !source.form.extended && field_.acceptance_at(source.position(), 0) > 0;
    census.peaks.push_back({source.position(), counts ? found.gain : 0, log_ratio,
                            source.is_known() ? certain : std::min(log_evidence, certain),
                            found.photons() * std::exp(-skew), found.light.flux * std::exp(-skew),
                            source.is_known(), depth.aperture(source.threshold, found.kept)});
  }
  return census;
}

// It moves the odds of `all` to the new law. A handicap makes up for what one power law cannot say.
void Search::learn_law(const Census& census, std::vector<Found>& all) {
  const CountsLaw law = learn_counts(census, settings_.elsewhere, settings_.population.slope);
  for (std::size_t s = 0; s < all.size(); ++s) {
    Candidate& source = all[s].source;
    if (source.is_known()) continue;
    const Census::Peak& peak = census.peaks[s];
    const double log_density = law.log_odds[s] - peak.log_evidence;
    all[s].log_odds += log_density - (population_.log_density - population_.slope * peak.log_ratio);
    // The prior's fading gives it the local slope, and leaves its height at the mode.
    const double faded = std::max(0.0, (law.slope - law.slopes[s]) / kFadingPower);
    source.least *=
        std::pow(1 + faded / fading(source.least, source.theta[kAmplitude]), 1 / kFadingPower);
    source.handicap = law.log_density - law.slope * peak.log_ratio - log_density - faded;
  }
  population_.log_density = law.log_density;
  population_.slope = law.slope;
}

Plan Search::plan() {
  std::vector<Found> all = sources_;
  for (Found& found : fit_peaks(point_peaks(kLeastDormantScore, 0, kMostDormant), -1)) {
    const auto is_taken = [&](const Found& other) {
      return distance(other.source.position(), found.source.position()) < found.source.beam;
    };
    found.is_in_rate = false;
    if (is_plausible(found.source) &&
        std::none_of(all.begin() + static_cast<std::ptrdiff_t>(sources_.size()), all.end(),
                     is_taken))
      all.push_back(std::move(found));
  }
  workers_.each(static_cast<int>(all.size()), [&](int s) { sharpen_odds(all[s], s); });
  const Census census = take_census(all);
  if (settings_.learns_density) learn_law(census, all);
  all.erase(std::remove_if(
                all.begin(), all.end(),
                [](const Found& f) { return !f.is_in_rate && !(f.log_odds > kLeastDormantOdds); }),
            all.end());
  const auto is_sure = [](const Found& f) {
    return f.is_in_rate && f.log_odds > kSureLogOdds && f.gain > kSureGain;
  };
  const auto sure =
      static_cast<int>(std::stable_partition(all.begin(), all.end(), is_sure) - all.begin());

  Plan plan{background_->plan(), mode_, population_, census, std::vector<SitePlan>(all.size())};
  const Depth depth = this->depth();
  workers_.each(static_cast<int>(all.size()), [&](int s) {
    Found& found = all[s];
    SitePlan& own = plan.sites[s];
    if (!found.is_in_rate) {
      found.site = depth.place(found.source).site;
      found.shine();
    }
    const double alone =
        LoneSource(*found.site, rate_, &found.light, found.is_in_rate ? 1 : 0).gain(found.light);
    const double gain = found.is_in_rate ? alone * found.kept : alone;
    if (s >= sure)
      found.source.handicap += (found.is_in_rate || found.log_odds > 0 ? 1 : kGivenWay) *
                               (gain - guarded(found, gain, found.is_in_rate));
    own = {found.site->plan(), found.source, false, found.log_odds, disc_radius(found), s,
           weigh_size(found)};
  });

  // The trajectories are centred on the mode with each doubtful source at its expected light.
  std::vector<Placed*> likely;
  for (std::size_t s = 0; s < all.size(); ++s) {
    if (plan.sites[s].is_likely()) likely.push_back(&all[s]);
  }
  Posterior with_doubtful(*background_, population_, likely, workers_);
  Posterior posterior(*background_, population_, {likely.begin(), likely.begin() + sure}, workers_);
  for (std::size_t s = sure; s < all.size(); ++s) {
    all[s].add_to(posterior.fixed, plan.sites[s].chance());
    all[s].add_to(with_doubtful.fixed,
                  plan.sites[s].chance() - (plan.sites[s].is_likely() ? 1.0F : 0.0F));
  }
  with_doubtful.evaluate(with_doubtful.pack(mode_), nullptr);
  with_doubtful.factorise(whitening_);
  Eigen::VectorXd point = posterior.pack(mode_);
  climb(posterior, whitening_, point, 15, 0.5);
  plan.mode = point.head(background_->size());
  for (int s = 0; s < sure; ++s) {
    const int count = all[s].source.form.count();
    const Eigen::MatrixXd widening =
        Precision(whitening_.information(posterior.offset(s), count))
            .root()
            .lazyProduct(Precision::of_covariance(whitening_.covariance(posterior.offset(s), count))
                             .spread());
    plan.sites[s].source = all[s].source;
    // At an edge a point may be a brighter one outside, and trajectories stick there.
    const Candidate& source = all[s].source;
    const bool is_at_edge =
        !source.form.extended && all[s].gain < kFirmGain &&
        field_.coverage.back()
                .mass(source.position(), Covariance{}.widened(source.beam * source.beam))
                .value < kWellInView * field_.coverage.back().rough_mass(source.position(), 0);
    plan.sites[s].joint =
        !is_at_edge && leading_direction(widening.lazyProduct(widening.transpose())).squaredNorm() >
                           kJointWidening;
  }
  join_entries(plan.sites);
  return plan;
}

}  // namespace photonmix
