#include "time/timed_field.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <utility>

namespace photonmix {

namespace {

constexpr double kSmoothingRadii = 2;
constexpr double kSpareInformation = 0.1;
// Keeps the weights finite where a source is all the light there is.
constexpr float kLeastOther = 1e-7F;
// Keeps the rates finite where the chosen photons hold none of a source's light.
constexpr double kLeastChosen = 1e-6;

// The bits of a positive float rise with it, so their first ten sort it into half octaves.
constexpr int kDroppedBits = 22;
constexpr int kGrades = 512;

int grade_of(float value) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return static_cast<int>(bits >> kDroppedBits) % kGrades;
}

float least_of_grade(int grade) {
  const auto bits = static_cast<std::uint32_t>(grade) << kDroppedBits;
  float value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

}  // namespace

double best_rate(const std::vector<float>& weights, double length) {
  constexpr int kMostSteps = 30;
  constexpr double kTolerance = 1e-3;
  double rate = 0;
  for (int step = 0; step < kMostSteps && length > 0; ++step) {
    double score = 0;
    double information = 0;
    for (const float weight : weights) {
      const double slope = weight / (1 + rate * weight);
      score += slope;
      information += slope * slope;
    }
    if (score <= length) break;
    // Newton's step for the inverse of the score, which is nearly linear.
    const double change = score * (score - length) / (length * information);
    rate += change;
    if (change < kTolerance * rate) break;
  }
  return rate;
}

double rate_gain(const std::vector<float>& weights, double rate, double length) {
  double gain = -rate * length;
  for (const float weight : weights) gain += std::log1p(rate * weight);
  return gain;
}

double over_variants(const SteadySky& sky, Sight entry, double of_typical,
                     const std::function<double(const Sight&)>& log_bayes_factor) {
  std::vector<double> logs{of_typical};
  for (const Source& variant : sky.variants[entry.owner]) {
    entry.source = variant;
    if (const double value = log_bayes_factor(entry); !std::isnan(value)) logs.push_back(value);
  }
  const double most = *std::max_element(logs.begin(), logs.end());
  double sum = 0;
  for (const double value : logs) sum += std::exp(value - most);
  return most + std::log(sum / static_cast<double>(logs.size()));
}

TimedField::TimedField(const SteadySky& sky, std::vector<TimedPhoton> photons, Exposures exposures,
                       double psf_radius)
    : sky_(sky),
      photons_(std::move(photons)),
      exposures_(std::move(exposures)),
      psf_radius_(psf_radius) {
  int cell = 0;
  for (TimedPhoton& photon : photons_)
    photon.cell = cell = exposures_.channels.cell_of(photon.time, cell);
  if (exposures_.observations) {
    history_.emplace(sky, photons_, *exposures_.observations, kSmoothingRadii * psf_radius);
  } else {
    trace_exposure();
  }
  index_by_term();
  find_chosen_shares();
}

void TimedField::trace_exposure() {
  Timeline& timeline = exposures_.channels;
  const auto channels = static_cast<std::size_t>(timeline.channels);
  timeline.before.assign(timeline.edges.size() * channels, 0);
  for (const TimedPhoton& photon : photons_) {
    timeline.before[(photon.cell + 1) * channels + exposures_.term_channel[photon.term]] +=
        sky_.quiet_weight(photon.term);
  }
  for (std::size_t at = channels; at < timeline.before.size(); ++at)
    timeline.before[at] += timeline.before[at - channels];
}

void TimedField::index_by_term() {
  first_of_term_.assign(sky_.model.terms.size + 1, 0);
  for (const TimedPhoton& photon : photons_)
    first_of_term_[photon.term + 1] += photon.is_chosen ? 1 : 0;
  std::partial_sum(first_of_term_.begin(), first_of_term_.end(), first_of_term_.begin());
  std::vector<int> next = first_of_term_;
  by_term_.resize(first_of_term_.back());
  for (int p = 0; p < static_cast<int>(photons_.size()); ++p) {
    if (photons_[p].is_chosen) by_term_[next[photons_[p].term]++] = p;
  }
}

void TimedField::find_chosen_shares() {
  const int bins = sky_.model.response.bins;
  std::vector<double> all(bins);
  std::vector<double> chosen(bins);
  for (const TimedPhoton& photon : photons_) {
    ++all[bin_of(photon.term)];
    if (photon.is_chosen) ++chosen[bin_of(photon.term)];
  }
  chosen_shares_.assign(bins, by_term_.size() == photons_.size() ? 1 : 0);
  for (int bin = 0; bin < bins; ++bin) {
    if (all[bin] > 0) chosen_shares_[bin] = chosen[bin] / all[bin];
  }
}

double TimedField::gain_of_tracing() const {
  double gain = 0;
  if (!history_) return gain;
  for (const TimedPhoton& photon : photons_) {
    const double level = history_->level(photon, bin_of(photon.term));
    if (level == 0 || level == 1) continue;
    const double share = sky_.background_share(photon.term);
    gain -= std::log(share + (1 - share) / level);
  }
  return gain;
}

double TimedField::tick(int photon, const Clock& clock) const {
  const int term = photons_[photon].term;
  return history_ ? 0 : sky_.quiet_weight(term) * clock.weight(exposures_.term_channel[term]);
}

std::vector<double> TimedField::set_clock(const Sight& sight, const SourceKernel& kernel,
                                          Arrivals& arrivals) const {
  const Timeline& timeline = exposures_.channels;
  const PsfLadder& psf = sky_.model.psf;
  const int bins = sky_.model.response.bins;
  const int observations = exposures_.observations ? exposures_.observations->channels : 1;
  std::vector<double> in_bin(bins);
  for (int c = 0; c < psf.classes(); ++c)
    in_bin[psf.class_bin[c]] += kernel.class_photons[c] * chosen_shares_[psf.class_bin[c]];
  arrivals.kept = std::max(std::accumulate(in_bin.begin(), in_bin.end(), 0.0), kLeastChosen);
  std::vector<double> of_channel(timeline.channels);
  std::vector<double> of_observation(static_cast<std::size_t>(bins) * observations);
  for (int bin = 0; bin < bins; ++bin) {
    const int first = bin % exposures_.yield_bins * timeline.channels;
    double sum = 0;
    for (int c = 0; c < timeline.channels; ++c) sum += sight.yields[first + c] * timeline.total(c);
    for (int c = 0; c < timeline.channels && sum > 0; ++c) {
      const double share = sight.yields[first + c] * timeline.total(c) / sum;
      of_channel[c] += in_bin[bin] / arrivals.kept * share;
      of_observation[bin * observations + exposures_.channel_observation[c]] += share;
    }
  }
  arrivals.clock = Clock(timeline, of_channel);
  arrivals.grain = 0;
  for (int c = 0; c < timeline.channels && !history_; ++c) {
    if (of_channel[c] > 0) arrivals.grain += of_channel[c] * of_channel[c] / timeline.total(c);
  }
  return of_observation;
}

float TimedField::least_weight(Thinning thinning, Arrivals& arrivals) const {
  struct Sums {
    float photons = 0;
    float light = 0;
    float information = 0;
  };
  std::array<Sums, kGrades> grades{};
  for (const Span span : arrivals.spans) {
    for (int i = span.begin; i < span.end; ++i) {
      if (!(arrivals.kernel[i] > 0)) continue;
      const float weight = arrivals.kernel[i] / (sky_.background[i] + sky_.sources[i]);
      const auto count = static_cast<float>(first_of_term_[i + 1] - first_of_term_[i]);
      Sums& sums = grades[grade_of(weight)];
      sums.photons += count;
      sums.light += count * weight;
      sums.information += count * weight * weight;
    }
  }
  double photons = 0;
  double spare = 0;
  for (const Sums& sums : grades) {
    photons += sums.photons;
    spare += kSpareInformation * sums.information;
  }
  const double chosen = arrivals.kept;
  int grade = 0;
  for (; grade < kGrades - 1; ++grade) {
    const Sums& sums = grades[grade];
    const double kept = arrivals.kept - sums.light;
    spare -= sums.information;
    if (kept < chosen * (1 - thinning.light) && (photons <= thinning.most_photons || spare < 0))
      break;
    arrivals.kept = kept;
    photons -= sums.photons;
  }
  // The photons' estimate of the light left out may pass the whole.
  constexpr double kLeastKept = 0.01;
  arrivals.kept = std::max(arrivals.kept, kLeastKept * chosen);
  return least_of_grade(grade);
}

void TimedField::gather(const Sight& sight, Thinning thinning, const std::vector<float>& varying,
                        Arrivals& arrivals) const {
  const Model& model = sky_.model;
  const SourceKernel kernel(model, sight.source);
  kernel.find_terms(model, arrivals.spans);
  arrivals.kernel.resize(model.terms.size);
  sky_.loops.add_source(kernel, model.terms, arrivals.spans, 1, nullptr, arrivals.kernel.data());
  const bool is_owned = sight.owner != kNoOwner;
  if (is_owned) {
    const DrawnSource& owner = sky_.entries[sight.owner];
    arrivals.owned.resize(model.terms.size);
    sky_.loops.add_source(SourceKernel(model, owner.source), model.terms, arrivals.spans,
                          static_cast<float>(owner.counts), nullptr, arrivals.owned.data());
  }
  const std::vector<double> shares = set_clock(sight, kernel, arrivals);
  const auto observations = static_cast<int>(shares.size()) / model.response.bins;
  const std::vector<float> relative =
      history_ ? history_->relative_shares(sight.source.position, shares) : std::vector<float>();
  const bool has_chips = history_ && exposures_.channels.channels > observations;
  const float least = least_weight(thinning, arrivals);
  arrivals.photons.clear();
  for (const Span span : arrivals.spans) {
    for (int i = span.begin; i < span.end; ++i) {
      const float own = arrivals.kernel[i];
      const float total = sky_.background[i] + sky_.sources[i];
      if (!(own > 0 && own >= least * total)) continue;
      const float sources = std::max(sky_.sources[i] - (is_owned ? arrivals.owned[i] : 0), 0.0F);
      const int bin = bin_of(i);
      for (int k = first_of_term_[i]; k < first_of_term_[i + 1]; ++k) {
        const int p = by_term_[k];
        const TimedPhoton& photon = photons_[p];
        const int column = bin * observations + photon.observation;
        const float level = history_ ? history_->level(photon, bin) * relative[column] : 1;
        if (level == 0 || shares[column] == 0) continue;
        // A photon from another chip, while the source's own is off.
        if (has_chips && arrivals.clock.at({photon.cell, 0}) == arrivals.clock.at({photon.cell, 1}))
          continue;
        const float other = sky_.background[i] * level +
                            std::max(sources + (varying.empty() ? 0 : varying[p]), 0.0F);
        const double at = arrivals.clock.at(exposures_.channels.moment(photon.time, photon.cell));
        arrivals.photons.push_back({at, own, std::max(other, kLeastOther * own), p});
      }
    }
  }
}

}  // namespace photonmix
