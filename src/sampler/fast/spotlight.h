// While a spotlight lasts, the moves see only the sources in a disc, and may put none outside it.
// Each then keeps the posterior of those sources given all the others.
#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

#include "sampler/fast/open_state.h"

namespace photonmix {

class Spotlight {
 public:
  Spotlight(OpenState& open, Disc disc) : open_(open) {
    std::vector<SourceCluster>& sources = open.state.sources;
    all_.swap(sources);
    for (std::size_t k = all_.size(); k-- > 0;) {
      if (!disc.contains(all_[k].value.position)) continue;
      sources.push_back(all_[k]);
      OpenState::remove(all_, k);
    }
    open.lit = disc;
  }
  ~Spotlight() {
    std::vector<SourceCluster>& sources = open_.state.sources;
    std::move(sources.begin(), sources.end(), std::back_inserter(all_));
    all_.swap(sources);
    open_.lit = Disc();
  }
  Spotlight(const Spotlight&) = delete;
  Spotlight& operator=(const Spotlight&) = delete;

 private:
  OpenState& open_;
  std::vector<SourceCluster> all_;  // but for those in the disc
};

}  // namespace photonmix
