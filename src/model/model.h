// Everything about a field that stays fixed while chains run. Lengths are in units of about the
// window's size, so that single precision serves in any physical unit.
#pragma once

#include <array>
#include <vector>

#include "model/photons.h"
#include "model/window.h"

namespace photonmix {

enum class ModelKind { kSpatial, kJoint, kPerSource };

// The two Dirichlet process mixtures.
enum Process { kSources = 0, kBackground = 1 };

inline constexpr int kMaxPsfClasses = 256;
inline constexpr int kMaxEnergies = 128;

// Every PSF is a mixture of the same round Gaussians, the rungs. A class of photons (one energy
// bin and event type) has its own weights. Sizes and window masses then follow in closed form.
struct PsfLadder {
  int rungs = 0;
  Rungs variances{};           // descending
  Rungs wing_scores{};         // how far into the wings each rung lies, in standard units
  std::vector<float> weights;  // [rung][class]
  std::vector<int> class_bin;
  std::vector<float> class_share;  // of its energy bin's photons
  double reach = 0;                // the PSF is cut here and renormalised
  double core_reach = 0;           // holds 90% of the mean PSF
  double core = 0;                 // sigma of a Gaussian as sharp as the mean PSF

  int classes() const { return static_cast<int>(class_bin.size()); }
};

// From a source's spectrum to expected photons per measured energy bin.
struct Response {
  int bins = 0;
  std::vector<float> log_energy;    // true energies, log(E / pivot)
  std::vector<float> flux_weights;  // the width in log(E) of each that lies in the energy range
  std::vector<float> bin_log_energy;
  std::array<int, 2> nodes{1, 1};  // a grid across the window's bounding box
  std::vector<float> exposure;     // [node][true energy], times the width in log(E)
  std::vector<int> node_dispersion;
  std::vector<std::vector<float>> dispersions;  // each [true energy][bin]; none: no dispersion
};

// Each zone of the window tilts and bends a fixed background spectrum.
struct BackgroundSpectrum {
  int zones = 1;
  std::vector<double> base;                   // [zone][energy bin]
  std::array<std::vector<double>, 2> shapes;  // per energy bin: the tilt and the bend
  std::array<double, 2> shape_sd{};
};

struct Prior {
  std::array<double, 2> alpha{};  // by Process
  double lambda = 1;
  std::array<double, 2> min_width{};  // the paper's c, per axis
  double min_size = 0;                // least geometric mean of a patch's two widths
  double min_share = 0;               // least share of a patch inside the window, for open edges
  std::array<std::array<double, 2>, 2> pareto{};  // by Process: Gamma shape and rate
  double index_mean = 0;
  double index_sd = 1;
  double curvature_median = 0;
  double curvature_log_sd = 0;
  double psf_log_scale_sd = 0;
  double psf_wing_sd = 0;
  double extended_share = 0;
  Range extent;  // log-uniform
};

// All that does not depend on the photons.
struct Setting {
  ModelKind kind = ModelKind::kSpatial;
  bool open_edges = false;
  double curvature = 0;  // of the sky; 0 on a plane
  Window window;
  Window source_region;  // the window, with a margin under open edges
  PsfLadder psf;
  Response response;
  BackgroundSpectrum background_spectrum;
  double log_energy_span = 0;  // log(E_max / E_min)
  Prior prior;
};

struct Model : Setting {
  StripIndex index;
  PhotonArrays photons;           // these and the next two are in the order of index.rows()
  std::vector<float> log_energy;  // log(E / E_min)
  std::vector<int> zone_bin;      // zone * bins + energy bin

  // Needs the setting. The arguments are in the user's order.
  void set_photons(const std::vector<Point>& points, const std::vector<int>& psf_class,
                   const std::vector<double>& log_energies, const std::vector<int>& zone);
  // The same field with only some of its sorted photons.
  Model every_nth(int stride, int first) const;
};

}  // namespace photonmix
