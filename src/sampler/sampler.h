// What all chains share: a plan, laid out on its field.
#pragma once

#include <vector>

#include "sampler/chart.h"
#include "sampler/coupling.h"
#include "sampler/pair.h"
#include "sampler/plan.h"

namespace photonmix {

// A source with less chance than this will not be listed, so it needs little care.
inline constexpr double kListedChance = 0.2;

inline constexpr int kMostSweeps = 12;

struct Sampler {
  const Field& field;
  Plan plan;
  Background background;
  std::vector<Placed> sources;  // at their modes, one for each site
  std::vector<int> joint;       // the sites of each kind
  std::vector<int> visited;
  std::vector<std::vector<Point>> rivals;  // by site: the modes of the visited ones nearby
  Chart chart;
  Whitening whitening;              // its first parameters are the chart's
  std::vector<Proposal> proposals;  // by site, with all else fixed
  std::vector<int> visits;          // in an iteration
  std::vector<int> sweeps;          // that it takes part in, in an iteration
  std::vector<Coupling> couplings;
  std::vector<Pair> pairs;

  Sampler(const Field& own_field, Plan own_plan, Workers& workers);

  // Whether a site may hold a source there.
  bool holds(int site, const Candidate& source) const;
  // The log of the posterior of a pair's state over that of two empty sites. `rest` has all other
  // light. The sources' own is worked out if it `shines`.
  double pair_value(const Pair& pair, int state, std::array<Placed, 2>& both, Floats& rest,
                    LoneSource& lone, bool shines) const;

 private:
  void find_pairs(const Floats& rate, Workers& workers);
  void fit_pair(Pair& pair, Floats rest) const;
  void count_sweeps();
  void find_rivals();
  void fit_proposal(int site, const Floats& rate);
  void complete(Coupling& coupling, const Floats& rate, const Floats& of_background) const;
};

}  // namespace photonmix
