// All that summaries and measurements know of a fit's sources.
#pragma once

#include <utility>
#include <vector>

#include "model/source.h"

namespace photonmix {

struct DrawnSource {
  Source source;
  double counts = 0;  // expected photons in the window
  int entry = 0;      // its row of the catalogue; 0 or less for none
};

using DrawnSources = std::vector<DrawnSource>;  // of one draw

// Calls `visit` with each kernel that the source is made of, and the photons of that.
template <class Visit>
void for_each_kernel(const Model& model, const DrawnSource& drawn, const Visit& visit) {
  if (!drawn.source.shape.is_annulus())
    return visit(SourceKernel(model, drawn.source), drawn.counts);
  std::vector<std::pair<SourceKernel, double>> kernels;
  double total = 0;
  for (const Arc& arc : arcs_of(drawn.source.shape)) {
    Source own = drawn.source;
    own.position = {own.position.x + arc.offset.x, own.position.y + arc.offset.y};
    own.shape = arc.shape;
    auto& [kernel, share] = kernels.emplace_back(SourceKernel(model, own), arc.weight);
    total += share /= kernel.flux_per_count;
  }
  for (const auto& [kernel, share] : kernels) visit(kernel, drawn.counts * share / total);
}

}  // namespace photonmix
