// A background that is too stiff to follow a source of some size, and the lone sources on it.
#pragma once

#include <functional>
#include <optional>

#include "model/posterior.h"
#include "search/depth.h"
#include "search/scan.h"

namespace photonmix {

// It keeps the splines that are so many of the source's sigma apart.
inline constexpr double kStiffSizes = 8;
// From this gain a source may have a halo.
inline constexpr double kLeastHaloGain = 300;

class StiffSky {
 public:
  using Suits = std::function<bool(const Candidate&)>;
  struct Lone {
    Placed placed;
    double gain = 0;
    double value = 0;  // the log posterior
    double roughness = 0;
  };

  // `others` is the light of the sources so far, and `levels` the background's photons.
  StiffSky(const Background& flexible, const std::vector<double>& levels, Floats others,
           const Population& population, double size, Workers& workers);

  Depth depth() const { return {background_, work_, population_}; }
  const Floats& rate() const { return rate_; }
  // The source at a peak, if it is sure and the sky about it is smooth.
  std::optional<Lone> lone_source(const Peak& peak, const Suits& suits) const;

 private:
  Eigen::VectorXd climb_from(Eigen::VectorXd point, Posterior& posterior) const;
  std::optional<Candidate> first_guess(const Peak& peak, const Suits& suits) const;
  Lone fit(const Candidate& source) const;

  const Population& population_;
  double size_;
  Floats others_;
  Background background_;
  Eigen::VectorXd mode_;
  Background::Work work_;
  Floats rate_;
};

}  // namespace photonmix
