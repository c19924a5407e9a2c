// One source's other forms, with all other light fixed.
#pragma once

#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "model/lone_source.h"
#include "search/depth.h"

namespace photonmix {

class Trials {
 public:
  struct Fit {
    Placed placed;
    Evidence evidence;
  };

  // `rest` is the rate without the source.
  Trials(const Depth& depth, const Population& population, Floats rest)
      : depth_(depth), population_(population), rest_(std::move(rest)) {}

  Fit fit(Placed placed, int steps) const;
  // A second site follows a source that has outgrown the first.
  Fit fit(const Candidate& source, int steps) const;
  // Two points along the major axis. Returns their log odds together.
  double fit_pair(const Candidate& wide, Candidate point, std::vector<Placed>& pair);
  const Floats& rest() const { return rest_; }
  // As a point whose PSF may have any scale.
  Fit fit_stretch(const Candidate& source) const;
  // As a round Gaussian of just this size.
  Fit fit_size(const Candidate& source, double size) const;

 private:
  const Depth& depth_;
  const Population& population_;
  Floats rest_;
};

// A thin ring can be laid through any few points, but then few of its sectors have photons. `rate`
// has this `share` of its light.
bool is_spread_round(const Placed& ring, const Floats& rate, float share);

// The profiles, in the order in which they are tried. Sharp rims are tried on the `best` source so
// far, if that has taken soft ones, and the others on the `plain` one, if that is a Gaussian.
inline constexpr std::array<int, 3> kProfiles{1, -1, kAnnulus};
std::optional<Candidate> with_profile(const Candidate& plain, const Candidate& best, int profile);

Candidate as_point(Candidate source, bool own_psf, const Population& population);
Candidate as_extended(Candidate source, double size, const Population& population);

}  // namespace photonmix
