// One source: its parameters, their base measure, and its kernel.
#pragma once

#include <array>

#include "model/model.h"
#include "model/rng.h"

namespace photonmix {

// Only the position and extent matter outside the per-source model. The scores are standard
// normal a priori.
struct Source {
  Point position;
  double extent = 0;  // Gaussian sigma; 0 for a point
  double index = 0;   // at the pivot energy
  double curvature_score = 0;
  double psf_scale_score = 0;  // these two absorb a PSF that is a little wrong
  double psf_wing_score = 0;
};

double source_curvature(const Model& model, const Source& source);
Source draw_source(const Model& model, Rng& rng);
double draw_extent(const Prior& prior, Rng& rng);  // given that there is one
// Up to a constant, with respect to log(extent), and given whether the source is extended.
double source_log_prior(const Model& model, const Source& source);

// Rungs count as zero beyond this value of r^2 / (2 variance).
inline constexpr float kRungCutoff = 12;

inline constexpr double kCoreShare = 0.9;

// The density of a source's photons: per unit area and, in the per-source model, per energy bin.
struct SourceKernel {
  Point position;
  std::array<float, 3> centre{};
  float reach = 0;
  float core_reach = 0;  // holds about kCoreShare of the photons
  int rungs = 0;
  std::array<float, kMaxRungs> half_precision{};  // 1 / (2 variance)
  std::array<float, kMaxRungs> height{};
  std::array<float, kMaxPsfClasses> class_factor{};
  double flux_per_count = 0;
  double mean_log_energy = 0;

  SourceKernel() = default;
  SourceKernel(const Model& model, const Source& source);

  // Keeps the normalisation of the old position.
  void move_to(const Model& model, Point point);

  // The plain reference that the vector loops are held to.
  double density(const PhotonArrays& photons, int photon) const;
};

}  // namespace photonmix
