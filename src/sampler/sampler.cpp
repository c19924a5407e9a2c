#include "sampler/sampler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "sampler/lone_odds.h"

namespace photonmix {

namespace {

constexpr std::size_t kMostCouplings = 64;
constexpr double kTightCoupling = 0.45;
constexpr double kSureChance = 0.97;
// A joint source's disc is wider, since its rim turns a whole trajectory back.
constexpr double kJointRadii = 2;
// A wide source that shrank to less than this share would be another object.
constexpr double kWideBeams = 6;
constexpr double kLeastSizeShare = 0.45;
// The draws of each stage in which a proposal is refined.
constexpr int kRefiningDraws = 64;
// A site that may be listed gets the visits for about so many effective draws an iteration.
constexpr double kEffectiveVisits = 2;
constexpr int kMostVisits = 12;
// The log of a site's sweeps, for each neighbour whose light is the same as its own.
constexpr double kSweepsByCrowding = 2;
// Of the differences that give a direction's change of the rates, in errors.
constexpr float kPatternStep = 0.25F;

}  // namespace

Sampler::Sampler(const Field& own_field, Plan own_plan, Workers& workers)
    : field(own_field),
      plan(std::move(own_plan)),
      background(field, plan.splines),
      sources(plan.sites.size()),
      rivals(plan.sites.size()),
      whitening(field.loops),
      proposals(plan.sites.size()),
      visits(plan.sites.size(), 1),
      sweeps(plan.sites.size(), 1) {
  const auto sites = static_cast<int>(sources.size());
  workers.each(sites, [&](int s) {
    sources[s] = {plan.sites[s].source,
                  std::make_shared<Site>(field, plan.population, plan.sites[s].site),
                  {}};
    sources[s].shine();
  });
  for (int s = 0; s < sites; ++s) (plan.sites[s].joint ? joint : visited).push_back(s);
  find_rivals();

  // One matrix serves the trajectories and the couplings. Each visited source has its expected
  // light.
  std::vector<int> order = joint;
  std::copy_if(visited.begin(), visited.end(), std::back_inserter(order),
               [&](int s) { return plan.sites[s].is_likely(); });
  std::vector<Placed> copies = sources;
  Posterior posterior(background, plan.population, pointers_to(copies, order), workers);
  for (const int s : visited) {
    const float in_posterior = plan.sites[s].is_likely() ? 1 : 0;
    sources[s].add_to(posterior.fixed, plan.sites[s].chance() - in_posterior);
  }
  const Eigen::VectorXd mode = posterior.pack(plan.mode);
  posterior.evaluate(mode, nullptr);
  posterior.factorise(whitening);
  const auto joint_count = static_cast<int>(joint.size());
  chart = Chart(posterior, joint_count, mode, whitening);

  std::vector<std::optional<Coupling>> found(order.size() - joint.size());
  workers.each(static_cast<int>(found.size()), [&](int k) {
    const int s = joint_count + k;
    found[k] = find_coupling(order[s], posterior.offset(s), sources[order[s]].source.form.count(),
                             chart, joint_count, whitening);
  });
  for (std::optional<Coupling>& coupling : found) {
    // Visits serve a sure source up to a far tighter coupling.
    if (coupling &&
        (coupling->strength > kTightCoupling || plan.sites[coupling->site].chance() < kSureChance))
      couplings.push_back(std::move(*coupling));
  }
  std::stable_sort(couplings.begin(), couplings.end(),
                   [](const auto& a, const auto& b) { return a.strength > b.strength; });
  couplings.resize(std::min(couplings.size(), kMostCouplings));
  workers.each(sites, [&](int s) { fit_proposal(s, posterior.rate()); });
  workers.each(static_cast<int>(couplings.size()),
               [&](int k) { complete(couplings[k], posterior.rate(), posterior.work().rate); });
  find_pairs(posterior.rate(), workers);
  count_sweeps();
}

// Sources that trade light in a crowd move by small steps, so their moves are repeated.
void Sampler::count_sweeps() {
  std::vector<double> crowding(sources.size());
  for (const Pair& pair : pairs) {
    for (int k = 0; k < 2; ++k)
      crowding[pair.sites[k]] += pair.overlap * plan.sites[pair.sites[1 - k]].chance();
  }
  for (std::size_t s = 0; s < sources.size(); ++s) {
    const double wanted =
        std::sqrt(plan.sites[s].chance()) * std::exp(kSweepsByCrowding * crowding[s]);
    sweeps[s] = static_cast<int>(std::clamp<double>(wanted, 1, kMostSweeps));
  }
}

void Sampler::find_rivals() {
  for (const int s : visited) {
    const SitePlan& own = plan.sites[s];
    for (const SitePlan& other : plan.sites) {
      if (&other != &own && other.source.form.extended == own.source.form.extended &&
          distance(other.source.position(), own.source.position()) < own.radius + other.radius) {
        rivals[s].push_back(other.source.position());
      }
    }
  }
}

bool Sampler::holds(int site, const Candidate& source) const {
  const Candidate& found = plan.sites[site].source;
  if (found.size() > kWideBeams * found.beam && source.size() < kLeastSizeShare * found.size())
    return false;
  const Point position = source.position();
  const double away = distance(position, found.position());
  if (plan.sites[site].joint) return away < kJointRadii * plan.sites[site].radius;
  return away < plan.sites[site].radius && field.model.source_region.contains(position) &&
         std::none_of(rivals[site].begin(), rivals[site].end(),
                      [&](Point rival) { return distance(position, rival) < away; });
}

void Sampler::fit_proposal(int site, const Floats& rate) {
  const SitePlan& own = plan.sites[site];
  LoneOdds lone(sources[site], rate, own.chance(), plan.population,
                [&](const Candidate& source) { return holds(site, source); });
  lone.climb(own.joint ? 0 : 2);
  if (!own.joint) lone.seek_other_modes();
  proposals[site] = lone.proposal();
  if (own.chance() < kListedChance &&
      LoneOdds(lone).refine(kRefiningDraws / 2, 1) < std::log(kListedChance) - 0.5) {
    return;
  }
  lone.refine(kRefiningDraws, own.joint ? 2 : 4);
  proposals[site] = lone.proposal();
  const double wanted = own.joint ? kEffectiveVisits / 4 : kEffectiveVisits;
  visits[site] = static_cast<int>(
      std::min<double>(std::ceil(wanted / proposals[site].efficiency()), kMostVisits));
}

// `rate` and `of_background` are those at the mode.
void Sampler::complete(Coupling& coupling, const Floats& rate, const Floats& of_background) const {
  Placed placed = sources[coupling.site];
  const Site& site = *placed.site;
  for (int j = 0; j < coupling.steps.cols(); ++j) {
    const Eigen::VectorXf offset = kPatternStep * coupling.steps.col(j);
    const Eigen::VectorXf moved = plan.mode.cast<float>() + offset.head(background.size());
    Background::Work work;
    background.evaluate(moved.data(), work);
    for (const int neighbour : coupling.neighbours) {
      Placed other = sources[joint[neighbour]];
      other.add_to(work.rate, -1);
      other.source.set(chart.parameters(neighbour, &offset[chart.first(neighbour)]).data());
      if (std::isfinite(other.source.log_prior(plan.population))) other.shine();
      other.add_to(work.rate);
    }
    for (int k = 0; k < site.size(); ++k) {
      const int i = site.terms()[k];
      coupling.patterns.push_back((work.rate[i] - of_background[i]) / kPatternStep *
                                  fisher_weight(site.count()[k], site.area()[k], 1 / rate[i]));
    }
  }
  // The rest's giving way adds half the square of the push to the log posterior.
  const float chance = plan.sites[coupling.site].chance();
  const LoneSource lone(site, rate, &placed.light, chance);
  const Eigen::VectorXf at_mode = chance * coupling.push(site, placed.light);
  coupling.proposal = {placed.source.free_parameters(), coupling.covariance};
  coupling.proposal.refine(kRefiningDraws, [&](const Eigen::VectorXd& point) {
    placed.source.set(point.data());
    const double prior = placed.source.log_prior(plan.population);
    if (!std::isfinite(prior) || !holds(coupling.site, placed.source)) return -HUGE_VAL;
    placed.shine();
    // Far out, that approximation would outgrow the likelihood.
    const double given_way = (coupling.push(site, placed.light) - at_mode).squaredNorm() / 2;
    const double gain = lone.gain(placed.light);
    return gain + prior + std::min(given_way, 25 + std::abs(gain) * coupling.strength);
  });
}

}  // namespace photonmix
