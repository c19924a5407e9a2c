// An annulus's light and its slopes, as the sums of its arcs'.
#include <algorithm>
#include <cmath>

#include "model/site.h"

namespace photonmix {

namespace {

constexpr double kShapeStep = 1e-5;
// The free parameters of an arc that an annulus's shape moves, and those of that shape.
constexpr int kMoved = 6;
constexpr int kShapes = 4;

Candidate arc_source(Candidate source, const Arc& arc) {
  source.theta[kAmplitude] += std::log(arc.weight);
  source.theta[kX] += arc.offset.x;
  source.theta[kY] += arc.offset.y;
  source.set_shape(arc.shape);
  return source;
}

}  // namespace

void Site::shine_arcs(const Candidate& annulus, Light& light, bool with_slopes) const {
  const Arcs arcs = arcs_of(annulus.shape());
  const int rows = with_slopes ? annulus.form.count() : 1;
  std::array<Arcs, kShapes> stepped;
  for (int p = 0; p < kShapes && with_slopes; ++p) {
    Candidate other = annulus;
    other.theta[kLogSize + p] += kShapeStep;
    stepped[p] = arcs_of(other.shape());
  }
  std::fill(light.rows.begin(), light.rows.end(), 0.0F);
  light.mass = light.beyond = light.flux = 0;
  light.mass_slopes = {};
  Light own;
  std::vector<WeightedLine> lines;
  for (int k = 0; k < kArcs; ++k) {
    const Candidate arc = arc_source(annulus, arcs[k]);
    shine(arc, own, with_slopes);
    light.mass += own.mass;
    light.beyond += own.beyond;
    light.flux += own.flux;
    for (int row = 0; row < rows; ++row) {
      lines.assign(1, {light.row(row), 1});
      const auto take = [&](int from, double factor) {
        lines.push_back({own.row(from), static_cast<float>(factor)});
        light.mass_slopes[row] += factor * own.mass_slopes[from];
      };
      if (const int p = row - 3; p >= 0 && p < kShapes) {
        const Eigen::VectorXd change =
            arc_source(annulus, stepped[p][k]).free_parameters() - arc.free_parameters();
        for (int from = 0; from < kMoved; ++from) take(from, change[from] / kShapeStep);
      } else {
        take(p < 0 ? row : row - 1, 1);
      }
      field_.loops.combine(lines.data(), static_cast<int>(lines.size()), size(), light.row(row));
    }
  }
}

void Site::shine_arcs_evenly(const Candidate& annulus, Light& light) const {
  std::fill(light.rows.begin(), light.rows.end(), 0.0F);
  Light own;
  for (const Arc& arc : arcs_of(annulus.shape())) {
    shine_evenly(arc_source(annulus, arc), own);
    for (int k = 0; k < size(); ++k) light.rows[k] += static_cast<float>(arc.weight) * own.rows[k];
    for (int b = 0; b < field_.bins(); ++b) {
      light.bin_mass[b] += arc.weight * own.bin_mass[b];
      light.bin_beyond[b] += arc.weight * own.bin_beyond[b];
    }
  }
}

}  // namespace photonmix
