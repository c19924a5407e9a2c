// Algorithm 1 with the sources and the background as its two mixtures.
#include "sampler/gibbs/gibbs_sampler.h"

namespace photonmix {

namespace {

template <class C>
class PhotonKernel final : public Kernel {
 public:
  PhotonKernel(const Model& model, const std::vector<float>& gains)
      : model_(model), gains_(gains) {}

  void draw_from_base(int slot, Rng& rng) override {
    if constexpr (C::kProcess == kSources) {
      slots_.write(slot) = C(model_, draw_source(model_, rng));
    } else {
      slots_.write(slot) = C(model_, draw_patch(model_, rng));
    }
  }

  void densities(int photon, const std::vector<int>& slots, double* out) const override {
    const double gain = C::kProcess == kBackground ? gains_[photon] : 1;
    for (const int slot : slots)
      *out++ = gain * slots_[slot].kernel.density(model_.photons, photon);
  }

  // Returns the slot of each cluster.
  std::vector<int> load(const std::vector<C>& clusters, CollapsedGibbs& gibbs) {
    std::vector<int> slots;
    for (const C& cluster : clusters) {
      slots.push_back(gibbs.open_cluster(C::kProcess));
      slots_.write(slots.back()) = cluster;
    }
    return slots;
  }

  // Returns the label of each slot.
  Slots<Label> store(const CollapsedGibbs& gibbs, std::vector<C>& clusters) const {
    Slots<Label> labels;
    clusters.clear();
    for (const int slot : gibbs.mixtures()[C::kProcess].clusters()) {
      const auto index = static_cast<Label>(clusters.size());
      labels.write(slot) = C::kProcess == kSources ? index : ~index;
      clusters.push_back(slots_[slot]);
    }
    return labels;
  }

 private:
  const Model& model_;
  const std::vector<float>& gains_;
  Slots<C> slots_;
};

}  // namespace

void reassign_photons(const Model& model, const std::vector<float>& gains, State& state, Rng& rng,
                      const StopRequest& stop) {
  const Prior& prior = model.prior;
  PhotonKernel<SourceCluster> sources(model, gains);
  PhotonKernel<PatchCluster> patches(model, gains);
  CollapsedGibbs gibbs({DpMixture(sources, prior.alpha[kSources], prior.lambda),
                        DpMixture(patches, prior.alpha[kBackground], prior.lambda)},
                       model.photons.count);

  const std::vector<int> source_slots = sources.load(state.sources, gibbs);
  const std::vector<int> patch_slots = patches.load(state.patches, gibbs);
  for (int photon = 0; photon < model.photons.count; ++photon) {
    const Label label = state.labels[photon];
    gibbs.place(photon, label >= 0 ? Membership{kSources, source_slots[label]}
                                   : Membership{kBackground, patch_slots[~label]});
  }

  gibbs.reassign_points(rng, stop);

  const std::array<Slots<Label>, 2> labels = {sources.store(gibbs, state.sources),
                                              patches.store(gibbs, state.patches)};
  for (int photon = 0; photon < model.photons.count; ++photon) {
    const Membership membership = gibbs.memberships()[photon];
    state.labels[photon] = labels[membership.mixture][membership.slot];
  }
  state.recount();
}

}  // namespace photonmix
