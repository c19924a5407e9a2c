// A site's own posterior, with all other light held fixed: a proposal for it, and its odds.
#pragma once

#include <functional>

#include "sampler/proposal.h"

namespace photonmix {

class LoneOdds {
 public:
  using Holds = std::function<bool(const Candidate&)>;

  // `rate` has this `share` of the light of the source, which is at or near its mode.
  LoneOdds(Placed placed, const Floats& rate, float share, const Population& population,
           Holds holds);

  // Takes so many steps towards the mode. Returns Laplace's log odds there.
  double climb(int steps);
  // A few rare, sharp photons can make a mode of their own, which is narrow and far to one side.
  void seek_other_modes();
  // Returns the log odds, by importance sampling.
  double refine(int draws, int most_stages, int stream = 0);

  const Proposal& proposal() const { return proposal_; }

 private:
  Placed placed_;
  const Floats& rate_;
  const Population& population_;
  Holds holds_;
  LoneSource lone_;
  Proposal proposal_;
  double log_odds_ = 0;
};

}  // namespace photonmix
