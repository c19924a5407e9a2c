#include "measure/target.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "search/depth.h"

namespace photonmix {

namespace {

// A disc is so many Gaussians of this share of its radius, set like a sunflower's seeds.
constexpr int kSeeds = 96;
constexpr double kSeedSize = 0.1;
constexpr double kGoldenAngle = 2.399963229728653;

Candidate candidate_of(const Piece& piece, const Depth& depth) {
  const Source& stated = piece.source;
  const Shape shape = piece.radius > 0 ? Shape{piece.radius / 2} : stated.shape;
  Candidate source = depth.candidate(stated.position);
  source.theta[kStretch] = stated.stretch;
  source.theta[kWings] = stated.wings;
  source.set_shape(shape);
  source.theta[kAmplitude] = std::log(depth.threshold(stated.position, shape.extent));
  return source;
}

// The seeds have the disc's second moment.
Candidate seed_of(Candidate disc, double radius, int seed) {
  const double away = radius * std::sqrt((1 - 4 * kSeedSize * kSeedSize) * (seed + 0.5) / kSeeds);
  disc.theta[kX] += away * std::cos(seed * kGoldenAngle);
  disc.theta[kY] += away * std::sin(seed * kGoldenAngle);
  disc.theta[kLogSize] = std::log(kSeedSize * radius);
  return disc;
}

}  // namespace

Target::Target(const Baseline& own_baseline, const std::vector<Piece>& pieces, std::vector<int> own,
               double widths, std::vector<int>& places)
    : baseline(own_baseline),
      own_sources(std::move(own)),
      within(baseline.field.bins()),
      recorded(baseline.field.bins()),
      places_(places),
      centre_(pieces[0].source.position),
      extent_(std::max(pieces[0].source.shape.extent, pieces[0].radius / 2)),
      fold_(baseline.field.fold_at(centre_)) {
  places_.resize(baseline.field.terms().size + 1, -1);
  own_sources.erase(std::remove_if(own_sources.begin(), own_sources.end(),
                                   [&](int s) { return !baseline.holds(s); }),
                    own_sources.end());
  for (const Piece& piece : pieces) add_piece(piece, widths);
  for (const int s : own_sources) {
    add_values(*baseline.sources[s].site, baseline.sources[s].light, 1, own_light);
    own_photons += baseline.sources[s].photons();
  }
  const Floats& area = baseline.field.terms().area;
  for (int k = 0; k < size(); ++k) within[bin[k]] += area[terms[k]] * image[k];
  for (std::size_t b = 0; b < within.size(); ++b) recorded[b] += within[b];
}

Target::~Target() {
  for (const int i : terms) places_[i] = -1;
}

void Target::add_piece(const Piece& piece, double widths) {
  const bool is_held = piece.site >= 0 && baseline.holds(piece.site);
  if (is_held && widths == 0) {
    add_image(*baseline.sources[piece.site].site, baseline.sources[piece.site].source, piece.share);
    return;
  }
  const Depth depth(baseline.background, baseline.work, baseline.population);
  const Candidate source =
      is_held ? baseline.sources[piece.site].source : candidate_of(piece, depth);
  std::vector<double> reach = depth.reach(source);
  for (std::size_t layer = 0; layer < reach.size(); ++layer) {
    reach[layer] = std::max(reach[layer], widths * source.width());
    for (const int s : own_sources)
      reach[layer] = std::max(reach[layer], baseline.sources[s].site->plan().reach[layer]);
  }
  const Site site(baseline.field, baseline.population, {source, reach});
  if (piece.radius == 0) add_image(site, source, piece.share);
  for (int seed = 0; seed < kSeeds && piece.radius > 0; ++seed)
    add_image(site, seed_of(source, piece.radius, seed), piece.share / kSeeds);
}

void Target::add_image(const Site& site, const Candidate& source, double share) {
  Light light;
  site.shine_evenly(source, light);
  add_values(site, light, static_cast<float>(share), image);
  for (std::size_t b = 0; b < within.size(); ++b) {
    within[b] += share * light.bin_mass[b];
    recorded[b] += share * light.bin_beyond[b];
  }
}

void Target::add_values(const Site& site, const Light& light, float factor, Floats& values) {
  const Field& field = baseline.field;
  radius_ = std::max(radius_, site.radius() + distance(site.centre(), centre_));
  for (const int i : site.terms()) {
    if (i == field.terms().size || places_[i] >= 0) continue;
    places_[i] = size();
    terms.push_back(i);
    bin.push_back(field.classes[field.terms().psf_class[i]].bin);
  }
  image.resize(terms.size());
  own_light.resize(terms.size());
  for (int k = 0; k < site.size(); ++k) {
    if (const int place = places_[site.terms()[k]]; place >= 0)
      values[place] += factor * light.values()[k];
  }
}

std::vector<double> Target::fold(const Floats& spectrum) const {
  std::vector<double> photons(within.size());
  const std::size_t stride = fold_.size() / spectrum.size();
  for (std::size_t e = 0; e < spectrum.size(); ++e) {
    for (std::size_t b = 0; b < photons.size(); ++b)
      photons[b] += static_cast<double>(spectrum[e]) * fold_[e * stride + b];
  }
  return photons;
}

Target::Overlap Target::overlap(int source) const {
  Overlap pairs;
  if (!baseline.holds(source)) return pairs;
  const Site& site = *baseline.sources[source].site;
  if (distance(site.centre(), centre_) > site.radius() + radius_) return pairs;
  for (int k = 0; k < site.size(); ++k) {
    if (const int place = places_[site.terms()[k]]; place >= 0) pairs.push_back({k, place});
  }
  return pairs;
}

std::vector<double> Target::background_under() const {
  const Field& field = baseline.field;
  const Background::Place place = baseline.background.place(centre_);
  const float* shares = field.shares_at(centre_);
  std::vector<double> photons(within.size());
  for (std::size_t c = 0; c < field.classes.size(); ++c) {
    const Field::Class& own = field.classes[c];
    const double variance = field.model.class_variance[c] + extent_ * extent_;
    const double density = baseline.work.level[own.level] *
                           baseline.background.shape_at(baseline.work, place, own.band) *
                           field.band_coverage(own.band).rough_mass(centre_, variance);
    photons[own.bin] += shares[c] / (2 * kPi * variance * density + 1e-30);
  }
  // The harmonic mean follows a bin's sharpest class, which runs dry first.
  for (double& own : photons) own = own > 0 ? 1 / own : 0;
  return photons;
}

}  // namespace photonmix
