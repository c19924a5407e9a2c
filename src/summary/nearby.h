// Finds the points near a place, through a square grid.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace photonmix {

class Nearby {
 public:
  // Anything with members u and v will do as a point.
  template <class Point>
  Nearby(const std::vector<Point>& points, double cell) {
    if (points.empty()) return;
    double high_u = low_u_ = points[0].u;
    double high_v = low_v_ = points[0].v;
    for (const Point& point : points) {
      low_u_ = std::min(low_u_, point.u);
      low_v_ = std::min(low_v_, point.v);
      high_u = std::max(high_u, point.u);
      high_v = std::max(high_v, point.v);
    }
    const double span = std::max(high_u - low_u_, high_v - low_v_);
    per_unit_ = 1 / std::max(cell, span / kMostCells);
    side_ = static_cast<int>(span * per_unit_) + 1;

    start_.assign(side_ * side_ + 1, 0);
    for (const Point& point : points) ++start_[cell_of(point.u, point.v) + 1];
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    std::vector<int> next = start_;
    items_.resize(points.size());
    int index = 0;
    for (const Point& point : points) {
      items_[next[cell_of(point.u, point.v)]++] = {point.u, point.v, index++};
    }
  }

  // Calls visit(index) for every point within the radius.
  template <class Visit>
  void within(double u, double v, double radius, Visit visit) const {
    if (items_.empty()) return;
    const int left = step(u - radius - low_u_), right = step(u + radius - low_u_);
    const int top = step(v + radius - low_v_);
    for (int row = step(v - radius - low_v_); row <= top; ++row) {
      for (int k = start_[row * side_ + left]; k < start_[row * side_ + right + 1]; ++k) {
        const double du = items_[k].u - u, dv = items_[k].v - v;
        if (du * du + dv * dv <= radius * radius) visit(items_[k].index);
      }
    }
  }

 private:
  static constexpr double kMostCells = 128;  // along one side

  struct Item {
    double u, v;
    int index;
  };

  int step(double offset) const {
    return static_cast<int>(std::clamp(offset * per_unit_, 0.0, side_ - 1.0));
  }
  int cell_of(double u, double v) const { return step(v - low_v_) * side_ + step(u - low_u_); }

  double low_u_ = 0, low_v_ = 0, per_unit_ = 1;
  int side_ = 1;
  std::vector<int> start_;
  std::vector<Item> items_;
};

}  // namespace photonmix
