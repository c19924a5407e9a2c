#include "sampler/proposal.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace photonmix {

namespace {

constexpr int kFreedom = 10;
// Of a step, in standard deviations of all parameters together.
constexpr double kStepLength = 2;
constexpr double kWiderPosition = 3;
constexpr double kFirstWideShare = 0.35;
constexpr double kOtherModeShare = 0.3;
constexpr double kLeastWeight = 0.12;
constexpr double kFittedShare = 0.6;
constexpr int kWeighingSteps = 4;
// Refining stops once all draws count for this share of one stage's.
constexpr double kEnoughDraws = 0.6;

// log(gamma(half / 2)); lgamma() keeps state that threads would share.
double log_gamma_of_half(int half) {
  double sum = half % 2 == 1 ? std::log(kPi) / 2 : 0;
  for (int k = half - 2; k > 0; k -= 2) sum += std::log(k / 2.0);
  return sum;
}

Eigen::VectorXd normals(Rng& rng, Eigen::Index count) {
  Eigen::VectorXd values(count);
  for (Eigen::Index k = 0; k < count; ++k) values[k] = rng.normal();
  return values;
}

}  // namespace

Proposal::Part::Part(double share, Eigen::VectorXd middle, const Eigen::MatrixXd& covariance)
    : weight(share), centre(std::move(middle)), precision(Precision::of_covariance(covariance)) {
  const auto count = static_cast<int>(centre.size());
  height = std::exp(log_gamma_of_half(kFreedom + count) - log_gamma_of_half(kFreedom) -
                    precision.log_volume() - count * std::log(kFreedom / 2.0) / 2);
}

double Proposal::Part::density(const Eigen::VectorXd& point) const {
  double squared = 0;
  for (Eigen::Index i = 0; i < centre.size(); ++i) {
    double white = 0;
    for (Eigen::Index j = i; j < centre.size(); ++j)
      white += precision.root()(i, j) * (point[j] - centre[j]);
    squared += white * white;
  }
  const double fall = 1 / std::sqrt(1 + squared / kFreedom);
  double value = height;
  for (Eigen::Index k = 0; k < kFreedom + centre.size(); ++k) value *= fall;
  return value;
}

Proposal::Proposal(const Eigen::VectorXd& mode, const Eigen::MatrixXd& covariance, int second) {
  Eigen::VectorXd wider = Eigen::VectorXd::Constant(mode.size(), 1.1);
  for (const int first : {0, second}) wider.segment<2>(first + kX).setConstant(kWiderPosition);
  parts_.emplace_back(kFirstWideShare, mode, wider.asDiagonal() * covariance * wider.asDiagonal());
  parts_.emplace_back(1 - kFirstWideShare, mode, covariance);
  log_height_ = log_density(mode);
}

void Proposal::add_mode(const Eigen::VectorXd& mode, const Eigen::MatrixXd& covariance) {
  for (Part& part : parts_) part.weight *= 1 - kOtherModeShare;
  parts_.emplace_back(kOtherModeShare, mode, covariance);
}

double Proposal::refine(int draws, const LogPosterior& log_posterior, int most_stages, int stream) {
  Rng rng(0, stream);
  const Eigen::Index count = parts_[0].centre.size();
  const Eigen::VectorXd mode = parts_[1].centre;
  const Eigen::MatrixXd laplace = parts_[1].precision.covariance();
  const auto given = static_cast<int>(parts_.size());
  std::vector<Proposal> stages;
  std::vector<Eigen::VectorXd> points;
  double log_integral = -HUGE_VAL;
  Eigen::ArrayXd logs;
  Eigen::ArrayXd drawn;  // each point's density, summed over the stages
  for (int stage = 0; stage < most_stages; ++stage) {
    const Eigen::Index before = logs.size();
    stages.push_back(*this);
    logs.conservativeResize(before + draws);
    drawn.conservativeResize(before + draws);
    for (Eigen::Index k = 0; k < logs.size(); ++k) {
      if (k >= before) {
        logs[k] = log_posterior(points.emplace_back(draw(rng)));
        drawn[k] = 0;
      }
      for (int s = k < before ? stage : 0; s <= stage; ++s)
        drawn[k] += std::exp(stages[s].log_density(points[k]));
    }
    if (logs.hasNaN() || !std::isfinite(logs.maxCoeff())) break;
    const Eigen::ArrayXd posterior = (logs - logs.maxCoeff()).max(-200).exp();
    const Eigen::ArrayXd weights = posterior / drawn / (posterior / drawn).sum();
    const double effective = 1 / weights.square().sum();
    const double trust = effective / (effective + 1.5 * static_cast<double>(count));
    mean_ = Eigen::VectorXd::Zero(count);
    for (Eigen::Index k = 0; k < logs.size(); ++k) mean_ += weights[k] * points[k];
    const Eigen::VectorXd centre = mode + trust * (mean_ - mode);
    Eigen::MatrixXd covariance = (1 - trust) * laplace;
    for (Eigen::Index k = 0; k < logs.size(); ++k)
      covariance +=
          trust * weights[k] * (points[k] - centre).lazyProduct((points[k] - centre).transpose());
    parts_.resize(given, parts_[0]);
    parts_.emplace_back(0, centre, covariance);

    // Expectation and maximisation for the parts' weights.
    Eigen::ArrayXXd densities(logs.size(), given + 1);
    for (Eigen::Index k = 0; k < logs.size(); ++k) {
      for (int p = 0; p <= given; ++p) densities(k, p) = parts_[p].density(points[k]) + 1e-300;
    }
    Eigen::ArrayXd shares = Eigen::ArrayXd::Constant(given + 1, (1 - kFittedShare) / given);
    shares[given] = kFittedShare;
    const auto mixed = [&] {
      return (densities.rowwise() * shares.transpose()).rowwise().sum().eval();
    };
    for (int step = 0; step < kWeighingSteps; ++step) {
      shares = (shares * (densities.colwise() * (weights / mixed())).colwise().sum().transpose())
                   .max(kLeastWeight);
      shares /= shares.sum();
    }
    for (int p = 0; p <= given; ++p) parts_[p].weight = shares[p];
    log_height_ = log_density(centre);
    efficiency_ =
        std::min((posterior / drawn).sum() / draws / (weights * posterior / mixed()).sum(), 1.0);
    log_integral = logs.maxCoeff() + std::log((posterior / drawn).sum() / draws);
    if (effective > kEnoughDraws * draws) break;
  }
  return log_integral;
}

Eigen::VectorXd Proposal::draw(Rng& rng) const {
  auto part = parts_.begin();
  for (double left = rng.uniform(); part + 1 != parts_.end() && left > part->weight; ++part)
    left -= part->weight;
  const double scale = std::sqrt(kFreedom / 2.0 / rng.gamma(kFreedom / 2.0));
  return part->centre +
         scale * part->precision.spread().lazyProduct(normals(rng, part->centre.size()));
}

double Proposal::log_density(const Eigen::VectorXd& point) const {
  double sum = 1e-300;
  for (const Part& part : parts_) sum += part.weight * part.density(point);
  return std::log(sum);
}

Eigen::VectorXd Proposal::step(Rng& rng) const {
  const Part& part = parts_.back();
  return kStepLength / std::sqrt(part.centre.size()) *
         part.precision.spread().lazyProduct(normals(rng, part.centre.size()));
}

}  // namespace photonmix
