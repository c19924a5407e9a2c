// The photons, sorted in space and packed in blocks of eight for the vector loops.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "model/window.h"

namespace photonmix {

inline constexpr int kBlock = 8;
inline constexpr float kFarAway = 1e6F;

// Photons [begin, end); both are multiples of kBlock.
struct Span {
  int begin = 0;
  int end = 0;
};
using Spans = std::vector<Span>;

// All three are sorted.
void unite(const Spans& a, const Spans& b, Spans& both);

// One array per field, padded to whole blocks with photons that no kernel reaches.
struct PhotonArrays {
  int count = 0;
  int rungs = 0;
  std::array<std::vector<float>, 2> plane;   // in the equal-area projection
  std::array<std::vector<float>, 3> sphere;  // in space, where PSF distances are chords
  std::vector<std::int32_t> psf_class;
  std::vector<float> rung_weights;  // [rung][photon]

  int padded() const { return (count + kBlock - 1) / kBlock * kBlock; }
  std::size_t weight_index(int photon, int rung) const {
    return static_cast<std::size_t>(rung) * padded() + photon;
  }
  // Makes room in the fields that a source's kernel reads, which are all but `plane`.
  void resize(int photons, int psf_rungs);
  // Becomes the chosen photons of `all`, with the fields that a source's kernel reads.
  void gather(const PhotonArrays& all, const std::vector<int>& chosen);
};

// Where a point of the projection lies in space. `curvature` is 1 / the sphere's radius, or 0.
std::array<double, 3> lift_to_sphere(Point point, double curvature);

// Horizontal strips of equally many photons, each sorted along x.
class StripIndex {
 public:
  StripIndex() = default;
  explicit StripIndex(const std::vector<Point>& points);

  // The input row of each sorted photon.
  const std::vector<int>& rows() const { return rows_; }
  // Spans that hold at least every photon of the box, or of the ellipse inscribed in it.
  void find(Range x, Range y, bool ellipse, Spans& spans) const;

 private:
  static constexpr int kCells = 256;

  struct Strip {
    Range y;
    std::array<int, kCells + 1> cell_start{};
  };

  int cell(double x) const;

  std::vector<int> rows_;
  std::vector<Strip> strips_;
  double x_low_ = 0;
  double cells_per_unit_ = 0;
};

}  // namespace photonmix
