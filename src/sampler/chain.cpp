#include "sampler/chain.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace photonmix {

namespace {

constexpr double kFirstStep = 0.5;
// A PSF up to so many cores wide counts in full.
constexpr double kSharpCores = 2;

}  // namespace

Chain::Chain(const Sampler& sampler, ChainState state)
    : sampler_(sampler),
      state_(std::move(state)),
      sources_(sampler.sources),
      posterior_(sampler.background, sampler.plan.population, pointers_to(sources_, sampler.joint),
                 alone_),
      gradient_(sampler.whitening.padded()) {
  if (state_.white.empty()) start();
  for (const int s : sampler.visited) {
    sources_[s].source.theta = state_.thetas[s];
    sources_[s].shine();
  }
}

void Chain::start() {
  state_.step = kFirstStep;
  state_.white.resize(gradient_.size());
  state_.offset.resize(gradient_.size());
  for (int k = 0; k < sampler_.chart.size(); ++k)
    state_.white[k] = static_cast<float>(state_.rng.normal());
  retreat(1);
  for (const SitePlan& site : sampler_.plan.sites) {
    const double chance = 1 / (1 + std::exp(-site.log_odds / 2));
    state_.present.push_back(static_cast<int>(site.joint || state_.rng.uniform() < chance));
    state_.thetas.push_back(site.source.theta);
  }
}

// It begins by working out every rate afresh, so a resumed chain has the same rounding.
void Chain::iterate(bool warming_up) {
  std::fill(posterior_.fixed.begin(), posterior_.fixed.end(), 0.0F);
  for (const int s : sampler_.visited) {
    if (state_.present[s] != 0) sources_[s].add_to(posterior_.fixed);
  }
  trajectory(warming_up);
  // Visits also free a joint source where the trajectories stick.
  const std::vector<int>& sweeps = sampler_.sweeps;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    for (int s = 0; s < static_cast<int>(sources_.size()); ++s) {
      if (sweep < sweeps[s]) visit(s);
    }
    for (const Pair& pair : sampler_.pairs) {
      if (sweep < std::min(sweeps[pair.sites[0]], sweeps[pair.sites[1]])) move_pair(pair);
    }
  }
  for (int k = 0; k < static_cast<int>(sampler_.joint.size()); ++k) follow(k);
  of_terms_ = posterior_.sum_terms(posterior_.rate());
  for (const Coupling& coupling : sampler_.couplings) {
    for (int k = 0; k < coupling.moves(); ++k) move_coupled(coupling);
  }
  ++state_.iteration;
}

Draw Chain::draw() const {
  const Field& field = sampler_.field;
  const Background& background = sampler_.background;
  Draw draw{state_.iteration,
            background.photons(posterior_.work()),
            of_terms_ + field.log_constant - posterior_.work().mass,
            {},
            {}};
  for (int k = 0; k < background.size(); ++k)
    draw.coefficients.push_back(static_cast<float>(sampler_.plan.mode[k] + state_.offset[k]));
  const double sharp = std::pow(kSharpCores * field.model.psf.core, 2);
  for (int s = 0; s < static_cast<int>(sources_.size()); ++s) {
    if (state_.present[s] == 0) continue;
    const Placed& placed = sources_[s];
    draw.log_likelihood -= placed.light.mass;
    Draw::Row row{s, placed.source.source(), placed.photons(), placed.light.flux};
    const std::vector<double> shares = placed.site->class_shares(placed.source);
    for (std::size_t c = 0; c < shares.size(); ++c) {
      const double share = shares[c] * std::min(1.0, sharp / field.model.class_variance[c]);
      row.sharp_share += share;
      row.log_energy += share * field.model.response.bin_log_energy[field.classes[c].bin];
    }
    row.log_energy /= row.sharp_share;
    draw.sources.push_back(row);
  }
  return draw;
}

ChainState Chain::state() const {
  ChainState state = state_;
  for (const int s : sampler_.visited) state.thetas[s] = sources_[s].source.theta;
  return state;
}

}  // namespace photonmix
