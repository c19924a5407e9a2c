// A site: the terms within reach of one source. They stay the same while the source moves, and its
// light beyond them counts as background.
#pragma once

#include <memory>
#include <vector>

#include "model/candidate.h"
#include "model/field.h"

namespace photonmix {

// A source's light on the terms of its site.
struct Light {
  Floats rows;  // the light, which is its own slope by the amplitude; then any other slopes
  int stride = 0;
  double mass = 0;      // the photons expected within reach, in the classes that are not binned
  Theta mass_slopes{};  // by the free parameters
  double beyond = 0;    // the photons expected in the window, but out of reach
  double flux = 0;      // in units of the response's exposure
  std::vector<double> bin_mass;  // these two are by energy bin, and only shine_evenly() sets them
  std::vector<double> bin_beyond;

  const float* values() const { return rows.data(); }
  const float* row(int k) const { return rows.data() + static_cast<std::ptrdiff_t>(k) * stride; }
  float* row(int k) { return rows.data() + static_cast<std::ptrdiff_t>(k) * stride; }
};

class Site {
 public:
  // All that a site is made from.
  struct Plan {
    Candidate source;
    std::vector<double> reach;  // by layer, of the PSF alone
  };

  Site(const Field& field, const Population& population, Plan plan);

  const Field& field() const { return field_; }
  const Plan& plan() const { return plan_; }
  Point centre() const { return plan_.source.position(); }
  double radius() const { return radius_; }
  int size() const { return static_cast<int>(terms_.size()); }
  // Those that pad a layer to whole blocks have the number of the field's terms.
  const std::vector<int>& terms() const { return terms_; }
  const Floats& count() const { return count_; }
  const Floats& area() const { return area_; }

  void shine(const Candidate& source, Light& light, bool with_slopes = false) const;
  // For one photon in each energy bin on an endless plane, whatever the source's spectrum.
  void shine_evenly(const Candidate& source, Light& light) const;
  // All that are expected in the window.
  double photons(const Light& light) const;
  // Their shares in the classes.
  std::vector<double> class_shares(const Candidate& source) const;

  // `by_term` has one more value than the field has terms, for the padding.
  void gather(const Floats& by_term, Floats& own) const;
  void add(const Light& light, float factor, Floats& by_term) const;

 private:
  // One layer's terms, sorted by class. Rungs that are too wide for its reach hardly change as the
  // source moves, so their light is a fixed pedestal, and their mass is fixed too.
  struct Part {
    int layer = 0;
    int begin = 0;
    int size = 0;
    int first_rung = 0;
    int rungs = 0;
    int weights = 0;
    std::vector<Run> runs;
  };
  // A class in which the source has photons from one family of runs.
  struct Member {
    int index = 0;
    int part = 0;
    int coverage = 0;  // among those of the field's masses
    double share = 0;
    double fixed_weight = 0;  // these three are of the pedestal
    double fixed_mass = 0;
    double beyond = 0;
  };
  struct Image;
  using ByBin = std::array<std::array<float, kMaxEnergies>, 4>;

  void add_part(int layer, double radius, double psf_reach);
  void list_members(const Part& part, double radius, int family);
  void find_steady_masses();

  // The photons in each energy bin, then their logarithm's slopes. Returns the flux.
  double fold(const Candidate& source, ByBin& photons) const;
  void shine_part(const Part& part, const Candidate& source, const Image& image,
                  const ByBin& by_bin, bool with_slopes, Light& light) const;
  void add_mass(const Candidate& source, const Image& image, const ByBin& by_bin, bool with_slopes,
                Light& light) const;

  // site_arcs.cpp
  void shine_arcs(const Candidate& annulus, Light& light, bool with_slopes) const;
  void shine_arcs_evenly(const Candidate& annulus, Light& light) const;

  const Field& field_;
  Plan plan_;
  Floats telling_;
  Floats fold_;
  double radius_ = 0;
  int first_rung_ = kMaxRungs;
  int last_rung_ = 0;
  std::vector<Part> parts_;
  std::vector<Member> members_;
  std::vector<int> terms_;
  Floats u_;
  Floats v_;
  Floats count_;
  Floats area_;
  Floats weights_;
  Floats pedestal_;
  // By coverage and rung: a mass that stays as a point moves; NaN if it changes; -1 if unused.
  std::vector<Rungs> masses_;
};

// A source at its site.
struct Placed {
  Candidate source;
  std::shared_ptr<const Site> site;
  Light light;

  void shine(bool with_slopes = false) { site->shine(source, light, with_slopes); }
  double photons() const { return site->photons(light); }
  void add_to(Floats& by_term, float factor = 1) const { site->add(light, factor, by_term); }
  // Of the log likelihood, given its slope by the rate of each of the site's terms.
  void add_gradient(const Floats& slope, double* gradient) const;
};

// To those of `all` that are `chosen`.
inline std::vector<Placed*> pointers_to(std::vector<Placed>& all, const std::vector<int>& chosen) {
  std::vector<Placed*> pointers;
  pointers.reserve(chosen.size());
  for (const int s : chosen) pointers.push_back(&all[s]);
  return pointers;
}

}  // namespace photonmix
