#include "sampler/gibbs/gibbs_sampler.h"

#include "sampler/gibbs/redraw_patches.h"
#include "sampler/move_sources.h"
#include "sampler/redraw_spectra.h"

namespace photonmix {

void GibbsSampler::sweep(Chain& chain, Intensity& intensity, const std::atomic<bool>& stop) {
  const StopRequest stopped = [&stop] { return stop.load(); };
  State& state = chain.state;
  reassign_photons(model_, intensity.gain, state, chain.rng, stopped);  // steps 1 to 3
  move_sources(model_, intensity.loops(), state, chain.rng);            // step 4
  redraw_patches(model_, state, chain.rng, stopped);                    // step 4, appendix A
  redraw_spectra(model_, state, chain.rng);                             // step 5
}

}  // namespace photonmix
