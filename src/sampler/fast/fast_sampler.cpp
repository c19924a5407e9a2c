#include "sampler/fast/fast_sampler.h"

#include <algorithm>
#include <cmath>

#include "sampler/fast/moves.h"
#include "sampler/fast/spotlight.h"
#include "sampler/gibbs/redraw_patches.h"
#include "sampler/move_sources.h"
#include "sampler/redraw_spectra.h"

namespace photonmix {

namespace {

constexpr Range kLeapfrogSteps{12, 60};
constexpr Range kTargetAcceptance{0.15, 0.6};
constexpr double kFullStepSize = 0.4;
constexpr double kMostDiffuseRounds = 2;
constexpr double kCrowdedRounds = 4;
constexpr double kCrowdedSteps = 24;
constexpr Range kStepSizes{0.005, 1};
constexpr Range kLogJitter{-0.5, 0.3};  // of a step size
constexpr double kFailingStepSize = 0.02;
// As shares of the tuning sweeps.
constexpr double kSettling = 0.15;
constexpr double kGathering = 0.25;
constexpr double kNebulaGathering = 0.8;
constexpr std::array<double, 4> kSiteSearches{0.02, 0.15, 0.45, 0.85};
constexpr int kNebulaPeriod = 6;  // sweeps

// Sources of these many sigma are hinted at, just seen, and clearly seen.
constexpr double kHinted = 0.6;
constexpr double kSeen = 2;
constexpr double kClear = 3.5;
constexpr double kHintedChance = 0.4;
constexpr int kSpectralSteps = 6;
constexpr double kFewSources = 20;
constexpr double kMostAttention = 3;
// A spot reaches this many times its source's size and error, which takes in its close neighbours.
constexpr double kSpotRadius = 4;

// How many moves of one kind a sweep holds: so many, and more for each of what they work on.
struct Amount {
  double least;
  double each;

