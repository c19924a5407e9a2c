#include "summary/evaluate.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/acceptance.h"
#include "summary/points.h"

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

// The kernel of the photons of all classes in one layer and tier, for the terms of with_points().
SourceKernel summed_over_classes(SourceKernel kernel, const Model& model, int layer, int tier,
                                 const std::vector<double>& class_weights) {
  const PsfLadder& psf = model.psf;
  for (int m = 0; m < psf.rungs; ++m) {
    float sum = 0;
    for (int c = 0; c < psf.classes(); ++c) {
      if (psf.class_layer[c] != layer || model.class_tier(c) != tier) continue;
      sum += static_cast<float>(class_weights[c]) * kernel.class_photons[c] *
             kernel.class_scale[c] / kernel.class_inside[c] * psf.weights[m * psf.classes() + c];
    }
    for (SourceKernel::Part& part : kernel.parts) part.height[m] *= sum;
  }
  kernel.class_factor[layer] = 1;
  return kernel;
}

// At each of the grid's terms: [tier][term].
std::vector<std::vector<double>> acceptances(const Model& grid) {
  std::vector<std::vector<double>> factors(grid.tier_count(), std::vector<double>(grid.terms.size));
  for (int tier = 0; tier < grid.tier_count(); ++tier) {
    for (int i = 0; i < grid.terms.size; ++i) {
      if (grid.rows[i] >= 0)
        factors[tier][i] = source_acceptance_at(grid, tier, grid.terms.position(i));
    }
  }
  return factors;
}

void add_source(const Model& model, const Loops& loops, const SourceKernel& kernel, double counts,
                Spans& spans, const float* from, float* to) {
  kernel.find_terms(model, spans);
  loops.add_source(kernel, model.terms, spans, static_cast<float>(counts), from, to);
}

}  // namespace

void add_sources(const Model& model, const Loops& loops, const DrawnSources& sources,
                 std::vector<float>& rates) {
  Spans spans;
  for (const DrawnSource& drawn : sources) {
    for_each_kernel(model, drawn, [&](const SourceKernel& kernel, double counts) {
      add_source(model, loops, kernel, counts, spans, rates.data(), rates.data());
    });
  }
}

Origins photon_origins(const Model& model, const Loops& loops, const DrawnBackground& background,
                       const std::vector<DrawnSources>& draws, const DrawWatch& watch) {
  const int count = model.terms.size;
  std::vector<double> of_background(count);
  std::vector<Shares> shares(count);
  std::vector<float> own(count);
  Spans spans;
  for (int draw = 0; draw < static_cast<int>(draws.size()); ++draw) {
    watch();
    const std::vector<float> rates = background.at_terms(draw);
    std::vector<float> total = rates;
    add_sources(model, loops, draws[draw], total);
    for (int i = 0; i < count; ++i) of_background[i] += total[i] > 0 ? rates[i] / total[i] : 1;
    for (const DrawnSource& drawn : draws[draw]) {
      if (drawn.entry <= 0) continue;
      for_each_kernel(model, drawn, [&](const SourceKernel& kernel, double counts) {
        add_source(model, loops, kernel, counts, spans, nullptr, own.data());
        for (const Span span : spans) {
          for (int i = span.begin; i < span.end; ++i) {
            if (model.terms.count[i] > 0 && own[i] > kLeastShare * total[i])
              credit(shares[i], drawn.entry, own[i] / total[i]);
          }
        }
      });
    }
  }
  const auto n_draws = static_cast<double>(draws.size());
  Origins origins;
  origins.background.resize(*std::max_element(model.rows.begin(), model.rows.end()) + 1);
  for (int i = 0; i < count; ++i) {
    const int row = model.rows[i];
    if (row < 0) continue;
    origins.background[row] = of_background[i] / n_draws;
    if (model.terms.count[i] == 0) continue;
    double left = 1 - origins.background[row];
    for (const auto& [entry, share] : shares[i]) {
      if (share < kLeastShare * n_draws) continue;
      origins.pairs.push_back({row, entry, std::min(1.0, share / n_draws)});
      left -= share / n_draws;
    }
    if (left > kLeastShare) origins.pairs.push_back({row, 0, left});
  }
  return origins;
}

void sources_at_points(const Model& model, const Loops& loops,
                       const std::vector<DrawnSources>& draws, const std::vector<Point>& points,
                       const std::vector<double>& class_weights,
                       const DrawnBackground::DrawVisitor& visit) {
  const Model grid = with_points(model, points, static_cast<int>(model.psf.layers.size()));
  const std::vector<std::vector<double>> accepted = acceptances(grid);
  std::vector<std::vector<float>> values(accepted.size());
  Spans all;
  Spans own;
  for (const DrawnSources& sources : draws) {
    for (std::vector<float>& of_tier : values) set_zeros(of_tier, grid.terms.size);
    const auto add = [&](const SourceKernel& kernel, double counts) {
      kernel.find_terms(grid, all);
      for (auto span = all.begin(); span != all.end();) {
        const int layer = span->layer;
        for (own.clear(); span != all.end() && span->layer == layer; ++span) own.push_back(*span);
        for (int tier = 0; tier < grid.tier_count(); ++tier) {
          loops.add_source(summed_over_classes(kernel, model, layer, tier, class_weights),
                           grid.terms, own, static_cast<float>(counts), values[tier].data(),
                           values[tier].data());
        }
      }
    };
    for (const DrawnSource& drawn : sources) for_each_kernel(model, drawn, add);
    std::vector<double> sums(points.size());
    for (int tier = 0; tier < grid.tier_count(); ++tier) {
      for (int i = 0; i < grid.terms.size; ++i) {
        if (grid.rows[i] >= 0)
          sums[grid.rows[i] % points.size()] += accepted[tier][i] * values[tier][i];
      }
    }
    visit(sums);
  }
}

void DensityMap::add(const std::vector<double>& densities) {
  ++draws_;
  for (std::size_t p = 0; p < mean_.size(); ++p) {
    const double step = densities[p] - mean_[p];
    mean_[p] += step / draws_;
    squares_[p] += step * (densities[p] - mean_[p]);
  }
}

std::vector<double> DensityMap::sd() const {
  std::vector<double> values = squares_;
  for (double& value : values) value = std::sqrt(value / std::max(1, draws_ - 1));
  return values;
}

}  // namespace photonmix
