#include "summary/evaluate.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/acceptance.h"

namespace photonmix {

namespace {

constexpr float kLeastShare = 1e-4F;

using Shares = std::vector<std::pair<int, double>>;

void credit(Shares& shares, int entry, double share) {
  const auto found =
      std::find_if(shares.begin(), shares.end(), [&](const auto& s) { return s.first == entry; });
  if (found == shares.end()) {
    shares.emplace_back(entry, share);
  } else {
    found->second += share;
  }
}

// The model with the points in place of its terms: one copy of them for each layer, as a class of
// its own that weighs the layer's rungs alike. For the background, one layer of each band serves.
Model with_points(const Model& model, const std::vector<Point>& points, Process process) {
  Model grid;
  static_cast<Setting&>(grid) = model;
  PsfLadder& psf = grid.psf;
  const int layers = static_cast<int>(psf.layers.size());
  psf.class_bin.assign(layers, 0);
  psf.class_layer.resize(layers);
  psf.weights.assign(static_cast<std::size_t>(layers) * psf.rungs, 1);
  TermTable table;
  for (int layer = 0; layer < layers; ++layer) {
    psf.class_layer[layer] = layer;
    if (process == kBackground && layer > 0 && psf.layers[layer].band == psf.layers[layer - 1].band)
      continue;
    table.position.insert(table.position.end(), points.begin(), points.end());
    table.psf_class.resize(table.position.size(), layer);
  }
  table.count.resize(table.position.size(), 1);
  table.log_energy.resize(table.position.size());
  table.zone.resize(table.position.size());
  grid.set_terms(table);
  return grid;
}

// The kernel of the photons of all classes in one layer and tier, for the terms of with_points().
SourceKernel summed_over_classes(SourceKernel kernel, const Model& model, int layer, int tier) {
  const PsfLadder& psf = model.psf;
  for (int m = 0; m < psf.rungs; ++m) {
    float sum = 0;
    for (int c = 0; c < psf.classes(); ++c) {
      if (psf.class_layer[c] != layer || model.class_tier(c) != tier) continue;
      sum += kernel.class_photons[c] * kernel.class_scale[c] / kernel.class_inside[c] *
             psf.weights[m * psf.classes() + c];
    }
    for (SourceKernel::Part& part : kernel.parts) part.height[m] *= sum;
  }
  kernel.class_factor[layer] = 1;
  return kernel;
}

void add_sources(const Model& model, const Model& grid, Intensity& intensity, const State& state,
                 int tier, float* values) {
  Spans all;
  Spans own;
  for (const SourceCluster& source : state.sources) {
    intensity.find(source.kernel, all);
    for (auto span = all.begin(); span != all.end();) {
      const int layer = span->layer;
      for (own.clear(); span != all.end() && span->layer == layer; ++span) own.push_back(*span);
      intensity.loops().add_source(summed_over_classes(source.kernel, model, layer, tier),
                                   grid.terms, own, static_cast<float>(source.weight), values,
                                   values);
    }
  }
}

// At each term, what the template multiplies the patches by, or what each tier's acceptance does
// the sources.
std::vector<std::vector<double>> acceptance_factors(const Model& grid, Process process) {
  std::vector<std::vector<double>> factors(process == kSources ? grid.tier_count() : 1);
  for (std::size_t tier = 0; tier < factors.size(); ++tier) {
    factors[tier].resize(grid.terms.size);
    for (int i = 0; i < grid.terms.size; ++i) {
      if (grid.rows[i] < 0) continue;
      const Point at = grid.terms.position(i);
      factors[tier][i] = process == kSources
                             ? source_acceptance_at(grid, static_cast<int>(tier), at)
                             : template_at(grid, grid.terms.band_of(i), at);
    }
  }
  return factors;
}

}  // namespace

Origins photon_origins(const Model& model, const Loops& loops, const DrawReader& read,
                       const std::vector<std::vector<int>>& entries) {
  const int count = model.terms.size;
  std::vector<double> background(count);
  std::vector<Shares> shares(count);
  std::vector<float> total(count);
  Intensity intensity(model, loops);
  for (std::size_t draw = 0; draw < entries.size(); ++draw) {
    const State state = read(static_cast<int>(draw));
    intensity.rebuild(state, {0, 0});
    for (int i = 0; i < count; ++i) {
      const float patches = intensity.gain[i] * intensity.background[i];
      total[i] = patches + intensity.sources[i];
      background[i] += total[i] > 0 ? patches / total[i] : 1;
    }
    for (std::size_t s = 0; s < state.sources.size(); ++s) {
      if (entries[draw][s] == 0) continue;
      float* own = intensity.scratch.data();
      for (const Span span :
           intensity.add(state.sources[s].kernel, state.sources[s].weight, nullptr, own)) {
        for (int i = span.begin; i < span.end; ++i) {
          if (own[i] > kLeastShare * total[i])
            credit(shares[i], entries[draw][s], own[i] / total[i]);
        }
      }
    }
  }
  const auto draws = static_cast<double>(entries.size());
  Origins origins;
  origins.background.resize(*std::max_element(model.rows.begin(), model.rows.end()) + 1);
  for (int i = 0; i < count; ++i) {
    const int row = model.rows[i];
    if (row < 0) continue;
    origins.background[row] = background[i] / draws;
    double left = 1 - origins.background[row];
    for (const auto& [entry, share] : shares[i]) {
      if (share < kLeastShare * draws) continue;
      origins.pairs.push_back({row, entry, std::min(1.0, share / draws)});
      left -= share / draws;
    }
    if (left > kLeastShare) origins.pairs.push_back({row, 0, left});
  }
  return origins;
}

DensityMap density_map(const Model& model, const Loops& loops, const DrawReader& read, int draws,
                       Process process, const std::vector<Point>& points) {
  const Model grid = with_points(model, points, process);
  Intensity intensity(grid, loops);
  const std::size_t size = points.size();
  DensityMap map{std::vector<double>(size), std::vector<double>(size)};
  const auto factors = acceptance_factors(grid, process);
  std::vector<float> values;
  std::vector<double> sums;
  for (int draw = 0; draw < draws; ++draw) {
    const State state = read(draw);
    sums.assign(size, 0);
    for (std::size_t tier = 0; tier < factors.size(); ++tier) {
      values.assign(grid.terms.size, 0);
      if (process == kSources) {
        add_sources(model, grid, intensity, state, static_cast<int>(tier), values.data());
      } else {
        for (const PatchCluster& patch : state.patches)
          intensity.add(patch.kernel, patch.weight, values.data(), values.data());
      }
      for (int i = 0; i < grid.terms.size; ++i) {
        if (grid.rows[i] >= 0) sums[grid.rows[i] % size] += factors[tier][i] * values[i];
      }
    }
    for (std::size_t row = 0; row < size; ++row) {
      const double step = sums[row] - map.mean[row];
      map.mean[row] += step / (draw + 1);
      map.sd[row] += step * (sums[row] - map.mean[row]);
    }
  }
  for (double& sd : map.sd) sd = std::sqrt(sd / std::max(1, draws - 1));
  return map;
}

}  // namespace photonmix
