// The fast sampler's Metropolis-Hastings moves on an open state. Each alone leaves the posterior
// invariant.
#pragma once

#include <cmath>

#include "sampler/chain.h"
#include "sampler/fast/open_state.h"

namespace photonmix {

inline bool stands_out(const SourceCluster& source, double sigmas) {
  return source.weight > sigmas * source.kernel.noise;
}

inline bool allowed(const Model& model, const Source& source) {
  return std::isfinite(source_log_prior(model, source));
}

inline Point offset(const SourceCluster& from, const SourceCluster& to) {
  return {to.value.position.x - from.value.position.x, to.value.position.y - from.value.position.y};
}

inline Point moved(Point point, Point direction, double share) {
  return {point.x + share * direction.x, point.y + share * direction.y};
}

// Birth of a faint cluster drawn from the base measure, or death of one.
void birth_or_death(OpenState& open, Process process);
// Birth of a source at a site, or death of one there.
void visit_site(OpenState& open, const Site& site);
// A random walk of every source that stands out, or a change between point and extended.
void walk_sources(OpenState& open, double sigmas, bool extended_only);
// Many steps in the position of every source that stands out.
void slide_sources(OpenState& open, double sigmas);
// Some steps of a random walk in the weight and spectrum of every source that stands out.
void walk_spectra(OpenState& open, double sigmas, int steps);
// Birth, death or a change of weight of a compact patch about a bright source, which gives way.
void change_glow(OpenState& open);
// An extended source into a compact patch, or the reverse.
void swap_kind(OpenState& open);
// A random walk of one patch.
void walk_patch(OpenState& open);
// One source into two close ones, or the reverse.
void split_or_merge(OpenState& open);
// Passes weight between two close sources.
void share_weight(OpenState& open);
// An extended source by a nebula becomes a point and leaves its halo to the nebula, or the reverse.
void shed_halo(OpenState& open);

// The rest are not moves, and belong to warm-up.
// Joins each very bright source with those on its core, and says whether there were any.
bool gather_bright_sources(OpenState& open);
// Joins close sources into an extended one, where that fits better.
void gather_nebulae(OpenState& open);
// Chooses where births are to be tried.
void find_sites(OpenState& open, bool extended, Tuning& tuning, const std::atomic<bool>& stop);

}  // namespace photonmix
