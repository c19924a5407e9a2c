#include "model/photons.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace photonmix {

namespace {

// Covers the rounding of positions to single precision, in a window of about unit size.
constexpr double kSlack = 1e-6;

}  // namespace

void unite(const Spans& a, const Spans& b, Spans& both) {
  both.clear();
  auto first = a.begin();
  auto second = b.begin();
  while (first != a.end() || second != b.end()) {
    const bool from_first = second == b.end() || (first != a.end() && first->begin < second->begin);
    const Span span = from_first ? *first++ : *second++;
    if (!both.empty() && span.begin <= both.back().end) {
      both.back().end = std::max(both.back().end, span.end);
    } else {
      both.push_back(span);
    }
  }
}

void PhotonArrays::resize(int photons, int psf_rungs) {
  count = photons;
  rungs = psf_rungs;

  for (std::vector<float>& field : sphere) field.assign(padded(), kFarAway);
  psf_class.assign(padded(), 0);
  rung_weights.assign(static_cast<std::size_t>(padded()) * rungs, 0);
}

void PhotonArrays::gather(const PhotonArrays& all, const std::vector<int>& chosen) {
  resize(static_cast<int>(chosen.size()), all.rungs);
  const auto pick = [&](const auto* from, auto* to) {
    for (int i = 0; i < count; ++i) to[i] = from[chosen[i]];
  };
  for (int axis = 0; axis < 3; ++axis) pick(all.sphere[axis].data(), sphere[axis].data());
  pick(all.psf_class.data(), psf_class.data());
  for (int m = 0; m < rungs; ++m)
    pick(&all.rung_weights[all.weight_index(0, m)], &rung_weights[weight_index(0, m)]);
}

std::array<double, 3> lift_to_sphere(Point point, double curvature) {
  const double squared = point.x * point.x + point.y * point.y;
  const double shrink = std::sqrt(std::max(0.0, 1 - squared * curvature * curvature / 4));
  return {point.x * shrink, point.y * shrink, squared * curvature / 2};
}

StripIndex::StripIndex(const std::vector<Point>& points) : rows_(points.size()) {
  const int count = static_cast<int>(points.size());
  if (count == 0) return;
  const auto by = [&](double Point::*field) {
    return [&points, field](int a, int b) { return points[a].*field < points[b].*field; };
  };
  std::iota(rows_.begin(), rows_.end(), 0);
  const auto [left, right] = std::minmax_element(rows_.begin(), rows_.end(), by(&Point::x));
  x_low_ = points[*left].x;
  cells_per_unit_ = kCells / std::max(points[*right].x - x_low_, kSlack);
  std::stable_sort(rows_.begin(), rows_.end(), by(&Point::y));
  const int strip_size = kBlock * (1 + static_cast<int>(std::sqrt(count) / 2));
  for (int begin = 0; begin < count; begin += strip_size) {
    const int end = std::min(count, begin + strip_size);
    Strip strip;
    strip.y = {points[rows_[begin]].y - kSlack, points[rows_[end - 1]].y + kSlack};
    std::stable_sort(rows_.begin() + begin, rows_.begin() + end, by(&Point::x));
    int photon = begin;
    for (int c = 0; c <= kCells; ++c) {
      while (photon < end && cell(points[rows_[photon]].x) < c) ++photon;
      strip.cell_start[c] = photon;
    }
    strips_.push_back(strip);
  }
}

int StripIndex::cell(double x) const {
  return static_cast<int>(std::clamp((x - x_low_) * cells_per_unit_, 0.0, kCells - 1.0));
}

void StripIndex::find(Range x, Range y, bool ellipse, Spans& spans) const {
  spans.clear();
  auto strip = std::partition_point(strips_.begin(), strips_.end(),
                                    [&](const Strip& s) { return s.y.high < y.low; });
  for (; strip != strips_.end() && strip->y.low <= y.high; ++strip) {
    double half = x.width() / 2;
    if (ellipse) {
      const double gap =
          (std::clamp(y.centre(), strip->y.low, strip->y.high) - y.centre()) * 2 / y.width();
      half *= std::sqrt(std::max(0.0, 1 - gap * gap));
    }
    const int first = strip->cell_start[cell(x.centre() - half - kSlack)];
    const int last = strip->cell_start[cell(x.centre() + half + kSlack) + 1];
    if (first == last) continue;
    const Span span{first / kBlock * kBlock, (last + kBlock - 1) / kBlock * kBlock};
    if (!spans.empty() && spans.back().end == span.begin) {
      spans.back().end = span.end;
    } else {
      spans.push_back(span);
    }
  }
}

}  // namespace photonmix
