// A known acceptance, as of several pointings or a detector with gaps. It multiplies every cluster
// of a process alike, so it enters only the kernels' masses and one constant for each term.
// Sources have one for each tier of energies, since pointings differ in their thresholds.
// A template of the background is an acceptance of the patches alone, and differs between bands.
#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "model/window.h"

namespace photonmix {

// Values from 0 to 1 in equal cells, [x, y]. Beyond them the acceptance is 0.
struct Raster {
  std::array<Range, 2> bounds{};
  Eigen::MatrixXd values;

  int cells(int axis) const { return static_cast<int>(axis == 0 ? values.rows() : values.cols()); }
  double cell(int axis) const { return bounds[axis].width() / cells(axis); }
  double edge(int axis, int index) const { return bounds[axis].low + index * cell(axis); }
  // The value of the nearest cell.
  double at(Point point) const;
  // Bilinear between the cells' centres, and constant beyond the outer ones.
  double interpolated(Point point) const;
};

// The raster blurred by ever wider Gaussians, between which a source's rungs interpolate.
class SourceAcceptance {
 public:
  explicit SourceAcceptance(const Raster& raster);

  const Raster& raster() const { return raster_; }
  // The integral of the acceptance times a round Gaussian.
  float mass(Point centre, double variance) const;

 private:
  struct Level {
    Point origin;  // the first node
    Point nodes_per_unit;
    Eigen::MatrixXf values;

    float at(Point point) const;
  };

  Raster raster_;
  double least_variance_ = 0;  // of the first level; it grows by one factor with each
  std::vector<Level> levels_;
};

// What one band sees of a patch.
class BandAcceptance {
 public:
  static constexpr int kMaxCells = 128;
  using Values = Eigen::Matrix<double, Eigen::Dynamic, 1, Eigen::ColMajor, kMaxCells, 1>;

  explicit BandAcceptance(Raster raster);

  const Raster& raster() const { return raster_; }
  std::vector<double> edges(int axis) const;
  double spline_mass(const Spline& x, const Spline& y) const;

  // A spline's mass in each of the cells that it reaches along one axis.
  struct Masses {
    int first = 0;
    Values values;
  };
  // From its survival function at the edges.
  Masses masses(int axis, const Knots& knots, const std::vector<double>& survival) const;
  // The slopes of a patch's whole mass by its masses along `axis`.
  Values slopes(int axis, const std::array<Masses, 2>& masses) const;
  double mass(const std::array<Masses, 2>& masses) const {
    return slopes(1, masses).dot(masses[1].values);
  }

 private:
  Masses reached(int axis, const Knots& knots) const;

  Raster raster_;
};

class PatchAcceptance {
 public:
  // One raster for each band, or one for all. `templates` is empty, or has one for each band.
  PatchAcceptance(const std::vector<Raster>& rasters, std::vector<Raster> templates);

  const BandAcceptance& band(int band) const { return bands_[bands_.size() > 1 ? band : 0]; }
  const std::vector<Raster>& templates() const { return templates_; }

 private:
  std::vector<BandAcceptance> bands_;
  std::vector<Raster> templates_;
};

struct Setting;

// The sources' acceptance in one tier; 1 if they have none.
double source_acceptance_at(const Setting& setting, int tier, Point point);

// The template's part of the patches' acceptance, in full detail; 1 without a template.
double template_at(const Setting& setting, int band, Point point);

}  // namespace photonmix
