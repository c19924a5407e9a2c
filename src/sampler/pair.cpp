// Finds the pairs, and their proposals.
#include "sampler/pair.h"

#include <algorithm>
#include <cmath>

#include "sampler/sampler.h"

namespace photonmix {

namespace {

// Sites within so many of their widths are a pair if their light has this correlation.
constexpr double kPairWidths = 6;
// A soft source is far wider than its beam.
constexpr double kFarthestPair = 15;
constexpr double kLeastOverlap = 0.12;
constexpr std::size_t kMostPairs = 48;
constexpr int kFittingTurns = 6;
constexpr int kRefiningDraws = 48;
// A state is proposed if it has this chance, and then with at least that.
constexpr double kNegligibleState = 2e-3;
constexpr double kLeastProposed = 0.08;

}  // namespace

Eigen::VectorXd Pair::pack(int state, const std::array<Placed, 2>& both) {
  Eigen::VectorXd point;
  for (int k = 0; k < 2; ++k) {
    if (!holds(state, k)) continue;
    const int count = both[k].source.form.count();
    point.conservativeResize(point.size() + count);
    point.tail(count) = both[k].source.free_parameters();
  }
  return point;
}

void Pair::unpack(int state, const Eigen::VectorXd& point, std::array<Placed, 2>& both) {
  if (holds(state, 0)) both[0].source.set(point.data());
  if (holds(state, 1)) both[1].source.set(&point[point.size() - both[1].source.form.count()]);
}

Eigen::MatrixXd shared_information(const Placed& first, const Placed& second, int rows,
                                   const Floats& rate, Floats& scratch) {
  const Site& site = *first.site;
  Eigen::MatrixXd sums(std::min(rows, first.source.form.count()),
                       std::min(rows, second.source.form.count()));
  Floats gathered;
  std::array<float, kParameters> dots{};
  for (int p = 0; p < sums.rows(); ++p) {
    for (int k = 0; k < site.size(); ++k)
      scratch[site.terms()[k]] =
          first.light.row(p)[k] *
          fisher_weight(site.count()[k], site.area()[k], 1 / rate[site.terms()[k]]);
    second.site->gather(scratch, gathered);
    site.field().loops.dots(second.light.values(), second.light.stride,
                            static_cast<int>(sums.cols()), gathered.data(), second.site->size(),
                            dots.data());
    for (int q = 0; q < sums.cols(); ++q) sums(p, q) = dots[q];
  }
  for (const int i : site.terms()) scratch[i] = 0;
  return sums;
}

double Sampler::pair_value(const Pair& pair, int state, std::array<Placed, 2>& both, Floats& rest,
                           LoneSource& lone, bool shines) const {
  double value = 0;
  for (int k = 0; k < 2; ++k) {
    if (!Pair::holds(state, k)) continue;
    value += both[k].source.log_prior(plan.population);
    if (!std::isfinite(value) || !holds(pair.sites[k], both[k].source)) return -HUGE_VAL;
  }
  for (int k = 0; k < 2; ++k) {
    if (!Pair::holds(state, k)) continue;
    if (shines) both[k].shine();
    const bool follows = k == 1 && Pair::holds(state, 0);
    if (follows) both[0].add_to(rest);
    lone.see(*both[k].site, rest, nullptr, 0);
    if (follows) both[0].add_to(rest, -1);
    value += lone.gain(both[k].light);
  }
  return value;
}

void Sampler::find_pairs(const Floats& rate, Workers& workers) {
  Floats scratch(rate.size());
  const auto product = [&](int a, int b) {
    return shared_information(sources[a], sources[b], 1, rate, scratch)(0, 0);
  };
  for (int a = 0; a < static_cast<int>(sources.size()); ++a) {
    for (int b = 0; b < a; ++b) {
      const SitePlan &first = plan.sites[a], &second = plan.sites[b];
      if ((first.joint && second.joint) ||
          std::max(first.chance(), second.chance()) < kListedChance ||
          std::max(first.source.size(), second.source.size()) > kPairWidths * first.source.beam ||
          distance(first.source.position(), second.source.position()) >
              kFarthestPair * std::max(first.source.beam, second.source.beam)) {
        continue;
      }
      const double overlap = product(a, b) / std::sqrt(product(a, a) * product(b, b));
      if (overlap > kLeastOverlap) pairs.push_back({{a, b}, overlap, {}, {}});
    }
  }
  std::stable_sort(pairs.begin(), pairs.end(),
                   [](const Pair& a, const Pair& b) { return a.overlap > b.overlap; });
  pairs.resize(std::min(pairs.size(), kMostPairs));
  workers.each(static_cast<int>(pairs.size()), [&](int k) { fit_pair(pairs[k], rate); });
}

void Sampler::fit_pair(Pair& pair, Floats rest) const {
  for (const int s : pair.sites) sources[s].add_to(rest, -plan.sites[s].chance());
  Floats scratch(rest.size());
  LoneSource lone;
  std::array<double, Pair::kStates> logs{};
  for (int state = 0; state < Pair::kStates; ++state) {
    std::array<Placed, 2> both{sources[pair.sites[0]], sources[pair.sites[1]]};
    const auto is_allowed = [&](int k) {
      return Pair::holds(state, k) || !plan.sites[pair.sites[k]].joint;
    };
    if (!is_allowed(0) || !is_allowed(1)) logs[state] = -HUGE_VAL;
    if (state == 0 || logs[state] < 0) continue;
    std::array<Eigen::MatrixXd, 2> own;
    for (int k = 0; k < 2; ++k) {
      if (Pair::holds(state, k)) both[k].add_to(rest);
    }
    for (int turn = 0; turn < (state == 3 ? kFittingTurns : 2); ++turn) {
      const int k = turn % 2;
      if (!Pair::holds(state, k)) continue;
      lone.see(*both[k].site, rest, &both[k].light, 1);
      both[k].add_to(rest, -1);
      const Precision precision = lone.fit(both[k], plan.population, state == 3 ? 2 : 5).precision;
      own[k] = precision.root().transpose().lazyProduct(precision.root());
      both[k].add_to(rest);
    }
    Eigen::MatrixXd information = own[state == 1 ? 0 : 1];
    if (state == 3) {
      const Eigen::MatrixXd shared =
          shared_information(both[0], both[1], kParameters, rest, scratch);
      information.resize(shared.rows() + shared.cols(), shared.rows() + shared.cols());
      information << own[0], shared, shared.transpose(), own[1];
    }
    for (int k = 0; k < 2; ++k) {
      if (Pair::holds(state, k)) both[k].add_to(rest, -1);
    }
    const Precision precision(information);
    pair.proposals[state] = {Pair::pack(state, both), precision.covariance(),
                             state == 3 ? static_cast<int>(own[0].rows()) : 0};
    logs[state] = pair.proposals[state].refine(kRefiningDraws, [&](const Eigen::VectorXd& point) {
      Pair::unpack(state, point, both);
      return pair_value(pair, state, both, rest, lone, true);
    });
  }
  const double most = *std::max_element(logs.begin(), logs.end());
  double total = 0;
  for (int state = 0; state < Pair::kStates && std::isfinite(most); ++state) {
    const double chance = std::exp(logs[state] - most);
    total += pair.chances[state] = chance > kNegligibleState ? std::max(chance, kLeastProposed) : 0;
  }
  for (double& chance : pair.chances) chance /= total;
}

}  // namespace photonmix
