#include "sampler/fast/background_grid.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

constexpr int kLookupSteps = 2048;
// As a share of the mean density. It stops a node at a patch's very rim from steering alone.
constexpr double kDensityFloor = 1e-3;

int node_count(const Model& model, int axis) {
  const double side = std::min(2.5 * std::pow(model.photons.count, 0.3), 96.0);
  const double aspect =
      std::pow(model.window.range(axis).width() / model.window.range(1 - axis).width(), 0.25);
  const auto count = static_cast<int>(side * std::clamp(aspect, 0.5, 2.0));
  return axis == 0 ? round_up(std::max(count - 6, 1), kTileColumns)
                   : round_up(std::max(count, 12), kTileRows);
}

}  // namespace

// Nodes are closer where photons are dense, since structure is sharper there.
BackgroundGrid::Axis::Axis(const Model& model, int axis, int count)
    : range(model.window.range(axis)), lookup(kLookupSteps) {
  const int photons = model.photons.count;
  std::vector<double> mass(kLookupSteps, 0.7 * photons / kLookupSteps);
  for (int step = 0; step < kLookupSteps; ++step) lookup[step] = step;
  // Blurred, so that a bright source does not draw the nodes to itself.
  constexpr int kBlur = kLookupSteps / 32;
  for (int i = 0; i < photons; ++i) {
    mass[std::clamp(node_below(model.photons.plane[axis][i]) + i % kBlur - kBlur / 2, 0,
                    kLookupSteps - 1)] += 1;
  }
  // Closed edges take the density to zero, so the outer nodes stay inside them.
  const double inset = model.open_edges ? 0 : 0.3;
  const double spacing = 1.7 * photons / (count - 1 + 2 * inset);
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
  if (model.open_edges) steps = axis == 0 ? model.window.staircase().x : model.window.staircase().y;
  steps.resize(round_up(static_cast<int>(steps.size()), kNodeBlock));
}

int BackgroundGrid::Axis::node_below(double x) const {
  return lookup[static_cast<int>(
      std::clamp((x - range.low) / range.width() * kLookupSteps, 0.0, kLookupSteps - 1.0))];
}

int BackgroundGrid::Axis::stencil(double x, Stencil& weights) const {
  const int first = std::clamp(node_below(x) - 1, 0, size() - 4);
  Stencil d;
  for (int j = 0; j < 4; ++j) d[j] = static_cast<float>(x - nodes[first + j]);
  weights = {d[1] * d[2] * d[3], d[0] * d[2] * d[3], d[0] * d[1] * d[3], d[0] * d[1] * d[2]};
  for (int j = 0; j < 4; ++j) weights[j] *= norms[first][j];
  return first;
}

