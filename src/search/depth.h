// How bright a source must be to show over the background, and how far its light matters.
#pragma once

#include "model/background.h"
#include "model/census.h"
#include "model/site.h"

namespace photonmix {

class Depth {
 public:
  // It keeps references to all three.
  Depth(const Background& background, const Background::Work& work, const Population& population);

  // The photons, in each class, of a source that has one of them in all and the typical spectrum.
  const std::vector<double>& typical_photons() const { return typical_; }
  // The weights of the energy bins in a source's amplitude.
  Floats telling_weights() const;

  // The photons at which a typical source of this size shows at 5 sigma.
  double threshold(Point point, double size = 0) const;
  // For a point at this `threshold`, of whose information the background leaves the share `kept`.
  Aperture aperture(double threshold, double kept) const;
  // A point of the typical spectrum, at the threshold.
  Candidate candidate(Point point) const;
  // The source with the prior that holds where it is.
  Candidate with_prior(Candidate source) const;
  // The source at a site of its own, which reaches as far as its light matters.
  Placed place(Candidate source) const;
  std::vector<double> reach(const Candidate& source) const;

 private:
  struct Band {
    int tier = 0;
    double photons = 0;
    double under_point = 0;  // the background's photons there, for a shape of 1
    double density = 0;
  };

  // The background's factor in each band, over the square of the sources' acceptance.
  Floats shapes_at(Point point, double beam) const;

  const Background& background_;
  const Background::Work& work_;
  const Population& population_;
  const Field& field_;
  std::vector<double> typical_;
  std::vector<Band> bands_;
};

}  // namespace photonmix
