// The paper's Algorithm 2, for every model and both kinds of edge.
#pragma once

#include "sampler/chain.h"
#include "sampler/gibbs/collapsed_gibbs.h"

namespace photonmix {

class GibbsSampler final : public Sampler {
 public:
  explicit GibbsSampler(const Model& model) : model_(model) {}

  void sweep(Chain& chain, Intensity& intensity, const std::atomic<bool>& stop) override;

 private:
  const Model& model_;
};

// Steps 1 to 3. `gains` are those of background_gains().
void reassign_photons(const Model& model, const std::vector<float>& gains, State& state, Rng& rng,
                      const StopRequest& stop);

}  // namespace photonmix
