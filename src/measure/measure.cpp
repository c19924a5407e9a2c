#include "measure/measure.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "measure/giving_way.h"
#include "model/lone_source.h"

namespace photonmix {

namespace {

using Knot = Likelihood::Knot;
using Numbers = std::vector<double>;

// A free level is judged from at least this many widths of the source round it.
constexpr double kApertureWidths = 12;
// Taking a source's light out of a rate leaves at least this share of the background.
constexpr double kLeastRest = 1e-3;
constexpr double kLeastStiffness = 1e-3;
constexpr int kMostPatterns = kMostDirections - 1;
// Another direction is sought if the last one changed TS by this much, and by this share of it.
constexpr double kTellingChange = 1;
constexpr double kTellingShare = 0.05;
// An interval needs the log likelihood until it has fallen by this more than its level's logarithm.
constexpr double kSpareDepth = 5;
constexpr double kBorneSigmas = 3;
constexpr int kTaperSteps = 4;
// Fewer of a source's photons than this share cannot be measured.
constexpr double kLeastShare = 1e-12;

// The photons of one term in one group.
struct Cell {
  int place = 0;  // among the target's terms
  float photons = 0;
  float per_rate = 0;  // the baseline's
  float rest = 0;      // over that rate
};

class Gauge {
 public:
  Gauge(const Baseline& baseline, const Groups& groups, const Probe& probe, const Request& request,
        std::vector<int>& scratch)
      : baseline_(baseline),
        terms_(baseline.field.terms()),
        groups_(groups),
        probe_(probe),
        request_(request),
        target_(baseline, probe.pieces, probe.own, groups.over_time ? kApertureWidths : 0, scratch),
        giving_way_(target_),
        cells_(groups.count) {
    list_cells();
  }

  std::vector<Measurement> measure() {
    std::vector<Measurement> results;
    const bool shares_patterns = groups_.over_time || probe_.spectra.size() > 1;
    for (std::size_t s = 0; s < probe_.spectra.size() && s < kMostPatterns && shares_patterns; ++s)
      give_way(target_.fold(probe_.spectra[s]), -1);
    for (const Floats& spectrum : probe_.spectra) {
      const Numbers photons = target_.fold(spectrum);
      for (int g = 0; g < groups_.count; ++g) {
        Measurement& result = results.emplace_back();
        const double share = sum(photons, target_.recorded, g) / sum(photons, target_.recorded, -1);
        if (!(share > kLeastShare)) continue;
        result.share = share;
        if (!shares_patterns) {
          giving_way_.clear();
          result.kept = give_way(photons, g);
        }
        measure_group(photons, g, !shares_patterns, 0, result);
        if (request_.deficits && result.counts == 0) {
          Numbers tapered = photons;
          const double deepest = taper(tapered, g);
          if (deepest > 0) measure_group(tapered, g, false, -deepest, result);
          // The tapered spectrum may see a slight excess, and those would pile up just above 0.
          result.counts = -std::abs(result.counts);
          result.significance = -std::abs(result.significance);
        }
        result.counts_per_flux = sum(photons, target_.recorded, g);
      }
    }
    return results;
  }

 private:
  // Group -1 is all of them.
  double source_share(int bin, int group) const {
    return group < 0 ? 1 : probe_.shares[groups_.at(bin, group)];
  }
  double background_share(int bin, int group) const {
    return groups_.background_shares[groups_.at(bin, group)];
  }
  double sum(const Numbers& photons, const Numbers& masses, int group) const {
    double total = 0;
    for (int b = 0; b < static_cast<int>(photons.size()); ++b)
      total += photons[b] * masses[b] * source_share(b, group);
    return total;
  }
  float weight(int place) const {
    const int i = target_.terms[place];
    return fisher_weight(terms_.count[i], terms_.area[i], 1 / baseline_.rate[i]);
  }

  void list_cells() {
    std::vector<std::pair<const Numbers*, Floats>> varying;
    for (const auto& [source, levels] : groups_.varying) {
      if (std::count(probe_.own.begin(), probe_.own.end(), source) > 0) continue;
      const Target::Overlap overlap = target_.overlap(source);
      if (overlap.empty()) continue;
      Floats& light = varying.emplace_back(&levels, Floats(target_.size())).second;
      for (const auto& [there, here] : overlap)
        light[here] = baseline_.sources[source].light.values()[there];
    }
    for (int k = 0; k < target_.size(); ++k) {
      const int i = target_.terms[k];
      groups_.for_cells(terms_, i, [&](Groups::Cell cell) {
        double others = baseline_.rate[i] - baseline_.work.rate[i] - target_.own_light[k];
        for (const auto& [levels, light] : varying)
          others += light[k] * ((*levels)[cell.group] - 1);
        const double share = source_share(target_.bin[k], cell.group);
        const double rest =
            baseline_.work.rate[i] *
                std::max(background_share(target_.bin[k], cell.group), kLeastRest * share) +
            std::max(others, 0.0) * share;
        if (!(rest > 0)) return;
        const double per_rate = 1 / (rest + target_.own_light[k] * share);
        cells_[cell.group].push_back(
            {k, cell.photons, static_cast<float>(per_rate), static_cast<float>(rest * per_rate)});
      });
    }
  }

