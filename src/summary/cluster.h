// A source cluster of one draw, as the catalogue sees it.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

namespace photonmix {

// The two sizes of the PSF, from which every distance of the matching follows.
struct Resolution {
  double core = 1;    // sigma of a Gaussian as sharp as the PSF
  double radius = 1;  // 68% containment

  // Of the image of a source with this extent.
  double sigma(double extent) const { return std::sqrt(core * core + extent * extent); }
  // No cluster is compared with an entry beyond this.
  double reach(double extent) const { return 6 * std::sqrt(radius * radius + extent * extent / 4); }
};

// Smaller clusters are the Dirichlet process's dust: never evidence, never companions.
constexpr int kLeastPhotons = 3;

struct Cluster {
  Cluster(double u, double v, int photons, double extent, int draw, const Resolution& resolution)
      : u(u),
        v(v),
        photons(photons),
        log_photons(std::log(photons)),
        extent(extent),
        log_sigma(std::log(resolution.sigma(extent))),
        precision(photons / (resolution.radius * resolution.radius + extent * extent)),
        draw(draw) {}

  double u, v;
  double photons, log_photons;
  double extent, log_sigma;
  double precision;  // 1 / variance of the position, up to a factor that each entry learns
  int draw;
};

// Clusters in order of their draws.
struct ClusterDraws {
  std::vector<Cluster> clusters;
  std::vector<int> first{0};  // draw d holds clusters first[d] to first[d + 1] - 1

  int draws() const { return static_cast<int>(first.size()) - 1; }
  void end_draw() { first.push_back(static_cast<int>(clusters.size())); }
};

template <class A, class B>
double squared_distance(const A& a, const B& b) {
  return (a.u - b.u) * (a.u - b.u) + (a.v - b.v) * (a.v - b.v);
}

}  // namespace photonmix
