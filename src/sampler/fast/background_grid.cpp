#include "sampler/fast/background_grid.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/acceptance.h"

namespace photonmix {

namespace {

constexpr double kWholeMass = 1 - 1e-6;
constexpr int kLookupSteps = 2048;
// As a share of the mean density. It stops a node at a patch's very rim from steering alone.
constexpr double kDensityFloor = 1e-3;

// The narrowest patch is sampled at about this many nodes to its standard deviation.
constexpr double kNodesPerWidth = 3;

// Layers are in the order of their bands.
Span band_terms(const Model& model, int band) {
  Span all;
  for (const Span span : model.terms.everywhere) {
    const int own = model.psf.layers[span.layer].band;
    if (own < band) all.begin = span.end;
    if (own <= band) all.end = span.end;
  }
  return all;
}

std::array<BandAcceptance::Masses, 2> cell_masses(
    const BandAcceptance& acceptance, const PatchKnots& knots,
    const std::array<std::vector<double>, 2>& survival) {
  return {acceptance.masses(0, knots[0], survival[0]), acceptance.masses(1, knots[1], survival[1])};
}

int node_count(const Model& model, int band, int axis) {
  const double blur = model.bands[band].blur;
  const double photons = model.bands[band].share * model.photons;
  double side = std::min(2.5 * std::pow(photons, 0.3), 96.0);
  if (blur > 0) side = std::min(side, kNodesPerWidth * std::sqrt(model.window.area() / blur));
  const double aspect =
      std::pow(model.window.range(axis).width() / model.window.range(1 - axis).width(), 0.25);
  const auto count = static_cast<int>(side * std::clamp(aspect, 0.5, 2.0));
  return axis == 0 ? round_up(std::max(count - 6, 1), kTileColumns)
                   : round_up(std::max(count, 12), kTileRows);
}

}  // namespace

// Nodes are closer where photons are dense, since structure is sharper there.
BackgroundGrid::Axis::Axis(const Model& model, int band, int axis)
    : range(model.window.range(axis)),
      steps_per_unit(kLookupSteps / range.width()),
      lookup(kLookupSteps) {
  const int count = node_count(model, band, axis);
  const Span terms = band_terms(model, band);
  const std::vector<float>& counts = model.terms.count;
  const double held = std::accumulate(&counts[0] + terms.begin, &counts[0] + terms.end, 0.0);
  const double even = 0.7 * held + 1;
  std::vector<double> mass(kLookupSteps, even / kLookupSteps);
  std::iota(lookup.begin(), lookup.end(), 0);
  // Blurred, so that a bright source does not draw the nodes to itself.
  constexpr int kBlur = kLookupSteps / 32;
  for (int i = terms.begin; i < terms.end; ++i) {
    mass[std::clamp(node_below(model.terms.plane[axis][i]) + i % kBlur - kBlur / 2, 0,
                    kLookupSteps - 1)] += counts[i];
  }
  // Closed edges take the density to zero, so the outer nodes stay inside them.
  const double inset = model.open_edges ? 0 : 0.3;
  const double spacing = (held + even) / (count - 1 + 2 * inset);
  double below = 0;
  for (int step = 0; step < kLookupSteps; below += mass[step++]) {
    lookup[step] = std::max(size() - 1, 0);
    while (size() < count && (size() + inset) * spacing <= below + mass[step] * (1 + 1e-6)) {
      nodes.push_back(range.low + range.width() / kLookupSteps *
                                      (step + ((size() + inset) * spacing - below) / mass[step]));
    }
  }
  nodes.resize(count, range.high);
  norms.resize(count - 3);
  for (int first = 0; first + 3 < count; ++first) {
    for (int j = 0; j < 4; ++j) {
      double product = 1;
      for (int other = 0; other < 4; ++other)
        product *= other == j ? 1 : nodes[first + j] - nodes[first + other];
      norms[first][j] = static_cast<float>(1 / product);
    }
  }
  if (model.patch_acceptance) {
    steps = model.patch_acceptance->band(band).edges(axis);
  } else if (model.open_edges) {
    steps = axis == 0 ? model.window.staircase().x : model.window.staircase().y;
  }
  steps.resize(round_up(static_cast<int>(steps.size()), kNodeBlock));
}

inline int BackgroundGrid::Axis::node_below(double x) const {
  return lookup[static_cast<int>(
      std::clamp((x - range.low) * steps_per_unit, 0.0, kLookupSteps - 1.0))];
}

inline BackgroundGrid::Place BackgroundGrid::Axis::place(double x) const {
  const int first = std::clamp(node_below(x) - 1, 0, size() - 4);
  const auto gap = [&](int j) { return static_cast<float>(x - nodes[first + j]); };
  const float a = gap(0), b = gap(1), c = gap(2), d = gap(3);
  const Stencil& norm = norms[first];
  return {{b * c * d * norm[0], a * c * d * norm[1], a * b * d * norm[2], a * b * c * norm[3]},
          first};
}

// Two Gauss-Legendre points between each pair of nodes are exact for cubics.
std::vector<double> BackgroundGrid::Axis::integrals(double end) const {
  std::vector<double> sums(nodes.size());
  for (int next = 0; next <= size(); ++next) {
    const Range part{next == 0 ? range.low : nodes[next - 1],
                     std::min(end, next == size() ? range.high : nodes[next])};
    if (part.width() <= 0) continue;
    for (const double side : {-1, 1}) {
      const auto [weights, first] = place(part.centre() + side * part.width() / std::sqrt(12.0));
      for (int j = 0; j < 4; ++j) sums[first + j] += weights[j] * part.width() / 2;
    }
  }
  return sums;
}

void BackgroundGrid::measure_accepted_areas() {
  const Raster& raster = model_.patch_acceptance->band(band_).raster();
  std::array<Eigen::MatrixXd, 2> in_cells;  // [node, cell]
  for (int axis = 0; axis < 2; ++axis) {
    const int nodes = axes_[axis].size();
    in_cells[axis].resize(nodes, raster.cells(axis));
    std::vector<double> below(nodes);
    for (int cell = 0; cell < raster.cells(axis); ++cell) {
      const std::vector<double> above = axes_[axis].integrals(raster.edge(axis, cell + 1));
      for (int node = 0; node < nodes; ++node)
        in_cells[axis](node, cell) = above[node] - below[node];
      below = above;
    }
  }
  const Eigen::MatrixXd along_x = in_cells[0].lazyProduct(raster.values);
  areas_.resize(all_counts_.size());
  Eigen::MatrixXf::Map(areas_.data(), axes_[0].size(), axes_[1].size()) =
      along_x.lazyProduct(in_cells[1].transpose()).cast<float>();
}

void BackgroundGrid::measure_areas() {
  const Window::Staircase& staircase = model_.window.staircase();
  areas_.assign(all_counts_.size(), 0);
  std::vector<double> below = axes_[1].integrals(staircase.y[0]);
  for (std::size_t step = 0; step < staircase.x.size(); ++step) {
    const std::vector<double> left = axes_[0].integrals(staircase.x[step]);
    const std::vector<double> above = axes_[1].integrals(staircase.y[step + 1]);
    for (std::size_t row = 0; row < above.size(); ++row) {
      if (above[row] == below[row]) continue;
      for (std::size_t column = 0; column < left.size(); ++column) {
        areas_[row * left.size() + column] +=
            static_cast<float>(left[column] * (above[row] - below[row]));
      }
    }
    below = above;
  }
}

BackgroundGrid::BackgroundGrid(const Model& model, const Loops& loops, int band)
    : model_(model),
      loops_(loops),
      band_(band),
      terms_(band_terms(model, band)),
      axes_{Axis(model, band, 0), Axis(model, band, 1)},
      all_counts_(axes_[0].nodes.size() * axes_[1].nodes.size()) {
  for (int i = terms_.begin; i < terms_.end; ++i) {
    if (model.terms.count[i] > 0) spread(i, model.terms.count[i], all_counts_);
  }
  if (model.patch_acceptance) {
    measure_accepted_areas();
  } else {
    measure_areas();
  }
  values_.resize(std::max({axes_[0].nodes.size(), axes_[1].nodes.size(), axes_[0].steps.size(),
                           axes_[1].steps.size()}));
}

void BackgroundGrid::spread(int term, double photons, std::vector<double>& counts) const {
  const auto [x, column] = axes_[0].place(model_.terms.plane[0][term]);
  const auto [y, row] = axes_[1].place(model_.terms.plane[1][term]);
  for (int r = 0; r < 4; ++r) {
    double* line = &counts[(row + r) * axes_[0].size() + column];
    for (int c = 0; c < 4; ++c) line[c] += photons * y[r] * x[c];
  }
}

void BackgroundGrid::reset(const std::vector<float>& member, int patches) {
  const std::size_t columns = axes_[0].size();
  const std::size_t rows = axes_[1].size();
  std::vector<double> counts = all_counts_;
  for (int i = terms_.begin; i < terms_.end; ++i) {
    const float others = model_.terms.count[i] - member[i];
    if (others > 0) spread(i, -others, counts);
  }
  counts_.assign(counts.begin(), counts.end());
  cumulative_.assign((rows + 1) * (columns + 1), 0);
  for (std::size_t row = 0; row < rows; ++row) {
    float sum = 0;
    for (std::size_t column = 0; column < columns; ++column) {
      sum += counts_[row * columns + column];
      cumulative_[(row + 1) * (columns + 1) + column + 1] =
          sum + cumulative_[row * (columns + 1) + column + 1];
    }
  }
  shapes_.resize(patches);
  const std::size_t padded = round_up(patches, kTileColumns);
  for (std::vector<float>* matrix : {&x_, &x_transposed_, &by_x_})
    matrix->assign(padded * columns, 0);
  for (std::vector<float>* matrix : {&y_, &scaled_y_transposed_, &by_y_transposed_})
    matrix->assign(padded * rows, 0);
  density_.resize(rows * columns);
  slopes_.resize(rows * columns);
  floor_ = static_cast<float>(kDensityFloor * (1 + cumulative_.back()) / model_.window.area());
}

double BackgroundGrid::photons_about(Point centre, std::array<double, 2> variances) const {
  std::array<std::array<int, 2>, 2> edges{};
  for (int axis = 0; axis < 2; ++axis) {
    const double mean = axis == 0 ? centre.x : centre.y;
    const double half = 1.8 * std::sqrt(variances[axis] + model_.bands[band_].blur);
    edges[axis] = {axes_[axis].node_below(mean - half), axes_[axis].node_below(mean + half) + 1};
  }
  const auto corner = [&](int x, int y) {
    return cumulative_[edges[1][y] * (axes_[0].size() + 1) + edges[0][x]];
  };
  return std::max(0.0F, corner(1, 1) - corner(0, 1) - corner(1, 0) + corner(0, 0));
}

// A spline's survival function is the divided difference of max(t - x, 0)^4 over its knots t, and
// its density that of 4 max(t - x, 0)^3.
double BackgroundGrid::place(int k, const PatchKnots& unblurred) {
  Shape& shape = shapes_[k];
  shape.unblurred = unblurred;
  for (int axis = 0; axis < 2; ++axis) {
    const Knots& knots = shape.knots[axis] = blurred(unblurred[axis], model_.bands[band_].blur);
    Knots& coefficients = shape.coefficients[axis];
    coefficients.fill(1);
#pragma GCC unroll 4
    for (int j = 0; j < 4; ++j) {
#pragma GCC unroll 4
      for (int above = j + 1; above < 5; ++above) {
        const double inverse = 1 / (knots[above] - knots[j]);
        shape.inverse_gaps[axis][j][above] = inverse;
        coefficients[j] *= -inverse;
        coefficients[above] *= inverse;
      }
    }
    const Axis& along = axes_[axis];
    loops_.power_sums(knots, coefficients, 3, along.nodes, values_.data());
    float* row = &(axis == 0 ? x_ : y_)[k * along.nodes.size()];
    Eigen::ArrayXf::Map(row, along.size()) =
        4 * Eigen::ArrayXd::Map(values_.data(), along.size()).cast<float>().abs();
    shape.survival[axis].resize(along.steps.size());
    loops_.power_sums(knots, coefficients, 4, along.steps, shape.survival[axis].data());
  }
  if (!model_.open_edges) return 1;
  if (model_.patch_acceptance) {
    const BandAcceptance& acceptance = model_.patch_acceptance->band(band_);
    return shape.mass = acceptance.mass(cell_masses(acceptance, shape.knots, shape.survival));
  }
  const auto& [x, y] = shape.survival;
  shape.mass = 0;
  for (std::size_t step = 0; step < model_.window.staircase().x.size(); ++step)
    shape.mass += x[step] * (y[step + 1] - y[step]);
  return shape.mass;
}

// Sets values_ to `factor` times the mass's slopes by the survival function at the steps.
void BackgroundGrid::mass_slopes(const Shape& shape, int axis, double factor) {
  const auto& [x, y] = shape.survival;
  std::fill_n(values_.begin(), axes_[axis].steps.size(), 0.0);
  if (model_.patch_acceptance) {
    const BandAcceptance& acceptance = model_.patch_acceptance->band(band_);
    const auto masses = cell_masses(acceptance, shape.knots, shape.survival);
    const BandAcceptance::Values slopes = acceptance.slopes(axis, masses);
    for (int cell = 0; cell < slopes.size(); ++cell) {
      values_[masses[axis].first + cell] += factor * slopes[cell];
      values_[masses[axis].first + cell + 1] = -factor * slopes[cell];
    }
    return;
  }
  for (std::size_t step = 0; step < model_.window.staircase().x.size(); ++step) {
    if (axis == 0) {
      values_[step] = factor * (y[step + 1] - y[step]);
    } else {
      values_[step] -= factor * x[step];
      values_[step + 1] = factor * x[step];
    }
  }
}

// Of a quantity whose slopes by the spline's density at the nodes are in values_, which this uses
// up, and whose slope by the patch's mass is `by_mass`.
Knots BackgroundGrid::knot_gradient(const Shape& shape, int axis, double by_mass) {
  const Knots& knots = shape.knots[axis];
  Knots gradient{};
  Knots moments{};
  const auto add = [&](int power, const std::vector<double>& at, double factor) {
    Knots lower;
    Knots upper;
    loops_.power_moments(knots, power, at, values_.data(), lower, upper);
    for (int j = 1; j < 5; ++j) {
      gradient[j] += factor * power * shape.coefficients[axis][j] * lower[j];
      moments[j] += factor * shape.coefficients[axis][j] * upper[j];
    }
  };
  add(3, axes_[axis].nodes, 4);
  if (shape.mass < kWholeMass) {
    mass_slopes(shape, axis, by_mass);
    add(4, axes_[axis].steps, 1);
  }
#pragma GCC unroll 4
  for (int j = 0; j < 4; ++j) {
#pragma GCC unroll 4
    for (int above = j + 1; above < 5; ++above) {
      const double term = (moments[j] + moments[above]) * shape.inverse_gaps[axis][j][above];
      gradient[j] += term;
      gradient[above] -= term;
    }
  }
  return unblurred_gradient(shape.unblurred[axis], model_.bands[band_].blur, gradient);
}

void BackgroundGrid::evaluate(const std::vector<double>& weights) {
  const int patches = static_cast<int>(shapes_.size());
  const int columns = axes_[0].size();
  const int rows = axes_[1].size();
  for (int k = 0; k < patches; ++k) {
    const auto amplitude = static_cast<float>(weights[k] / shapes_[k].mass);
    for (int row = 0; row < rows; ++row)
      scaled_y_transposed_[row * patches + k] = amplitude * y_[k * rows + row];
  }
  loops_.multiply(scaled_y_transposed_.data(), x_.data(), rows, patches, columns, density_.data());
  loops_.residuals(counts_.data(), areas_.data(), density_.data(), floor_, rows * columns,
                   slopes_.data());
}

void BackgroundGrid::gradient(const std::vector<double>& weights, int moving,
                              std::vector<double>& by_weight, std::vector<PatchKnots>& by_knot) {
  const int columns = axes_[0].size();
  const int rows = axes_[1].size();
  const int stride = round_up(moving, kTileColumns);
  for (int column = 0; column < columns; ++column) {
    for (int k = 0; k < moving; ++k) x_transposed_[column * stride + k] = x_[k * columns + column];
  }
  loops_.multiply(y_.data(), slopes_.data(), round_up(moving, kTileRows), rows, columns,
                  by_x_.data());
  loops_.multiply(slopes_.data(), x_transposed_.data(), rows, columns, stride,
                  by_y_transposed_.data());

  for (int k = 0; k < moving; ++k) {
    const Shape& shape = shapes_[k];
    double overlap = 0;
    for (int row = 0; row < rows; ++row) {
      values_[row] = by_y_transposed_[row * stride + k];
      overlap += values_[row] * y_[k * rows + row];
    }
    by_weight[k] = overlap / shape.mass;
    by_knot[k][1] = knot_gradient(shape, 1, -by_weight[k]);
    Eigen::ArrayXd::Map(values_.data(), columns) =
        Eigen::ArrayXf::Map(&by_x_[static_cast<std::size_t>(k) * columns], columns).cast<double>();
    by_knot[k][0] = knot_gradient(shape, 0, -by_weight[k]);
    const double amplitude = weights[k] / shape.mass;
    for (Knots& axis : by_knot[k]) {
      for (double& slope : axis) slope *= amplitude;
    }
  }
}

}  // namespace photonmix