  // By energy bin, what turns the image into the light of one count.
  Floats light_factors(const Numbers& photons, int group) const {
    const double counts = sum(photons, target_.recorded, group);
    Floats factors(photons.size());
    for (int b = 0; b < static_cast<int>(photons.size()); ++b)
      factors[b] = static_cast<float>(photons[b] * source_share(b, group) / counts);
    return factors;
  }

  // Adds the response to a little more of the target's light, and returns the share that is kept.
  double give_way(const Numbers& photons, int group) {
    if (!request_.adapts) return 1;
    const Floats factors = light_factors(photons, group);
    Floats slopes(target_.size());
    double information = 0;
    for (int k = 0; k < target_.size(); ++k) {
      const float light = target_.image[k] * factors[target_.bin[k]];
      slopes[k] = weight(k) * light;
      information += slopes[k] * light;
    }
    const double taken = giving_way_.add(slopes);
    return taken > 0 ? std::max(1 - taken / information, kLeastStiffness) : 1;
  }

  // Adds the Newton step that is left at a knot far from the baseline.
  bool give_more_way(const Likelihood& likelihood, const Knot& knot, int group) {
    const Eigen::ArrayXf rates =
        likelihood.rates(knot.counts, knot.shifts).max(likelihood.rest / 8);
    Floats slopes(target_.size());
    for (int c = 0; c < static_cast<int>(cells_[group].size()); ++c) {
      const Cell& cell = cells_[group][c];
      const auto share = static_cast<float>(source_share(target_.bin[cell.place], group));
      slopes[cell.place] += share * cell.photons * cell.per_rate * (1 / rates[c] - 1);
    }
    // The matrix holds the quadratic model of these photons too, which must not count twice.
    for (int d = 0; d < knot.shifts.size(); ++d) {
      const GivingWay::Pattern& pattern = giving_way_.patterns()[d];
      for (int k = 0; k < target_.size(); ++k) {
        slopes[k] += static_cast<float>(knot.shifts[d] * background_share(target_.bin[k], group)) *
                     weight(k) * (pattern.background[k] + pattern.sources[k]);
      }
    }
    return giving_way_.add(slopes) > 0;
  }

  // What the likelihood of any group needs of the patterns, summed over each energy bin. The
  // photons of all groups, each over its rate, do the integrals.
  struct BinSums {
    Shifts background;
    Shifts sources;
    Stiffness information;
    double level = 0;
  };

  void sum_bins() {
    const std::vector<GivingWay::Pattern>& patterns = giving_way_.patterns();
    const auto count = static_cast<int>(patterns.size());
    sums_.assign(target_.within.size(),
                 {Shifts::Zero(count), Shifts::Zero(count), Stiffness::Zero(count, count)});
    for (int k = 0; k < target_.size() && (count > 0 || groups_.over_time); ++k) {
      const int i = target_.terms[k];
      const float area = terms_.count[i] / baseline_.rate[i];
      BinSums& sums = sums_[target_.bin[k]];
      sums.level += (terms_.area[i] > 0 ? terms_.area[i] : area) * baseline_.work.rate[i];
      for (int d = 0; d < count; ++d) {
        sums.background[d] += area * patterns[d].background[k];
        sums.sources[d] += area * patterns[d].sources[k];
        const float weighted = weight(k) * (patterns[d].background[k] + patterns[d].sources[k]);
        for (int e = 0; e <= d; ++e)
          sums.information(d, e) += weighted * (patterns[e].background[k] + patterns[e].sources[k]);
      }
    }
  }

  void set_costs(int group, Likelihood& likelihood) const {
    const auto count = static_cast<int>(giving_way_.patterns().size());
    const Eigen::Index all = likelihood.patterns.cols();
    likelihood.costs = Shifts::Zero(all);
    Stiffness left = Stiffness::Identity(count, count);
    for (int b = 0; b < static_cast<int>(sums_.size()); ++b) {
      const double share = background_share(b, group);
      likelihood.costs.head(count) +=
          share * sums_[b].background + source_share(b, group) * sums_[b].sources;
      left -= share * sums_[b].information;
      if (groups_.over_time) likelihood.costs[count] += share * sums_[b].level;
    }
    if (groups_.over_time) likelihood.costs[count] += 1;
    // Rounding must not leave a direction that costs nothing.
    for (double ridge = kLeastStiffness; count > 0 && ridge < 1; ridge *= 2) {
      const Stiffness spare = left - kLeastStiffness * Stiffness::Identity(count, count);
      if (Eigen::LLT<Stiffness>(spare).info() == Eigen::Success) break;
      left.diagonal().array() += ridge;
    }
    likelihood.stiffness = Stiffness::Zero(all, all);
    likelihood.stiffness.topLeftCorner(count, count) = left.selfadjointView<Eigen::Lower>();
  }

