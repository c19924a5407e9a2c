// The data as the default model's likelihood sees them. Its logarithm is the sum over the terms of
// count * log(rate) - area * rate, less the photons expected in the classes that are not binned.
// A rate leaves out its class's share and the sources' acceptance, which all light has in common.
#pragma once

#include <vector>

#include "model/coverage.h"
#include "model/model.h"

namespace photonmix {

using Floats = std::vector<float>;

// Runs whose PSFs are alike wherever they overlap. Where one family ends and another goes on, a
// source's mass must lose the light of the PSF that ends.
struct RunFamily {
  std::vector<Raster> acceptances;  // by tier: its part of the sources' acceptance
  Floats class_shares;              // [node of the response][class]
};

// What a field has beyond the Model.
struct FieldPlan {
  std::vector<Point> outline;  // in full detail
  std::vector<int> class_band;
  std::vector<double> class_sigma;  // of a Gaussian with the class's 68% radius
  bool by_place = false;            // a photon's class follows from where it lies
  // The background's known factors. Of each there is none, one for all bands or one for each.
  std::vector<Raster> background_acceptances;
  std::vector<Raster> templates;
  std::vector<RunFamily> families;  // none: all runs are one family
};

struct Field {
  struct Class {
    int bin = 0;
    int tier = 0;
    int layer = 0;
    int band = 0;
    int level = 0;  // which of the background's free levels it has
    bool binned = false;
  };
  // The classes that see one shape of the background.
  struct Band {
    double photons = 0;
    double log_energy = 0;
    double log_sigma = 0;
    Rungs weights{};
  };

  const Model& model;
  const FitLoops& loops;
  FieldPlan plan;
  std::vector<Class> classes;
  std::vector<Band> bands;
  std::vector<double> layer_sigma;
  int levels = 0;
  Floats scale;                    // by term: about 1 / its rate, which keeps sums small
  double log_constant = 0;         // what the scales take out of the log likelihood
  std::vector<Coverage> coverage;  // of sources, by tier
  std::vector<Coverage> background_coverage;
  double live_area = 0;

  Field(const Model& shared, const FitLoops& fit_loops, FieldPlan own);

  const Terms& terms() const { return model.terms; }
  int bins() const { return model.response.bins; }
  double weight(int c, int rung) const { return model.psf.weights[rung * classes.size() + c]; }
  double side() const { return std::sqrt(live_area); }
  const Coverage& band_coverage(int band) const {
    return background_coverage[background_coverage.size() > 1 ? band : 0];
  }
  int tiers() const { return static_cast<int>(coverage.size()); }
  // A source's mass is a sum over these: one for each tier of each family in turn.
  const std::vector<Coverage>& mass_coverage() const {
    return plan.families.empty() ? coverage : family_coverage_;
  }

  // How a source there shares the photons of each energy bin among the classes.
  const float* shares_at(Point point) const;
  // The same among the photons of one family of runs.
  const float* family_shares_at(int family, Point point) const;
  // The sigma of a Gaussian as sharp as the PSF there.
  double beam_at(Point point) const;
  // From true energies to photons: [energy][bin], with rows of whole blocks.
  Floats fold_at(Point point) const;
  // The most of a point source's light there that any tier records.
  double acceptance_at(Point point, double variance) const;

 private:
  void group_classes();
  void lay_coverage();
  void find_beams();

  std::vector<Coverage> family_coverage_;
  std::vector<double> beams_;  // by node of the response
};

}  // namespace photonmix
