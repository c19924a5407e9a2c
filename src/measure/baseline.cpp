#include "measure/baseline.h"

#include <utility>

#include "measure/levels.h"
#include "search/climb.h"

namespace photonmix {

namespace {

// The plan's own mode has the improbable sources at their expected light, and is a few steps away.
constexpr int kMostSteps = 12;
constexpr double kWorthAStep = 0.05;
// The spreads were fitted to the same photons, so the splines must win by this much log evidence.
// On a flat field they gain 1 by chance about once in twenty.
constexpr double kFittedSpreads = 3;
// They have won if their coefficients' squares add up to more.
constexpr double kPlainStructure = 150;

}  // namespace

Baseline::Baseline(const Field& own_field, const Plan& plan, Workers& workers,
                   const Baseline* earlier)
    : field(own_field),
      population(plan.population),
      background(field, plan.splines, earlier != nullptr ? &earlier->background : nullptr),
      level_photons(earlier != nullptr ? earlier->level_photons
                                       : steady_level_photons(background, plan.mode)),
      sources(plan.sites.size()),
      offsets(plan.sites.size(), -1),
      whitening(field.loops) {
  std::vector<int> probable;
  std::vector<Placed*> held;
  for (int s = 0; s < static_cast<int>(sources.size()); ++s) {
    sources[s].source = plan.sites[s].source;
    if (plan.sites[s].log_odds <= 0) continue;
    probable.push_back(s);
    held.push_back(&sources[s]);
  }
  const auto count = static_cast<int>(held.size());
  workers.each(count, [&](int k) {
    held[k]->site = earlier != nullptr ? earlier->sources[probable[k]].site
                                       : std::make_shared<const Site>(field, population,
                                                                      plan.sites[probable[k]].site);
  });
  Eigen::VectorXd start = plan.mode;
  background.centre_levels(level_photons, start);
  Posterior posterior(background, population, held, workers);
  posterior.tethered = true;
  Eigen::VectorXd point = posterior.pack(start);
  posterior.evaluate(point, nullptr);
  posterior.factorise(whitening);
  log_evidence =
      climb(posterior, whitening, point, kMostSteps, kWorthAStep) + whitening.log_spread();
  workers.each(count, [&](int k) { held[k]->shine(true); });
  for (int k = 0; k < count; ++k) offsets[probable[k]] = posterior.offset(k);
  mode = point.head(background.size()).cast<float>();
  work = posterior.work();
  rate = posterior.rate();
}

std::unique_ptr<Baseline> choose_baseline(const Field& field, Plan plan, Workers& workers) {
  auto shaped = std::make_unique<Baseline>(field, plan, workers);
  if (plan.mode.tail(plan.mode.size() - field.levels).squaredNorm() > kPlainStructure)
    return shaped;
  plan.splines.splines.clear();
  plan.mode.setZero(field.levels);
  auto flat = std::make_unique<Baseline>(field, plan, workers, shaped.get());
  return flat->log_evidence + kFittedSpreads > shaped->log_evidence ? std::move(flat)
                                                                    : std::move(shaped);
}

}  // namespace photonmix