  Likelihood likelihood_of(const Numbers& photons, int group) const {
    const std::vector<Cell>& cells = cells_[group];
    const std::vector<GivingWay::Pattern>& patterns = giving_way_.patterns();
    const auto size = static_cast<int>(cells.size());
    const auto count = static_cast<int>(patterns.size());
    // A free level has one more direction, and one more photon that keeps it positive.
    const int more = groups_.over_time ? 1 : 0;
    Likelihood likelihood;
    likelihood.photons.setOnes(size + more);
    likelihood.rest.setOnes(size + more);
    likelihood.light.setZero(size + more);
    likelihood.patterns.setZero(size + more, count + more);
    if (groups_.over_time) likelihood.patterns(size, count) = 1;
    const Floats factors = light_factors(photons, group);
    for (int c = 0; c < size; ++c) {
      const auto [k, cell_photons, per_rate, rest] = cells[c];
      const int bin = target_.bin[k];
      likelihood.photons[c] = cell_photons;
      likelihood.rest[c] = rest;
      likelihood.light[c] = target_.image[k] * factors[bin] * per_rate;
      const float of_background = static_cast<float>(background_share(bin, group)) * per_rate;
      const float of_sources = static_cast<float>(source_share(bin, group)) * per_rate;
      for (int d = 0; d < count; ++d) {
        likelihood.patterns(c, d) =
            of_background * patterns[d].background[k] + of_sources * patterns[d].sources[k];
      }
      if (groups_.over_time)
        likelihood.patterns(c, count) = of_background * baseline_.work.rate[target_.terms[k]];
    }
    likelihood.mass = sum(photons, target_.within, group) / sum(photons, target_.recorded, group);
    set_costs(group, likelihood);
    return likelihood;
  }

  // In a bin of few photons, a deficit with the source's spectrum would soon exceed the background,
  // and be rewarded for it. So no bin's share is larger than its background can bear at a few
  // sigma. Returns the deepest deficit, in counts.
  double taper(Numbers& photons, int group) const {
    const Numbers under = target_.background_under();
    const Numbers whole = photons;
    for (int step = 0; step < kTaperSteps; ++step) {
      double information = 0;
      for (std::size_t b = 0; b < under.size(); ++b)
        if (under[b] > 0)
          information += std::pow(photons[b] * target_.recorded[b], 2) / (2 * under[b]);
      if (!(information > 0)) return 0;
      const double flux = kBorneSigmas / std::sqrt(information);
      for (std::size_t b = 0; b < under.size(); ++b) {
        if (target_.recorded[b] > 0)
          photons[b] = std::min(whole[b], under[b] / (flux * target_.recorded[b]));
      }
    }
    double deepest = std::numeric_limits<double>::max();
    for (std::size_t b = 0; b < under.size(); ++b) {
      if (photons[b] * target_.recorded[b] > 0)
        deepest = std::min(deepest, under[b] / (photons[b] * target_.recorded[b]));
    }
    return deepest * sum(photons, target_.recorded, group);
  }

  // The counts are at `least` so many.
  void measure_group(const Numbers& photons, int group, bool owns_patterns, double least,
                     Measurement& result) {
    const bool has_own = !target_.own_sources.empty();
    Likelihood likelihood;
    Knot none;
    Knot best;
    double earlier_ts = kUnknown;
    for (bool goes_on = true; goes_on;) {
      if (owns_patterns || sums_.empty()) sum_bins();
      likelihood = likelihood_of(photons, group);
      none = likelihood.at(0);
      best = likelihood.best(none, target_.own_photons * result.share, least);
      const double ts = 2 * std::max(best.value - none.value, 0.0);
      const double change = std::isnan(earlier_ts) ? ts * (1 - result.kept) : ts - earlier_ts;
      earlier_ts = ts;
      goes_on = owns_patterns && std::abs(change) > std::max(kTellingChange, kTellingShare * ts) &&
                giving_way_.patterns().size() < kMostPatterns &&
                give_more_way(likelihood, has_own ? none : best, group);
    }
    result.counts = best.counts;
    result.significance = std::copysign(std::sqrt(earlier_ts), best.counts);
    if (request_.level > 0) {
      const double depth = std::max(request_.depth, kSpareDepth - std::log(1 - request_.level));
      Curve curve = curve_through(likelihood.knots(best, depth, request_.depth > 0));
      result.bounds = estimate(curve, request_.level);
      const double first = curve.log_likelihood.front();
      for (double& value : curve.log_likelihood) value -= first;
      if (request_.depth > 0) result.curve = std::move(curve);
    }
  }

  const Baseline& baseline_;
  const Terms& terms_;
  const Groups& groups_;
  const Probe& probe_;
  const Request& request_;
  Target target_;
  GivingWay giving_way_;
  std::vector<std::vector<Cell>> cells_;  // by group
  std::vector<BinSums> sums_;
};

}  // namespace

std::vector<Measurement> measure(const Baseline& baseline, const Groups& groups, const Probe& probe,
                                 const Request& request, std::vector<int>& scratch) {
  return Gauge(baseline, groups, probe, request, scratch).measure();
}

}  // namespace photonmix
