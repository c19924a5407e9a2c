// Lays out a site. site_light.cpp has its source's light.
#include "model/site.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace photonmix {

namespace {

// A Gaussian is within reach to so many sigma.
constexpr double kRungSigmas = 3.3;
constexpr double kShapeSigmas = 3.8;
// A source may stray so many beams from its site's centre.
constexpr double kStray = 1;
constexpr double kLeastClassShare = 1e-4;
// Terms are sorted into rings that double in radius, so that whole blocks can skip narrow rungs.
constexpr int kSortingRings = 4;
// The pedestal's mass is summed over these.
constexpr int kRings = 3;
constexpr int kSpokes = 10;
constexpr double kSteadyMass = 1e-3;

// Offsets on the sky from a point, along the projection's x there and across it.
class TangentPlane {
 public:
  TangentPlane(Point point, double curvature) {
    const auto lifted = [&](double step) {
      return Eigen::Vector3d(lift_to_sphere({point.x + step, point.y}, curvature).data());
    };
    const Eigen::Vector3d along = (lifted(1e-4) - lifted(-1e-4)).normalized();
    const Eigen::Vector3d up = Eigen::Vector3d::UnitZ() - curvature * lifted(0);
    centre_ = lifted(0).cast<float>();
    along_ = along.cast<float>();
    across_ = up.cross(along).normalized().cast<float>();
  }

  Eigen::Vector3f chord(const Terms& terms, int i) const {
    return Eigen::Vector3f(terms.sphere[0][i], terms.sphere[1][i], terms.sphere[2][i]) - centre_;
  }
  Eigen::Vector2f offset(const Eigen::Vector3f& chord) const {
    const Eigen::Vector2f flat(chord.dot(along_), chord.dot(across_));
    return flat * std::sqrt((chord.squaredNorm() + 1e-20F) / (flat.squaredNorm() + 1e-20F));
  }

 private:
  Eigen::Vector3f centre_;
  Eigen::Vector3f along_;
  Eigen::Vector3f across_;
};

Spans spans_within(const Model& model, int layer, Point at, double reach) {
  // The projection stretches distances by at most this much.
  const double farthest = (std::hypot(at.x, at.y) + reach) * model.curvature;
  const double radius = reach / std::sqrt(std::max(0.01, 1 - farthest * farthest / 4));
  Spans spans;
  for (const StripIndex& index : model.indexes) {
    if (index.layer() == layer)
      index.find({at.x - radius, at.x + radius}, {at.y - radius, at.y + radius}, true, spans);
  }
  return spans;
}

double farthest_corner(const Window& window, Point at) {
  const auto along = [&](int axis, double place) {
    return std::abs(place - window.range(axis).centre()) + window.range(axis).width() / 2;
  };
  return std::hypot(along(0, at.x), along(1, at.y));
}

double ring_acceptance(const Coverage& coverage, Point centre, double radius, double width) {
  const Point turn{std::cos(2 * kPi / kSpokes), std::sin(2 * kPi / kSpokes)};
  Point spoke{radius, 0};
  double sum = 0;
  for (int k = 0; k < kSpokes; ++k) {
    sum += coverage.rough_mass({centre.x + spoke.x, centre.y + spoke.y}, width * width / 12);
    spoke = {spoke.x * turn.x - spoke.y * turn.y, spoke.x * turn.y + spoke.y * turn.x};
  }
  return sum / kSpokes;
}

// The recorded share of a Gaussian that lies within a disc about its centre, given that of the
// `whole`. The sums over rings are rough, so they only share that out.
double mass_within(const Coverage& coverage, Point centre, double radius, double variance,
                   double whole) {
  const double lost = std::exp(-radius * radius / (2 * variance));
  // Each ring has an equal part of the light that is on its side of the rim.
  const auto recorded = [&](double from, double to) {
    double sum = 0;
    for (int ring = 0; ring < kRings; ++ring) {
      const double beyond = from + (to - from) * (ring + 0.5) / kRings;
      const double at = std::sqrt(-2 * variance * std::log(std::max(beyond, 1e-12)));
      sum += ring_acceptance(coverage, centre, at, std::min(radius, std::sqrt(variance)) / 2);
    }
    return sum * (from - to) / kRings;
  };
  const double within = recorded(1, lost);
  return lost > 0.7 ? within : whole * within / (within + recorded(lost, 0) + 1e-12);
}

// Of a rung about this source, as the pedestal has it.
double fixed_variance(const Field& field, const Candidate& source, int rung) {
  return field.model.psf.variances[rung] * std::exp(2 * source.theta[kStretch]) +
         source.size() * source.size();
}

}  // namespace

