// The default sampler. It has the posterior of the paper's, but keeps the weights and sums the
// labels out, so that whole clusters can move, appear and vanish.
#pragma once

#include <utility>
#include <vector>

#include "sampler/chain.h"
#include "sampler/fast/patch_trajectory.h"

namespace photonmix {

// How much of each move a sweep holds, as a multiple of the usual amount.
struct Effort {
  double trajectories = 1;
  double patch_births = 1;
  double patch_walks = 1;
  double source_births = 1;
  double site_visits = 1;
  double source_walks = 1;
  double splits = 1;
  double shares = 1;
  double given_labels = 1;
  double extended_walks = 1;
  double swaps = 1;
  double glows = 1;
  double knots = 1;  // the Gibbs sampler's own redraw, where trajectories fail
  double spectra = 1;
  double slides = 1;
};

class FastSampler final : public Sampler {
 public:
  FastSampler(const Model& model, const Loops& loops, const Effort& effort, int tuning_sweeps,
              std::vector<Site> spots = {})
      : model_(model),
        effort_(effort),
        spots_(std::move(spots)),
        tuning_sweeps_(tuning_sweeps),
        trajectory_(model, loops) {}

  State start(const Model& model, const Loops& loops, Rng& rng,
              const std::atomic<bool>& stop) const override;
  void sweep(Chain& chain, Intensity& intensity, const std::atomic<bool>& stop) override;

 private:
  void run_trajectories(OpenState& open, Chain& chain, const std::atomic<bool>& stop);
  void move_glows(OpenState& open, const Tuning& tuning, const std::atomic<bool>& stop) const;
  void jump_patches(OpenState& open, const Tuning& tuning, const std::atomic<bool>& stop) const;
  void refresh_sites(OpenState& open, Chain& chain, const std::atomic<bool>& stop) const;
  void jump_sources(OpenState& open, const Tuning& tuning, const std::atomic<bool>& stop) const;
  void visit_spot(OpenState& open, const Site& spot, double share,
                  const std::atomic<bool>& stop) const;

  const Model& model_;
  Effort effort_;
  std::vector<Site> spots_;  // where the draws so far have mixed slowly, and moves are repeated
  int tuning_sweeps_;        // the first sweeps, which adapt and need not keep the posterior
  PatchTrajectory trajectory_;
};

}  // namespace photonmix
