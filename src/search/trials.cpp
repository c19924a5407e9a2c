#include "search/trials.h"

#include <array>
#include <cmath>

namespace photonmix {

namespace {

// Prior spreads that leave a parameter free, and that hold it.
constexpr double kFree = 0.5;
constexpr double kHeld = 1e-3;
constexpr int kSectors = 24;
constexpr double kLeastLitSectors = 12;
constexpr double kRestretched = 0.1;

}  // namespace

Trials::Fit Trials::fit(Placed placed, int steps) const {
  const Evidence evidence = LoneSource(*placed.site, rest_).fit(placed, population_, steps);
  return {std::move(placed), evidence};
}

Trials::Fit Trials::fit(const Candidate& source, int steps) const {
  Fit first = fit(depth_.place(source), steps);
  if (!source.form.extended || first.placed.source.size() < 1.3 * source.size()) return first;
  return fit(depth_.place(first.placed.source), steps);
}

double Trials::fit_pair(const Candidate& wide, Candidate point, std::vector<Placed>& pair) {
  const ShapeParts shape(Shape{wide.size(), wide.shape().elongation});
  const double half = std::sqrt(shape.widest_variance());
  for (const double side : {-half, half}) {
    point.theta[kAmplitude] = wide.theta[kAmplitude] - std::log(2.0);
    point.theta[kX] = wide.theta[kX] + side * shape.axis.x;
    point.theta[kY] = wide.theta[kY] + side * shape.axis.y;
    pair.push_back(depth_.place(point));
    pair.back().add_to(rest_);
  }
  std::array<Evidence, 2> evidence;
  for (int k = 0; k < 6; ++k) {
    Placed& own = pair[k % 2];
    const LoneSource lone(*own.site, rest_, &own.light);
    own.add_to(rest_, -1);
    evidence[k % 2] = lone.fit(own, population_, 2);
    own.add_to(rest_);
  }
  for (const Placed& own : pair) own.add_to(rest_, -1);
  return evidence[0].log_odds + evidence[1].log_odds - evidence[0].gain +
         LoneSource(*pair[0].site, rest_).gain(pair[0].light);
}

Trials::Fit Trials::fit_stretch(const Candidate& source) const {
  Population loose = population_;
  loose.sd[kStretch] = kFree;
  Fit fit{{as_point(source, true, population_), {}, {}}, {}};
  for (int pass = 0; pass < 2; ++pass) {
    const double before = fit.placed.source.theta[kStretch];
    fit.placed = depth_.place(fit.placed.source);
    fit.evidence = LoneSource(*fit.placed.site, rest_).fit(fit.placed, loose, 5);
    if (fit.placed.source.theta[kStretch] < before + kRestretched) break;
  }
  return fit;
}

Trials::Fit Trials::fit_size(const Candidate& source, double size) const {
  Population held = population_;
  held.sizes = {0, HUGE_VAL};
  held.mean[kLogSize] = std::log(size);
  for (const int p : {kLogSize, kElongation1, kElongation2}) held.sd[p] = kHeld;
  Fit fit{depth_.place(as_extended(source, size, population_)), {}};
  fit.evidence = LoneSource(*fit.placed.site, rest_).fit(fit.placed, held, 3);
  return fit;
}

bool is_spread_round(const Placed& ring, const Floats& rate, float share) {
  const Site& site = *ring.site;
  const Terms& terms = site.field().terms();
  const ShapeParts shape(ring.source.shape());
  const double ratio = std::exp(ring.source.shape().log_axis_ratio());
  Eigen::ArrayXd photons = Eigen::ArrayXd::Zero(kSectors);
  for (int k = 0; k < site.size(); ++k) {
    if (site.count()[k] == 0) continue;
    const int i = site.terms()[k];
    const Point d{terms.position(i).x - ring.source.theta[kX],
                  terms.position(i).y - ring.source.theta[kY]};
    const double angle = std::atan2(ratio * (d.y * shape.axis.x - d.x * shape.axis.y),
                                    d.x * shape.axis.x + d.y * shape.axis.y);
    const float light = ring.light.values()[k];
    photons[(std::lround(angle / (2 * kPi) * kSectors) + kSectors) % kSectors] +=
        site.count()[k] * light / (rate[i] + (1 - share) * light);
  }
  return photons.sum() * photons.sum() > kLeastLitSectors * photons.square().sum();
}

std::optional<Candidate> with_profile(const Candidate& plain, const Candidate& best, int profile) {
  const bool is_sharp = profile == kAnnulus;
  Candidate source = is_sharp ? best : plain;
  if (source.form.profile != (is_sharp ? -1 : 0)) return std::nullopt;
  source.form.profile = profile;
  source.theta[kProfile] = is_sharp ? 0 : 1;
  return source;
}

Candidate as_point(Candidate source, bool own_psf, const Population& population) {
  if (!own_psf || !source.form.own_psf) {
    source.theta[kStretch] = population.mean[kStretch];
    source.theta[kWings] = population.mean[kWings];
  }
  source.form.extended = false;
  source.form.profile = 0;
  source.form.own_psf = own_psf;
  return source;
}

Candidate as_extended(Candidate source, double size, const Population& population) {
  source = as_point(source, false, population);
  source.form.extended = true;
  source.theta[kLogSize] = std::log(size);
  source.theta[kElongation1] = source.theta[kElongation2] = source.theta[kProfile] = 0;
  return source;
}

}  // namespace photonmix
