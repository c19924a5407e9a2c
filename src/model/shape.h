// The shape of a source before the PSF blurs it.
#pragma once

#include <array>
#include <cmath>

#include "model/window.h"

namespace photonmix {

// All zero for a point.
struct Shape {
  double extent = 0;  // the geometric mean of the sigmas of the Gaussian that fits best
  // The log of the axes' ratio, times the cosine and sine of twice the major axis's angle from x.
  std::array<double, 2> elongation{};
  // From -1, a soft shell, through 0, a Gaussian, to 1, a core in a halo. From -2, a disc, to -3, a
  // thin ring, it is an annulus with sharp rims.
  double profile = 0;

  bool is_annulus() const { return profile <= -2; }
  double log_axis_ratio() const { return std::hypot(elongation[0], elongation[1]); }
};

inline constexpr int kMaxParts = 2;

// A shape as a sum of Gaussians with common axes, the widest first. An annulus is only likened to a
// soft shell here; its true light is that of its arcs.
struct ShapeParts {
  struct Part {
    double weight = 1;    // a flat profile has a negative one
    double variance = 0;  // across the major axis
    double excess = 0;    // what the variance along it has more
  };

  int count = 1;
  std::array<Part, kMaxParts> parts{};
  Point axis{1, 0};

  ShapeParts() = default;
  explicit ShapeParts(const Shape& shape);

  double widest_variance() const { return parts[0].variance + parts[0].excess; }
};

// One of the ellipses that make up an annulus.
struct Arc {
  double weight = 0;
  Point offset;
  Shape shape;
};

inline constexpr int kArcs = 24;
using Arcs = std::array<Arc, kArcs>;

Arcs arcs_of(const Shape& annulus);

}  // namespace photonmix
