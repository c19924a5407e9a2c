#include "model/model.h"

namespace photonmix {

void Model::set_photons(const std::vector<Point>& points, const std::vector<int>& psf_class,
                        const std::vector<double>& log_energies, const std::vector<int>& zone) {
  index = StripIndex(points);
  photons = PhotonArrays();
  photons.resize(static_cast<int>(points.size()), psf.rungs);
  for (std::vector<float>& axis : photons.plane) axis.assign(photons.padded(), kFarAway);
  log_energy.resize(points.size());
  zone_bin.resize(points.size());
  for (int i = 0; i < photons.count; ++i) {
    const int row = index.rows()[i];
    photons.plane[0][i] = static_cast<float>(points[row].x);
    photons.plane[1][i] = static_cast<float>(points[row].y);
    const std::array<double, 3> lifted = lift_to_sphere(points[row], curvature);
    for (int axis = 0; axis < 3; ++axis) photons.sphere[axis][i] = static_cast<float>(lifted[axis]);
    photons.psf_class[i] = psf_class[row];
    for (int m = 0; m < psf.rungs; ++m) {
      photons.rung_weights[photons.weight_index(i, m)] =
          psf.weights[m * psf.classes() + psf_class[row]];
    }
    log_energy[i] = static_cast<float>(log_energies[row]);
    zone_bin[i] = zone[row] * response.bins + psf.class_bin[psf_class[row]];
  }
}

Model Model::every_nth(int stride, int first) const {
  std::vector<Point> points;
  std::vector<int> classes;
  std::vector<double> log_energies;
  std::vector<int> zones;
  for (int i = first; i < photons.count; i += stride) {
    points.push_back({photons.plane[0][i], photons.plane[1][i]});
    classes.push_back(photons.psf_class[i]);
    log_energies.push_back(log_energy[i]);
    zones.push_back(zone_bin[i] / response.bins);
  }
  Model sample;
  static_cast<Setting&>(sample) = *this;
  sample.set_photons(points, classes, log_energies, zones);
  return sample;
}

}  // namespace photonmix
