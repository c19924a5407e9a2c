// A source's light at its site, and the slopes of that light.
#include <algorithm>
#include <cmath>

#include "model/site.h"

namespace photonmix {

namespace {

// This keeps every rate clear of subnormal numbers.
constexpr double kLogSpectrumFloor = -25;
constexpr double kShapeStep = 1e-5;

// One of the Gaussians that make up a shape; or the slopes of those numbers.
struct Lobe {
  double weight = 0;
  Covariance covariance;
};
using Lobes = std::array<Lobe, kMaxParts>;

int find_lobes(const Candidate& source, Lobes& lobes) {
  const ShapeParts shape(source.shape());
  const Point axis = shape.axis;
  for (int p = 0; p < shape.count; ++p) {
    const auto [weight, variance, excess] = shape.parts[p];
    lobes[p] = {weight,
                {variance + excess * axis.x * axis.x, excess * axis.x * axis.y,
                 variance + excess * axis.y * axis.y}};
  }
  return shape.count;
}

Lobes lobe_slopes(Candidate source, int parameter, const Lobes& lobes) {
  source.theta[parameter] += kShapeStep;
  Lobes slopes;
  for (int p = find_lobes(source, slopes) - 1; p >= 0; --p) {
    const Covariance& from = lobes[p].covariance;
    const Covariance& to = slopes[p].covariance;
    slopes[p] = {(slopes[p].weight - lobes[p].weight) / kShapeStep,
                 {(to.uu - from.uu) / kShapeStep, (to.uv - from.uv) / kShapeStep,
                  (to.vv - from.vv) / kShapeStep}};
  }
  return slopes;
}

// The Gaussian `lobe`, and its change for each of the `slopes` of its weight and covariance.
Blob blob_of(const Lobe& lobe, const Lobe* slopes, int count) {
  const Covariance p = lobe.covariance.inverse();
  const double peak = std::sqrt(p.determinant()) / (2 * kPi);
  Blob blob{bell_of(p), static_cast<float>(lobe.weight * peak)};
  for (int k = 0; k < count; ++k) {
    const Covariance& d = slopes[k].covariance;
    const auto between = [&](double a, double b, double c, double e) {
      return lobe.weight * peak * (a * c * d.uu + (a * e + b * c) * d.uv + b * e * d.vv);
    };
    const double trace = p.uu * d.uu + 2 * p.uv * d.uv + p.vv * d.vv;
    blob.slopes[k] = {static_cast<float>(peak * (slopes[k].weight - lobe.weight * trace / 2)),
                      static_cast<float>(between(p.uu, p.uv, p.uu, p.uv) / 2),
                      static_cast<float>(between(p.uu, p.uv, p.uv, p.vv)),
                      static_cast<float>(between(p.uv, p.vv, p.uv, p.vv) / 2)};
  }
  return blob;
}

}  // namespace

// The source's shape through each rung of the PSF.
struct Site::Image {
  int parts = 1;
  int shapes = 0;  // the slopes that are wanted
  Rungs tilts{};
  std::array<Lobe, kMaxRungs * kMaxParts> lobes;
  std::array<std::array<Lobe, kMostShapeSlopes>, kMaxRungs * kMaxParts> slopes;
  std::array<Blob, kMaxRungs * kMaxParts> blobs;
  // By class: what makes the tilted weights sum to 1, and its logarithm's slope by the wings.
  std::array<float, kMaxPsfClasses> norms;
  std::array<float, kMaxPsfClasses> norm_slopes;

