#include "model/model.h"

namespace photonmix {

void Model::set_photons(const std::vector<Point>& points, const std::vector<int>& psf_class,
                        const std::vector<double>& log_energies, const std::vector<int>& zone) {
  index = StripIndex(points);
  photons = PhotonArrays();
  photons.resize(static_cast<int>(points.size()), psf.rungs);
  log_energy.resize(points.size());
  zone_bin.resize(points.size());
  for (int i = 0; i < photons.count; ++i) {
    const int row = index.rows()[i];
    photons.plane[0].push_back(static_cast<float>(points[row].x));
    photons.plane[1].push_back(static_cast<float>(points[row].y));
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
  photons.finish_plane();
}

}  // namespace photonmix
