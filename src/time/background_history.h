// How the background departs from the exposure: in time within an observation, and from one
// observation to another. Both are learned from the photons that are surely the background's.
#pragma once

#include <vector>

#include "time/steady_sky.h"
#include "time/timeline.h"

namespace photonmix {

struct TimedPhoton {
  double time = 0;
  int term = 0;
  int cell = 0;
  int observation = 0;
  bool is_chosen = true;  // the others show only the exposure and the background
};

class BackgroundHistory {
 public:
  // `exposures` has a channel for each observation. Their shares are averaged over `smoothing`.
  BackgroundHistory(const SteadySky& sky, const std::vector<TimedPhoton>& photons,
                    const Timeline& exposures, double smoothing);

  // A multiple of the observation's mean; 0 while it is off.
  float level(const TimedPhoton& photon, int bin) const {
    return levels_[block_of_[photon.observation * cells_ + photon.cell] * bins_ + bin];
  }

  // [bin][observation]: an observation's share of the background at a place, over its `shares` of
  // a source's photons there.
  std::vector<float> relative_shares(Point place, const std::vector<double>& shares) const;

 private:
  void find_levels(const SteadySky& sky, const std::vector<TimedPhoton>& photons,
                   const Timeline& exposures);
  void map_observations(const SteadySky& sky, const std::vector<TimedPhoton>& photons,
                        double smoothing);

  int observations_;
  int cells_;
  int bins_;
  std::vector<int> block_of_;  // [observation][cell]; block 0 is all the time that is off
  std::vector<float> levels_;  // [block][bin]
  Point corner_;
  double pixel_ = 0;
  int across_ = 0;
  std::vector<float> maps_;      // [row][column][observation]
  std::vector<double> spectra_;  // [bin][observation], each adding up to 1
};

}  // namespace photonmix