  double of(double count) const { return least + each * count; }
};
constexpr Amount kPatchBirths{4, 2};      // by the concentration
constexpr Amount kSourceBirths{20, 2};    // likewise
constexpr Amount kFaintestBirths{20, 3};  // in a sweep that lets the lightest sources take part
constexpr Amount kSplits{4, 1};           // by the bright sources
constexpr Amount kShares{2, 0.5};
constexpr Amount kSwaps{0, 6};  // by the extended sources
constexpr Amount kGlows{8, 8};
constexpr Amount kHalos{0, 2};
constexpr Range kExtendedSources{0.5, 6};  // one may be about to appear, and a crowd counts as few
constexpr double kExtendedWalks = 3;
constexpr double kClearWalks = 1.5;
constexpr double kSeenWalks = 0.5;
constexpr double kPatchWalks = 2;
constexpr double kPatchWalksAlone = 40;  // where trajectories fail

// The same for one visit to a spot.
struct SpotAmounts {
  double site_visits = 3;
  double source_walks = 2;
  double slides = 0.25;
  double spectra = 0.5;
  double splits = 2;
  double glows = 2;
  double swaps = 3;
};
constexpr SpotAmounts kInSpot;

// Knots crowd against closed edges on every scale, and the grid misleads where the background falls
// to nothing. Trajectories then get nowhere, and other moves must do their work.
bool trajectories_fail(const Model& model, const Tuning& tuning) {
  return !model.open_edges || tuning.step_size < kFailingStepSize;
}

// The grid's own error costs acceptance at any step size, so short steps are not worth a high rate.
double target_acceptance(double step_size) {
  return std::clamp(kTargetAcceptance.high * step_size / kFullStepSize, kTargetAcceptance.low,
                    kTargetAcceptance.high);
}

// How far the log step size follows a miss of the target, so many sweeps after settling ended.
// Until then it may only shrink.
double tuning_rate(double settled, double acceptance) {
  constexpr double kPoor = 0.5;
  constexpr double kFirstRate = 1.5;
  constexpr double kDelay = 5;
  constexpr double kDecay = 0.6;
  if (settled < 0) return acceptance < kPoor ? kPoor : 0;
  return kFirstRate / std::pow(settled + kDelay, kDecay);
}

// Whether many sources overlap in the wide bands, where the background can pass for their sum.
bool is_crowded(const Model& model, const Tuning& tuning) {
  return model.band_count() > 2 && tuning.bright_sources > kFewSources;
}

// The faintest sources are many, and matter only in their sum, so they take part less often.
void walk_some_spectra(OpenState& open) {
  walk_spectra(open, open.rng.uniform() < kHintedChance ? kHinted : kSeen, kSpectralSteps);
}

// `times` may be fractional, and must not depend on anything that the move changes.
template <class Move>
void repeat(double times, Rng& rng, const std::atomic<bool>& stop, const Move& move) {
  for (double left = times - rng.uniform(); left > 0 && !stop; --left) move();
}

}  // namespace

void FastSampler::sweep(Chain& chain, Intensity& intensity, const std::atomic<bool>& stop) {
  OpenState open(model_, chain.state, intensity, chain.rng);
  // Extended sources and the background trade photons slowly, and so do crowded ones. Such fields
  // get more rounds.
  const bool crowded = is_crowded(model_, chain.tuning);
  const double rounds = crowded
                            ? kCrowdedRounds
                            : std::min(1 + chain.tuning.extended_sources / 2, kMostDiffuseRounds);
  repeat(rounds, chain.rng, stop, [&] {
    if (model_.open_edges) run_trajectories(open, chain, stop);
    move_glows(open, chain.tuning, stop);
    if (crowded) repeat(effort_.spectra, chain.rng, stop, [&] { walk_some_spectra(open); });
    for (const Site& spot : spots_) visit_spot(open, spot, 1 / rounds, stop);
  });
  jump_patches(open, chain.tuning, stop);
  if (model_.prior.alpha[kSources] > 0) {
    refresh_sites(open, chain, stop);
    jump_sources(open, chain.tuning, stop);
  }
  const bool early = chain.iteration < kGathering * tuning_sweeps_;
  const bool gathered = early && model_.prior.psf_log_scale_sd > 0 && gather_bright_sources(open);
  if (model_.prior.extended_share > 0 && chain.iteration < kNebulaGathering * tuning_sweeps_ &&
      chain.iteration % kNebulaPeriod == 0)
    gather_nebulae(open);
  open.close();
  repeat(effort_.given_labels * (gathered ? 2 : 1), chain.rng, stop, [&] {
    move_sources(model_, intensity.loops(), chain.state, chain.rng,
                 intensity.least_weight(kSources));
  });
  if (trajectories_fail(model_, chain.tuning)) {
    // This visits every photon, so it is rarer where many are merged.
    const double merging = std::min(1.0, static_cast<double>(model_.terms.size) / model_.photons);
    repeat(effort_.knots * merging, chain.rng, stop, [&] {
      redraw_patches(model_, chain.state, chain.rng, [&stop] { return stop.load(); });
    });
  }
  redraw_spectra(model_, chain.state, chain.rng);
}

void FastSampler::run_trajectories(OpenState& open, Chain& chain, const std::atomic<bool>& stop) {
  Rng& rng = chain.rng;
  const double settled = chain.iteration - kSettling * tuning_sweeps_;
  double& step_size = chain.tuning.step_size;
  // More photons make the valleys between patches narrower, but no shorter.
  const auto steps = static_cast<int>(
      std::clamp(std::sqrt(model_.photons) / 3, kLeapfrogSteps.low,
                 is_crowded(model_, chain.tuning) ? kCrowdedSteps : kLeapfrogSteps.high));
  repeat(effort_.trajectories, rng, stop, [&] {
    const double acceptance =
        trajectory_.run(open, step_size * std::exp(rng.uniform(kLogJitter.low, kLogJitter.high)),
                        steps, settled < 0);
    if (chain.iteration >= tuning_sweeps_) return;
    const double rate = tuning_rate(settled, acceptance);
    const double excess = acceptance - target_acceptance(step_size);
    step_size = std::clamp(step_size * std::exp(rate * excess), kStepSizes.low, kStepSizes.high);
  });
}

void FastSampler::move_glows(OpenState& open, const Tuning& tuning,
                             const std::atomic<bool>& stop) const {
  Rng& rng = open.rng;
  const double extended =
      model_.prior.extended_share > 0
          ? kExtendedSources.low + std::min(tuning.extended_sources, kExtendedSources.high)
          : 0;
  repeat(effort_.swaps * kSwaps.of(extended), rng, stop, [&] { swap_kind(open); });
  repeat(effort_.glows * kGlows.of(extended), rng, stop, [&] { change_glow(open); });
  repeat(effort_.shares * kHalos.of(extended), rng, stop, [&] { shed_halo(open); });
  repeat(effort_.extended_walks * kExtendedWalks, rng, stop,
         [&] { walk_sources(open, kClear, true); });
}

void FastSampler::visit_spot(OpenState& open, const Site& spot, double share,
                             const std::atomic<bool>& stop) const {
  const double size = std::hypot(model_.psf.core, spot.source.shape.extent / 2, spot.spread);
  const Spotlight spotlight(open, {spot.source.position, kSpotRadius * size});
  const auto some = [&](double times, const auto& move) { repeat(times, open.rng, stop, move); };
  some(share * spot.visits, [&] {
    some(effort_.site_visits * kInSpot.site_visits, [&] { visit_site(open, spot); });
    some(effort_.source_walks * kInSpot.source_walks, [&] { walk_sources(open, kSeen, false); });
    some(effort_.slides * kInSpot.slides, [&] { slide_sources(open, kClear); });
    if (model_.kind == ModelKind::kPerSource)
      some(effort_.spectra * kInSpot.spectra, [&] { walk_spectra(open, kSeen, kSpectralSteps); });
    some(effort_.splits * kInSpot.splits, [&] { split_or_merge(open); });
    some(effort_.shares, [&] { share_weight(open); });
    some(effort_.glows * kInSpot.glows, [&] { change_glow(open); });
    if (spot.source.extended()) some(effort_.swaps * kInSpot.swaps, [&] { swap_kind(open); });
  });
}

void FastSampler::jump_patches(OpenState& open, const Tuning& tuning,
                               const std::atomic<bool>& stop) const {
  Rng& rng = open.rng;
  const double alpha = model_.prior.alpha[kBackground];
  repeat(effort_.patch_births * kPatchBirths.of(alpha), rng, stop,
         [&] { birth_or_death(open, kBackground); });
  repeat(effort_.patch_walks * (trajectories_fail(model_, tuning) ? kPatchWalksAlone : kPatchWalks),
         rng, stop, [&] { walk_patch(open); });
}

void FastSampler::refresh_sites(OpenState& open, Chain& chain,
                                const std::atomic<bool>& stop) const {
  if (chain.iteration >= tuning_sweeps_) return;
  for (const double share : kSiteSearches) {
    if (chain.iteration == static_cast<int>(share * tuning_sweeps_)) {
      find_sites(open, share >= kSettling, chain.tuning, stop);
      return;
    }
  }
}

void FastSampler::jump_sources(OpenState& open, const Tuning& tuning,
                               const std::atomic<bool>& stop) const {
  Rng& rng = open.rng;
  const double alpha = model_.prior.alpha[kSources];
  const bool faintest = open.intensity.least_weight(kSources) == kLeastWeight;
  repeat(effort_.source_births * (faintest ? kFaintestBirths : kSourceBirths).of(alpha), rng, stop,
         [&] { birth_or_death(open, kSources); });
  for (const Site& site : tuning.sites) {
    repeat(effort_.site_visits * site.visits, rng, stop, [&] { visit_site(open, site); });
  }
  repeat(effort_.source_walks * kSeenWalks, rng, stop, [&] { walk_sources(open, kSeen, false); });
  // A few sources cost little beside the background, so each gets more steps.
  const double attention =
      std::clamp(kFewSources / (1 + tuning.bright_sources), 1.0, kMostAttention);
  repeat(effort_.source_walks * kClearWalks * attention, rng, stop,
         [&] { walk_sources(open, kClear, false); });
  repeat(effort_.slides, rng, stop, [&] { slide_sources(open, kClear); });
  if (model_.kind == ModelKind::kPerSource && !is_crowded(model_, tuning))
    repeat(effort_.spectra * attention, rng, stop, [&] { walk_some_spectra(open); });
  repeat(effort_.splits * kSplits.of(tuning.bright_sources), rng, stop,
         [&] { split_or_merge(open); });
  repeat(effort_.shares * kShares.of(tuning.bright_sources), rng, stop,
         [&] { share_weight(open); });
}

}  // namespace photonmix