  Image(const Site& site, const Candidate& source, bool with_slopes);
};

Site::Image::Image(const Site& site, const Candidate& source, bool with_slopes)
    : shapes(with_slopes ? source.form.shape_count() : 0) {
  const PsfLadder& psf = site.field_.model.psf;
  const double wings = source.theta[kWings];
  const double stretch = std::exp(2 * source.theta[kStretch]);
  Lobes own{Lobe{1, {}}};
  std::array<Lobes, kMostShapeSlopes> own_slopes;
  if (source.form.extended) {
    parts = find_lobes(source, own);
    for (int k = 0; k < shapes; ++k) own_slopes[k] = lobe_slopes(source, kLogSize + k, own);
  }
  for (int rung = std::max(site.first_rung_ - 1, 0); rung < site.last_rung_; ++rung) {
    const double tilt = tilts[rung] = wings == 0 ? 1 : std::exp(wings * psf.wing_scores[rung]);
    const double variance = psf.variances[rung] * stretch;
    for (int p = 0, at = rung * parts; p < parts; ++p, ++at) {
      lobes[at] = {tilt * own[p].weight, own[p].covariance.widened(variance)};
      if (source.form.extended) {
        for (int k = 0; k < shapes; ++k)
          slopes[at][k] = {tilt * own_slopes[k][p].weight, own_slopes[k][p].covariance};
      } else {
        slopes[at][0] = {0, Covariance{}.widened(2 * variance)};
        slopes[at][1] = {tilt * psf.wing_scores[rung], {}};
      }
      blobs[at] = blob_of(lobes[at], slopes[at].data(), shapes);
    }
  }
  for (const Member& member : site.members_) {
    norms[member.index] = 1;
    if (wings == 0 && !source.form.own_psf) continue;
    const Part& part = site.parts_[member.part];
    const int fixed = std::max(part.first_rung - 1, 0);
    double sum = member.fixed_weight * tilts[fixed];
    double slope = sum * psf.wing_scores[fixed];
    for (int rung = part.first_rung; rung < part.first_rung + part.rungs; ++rung) {
      const double weight = site.field_.weight(member.index, rung) * tilts[rung];
      sum += weight;
      slope += weight * psf.wing_scores[rung];
    }
    norms[member.index] = static_cast<float>(1 / sum);
    norm_slopes[member.index] = static_cast<float>(-slope / sum);
  }
}

double Site::fold(const Candidate& source, ByBin& photons) const {
  const Response& response = field_.model.response;
  const FitLoops& loops = field_.loops;
  const int energies = static_cast<int>(response.log_energy.size());
  const int padded = round_up(energies, kBlock);
  const int stride = static_cast<int>(telling_.size());
  const Spectrum spectrum = source.spectrum();
  ByBin by_energy;
  std::array<double, 3> slopes{};
  for (int e = 0; e < padded; ++e) {
    by_energy[0][e] = static_cast<float>(
        spectrum.log_at(response.log_energy[std::min(e, energies - 1)], &slopes));
    for (int k = 0; k < 3; ++k) by_energy[k + 1][e] = static_cast<float>(slopes[k]);
  }
  float* values = by_energy[0].data();
  const float peak = *std::max_element(values, values + energies);
  for (int e = 0; e < padded; ++e) values[e] = std::max<float>(values[e] - peak, kLogSpectrumFloor);
  loops.exponentiate(values, padded);
  for (int k = 1; k < 4; ++k) loops.times(values, by_energy[k].data(), padded, by_energy[k].data());
  loops.multiply({values, kMaxEnergies, 1, fold_.data(), stride, photons[0].data(), kMaxEnergies, 4,
                  energies, stride});
  std::array<float, 4> told{};
  loops.dots(photons[0].data(), kMaxEnergies, 4, telling_.data(), stride, told.data());
  const double norm = std::exp(source.theta[kAmplitude]) / told[0];
  for (int b = 0; b < field_.bins(); ++b) {
    const float per = 1 / (photons[0][b] + 1e-30F);
    for (int k = 1; k < 4; ++k) photons[k][b] = photons[k][b] * per - told[k] / told[0];
    photons[0][b] *= static_cast<float>(norm);
  }
  double flux = 0;
  for (int e = 0; e < energies; ++e) flux += values[e] * response.flux_weights[e];
  return flux * norm;
}

void Site::shine(const Candidate& source, Light& light, bool with_slopes) const {
  // A run may be filled a block too far, and the last row is scratch.
  light.stride = size() + kBlock;
  const std::size_t needed = (with_slopes ? source.form.count() + 1 : 1) * light.stride;
  if (light.rows.size() < needed) light.rows.resize(needed);
  if (source.form.profile == kAnnulus) return shine_arcs(source, light, with_slopes);
  ByBin by_bin;
  light.flux = fold(source, by_bin);
  const Image image(*this, source, with_slopes);
  for (const Part& part : parts_) {
    if (part.size > 0) shine_part(part, source, image, by_bin, with_slopes, light);
  }
  add_mass(source, image, by_bin, with_slopes, light);
}

void Site::shine_evenly(const Candidate& source, Light& light) const {
  light.stride = size() + kBlock;
  light.rows.resize(light.stride);
  light.bin_mass.assign(field_.bins(), 0);
  light.bin_beyond.assign(field_.bins(), 0);
  if (source.form.profile == kAnnulus) return shine_arcs_evenly(source, light);
  ByBin by_bin{};
  by_bin[0].fill(1);
  const Image image(*this, source, false);
  for (const Part& part : parts_) {
    if (part.size > 0) shine_part(part, source, image, by_bin, false, light);
  }
  add_mass(source, image, by_bin, false, light);
}

void Site::shine_part(const Part& part, const Candidate& source, const Image& image,
                      const ByBin& by_bin, bool with_slopes, Light& light) const {
  const FitLoops& loops = field_.loops;
  std::array<float, kMaxPsfClasses> by_class;
  const auto fill = [&](int row, const auto& value) {
    for (const Run run : part.runs) by_class[run.value] = value(run.value);
    loops.fill_runs(part.runs.data(), static_cast<int>(part.runs.size()), by_class.data(),
                    light.row(row) + part.begin);
    return light.row(row) + part.begin;
  };
  float* values = fill(0, [&](int c) { return by_bin[0][field_.classes[c].bin] * image.norms[c]; });
  const int fixed = std::max(part.first_rung - 1, 0);
  const double wing = source.form.extended ? 0 : field_.model.psf.wing_scores[fixed];
  loops.shine({part.size, &u_[part.begin], &v_[part.begin], &weights_[part.weights],
               &pedestal_[part.begin], static_cast<float>(image.tilts[fixed]),
               static_cast<float>(image.tilts[fixed] * wing),
               &image.blobs[part.first_rung * image.parts], part.rungs, image.parts,
               !source.form.extended, static_cast<float>(source.theta[kX] - centre().x),
               static_cast<float>(source.theta[kY] - centre().y), values,
               with_slopes ? light.row(1) + part.begin : nullptr, light.stride, image.shapes});
  if (!with_slopes) return;
  for (int k = 0; k < source.form.spectrum_count(); ++k) {
    float* row =
        fill(3 + image.shapes + k, [&](int c) { return by_bin[k + 1][field_.classes[c].bin]; });
    loops.times(row, values, part.size, row);
  }
  if (!source.form.own_psf) return;
  float* by_norm = fill(source.form.count(), [&](int c) { return image.norm_slopes[c]; });
  loops.times(by_norm, values, part.size, by_norm);
  float* by_wings = light.row(kWings) + part.begin;
  const std::array<WeightedLine, 2> both{{{by_wings, 1}, {by_norm, 1}}};
  loops.combine(both.data(), 2, part.size, by_wings);
}

void Site::add_mass(const Candidate& source, const Image& image, const ByBin& by_bin,
                    bool with_slopes, Light& light) const {
  const PsfLadder& psf = field_.model.psf;
  Theta& slopes = light.mass_slopes = {};
  light.mass = light.beyond = 0;
  for (int index = 0; index < static_cast<int>(masses_.size()); ++index) {
    const Coverage& coverage = field_.mass_coverage()[index];
    std::array<Coverage::Mass, kMaxRungs * kMaxParts> masses;
    Rungs recorded{};
    for (int rung = first_rung_; rung < last_rung_; ++rung) {
      const double steady = masses_[index][rung];
      for (int at = rung * image.parts; at < (rung + 1) * image.parts && steady != -1; ++at) {
        masses[at].value = steady;
        if (std::isnan(steady))
          masses[at] = coverage.mass(source.position(), image.lobes[at].covariance);
        recorded[rung] += image.lobes[at].weight * masses[at].value;
      }
    }
    Rungs loads{};
    for (const Member& member : members_) {
      if (member.coverage != index) continue;
      const Field::Class& own = field_.classes[member.index];
      const Part& part = parts_[member.part];
      const int fixed = std::max(part.first_rung - 1, 0);
      const double photons = by_bin[0][own.bin] * member.share * image.norms[member.index];
      const double beyond = photons * image.tilts[fixed] * member.beyond;
      light.beyond += beyond;
      if (!light.bin_beyond.empty()) light.bin_beyond[own.bin] += beyond;
      if (own.binned) continue;
      const double of_pedestal = photons * image.tilts[fixed] * member.fixed_mass;
      double mass = of_pedestal;
      for (int rung = part.first_rung; rung < part.first_rung + part.rungs; ++rung) {
        const double load = photons * field_.weight(member.index, rung);
        loads[rung] += load;
        mass += load * recorded[rung];
      }
      light.mass += mass;
      if (!light.bin_mass.empty()) light.bin_mass[own.bin] += mass;
      if (!with_slopes) continue;
      for (int k = 0; k < source.form.spectrum_count(); ++k)
        slopes[3 + image.shapes + k] += mass * by_bin[k + 1][own.bin];
      if (source.form.own_psf)
        slopes[kWings] +=
            mass * image.norm_slopes[member.index] + of_pedestal * psf.wing_scores[fixed];
    }
    for (int at = first_rung_ * image.parts; with_slopes && at < last_rung_ * image.parts; ++at) {
      const double load = loads[at / image.parts];
      const double weight = load * image.lobes[at].weight;
      const Coverage::Mass& mass = masses[at];
      slopes[kX] += weight * mass.by_centre.x;
      slopes[kY] += weight * mass.by_centre.y;
      for (int k = 0; k < image.shapes; ++k) {
        const auto& [by_weight, d] = image.slopes[at][k];
        const Covariance& by = mass.by_covariance;
        slopes[3 + k] +=
            load * by_weight * mass.value + weight * (by.uu * d.uu + by.uv * d.uv + by.vv * d.vv);
      }
    }
  }
  slopes[kAmplitude] = light.mass;
}

std::vector<double> Site::class_shares(const Candidate& source) const {
  ByBin by_bin;
  fold(source, by_bin);
  std::vector<double> shares(field_.classes.size());
  double total = 0;
  const float* in_bin = field_.shares_at(centre());
  for (std::size_t c = 0; c < shares.size(); ++c)
    total += shares[c] = by_bin[0][field_.classes[c].bin] * in_bin[c];
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace photonmix