Site::Site(const Field& field, const Population& population, Plan plan)
    : field_(field),
      plan_(std::move(plan)),
      telling_(population.telling),
      fold_(field.fold_at(centre())) {
  telling_.resize(round_up(field.bins(), kBlock));
  const Candidate& source = plan_.source;
  const double own_reach = kShapeSigmas * std::sqrt(ShapeParts(source.shape()).widest_variance());
  const double everywhere = 1.05 * farthest_corner(field.model.window, centre());
  const int families = static_cast<int>(field.mass_coverage().size()) / field.tiers();
  for (int layer = 0; layer < static_cast<int>(plan_.reach.size()); ++layer) {
    const double radius = std::hypot(plan_.reach[layer], own_reach) + kStray * source.beam;
    const double spare = own_reach * std::sqrt(1 - std::pow(kRungSigmas / kShapeSigmas, 2));
    const double psf_reach =
        std::hypot(plan_.reach[layer], spare) * std::exp(-source.theta[kStretch]);
    add_part(layer, radius, radius > everywhere ? std::numeric_limits<double>::max() : psf_reach);
    for (int family = 0; family < families; ++family) list_members(parts_.back(), radius, family);
    if (parts_.back().size > 0) radius_ = std::max(radius_, radius);
  }
  find_steady_masses();
}

