// Lets one sampler choose another's starting state. The Gibbs sampler grows clusters one photon at
// a time, so from a blind start it can take thousands of sweeps to find a faint source.
#pragma once

#include <memory>
#include <utility>

#include "sampler/chain.h"

namespace photonmix {

class HeadStart final : public Sampler {
 public:
  HeadStart(std::unique_ptr<Sampler> starter, int sweeps, std::unique_ptr<Sampler> sampler)
      : starter_(std::move(starter)), sweeps_(sweeps), sampler_(std::move(sampler)) {}

  void sweep(Chain& chain, Intensity& intensity, const std::atomic<bool>& stop) override {
    (chain.iteration < sweeps_ ? starter_ : sampler_)->sweep(chain, intensity, stop);
  }

 private:
  std::unique_ptr<Sampler> starter_;
  int sweeps_;
  std::unique_ptr<Sampler> sampler_;
};

}  // namespace photonmix
