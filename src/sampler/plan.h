// What the search leaves for the sampler. Given this, the sampler is exact.
#pragma once

#include <Eigen/Core>
#include <cmath>
#include <vector>

#include "model/background.h"
#include "model/census.h"
#include "model/site.h"

namespace photonmix {

// What the photons say of a source's size.
struct SizeEvidence {
  double log_odds = 0;  // that it has one
  // For a point: round sizes, and the log likelihood that each loses against the best.
  std::vector<double> sizes;
  std::vector<double> losses;
};

struct SitePlan {
  Site::Plan site;
  Candidate source;  // at its mode
  // Its source is sure, and moves with the background. Any other site is visited by itself.
  bool joint = false;
  double log_odds = 0;
  double radius = 0;  // a visited source stays so near its mode, and nearer than to any other's
  int entry = 0;      // the site of the source that it is a part of
  SizeEvidence size;

  // Its source is worth moving together with the rest.
  bool is_likely() const { return log_odds > -2; }
  float chance() const { return joint ? 1 : static_cast<float>(1 / (1 + std::exp(-log_odds))); }
};

struct Plan {
  SplinePlan splines;
  Eigen::VectorXd mode;  // of the background
  Population population;
  Census census;
  std::vector<SitePlan> sites;
};

}  // namespace photonmix