void Site::add_part(int layer, double radius, double psf_reach) {
  const Terms& all = field_.terms();
  const PsfLadder& psf = field_.model.psf;
  const int widest = psf.layers[layer].first_rung;
  const int end = widest + psf.layers[layer].rungs;
  int first = widest;
  while (first + 1 < end && kRungSigmas * std::sqrt(psf.variances[first]) > psf_reach) ++first;

  struct Near {
    int term;
    int key;
    Eigen::Vector2f offset;
  };
  std::vector<Near> near;
  std::vector<int> starts(psf.classes() * kSortingRings + 1);
  const TangentPlane plane(centre(), field_.model.curvature);
  const auto per_reach2 = static_cast<float>(1 / (radius * radius));
  for (const Span span : spans_within(field_.model, layer, centre(), radius)) {
    for (int i = span.begin; i < span.end; ++i) {
      const Eigen::Vector3f chord = plane.chord(all, i);
      const float share = chord.squaredNorm() * per_reach2;
      if (share >= 1) continue;
      const int ring = static_cast<int>(share > 1.0F / 4) + static_cast<int>(share > 1.0F / 16) +
                       static_cast<int>(share > 1.0F / 64);
      near.push_back({i, all.psf_class[i] * kSortingRings + ring, plane.offset(chord)});
      ++starts[near.back().key + 1];
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  Part& part = parts_.emplace_back(Part{layer,
                                        size(),
                                        round_up(starts.back(), kBlock),
                                        first,
                                        end - first,
                                        static_cast<int>(weights_.size()),
                                        {}});
  for (int c = 0; c < psf.classes(); ++c) {
    const int run_end = starts[(c + 1) * kSortingRings];
    if (run_end > starts[c * kSortingRings]) part.runs.push_back({run_end, c});
  }
  if (near.empty()) return;
  part.runs.back().end = part.size;
  terms_.resize(part.begin + part.size, all.size);
  u_.resize(size(), static_cast<float>(radius));
  for (Floats* values : {&v_, &count_, &area_, &pedestal_}) values->resize(size());
  weights_.resize(weights_.size() + static_cast<std::size_t>(part.size) * part.rungs);
  std::vector<int> classes(part.size);
  for (const Near& own : near) {
    const int k = starts[own.key]++;
    classes[k] = own.key / kSortingRings;
    terms_[part.begin + k] = own.term;
    u_[part.begin + k] = own.offset[0];
    v_[part.begin + k] = own.offset[1];
    count_[part.begin + k] = all.count[own.term];
    area_[part.begin + k] = all.area[own.term];
  }
  const auto lay_weights = [&](int from, int rungs, float* to) {
    for (int k = 0; k < static_cast<int>(near.size()); ++k) {
      float* own = to + k / kBlock * kBlock * rungs + k % kBlock;
      for (int r = 0; r < rungs; ++r)
        own[r * kBlock] = psf.weights[(from + r) * psf.classes() + classes[k]];
    }
  };
  lay_weights(first, part.rungs, &weights_[part.weights]);
  if (first == widest) return;

  Floats wide_weights(static_cast<std::size_t>(part.size) * (first - widest));
  lay_weights(widest, first - widest, wide_weights.data());
  std::vector<Blob> blobs;
  for (int k = widest; k < first; ++k) {
    const double precision = 1 / fixed_variance(field_, plan_.source, k);
    blobs.push_back(
        {bell_of({precision, 0, precision}), static_cast<float>(precision / (2 * kPi))});
  }
  float* pedestal = &pedestal_[part.begin];
  std::fill_n(pedestal, part.size, 1.0F);
  field_.loops.shine({part.size, &u_[part.begin], &v_[part.begin], wide_weights.data(), pedestal, 0,
                      0, blobs.data(), first - widest, 1, true, 0, 0, pedestal, nullptr, 0, 0});
}

void Site::list_members(const Part& part, double radius, int family) {
  const float* shares = field_.family_shares_at(family, centre());
  const int widest = field_.model.psf.layers[part.layer].first_rung;
  struct Masses {
    bool known = false;
    Rungs within{};
    Rungs whole{};
  };
  std::vector<Masses> by_tier(field_.tiers());
  auto run = part.runs.begin();
  for (int c = 0; c < static_cast<int>(field_.classes.size()); ++c) {
    const bool has_terms = run != part.runs.end() && run->value == c;
    if (has_terms) ++run;
    if (field_.classes[c].layer != part.layer || (!has_terms && shares[c] < kLeastClassShare))
      continue;
    const int tier = field_.classes[c].tier;
    Member& member = members_.emplace_back(
        Member{c, static_cast<int>(parts_.size()) - 1, family * field_.tiers() + tier, shares[c]});
    if (part.first_rung == widest) continue;
    Masses& masses = by_tier[tier];
    if (!std::exchange(masses.known, true)) {
      const Coverage& coverage = field_.mass_coverage()[member.coverage];
      for (int k = widest; k < part.first_rung; ++k) {
        const double variance = fixed_variance(field_, plan_.source, k);
        masses.whole[k] = coverage.mass(centre(), Covariance{}.widened(variance)).value;
        masses.within[k] = mass_within(coverage, centre(), radius, variance, masses.whole[k]);
      }
    }
    for (int k = widest; k < part.first_rung; ++k) {
      member.fixed_weight += field_.weight(c, k);
      member.fixed_mass += field_.weight(c, k) * masses.within[k];
      member.beyond += field_.weight(c, k) * (masses.whole[k] - masses.within[k]);
    }
  }
}

void Site::find_steady_masses() {
  Rungs unused{};
  unused.fill(-1);
  masses_.assign(field_.mass_coverage().size(), unused);
  const Candidate& source = plan_.source;
  for (const Member& member : members_) {
    const Field::Class& own = field_.classes[member.index];
    const Part& part = parts_[member.part];
    first_rung_ = std::min(first_rung_, part.first_rung);
    last_rung_ = std::max(last_rung_, part.first_rung + part.rungs);
    for (int k = part.first_rung; k < part.first_rung + part.rungs && !own.binned; ++k) {
      double& mass = masses_[member.coverage][k];
      if (mass != -1) continue;
      mass = std::numeric_limits<double>::quiet_NaN();
      if (source.form.extended) continue;
      // An edge within reach, or a slope, shows in a Gaussian that takes in where the source may
      // go. The families' slopes cancel where that of all runs has none.
      const Coverage& coverage = field_.coverage[own.tier];
      const Covariance covariance = Covariance{}.widened(fixed_variance(field_, source, k));
      const double stray = 2 * kStray * source.beam;
      const double here = coverage.mass(centre(), covariance).value;
      const Coverage::Mass about = coverage.mass(centre(), covariance.widened(stray * stray));
      const double change = std::abs(about.value - here) +
                            std::hypot(about.by_centre.x, about.by_centre.y) * source.beam;
      if (change >= kSteadyMass * here) continue;
      const Coverage& of_family = field_.mass_coverage()[member.coverage];
      mass = &of_family == &coverage ? here : of_family.mass(centre(), covariance).value;
    }
  }
}

void Site::gather(const Floats& by_term, Floats& own) const {
  own.resize(size());
  for (int k = 0; k < size(); ++k) own[k] = by_term[terms_[k]];
}

void Site::add(const Light& light, float factor, Floats& by_term) const {
  const float* values = light.values();
  for (int k = 0; k < size(); ++k) by_term[terms_[k]] += factor * values[k];
}

double Site::photons(const Light& light) const {
  float binned = 0;
  field_.loops.dots(light.values(), 0, 1, area_.data(), size(), &binned);
  return light.mass + light.beyond + binned;
}

void Placed::add_gradient(const Floats& slope, double* gradient) const {
  std::array<float, kParameters> sums{};
  const int count = source.form.count();
  site->field().loops.dots(light.values(), light.stride, count, slope.data(), site->size(),
                           sums.data());
  for (int k = 0; k < count; ++k) gradient[k] += sums[k] - light.mass_slopes[k];
}

}  // namespace photonmix
