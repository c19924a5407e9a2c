// One source: its parameters, their base measure, and its kernel.
#pragma once

#include <algorithm>
#include <array>

#include "model/masses.h"
#include "model/shape.h"

namespace photonmix {

// Only the position and shape matter outside the per-source model. The scores are standard
// normal a priori.
struct Source {
  Point position;
  Shape shape;
  double index = 0;  // at the pivot energy
  double curvature_score = 0;
  double psf_scale_score = 0;  // these two absorb a PSF that is a little wrong
  double psf_wing_score = 0;
  double skew_score = 0;  // moves the curvature to high energies, as in a cut-off, or to low ones

  bool extended() const { return shape.extent > 0; }
};

double source_curvature(const Model& model, const Source& source);
Source draw_source(const Model& model, Rng& rng);
// Up to a constant, with respect to log(extent), and given whether the source is extended.
double source_log_prior(const Model& model, const Source& source);

// The density of a source's photons: per unit area and, in the per-source model, per energy bin.
struct SourceKernel {
  using ByClass = std::array<float, kMaxPsfClasses>;

  // A part of the shape, blurred by each rung. Rates are per unit of squared distance.
  struct Part {
    std::array<float, kMaxRungs> halving_rate{};
    std::array<float, kMaxRungs> easing{};  // how much lower the rate is along the major axis
    std::array<float, kMaxRungs> height{};
  };

  // What is left of the density at a squared distance within the reach.
  struct Fade {
    float height = 1;
    float rate = 0;

    float at(double squared) const {
      return static_cast<float>(std::clamp(height - rate * squared, 0.0, 1.0));
    }
  };

  Point position;
  double blur = 0;  // the extent, squared
  std::array<float, 3> centre{};
  std::array<float, 3> major_axis{};
  ByLayer reach{};
  std::array<Fade, kMaxLayers> fades{};
  int part_count = 1;
  std::array<Part, kMaxParts> parts{};
  // Aligned, since the order of a vector sum must not depend on the address.
  alignas(16) ByClass class_scale{};    // normalises the class's PSF on an endless plane
  alignas(16) ByClass class_inside{};   // the share of it in the window and within reach
  alignas(16) ByClass class_factor{};   // these and the rest follow the spectrum too
  alignas(16) ByClass class_photons{};  // the share of the source's photons
  double log_yield = 0;  // the log of the photons for a unit flux density at the pivot
  double flux_per_count = 0;
  double noise = 1;  // the weight at which a point source of this spectrum would show at 1 sigma

  SourceKernel() = default;
  SourceKernel(const Model& model, const Source& source);

  // For a source that differs from the last in its spectrum alone.
  void set_spectrum(const Model& model, const Source& source);

  // Keeps the normalisation of the old position.
  void move_to(const Model& model, Point point);

  // The plain reference that the vector loops are held to.
  double density(const Terms& terms, int term) const;

 private:
  void set_shape(const Model& model, const Source& source);
  // The classes of one tier. `wing` multiplies the weights of the rungs.
  void normalise(const Model& model, int tier, const std::array<float, kMaxRungs>& wing,
                 const LayerMasses& masses);
};

}  // namespace photonmix
