#include "summary/evaluate.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

// The model with the points in place of its photons, each weighing every rung alike.
Model with_points(Model model, const std::vector<Point>& points) {
  std::fill(model.psf.weights.begin(), model.psf.weights.end(), 1.0F);
  const std::vector<int> zeros(points.size());
  model.set_photons(points, zeros, std::vector<double>(points.size()), zeros);
  return model;
}

// How often each class of photon occurs, where the kernel does not say so itself.
std::vector<float> class_frequencies(const Model& model) {
  if (model.kind == ModelKind::kPerSource) return model.psf.class_share;
  std::vector<float> frequencies(model.psf.classes());
  for (int i = 0; i < model.photons.count; ++i) frequencies[model.photons.psf_class[i]] += 1;
  for (float& frequency : frequencies) frequency /= static_cast<float>(model.photons.count);
  return frequencies;
}

SourceKernel summed_over_classes(SourceKernel kernel, const PsfLadder& psf,
                                 const std::vector<float>& frequencies) {
  for (int m = 0; m < psf.rungs; ++m) {
    float sum = 0;
    for (int c = 0; c < psf.classes(); ++c)
      sum += frequencies[c] * kernel.class_factor[c] * psf.weights[m * psf.classes() + c];
    kernel.height[m] *= sum;
  }
  kernel.class_factor[0] = 1;
  return kernel;
}

}  // namespace

Origins photon_origins(const Model& model, const Loops& loops, const DrawReader& read,
                       const std::vector<std::vector<int>>& entries) {
  const int count = model.photons.count;
  std::vector<double> background(count);
  std::vector<Shares> shares(count);
  std::vector<float> total(model.photons.padded(), 1);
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
  Origins origins{std::vector<double>(count), {}};
  for (int i = 0; i < count; ++i) {
    const int row = model.index.rows()[i];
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
  const Model grid = with_points(model, points);
  const std::vector<float> frequencies = class_frequencies(model);
  Intensity intensity(grid, loops);
  DensityMap map{std::vector<double>(points.size()), std::vector<double>(points.size())};
  std::vector<float> values;
  for (int draw = 0; draw < draws; ++draw) {
    const State state = read(draw);
    values.assign(grid.photons.padded(), 0);
    if (process == kSources) {
      for (const SourceCluster& source : state.sources) {
        intensity.add(summed_over_classes(source.kernel, model.psf, frequencies), source.weight,
                      values.data(), values.data());
      }
    } else {
      for (const PatchCluster& patch : state.patches)
        intensity.add(patch.kernel, patch.weight, values.data(), values.data());
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      const int row = grid.index.rows()[i];
      const double step = values[i] - map.mean[row];
      map.mean[row] += step / (draw + 1);
      map.sd[row] += step * (values[i] - map.mean[row]);
    }
  }
  for (double& sd : map.sd) sd = std::sqrt(sd / std::max(1, draws - 1));
  return map;
}

}  // namespace photonmix
