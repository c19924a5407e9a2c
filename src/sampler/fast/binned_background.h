// A binned stand-in for the background's likelihood. Patches are separable, so its gradient is
// three small matrix products, whatever the number of photons. It only steers proposals.
#pragma once

#include <array>
#include <vector>

#include "model/patch.h"
#include "simd/loops.h"

namespace photonmix {

class BinnedBackground {
 public:
  BinnedBackground(const Model& model, const Loops& loops);

  // Bins the photons whose `member` value is 1, and makes room for so many patches.
  void reset(const std::vector<float>& member, int patches);
  // About how many of the photons lie under the patch.
  double photons_under(const Patch& patch) const;

  // Sets patch k's shape, and returns its mass in the window.
  double place(int k, const Patch& patch);
  // Of the sum of log densities, for the patches placed: by each weight, and by each knot.
  void gradient(const std::vector<double>& weights, std::vector<double>& by_weight,
                std::vector<Patch>& by_knot);

 private:
  struct Axis {
    int bins = 0;
    std::vector<double> nodes;  // the bin edges, then the window's staircase
    std::vector<int> lookup;    // the bin at each step of a fine, even grid
    Range range;

    int bin_near(double x) const;
  };
  struct Shape {
    Patch knots{};
    Patch coefficients{};
    std::array<std::vector<double>, 2> survival;  // at each node
    double mass = 1;
  };

  void build_axis(int axis, int bins);
  Knots knot_gradient(const Shape& shape, int axis) const;

  const Model& model_;
  const Loops& loops_;
  std::array<Axis, 2> axes_;
  std::vector<int> photon_bin_;
  std::vector<float> counts_;      // [y][x]
  std::vector<float> cumulative_;  // [y + 1][x + 1]
  std::vector<Shape> shapes_;
  int padded_patches_ = 0;
  // Bin probabilities along each axis, [patch][bin] and transposed, and the products of them.
  std::vector<float> x_, x_transposed_, y_, scaled_y_transposed_, ratio_, by_x_, by_y_transposed_;
  std::array<std::vector<double>, 2> node_weights_;
};

}  // namespace photonmix
