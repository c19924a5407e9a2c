// The observed region as a polygon in the local plane, and the mass of each kernel inside it.
#pragma once

#include <array>
#include <vector>

#include "model/rng.h"
#include "model/spline.h"

namespace photonmix {

struct Point {
  double x = 0;
  double y = 0;
};

inline constexpr int kMaxRungs = 16;
using Rungs = std::array<double, kMaxRungs>;

class Window {
 public:
  // By Green's theorem, a separable density has mass
  // sum over steps of cdf_x(x[s]) * (cdf_y(y[s + 1]) - cdf_y(y[s])) inside this outline.
  struct Staircase {
    std::vector<double> x;
    std::vector<double> y;
  };

  Window() = default;
  explicit Window(std::vector<Point> vertices);

  Range range(int axis) const { return bounds_[axis]; }
  double area() const { return area_; }
  const Staircase& staircase() const { return staircase_; }

  bool contains(Point point) const;
  Point draw(Rng& rng) const;
  double spline_mass(const Spline& x, const Spline& y) const;
  // For round Gaussians of the given variances: the mass inside the window and within `reach`.
  Rungs gaussian_masses(Point centre, const Rungs& variances, int count, double reach) const;

 private:
  struct Edge {
    Point start;
    Point direction;
    double length = 0;
  };

  void build_staircase();

  std::vector<Point> vertices_;  // anticlockwise, the first repeated at the end
  std::vector<Edge> edges_;
  std::array<Range, 2> bounds_{};
  double area_ = 0;
  Staircase staircase_;
};

// The same masses on an endless plane.
Rungs gaussian_masses_within(const Rungs& variances, int count, double reach);

}  // namespace photonmix
