// A source as the default model has it: its parameters, which of them are free, and their prior.
#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "model/source.h"

namespace photonmix {

// The amplitude is the log of the photons on an endless plane, each energy weighed by what it
// tells. It so hardly depends on the spectrum.
enum Parameter {
  kAmplitude,
  kX,
  kY,
  kStretch,  // the log of the PSF's scale
  kWings,    // moves weight from the PSF's core to its wings
  kLogSize,
  kElongation1,
  kElongation2,
  kProfile,
  kIndex,
  kCurvature,
  kSkew,
  kParameters
};
using Theta = std::array<double, kParameters>;

inline constexpr int kAnnulus = -2;

// Which parameters are free. The photons must show that a source needs those beyond the first few.
struct Form {
  bool has_spectrum = false;
  bool own_psf = false;  // of a point
  bool extended = false;
  int profile = 0;  // 0 for a Gaussian, 1 for a core in a halo, -1 for a soft shell, or kAnnulus
  bool cut_off = false;

  int shape_count() const { return extended ? (profile != 0 ? 4 : 3) : (own_psf ? 2 : 0); }
  int spectrum_count() const { return has_spectrum ? (cut_off ? 3 : 2) : 0; }
  int count() const { return 3 + shape_count() + spectrum_count(); }
  // The k-th free one.
  int parameter(int k) const {
    if (k < 3) return k;
    if (k < 3 + shape_count()) return k - 3 + (extended ? kLogSize : kStretch);
    return k - 3 - shape_count() + kIndex;
  }
  bool operator==(const Form& other) const {
    return own_psf == other.own_psf && extended == other.extended && profile == other.profile &&
           cut_off == other.cut_off;
  }
};

// A source at the threshold shows at so many sigma, and the prior fades below this share of it.
inline constexpr double kThresholdSigmas = 5;
inline constexpr double kLeastShare = 0.3;

// What the log prior loses at an amplitude, where it fades below `least`.
inline constexpr double kFadingPower = 4;
inline double fading(double least, double amplitude) {
  return std::exp(kFadingPower * (std::log(least) - amplitude));
}

// Sources are a Poisson process, whose density falls as a power of the flux over the local
// threshold.
struct Population {
  double log_density = 0;  // for a unit of area and of log flux, at the threshold
  double slope = 1;
  double extended_share = 0;
  Range sizes;  // the prior fades beyond them
  Theta mean{};
  Theta sd{};
  std::vector<float> telling;  // the weight of each energy bin in the amplitude
  std::vector<Theta> stated;   // the places and shapes of the sources that are known beforehand
};

struct Candidate {
  Form form;
  Theta theta{};
  double threshold = 1;  // the photons at which a point there shows at 5 sigma
  double least = 1;      // the prior fades below so many
  double beam = 1;
  double handicap = 0;  // taken off the log prior where an error of the model could make the source
  int known = -1;       // which of the stated sources it is

  bool is_known() const { return known >= 0; }
  Point position() const { return {theta[kX], theta[kY]}; }
  double size() const { return form.extended ? std::exp(theta[kLogSize]) : 0; }
  double width() const { return std::hypot(beam, size()); }
  // The share of its image's variance that its size makes.
  double resolved() const { return std::pow(size() / width(), 2); }
  Shape shape() const;
  void set_shape(const Shape& shape);
  Spectrum spectrum() const {
    return {theta[kIndex], theta[kCurvature], form.cut_off ? theta[kSkew] : 0};
  }
  Source source() const {
    return {position(), shape(), spectrum(), theta[kStretch], theta[kWings]};
  }

  // Adds its slopes by the free parameters to `slopes`, if that is given.
  double log_prior(const Population& population, double* slopes = nullptr) const;
  // About the prior's, for the k-th free parameter. A position's keeps a step within the PSF.
  double prior_precision(const Population& population, int k) const;
  // The share of a step in the free parameters for which a quadratic model can be trusted.
  double trusted(const Population& population, const double* step) const;

  void set(const double* free) {
    for (int k = 0; k < form.count(); ++k) theta[form.parameter(k)] = free[k];
  }
  Eigen::VectorXd free_parameters() const {
    return Eigen::VectorXd::NullaryExpr(
        form.count(), [&](Eigen::Index k) { return theta[form.parameter(static_cast<int>(k))]; });
  }
};

inline double distance(Point a, Point b) {
  return std::sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

}  // namespace photonmix
