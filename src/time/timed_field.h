// A fit's photons with their times. For any source it gives *arrivals*: each photon's place on the
// source's own clock, and the odds that it is the source's. At s photons for the whole clock, the
// log likelihood is then the sum of log(1 + s * weight), less s times the clock's length, whatever
// the gaps, the runs and the background's flares.
#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "time/background_history.h"

namespace photonmix {

inline constexpr int kNoOwner = -1;

struct Sight {
  Source source;
  int owner = kNoOwner;            // the index of the steady sky's entry whose light is its own
  const double* yields = nullptr;  // [bin][channel]: its photons for a unit of each's exposure
};

struct Arrival {
  double at = 0;
  float kernel = 0;
  float other = 0;  // the rate of all other light
  int photon = 0;

  float weight() const { return kernel / other; }
};

struct Arrivals {
  std::vector<Arrival> photons;
  Clock clock;
  double kept = 1;   // the share of the source's light that they stand for
  double grain = 0;  // one over the photons that trace the clock, if any do

  // Scratch over all terms.
  std::vector<float> kernel;
  std::vector<float> owned;
  Spans spans;
};

// The photons least likely to be the source's are left out, as far as they hold this much of its
// `light`. Beyond `most_photons`, so are those that hold a tenth of the information.
struct Thinning {
  double light = 0;
  double most_photons = std::numeric_limits<double>::infinity();
};

// The s of greatest likelihood for some weights and a length of the clock; never negative.
double best_rate(const std::vector<float>& weights, double length);
// The log of the likelihood ratio of a rate against none.
double rate_gain(const std::vector<float>& weights, double rate, double length);

// The log of the mean of a Bayes factor over the entry's variants, since a faint entry's photons
// leave its place and spectrum open. `of_typical` is that of the `entry` itself.
double over_variants(const SteadySky& sky, Sight entry, double of_typical,
                     const std::function<double(const Sight&)>& log_bayes_factor);

struct Exposures {
  Timeline channels;
  std::vector<int> channel_observation;
  // Either the whole field's exposure in each observation, or, where the photons are to trace the
  // exposure, each term's channel.
  std::optional<Timeline> observations;
  std::vector<int> term_channel;
  int yield_bins = 1;  // 1 where yields do not depend on the energy
  double error = 0;    // the relative error of the exposure of any stretch of time
};

class TimedField {
 public:
  // The photons' cells are set here. `psf_radius` holds 68% of a typical source.
  TimedField(const SteadySky& sky, std::vector<TimedPhoton> photons, Exposures exposures,
             double psf_radius);

  const SteadySky& sky() const { return sky_; }
  const Exposures& exposures() const { return exposures_; }
  double psf_radius() const { return psf_radius_; }
  const std::vector<TimedPhoton>& photons() const { return photons_; }

  // The log of the likelihood ratio of sources that rise and fall with the background, against
  // sources that follow the exposure.
  double gain_of_tracing() const;

  // How far a photon itself moves a clock; 0 unless the photons trace it.
  double tick(int photon, const Clock& clock) const;

  // `varying` is empty, or has for each photon the light that is not steady.
  void gather(const Sight& sight, Thinning thinning, const std::vector<float>& varying,
              Arrivals& arrivals) const;

 private:
  void trace_exposure();
  void index_by_term();
  void find_chosen_shares();
  // Sets the clock and the light that is chosen, and gives each observation's share of the source:
  // [bin][observation].
  std::vector<double> set_clock(const Sight& sight, const SourceKernel& kernel,
                                Arrivals& arrivals) const;
  float least_weight(Thinning thinning, Arrivals& arrivals) const;
  int bin_of(int term) const { return sky_.model.psf.class_bin[sky_.model.terms.psf_class[term]]; }

  const SteadySky& sky_;
  std::vector<TimedPhoton> photons_;
  Exposures exposures_;
  double psf_radius_;
  std::optional<BackgroundHistory> history_;  // none where the background is the exposure
  std::vector<int> first_of_term_;
  std::vector<int> by_term_;           // the chosen photons
  std::vector<double> chosen_shares_;  // of each energy bin's photons
};

}  // namespace photonmix
