#include "sampler/fast/binned_background.h"

#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

constexpr int kLookupSteps = 2048;
constexpr double kMaxBins = 7000;
// Stops a bin at a patch's very rim from steering alone.
constexpr float kExpectedFloor = 1e-4F;

}  // namespace

BinnedBackground::BinnedBackground(const Model& model, const Loops& loops)
    : model_(model), loops_(loops) {
  const double side = std::sqrt(std::min(kMaxBins, 0.4 * model.photons.count));
  const double aspect = std::clamp(
      std::pow(model.window.range(0).width() / model.window.range(1).width(), 0.25), 0.5, 2.0);
  build_axis(0, round_up(1 + static_cast<int>(side * aspect * 0.9), kTileColumns));
  build_axis(1, round_up(12 + static_cast<int>(side / aspect * 0.85), kTileRows));
  photon_bin_.resize(model.photons.count);
  for (int i = 0; i < model.photons.count; ++i) {
    photon_bin_[i] = axes_[1].bin_near(model.photons.plane[1][i]) * axes_[0].bins +
                     axes_[0].bin_near(model.photons.plane[0][i]);
  }
}

int BinnedBackground::Axis::bin_near(double x) const {
  return lookup[static_cast<int>(
      std::clamp((x - range.low) / range.width() * kLookupSteps, 0.0, kLookupSteps - 1.0))];
}

// Bins are narrower where photons are dense, since structure is sharper there. Their edges lie on
// the lookup grid.
void BinnedBackground::build_axis(int axis, int bins) {
  Axis& built = axes_[axis];
  built.bins = bins;
  built.range = model_.window.range(axis);
  const int count = model_.photons.count;
  std::vector<double> mass(kLookupSteps, 0.5 * count / kLookupSteps);
  built.lookup.resize(kLookupSteps);
  for (int step = 0; step < kLookupSteps; ++step) built.lookup[step] = step;
  for (int i = 0; i < count; ++i) mass[built.bin_near(model_.photons.plane[axis][i])] += 1;
  built.nodes.assign(bins + 1, built.range.high);
  double below = 0;
  for (int step = 0, bin = -1; step < kLookupSteps; below += mass[step++]) {
    if (bin + 1 < bins && below >= 1.5 * count * (bin + 1) / bins) {
      built.nodes[++bin] = built.range.low + built.range.width() * step / kLookupSteps;
    }
    built.lookup[step] = bin;
  }
  if (model_.open_edges) {
    const std::vector<double>& steps =
        axis == 0 ? model_.window.staircase().x : model_.window.staircase().y;
    built.nodes.insert(built.nodes.end(), steps.begin(), steps.end());
  }
  built.nodes.resize(round_up(static_cast<int>(built.nodes.size()), kNodeBlock));
  node_weights_[axis].assign(built.nodes.size(), 0);
}

void BinnedBackground::reset(const std::vector<float>& member, int patches) {
  const std::size_t columns = axes_[0].bins;
  const std::size_t rows = axes_[1].bins;
  counts_.assign(rows * columns, 0);
  for (std::size_t i = 0; i < photon_bin_.size(); ++i) counts_[photon_bin_[i]] += member[i];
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
  padded_patches_ = round_up(patches, kTileColumns);
  for (std::vector<float>* matrix : {&x_, &x_transposed_, &by_x_})
    matrix->assign(padded_patches_ * columns, 0);
  for (std::vector<float>* matrix : {&y_, &scaled_y_transposed_, &by_y_transposed_})
    matrix->assign(padded_patches_ * rows, 0);
  ratio_.resize(rows * columns);
}

double BinnedBackground::photons_under(const Patch& patch) const {
  std::array<std::array<int, 2>, 2> edges{};
  for (int axis = 0; axis < 2; ++axis) {
    const double mean = spline_mean(patch[axis]);
    const double half = 1.8 * std::sqrt(spline_variance(patch[axis]));
    edges[axis] = {axes_[axis].bin_near(mean - half), axes_[axis].bin_near(mean + half) + 1};
  }
  const auto corner = [&](int x, int y) {
    return cumulative_[edges[1][y] * (axes_[0].bins + 1) + edges[0][x]];
  };
  return corner(1, 1) - corner(0, 1) - corner(1, 0) + corner(0, 0);
}

