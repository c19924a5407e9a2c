// What one catalogue entry's cluster looks like from draw to draw.
#pragma once

#include <vector>

#include "summary/cluster.h"

namespace photonmix {

// The position and the log of the photon count follow Student's t. The position's spread scales
// with each cluster's own precision, so one entry serves its bright, faint and extended draws.
class Entry {
 public:
  explicit Entry(const Cluster& seed);

  // Learns from the clusters that the entry holds in `draws` draws.
  void learn(const std::vector<const Cluster*>& members, int draws, const Resolution& resolution);

  // How many times likelier it is that the cluster is this source, than that the source is absent
  // from the draw and the cluster is a stray.
  double odds(const Cluster& cluster) const {
    const double place = 1 + offset(cluster) / kPositionDegrees;
    // Its size counts too, or a point source would take a nebula about it that is as bright.
    const double look = std::pow(cluster.log_photons - log_photons_, 2) +
                        std::pow(cluster.log_sigma - log_sigma_, 2);
    const double brightness = 1 + look / (kBrightnessDegrees * log_photons_sd_ * log_photons_sd_);
    return scale_ * cluster.precision * cluster.photons /
           (stray_density * place * place * place * brightness * brightness);
  }

  double photons() const { return std::exp(log_photons_); }

  double u, v;
  double extent;
  double probability = 0.5;
  double stray_density = 1;  // stray clusters around it, per draw and unit area

 private:
  // The powers in odds() and the factors in update_scale() are those of these degrees of freedom.
  static constexpr double kPositionDegrees = 4, kBrightnessDegrees = 3;

  // The squared Mahalanobis distance.
  double offset(const Cluster& cluster) const {
    const double du = cluster.u - u, dv = cluster.v - v;
    return cluster.precision *
           (inverse_uu_ * du * du + 2 * inverse_uv_ * du * dv + inverse_vv_ * dv * dv);
  }
  void learn_position(const std::vector<const Cluster*>& members, const Resolution& resolution);
  void learn_brightness(const std::vector<const Cluster*>& members);
  void update_scale();

  double inverse_uu_ = 1, inverse_uv_ = 0, inverse_vv_ = 1;
  double log_sigma_, log_photons_, log_photons_sd_ = 0.5;
  double scale_ = 1;
};

}  // namespace photonmix
