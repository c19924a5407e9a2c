// A matched-filter search for the places where births are worth proposing.
#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_set>

#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

// Gains are in log likelihood. A source above this one needs no site: it will not die.
constexpr double kCertainGain = 25;
constexpr double kPromisingGain = 1;
constexpr double kLeastOdds = 0.01;
constexpr int kClimbSteps = 24;

struct Candidate {
  Source source;
  double weight = 0;
  double gain = 0;
};

double width_of(const Model& model, const Source& source) {
  return std::hypot(model.psf.core, source.extent);
}

bool near(const Model& model, const Source& a, const Source& b, double widths) {
  return std::hypot(a.position.x - b.position.x, a.position.y - b.position.y) <
         widths * width_of(model, a);
}

double gain_of(OpenState& open, const SourceCluster& source) {
  return open.intensity.core_trial({}, {&source}) - source.weight;
}

// The most probable spectrum for a typical handful of the field's photons. A fixed guess would miss
// sources whose photons fill only part of the energy range.
void choose_spectrum(const Model& model, Source& source) {
  constexpr double kHandful = 8;
  std::vector<double> shares(model.psf.classes());
  for (int i = 0; i < model.photons.count; ++i)
    shares[model.photons.psf_class[i]] += kHandful / model.photons.count;
  double best = -std::numeric_limits<double>::infinity();
  Source trial = source;
  for (int index_step = -6; index_step <= 6; ++index_step) {
    for (int curvature_step = 0; curvature_step <= 5; ++curvature_step) {
      trial.index = model.prior.index_mean + model.prior.index_sd * index_step / 3;
      trial.curvature_score = curvature_step / 2.0;
      const SourceKernel kernel(model, trial);
      double score = source_log_prior(model, trial);
      for (std::size_t c = 0; c < shares.size(); ++c)
        score += shares[c] * std::log(kernel.class_factor[c] + 1e-30);
      if (score <= best) continue;
      best = score;
      source = trial;
    }
  }
}

// Tries a barely detectable source at one photon of each cell of a grid, and keeps the peaks.
std::vector<Candidate> scan(OpenState& open, double extent, std::size_t most,
                            const std::atomic<bool>& stop) {
  const Model& model = open.model;
  const auto position = [&](int i) {
    return Point{model.photons.plane[0][i], model.photons.plane[1][i]};
  };
  Source value;
  value.position = position(model.photons.count / 2);
  const Point middle{model.window.range(0).centre(), model.window.range(1).centre()};
  if (model.window.contains(middle)) value.position = middle;
  value.extent = extent;
  if (model.kind == ModelKind::kPerSource) choose_spectrum(model, value);
  SourceCluster probe;
  probe.kernel = SourceKernel(model, value);
  const double width = width_of(model, value);
  std::unordered_set<std::int64_t> seen;
  std::vector<Candidate> candidates;
  for (int i = 0; i < model.photons.count && !stop; ++i) {
    value.position = position(i);
    const std::int64_t cell = std::llround(value.position.x / (1.4 * width)) * (1LL << 31U) +
                              std::llround(value.position.y / (1.4 * width));
    if (!seen.insert(cell).second) continue;
    probe.kernel.move_to(model, value.position);
    probe.weight = 2.5 + 3 * std::sqrt(4 * kPi * width * width * open.intensity.background[i]);
    const double gain = gain_of(open, probe);
    if (gain > kPromisingGain) candidates.push_back({value, probe.weight, gain});
  }
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const Candidate& a, const Candidate& b) { return a.gain > b.gain; });
  std::vector<Candidate> peaks;
  for (const Candidate& candidate : candidates) {
    const auto shadows = [&](const Candidate& peak) {
      return near(model, peak.source, candidate.source, 3);
    };
    if (std::none_of(peaks.begin(), peaks.end(), shadows)) peaks.push_back(candidate);
    if (peaks.size() == most) break;
  }
  return peaks;
}

// A random climb towards the most probable source nearby.
void climb(OpenState& open, Candidate& best) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  const auto score = [&](const Candidate& c) {
    const double log_prior = source_log_prior(model, c.source);
    return std::isfinite(log_prior)
               ? log_prior + gain_of(open, SourceCluster(model, c.source, c.weight))
               : log_prior;
  };
  best.gain = score(best);
  for (int step = 0; step < kClimbSteps * (best.gain > kCertainGain ? 3 : 1); ++step) {
    Candidate next = best;
    if (step % 2 == 0) {
      const double size = width_of(model, best.source) / std::sqrt(std::max(best.gain, 4.0));
      next.source.position.x += size * rng.normal();
      next.source.position.y += size * rng.normal();
    } else {
      next.weight = std::max(1.0, next.weight * std::exp(0.35 * rng.normal()));
      next.source.extent *= std::exp(0.15 * rng.normal());
      if (model.kind == ModelKind::kPerSource) next.source.index += 0.35 * rng.normal();
    }
    next.gain = score(next);
    if (next.gain > best.gain) best = next;
  }
}

void add_site(const Model& model, const Candidate& peak, std::vector<Site>& sites) {
  const Prior& prior = model.prior;
  const double spread =
      1.2 * width_of(model, peak.source) / std::sqrt(std::clamp(peak.gain, 2.0, 50.0));
  const double kind_share = peak.source.extent > 0 ? prior.extended_share / 2 : 1;
  const double odds = std::exp(peak.gain) * kind_share * prior.alpha[kSources] * kPi * spread *
                      spread / model.source_region.area();
  const auto same = [&](const Site& site) {
    return (site.source.extent > 0) == (peak.source.extent > 0) &&
           near(model, peak.source, site.source, 0.7);
  };
  if (!(odds > kLeastOdds) || std::any_of(sites.begin(), sites.end(), same)) return;
  sites.push_back({peak.source, peak.weight, spread, std::clamp(4 * odds, 0.15, 3.0)});
}

}  // namespace

void find_sites(OpenState& open, bool extended, Tuning& tuning, const std::atomic<bool>& stop) {
  const Model& model = open.model;
  Intensity& intensity = open.intensity;
  const std::vector<float> with_all = intensity.sources;
  tuning.bright_sources = tuning.extended_sources = 0;
  for (const SourceCluster& source : open.state.sources) {
    const double gain = -intensity.trial<SourceCluster>({&source}, {}) - source.weight;
    if (gain < kCertainGain) intensity.keep_trial();
    if (gain > kCertainGain / 5) ++tuning.bright_sources;
    if (gain > kCertainGain / 2 && source.value.extent > 0) ++tuning.extended_sources;
  }
  std::vector<double> extents{0};
  if (extended && model.prior.extended_share > 0) {
    const Range range = model.prior.extent;
    for (const double step : {0.4, 0.85})
      extents.push_back(range.low * std::pow(range.high / range.low, step));
  }
  tuning.sites.clear();
  const double most = 60 + 6 * model.prior.alpha[kSources] + 2 * tuning.bright_sources;
  for (const double extent : extents) {
    for (Candidate& peak :
         scan(open, extent, static_cast<std::size_t>(extent > 0 ? most / 8 : most), stop)) {
      if (stop) break;
      climb(open, peak);
      add_site(model, peak, tuning.sites);
    }
  }
  intensity.sources = with_all;
}

}  // namespace photonmix