// Two Gauss-Legendre points between each pair of nodes are exact for cubics.
std::vector<double> BackgroundGrid::Axis::integrals(double end) const {
  std::vector<double> sums(nodes.size());
  for (int next = 0; next <= size(); ++next) {
    const Range part{next == 0 ? range.low : nodes[next - 1],
                     std::min(end, next == size() ? range.high : nodes[next])};
    if (part.width() <= 0) continue;
    for (const double side : {-1, 1}) {
      Stencil weights;
      const int first = stencil(part.centre() + side * part.width() / std::sqrt(12.0), weights);
      for (int j = 0; j < 4; ++j) sums[first + j] += weights[j] * part.width() / 2;
    }
  }
  return sums;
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

BackgroundGrid::BackgroundGrid(const Model& model, const Loops& loops)
    : model_(model),
      loops_(loops),
      axes_{Axis(model, 0, node_count(model, 0)), Axis(model, 1, node_count(model, 1))},
      all_counts_(axes_[0].nodes.size() * axes_[1].nodes.size()) {
  for (int i = 0; i < model.photons.count; ++i) spread(i, 1, all_counts_);
  measure_areas();
  values_.resize(std::max({axes_[0].nodes.size(), axes_[1].nodes.size(), axes_[1].steps.size()}));
}

void BackgroundGrid::spread(int photon, double sign, std::vector<double>& counts) const {
  Stencil x;
  Stencil y;
  const int column = axes_[0].stencil(model_.photons.plane[0][photon], x);
  const int row = axes_[1].stencil(model_.photons.plane[1][photon], y);
  for (int r = 0; r < 4; ++r) {
    double* line = &counts[(row + r) * axes_[0].size() + column];
    for (int c = 0; c < 4; ++c) line[c] += sign * y[r] * x[c];
  }
}

void BackgroundGrid::reset(const std::vector<float>& member, int patches) {
  const std::size_t columns = axes_[0].size();
  const std::size_t rows = axes_[1].size();
  std::vector<double> counts = all_counts_;
  for (int i = 0; i < model_.photons.count; ++i) {
    if (member[i] == 0) spread(i, -1, counts);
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
  ratio_.resize(rows * columns);
}

double BackgroundGrid::photons_under(const Patch& patch) const {
  std::array<std::array<int, 2>, 2> edges{};
  for (int axis = 0; axis < 2; ++axis) {
    const double mean = spline_mean(patch[axis]);
    const double half = 1.8 * std::sqrt(spline_variance(patch[axis]));
    edges[axis] = {axes_[axis].node_below(mean - half), axes_[axis].node_below(mean + half) + 1};
  }
  const auto corner = [&](int x, int y) {
    return cumulative_[edges[1][y] * (axes_[0].size() + 1) + edges[0][x]];
  };
  return std::max(0.0F, corner(1, 1) - corner(0, 1) - corner(1, 0) + corner(0, 0));
}

// A spline's survival function is the divided difference of max(t - x, 0)^4 over its knots t, and
// its density that of 4 max(t - x, 0)^3.
double BackgroundGrid::place(int k, const Patch& patch) {
  Shape& shape = shapes_[k];
  shape.knots = patch;
  for (int axis = 0; axis < 2; ++axis) {
    const Knots& knots = patch[axis];
    Knots& coefficients = shape.coefficients[axis];
    const double a = knots[0], b = knots[1], c = knots[2], d = knots[3], e = knots[4];
    coefficients = {(a - b) * (a - c) * (a - d) * (a - e), (b - a) * (b - c) * (b - d) * (b - e),
                    (c - a) * (c - b) * (c - d) * (c - e), (d - a) * (d - b) * (d - c) * (d - e),
                    (e - a) * (e - b) * (e - c) * (e - d)};
    for (double& coefficient : coefficients) coefficient = 1 / coefficient;
    const Axis& along = axes_[axis];
    loops_.power_sums(knots, coefficients, 3, along.nodes, values_.data());
    float* row = &(axis == 0 ? x_ : y_)[k * along.nodes.size()];
    for (int node = 0; node < along.size(); ++node)
      row[node] = static_cast<float>(4 * std::abs(values_[node]));
    shape.survival[axis].resize(along.steps.size());
    loops_.power_sums(knots, coefficients, 4, along.steps, shape.survival[axis].data());
  }
  if (!model_.open_edges) return 1;
  const auto& [x, y] = shape.survival;
  shape.mass = 0;
  for (std::size_t step = 0; step < model_.window.staircase().x.size(); ++step)
    shape.mass += x[step] * (y[step + 1] - y[step]);
  return shape.mass;
}

// Of the sum over the points `at` of values_ times the divided difference of that power.
Knots BackgroundGrid::knot_gradient(const Shape& shape, int axis, int power,
                                    const std::vector<double>& at) const {
  const Knots& knots = shape.knots[axis];
  Knots gradient;
  Knots moments;
  loops_.power_moments(knots, power, at, values_.data(), gradient, moments);
  for (int j = 0; j < 5; ++j) {
    gradient[j] *= power * shape.coefficients[axis][j];
    moments[j] *= shape.coefficients[axis][j];
  }
  for (int j = 0; j < 5; ++j) {
    for (int other = j + 1; other < 5; ++other) {
      const double term = (moments[j] + moments[other]) / (knots[j] - knots[other]);
      gradient[j] -= term;
      gradient[other] += term;
    }
  }
  return gradient;
}

Knots BackgroundGrid::mass_gradient(const Shape& shape, int axis) {
  if (!model_.open_edges) return {};
  const auto& [x, y] = shape.survival;
  std::fill_n(values_.begin(), axes_[axis].steps.size(), 0.0);
  for (std::size_t step = 0; step < model_.window.staircase().x.size(); ++step) {
    if (axis == 0) {
      values_[step] = y[step + 1] - y[step];
    } else {
      values_[step] -= x[step];
      values_[step + 1] = x[step];
    }
  }
  return knot_gradient(shape, axis, 4, axes_[axis].steps);
}

void BackgroundGrid::gradient(const std::vector<double>& weights, int moving,
                              std::vector<double>& by_weight, std::vector<Patch>& by_knot) {
  const int patches = static_cast<int>(shapes_.size());
  const int columns = axes_[0].size();
  const int rows = axes_[1].size();
  const int stride = round_up(moving, kTileColumns);
  for (int k = 0; k < patches; ++k) {
    const auto amplitude = static_cast<float>(weights[k] / shapes_[k].mass);
    for (int row = 0; row < rows; ++row)
      scaled_y_transposed_[row * patches + k] = amplitude * y_[k * rows + row];
  }
  for (int column = 0; column < columns; ++column) {
    for (int k = 0; k < moving; ++k) x_transposed_[column * stride + k] = x_[k * columns + column];
  }
  const auto floor =
      static_cast<float>(kDensityFloor * (1 + cumulative_.back()) / model_.window.area());
  loops_.multiply(scaled_y_transposed_.data(), x_.data(), rows, patches, columns, ratio_.data());
  loops_.residuals(counts_.data(), areas_.data(), floor, rows * columns, ratio_.data());
  loops_.multiply(y_.data(), ratio_.data(), round_up(moving, kTileRows), rows, columns,
                  by_x_.data());
  loops_.multiply(ratio_.data(), x_transposed_.data(), rows, columns, stride,
                  by_y_transposed_.data());

  for (int k = 0; k < moving; ++k) {
    const Shape& shape = shapes_[k];
    double overlap = 0;
    for (int row = 0; row < rows; ++row) {
      values_[row] = by_y_transposed_[row * stride + k];
      overlap += values_[row] * y_[k * rows + row];
    }
    by_weight[k] = overlap / shape.mass;
    by_knot[k][1] = knot_gradient(shape, 1, 3, axes_[1].nodes);
    for (int column = 0; column < columns; ++column) values_[column] = by_x_[k * columns + column];
    by_knot[k][0] = knot_gradient(shape, 0, 3, axes_[0].nodes);
    for (int axis = 0; axis < 2; ++axis) {
      const Knots of_mass = mass_gradient(shape, axis);
      for (int j = 0; j < 5; ++j) {
        by_knot[k][axis][j] =
            (4 * by_knot[k][axis][j] - by_weight[k] * of_mass[j]) * weights[k] / shape.mass;
      }
    }
  }
}

}  // namespace photonmix
