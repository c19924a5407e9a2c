// The search for the best explanation of a field. Each round fits everything together, learns the
// priors, drops the sources that the rest can replace, and scans what is left for new ones.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "model/lone_source.h"
#include "model/posterior.h"
#include "sampler/plan.h"
#include "search/scales.h"
#include "search/scan.h"
#include "search/trials.h"

namespace photonmix {

struct SearchSettings {
  Population population;  // before any of it is learned
  double finest = 0;      // the least spacing of the background's knots
  bool learns_density = true;
  bool learns_spectra = true;
  std::vector<Source> known;  // only their places and shapes count
  Census elsewhere;           // of the rest of a survey
};

// `progress` is told the share of the rounds that are done.
Plan search(const Field& field, const SearchSettings& settings, Workers& workers,
            const std::function<void(double)>& progress);

// A source in the search.
struct Found : Placed {
  // All of these allow for the background and the other sources to adapt.
  double gain = 0;
  double log_odds = 0;
  Eigen::MatrixXd covariance;
  double kept = 1;       // the share of the information on its amplitude that is left
  double kept_size = 1;  // the same for its size
  double lone_gain = 0;  // over a stiff background, if it was found alone on one
  double skew = 0;       // how far its amplitude's mean lies below the mode
  bool is_in_rate = true;
  bool is_proven = false;  // in a contest with the background
  int tries = 0;           // of forms other than its own
  int age = 0;             // in rounds; it is not dropped while this is negative

  double kept_of_size() const { return std::min(kept, kept_size); }

  Found() = default;
  explicit Found(Placed placed) : Placed(std::move(placed)) {}
};

// The share by which a point's light may be wrong, and any source's.
inline constexpr float kPsfError = 0.05F;
float light_error(const Found& found);
// It may then adapt the PSF.
bool is_bright(const Found& found);
// The log odds that `source` has its size, if the rest of the model leaves this share of the
// information on it.
double size_odds(const Candidate& source, const Evidence& wide, const Evidence& narrow,
                 double kept);

class Search {
 public:
  Search(const Field& field, const SearchSettings& settings, Workers& workers);

  // Returns whether another round is needed.
  bool run_round(int round);
  void close();
  Plan plan();  // sites.cpp

 private:
  Depth depth() const { return {*background_, work_, population_}; }

  // search.cpp
  void refine_background(int most_splines);
  // Those that the background has in each level.
  std::vector<double> level_photons() const;
  void fit_together(double enough, bool falling_spreads);
  void refit_background();
  void learn_population();

  // judge.cpp
  void sum_doubt();
  void weigh(const Posterior& posterior);
  double guarded(const Found& found, double gain, bool is_in_rate) const;
  bool is_plausible(const Candidate& source) const;
  int prune();
  int contest(int most_splines);

  // forms.cpp
  int reconsider_all(bool may_grow);
  std::vector<Found> reconsider(const Found& old, bool may_grow) const;
  Trials trials_for(const Found& found, const Depth& depth) const;

  // sizes.cpp
  SizeEvidence weigh_size(const Found& found) const;

  // stretch.cpp
  bool learn_stretch();

  // newcomers.cpp
  // The share of the information on a new source's amplitude that the background cannot mimic.
  double kept_share(const Placed& placed) const;
  std::vector<Peak> distinct_peaks(const std::vector<Peak>& all, double size, double share_of_best,
                                   std::size_t most) const;
  std::vector<Peak> point_peaks(double least, double share_of_best, std::size_t most) const;
  std::vector<Found> fit_peaks(const std::vector<Peak>& peaks, double least_credited_odds);
  bool was_refused(const Candidate& source) const;
  int add_points(double least_score, double share_of_best, double least_odds);

  // outshining.cpp
  void add_known();
  void fit_flat();
  void add_bright();
  std::vector<Found> lone_sources(double size);
  int add_wide();

  // sites.cpp
  void sharpen_odds(Found& found, int stream) const;
  Census take_census(const std::vector<Found>& all) const;
  void learn_law(const Census& census, std::vector<Found>& all);

  const Field& field_;
  const SearchSettings& settings_;
  Workers& workers_;
  Scanner scanner_;
  Population population_;
  std::shared_ptr<Background> background_;
  Eigen::VectorXd mode_;  // of the background
  Background::Work work_;
  Floats rate_;
  Floats doubt_;  // by term: how far the sources' light may be wrong
  Whitening whitening_;
  Spreads spreads_;
  double log_evidence_ = 0;  // by Laplace's method
  double drift_ = 0;  // how much the last update of the spreads changed the background's evidence
  std::vector<Found> sources_;
  std::vector<Candidate> refused_;
};

}  // namespace photonmix
