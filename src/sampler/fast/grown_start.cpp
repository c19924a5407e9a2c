// The start for a field with many photons. From a random one, such a chain would set hard before it
// had fitted the background, and fill the gaps with false sources. So the state grows on a small
// sample of the photons, where moves are easy and cheap, then on ever larger ones.

#include <cmath>
#include <memory>

#include "sampler/fast/fast_sampler.h"
#include "sampler/start.h"

namespace photonmix {

namespace {

constexpr int kGrowth = 4;
constexpr int kFewestPhotons = 3000;
constexpr int kSweeps = 40;

}  // namespace

State FastSampler::start(const Model& model, const Loops& loops, Rng& rng,
                         const std::atomic<bool>& stop) const {
  if (model.photons.count < kGrowth * kFewestPhotons) return start_state(model, rng);
  Model sample = model.every_nth(kGrowth, static_cast<int>(rng.index(kGrowth)));
  sample.prior.alpha[kSources] /= std::sqrt(kGrowth);
  Chain first;
  first.rng = Rng(rng.bits());
  Runner runner(sample, loops, std::make_unique<FastSampler>(sample, loops, Effort(), kSweeps),
                first);
  for (int sweep = 0; sweep < kSweeps && !stop; ++sweep) runner.step({kSweeps, kSweeps, 1}, stop);
  State state = runner.chain().state;
  if (stop) return state;

  // With no light clusters and no spare weight, opening the state needs no labels.
  state.patches.emplace_back(model, covering_patch(model), kLeastWeight);
  state.spare_weight = {};
  Intensity intensity(model, loops);
  intensity.rebuild(state, {0, 0});
  OpenState(model, state, intensity, rng).close();
  start_weights(model, state, rng);
  return state;
}

}  // namespace photonmix
