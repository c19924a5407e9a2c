// A guess at the posterior of one source's free parameters: a mixture of Student's t distributions.
#pragma once

#include <functional>
#include <vector>

#include "model/lone_source.h"
#include "model/rng.h"

namespace photonmix {

class Proposal {
 public:
  using LogPosterior = std::function<double(const Eigen::VectorXd&)>;

  Proposal() = default;
  // Laplace's estimate and, since a few sharp photons can pull a source far aside, a copy whose
  // position is less sure. A `second` source's parameters may begin further on.
  Proposal(const Eigen::VectorXd& mode, const Eigen::MatrixXd& covariance, int second = 0);

  void add_mode(const Eigen::VectorXd& mode, const Eigen::MatrixXd& covariance);

  // Adds a part with the posterior's mean and covariance, and weighs the parts, by importance
  // sampling with so many draws. It takes more while they are of little use. Returns the log of the
  // posterior's integral.
  double refine(int draws, const LogPosterior& log_posterior, int most_stages = 4, int stream = 0);
  // The share of its draws that count, as the refinement estimates it.
  double efficiency() const { return efficiency_; }
  // The posterior's, as the refinement estimates it.
  const Eigen::VectorXd& mean() const { return mean_; }

  Eigen::VectorXd draw(Rng& rng) const;
  double log_density(const Eigen::VectorXd& point) const;
  // By how much a log density is lower than that of nearly all draws.
  double remoteness(double own_log_density) const {
    return log_height_ - own_log_density - 1.5 * static_cast<double>(parts_[0].centre.size());
  }
  // A step of a symmetric random walk.
  Eigen::VectorXd step(Rng& rng) const;

 private:
  struct Part {
    double weight = 0;
    Eigen::VectorXd centre;
    Precision precision;
    double height = 0;

    Part(double share, Eigen::VectorXd middle, const Eigen::MatrixXd& covariance);
    double density(const Eigen::VectorXd& point) const;
  };

  std::vector<Part> parts_;
  Eigen::VectorXd mean_;
  double log_height_ = 0;
  double efficiency_ = 0.5;
};

}  // namespace photonmix