// A spline's survival function is the divided difference of max(t - x, 0)^4 over its knots t.
double BinnedBackground::place(int k, const Patch& patch) {
  Shape& shape = shapes_[k];
  shape.knots = patch;
  for (int axis = 0; axis < 2; ++axis) {
    const Knots& knots = patch[axis];
    for (int j = 0; j < 5; ++j) {
      double product = 1;
      for (int other = 0; other < 5; ++other) product *= other == j ? 1 : knots[j] - knots[other];
      shape.coefficients[axis][j] = 1 / product;
    }
    const Axis& along = axes_[axis];
    std::vector<double>& survival = shape.survival[axis];
    survival.resize(along.nodes.size());
    loops_.power_sums(knots, shape.coefficients[axis], {knots[0], knots[4]}, along.nodes.data(),
                      static_cast<int>(survival.size()), survival.data());
    float* row = &(axis == 0 ? x_ : y_)[static_cast<std::size_t>(k) * along.bins];
    for (int bin = 0; bin < along.bins; ++bin)
      row[bin] = static_cast<float>(std::abs(survival[bin] - survival[bin + 1]));
  }
  if (!model_.open_edges) return shape.mass = 1;
  const double* x = &shape.survival[0][axes_[0].bins + 1];
  const double* y = &shape.survival[1][axes_[1].bins + 1];
  double mass = 0;
  for (std::size_t step = 0; step < model_.window.staircase().x.size(); ++step)
    mass += x[step] * (y[step + 1] - y[step]);
  return shape.mass = mass;
}

// Of the sum over nodes of node weight * survival.
Knots BinnedBackground::knot_gradient(const Shape& shape, int axis) const {
  const Knots& knots = shape.knots[axis];
  const Knots& coefficients = shape.coefficients[axis];
  const std::vector<double>& nodes = axes_[axis].nodes;
  Knots gradient;
  Knots quartics;
  loops_.power_moments(knots, {knots[0], knots[4]}, nodes.data(), node_weights_[axis].data(),
                       static_cast<int>(nodes.size()), gradient, quartics);
  for (int j = 0; j < 5; ++j) gradient[j] *= 4 * coefficients[j];
  for (int j = 0; j < 5; ++j) {
    for (int other = j + 1; other < 5; ++other) {
      const double term = (quartics[j] * coefficients[j] + quartics[other] * coefficients[other]) /
                          (knots[j] - knots[other]);
      gradient[j] -= term;
      gradient[other] += term;
    }
  }
  return gradient;
}

void BinnedBackground::gradient(const std::vector<double>& weights, std::vector<double>& by_weight,
                                std::vector<Patch>& by_knot) {
  const int patches = static_cast<int>(shapes_.size());
  const int columns = axes_[0].bins;
  const int rows = axes_[1].bins;
  for (int k = 0; k < patches; ++k) {
    const auto amplitude = static_cast<float>(weights[k] / shapes_[k].mass);
    for (int row = 0; row < rows; ++row)
      scaled_y_transposed_[row * patches + k] = amplitude * y_[k * rows + row];
    for (int column = 0; column < columns; ++column)
      x_transposed_[column * padded_patches_ + k] = x_[k * columns + column];
  }
  loops_.multiply(scaled_y_transposed_.data(), x_.data(), rows, patches, columns, ratio_.data());
  loops_.divide_into(counts_.data(), kExpectedFloor, rows * columns, ratio_.data());
  loops_.multiply(y_.data(), ratio_.data(), round_up(patches, kTileRows), rows, columns,
                  by_x_.data());
  loops_.multiply(ratio_.data(), x_transposed_.data(), rows, columns, padded_patches_,
                  by_y_transposed_.data());

  for (int k = 0; k < patches; ++k) {
    const Shape& shape = shapes_[k];
    double* x_weights = node_weights_[0].data();
    double* y_weights = node_weights_[1].data();
    double previous = 0;
    for (int column = 0; column < columns; ++column) {
      const double value = by_x_[k * columns + column];
      x_weights[column] = value - previous;
      previous = value;
    }
    x_weights[columns] = -previous;
    previous = 0;
    double overlap = 0;
    for (int row = 0; row < rows; ++row) {
      const double value = by_y_transposed_[row * padded_patches_ + k];
      overlap += value * y_[k * rows + row];
      y_weights[row] = value - previous;
      previous = value;
    }
    y_weights[rows] = -previous;
    by_weight[k] = overlap / shape.mass;
    if (model_.open_edges) {
      const double* x = &shape.survival[0][columns + 1];
      const double* y = &shape.survival[1][rows + 1];
      const int steps = static_cast<int>(model_.window.staircase().x.size());
      previous = 0;
      for (int step = 0; step < steps; ++step) {
        x_weights[columns + 1 + step] = by_weight[k] * (y[step] - y[step + 1]);
        y_weights[rows + 1 + step] = by_weight[k] * (x[step] - previous);
        previous = x[step];
      }
      y_weights[rows + 1 + steps] = -by_weight[k] * previous;
    }
    for (int axis = 0; axis < 2; ++axis) {
      by_knot[k][axis] = knot_gradient(shape, axis);
      for (double& part : by_knot[k][axis]) part *= weights[k] / shape.mass;
    }
  }
}

}  // namespace photonmix
