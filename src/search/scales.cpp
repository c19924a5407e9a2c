#include "search/scales.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "search/axes.h"

namespace photonmix {

namespace {

constexpr double kMostSpacings = 200;  // along the longer side
constexpr int kFewestNodes = 48;
constexpr double kNodesPerSpacing = 1.5;
// A raster can rank the splines of one scale finer than those in use.
constexpr double kLeastRankedSpacing = 0.7;
// A ridge's splines are so many scales longer than they are wide.
constexpr int kRidgeScales = 2;
// An exposure or a cut does not pass through the PSF. Its splines are at least this share of the
// side apart, and are left out where every band's PSF would pass so much.
constexpr double kFinestUnblurred = 16;
constexpr double kHardlyBlurred = 0.6;
constexpr int kMostColours = 8;
constexpr int kMostRidgeColours = 1;
// Before they are learned: the coarsest spreads, and their fall from scale to scale.
constexpr double kFirstSpread = 1.5;
constexpr double kFirstRidgeSpread = 1;
constexpr double kFirstColourSpread = 0.4;
constexpr double kFirstFall = 0.6;
// A spread leans on half its parent's, as if that were worth so many coefficients.
constexpr double kExpectedFall = 0.5;
constexpr double kLeaning = 0.5;
constexpr double kSlowestEarlyFall = 0.7;
// At spacings under so many cores it must fall as expected, or the sources not yet found would
// raise it, and hide behind it.
constexpr double kSharpCores = 5;
constexpr Range kSpreadLimits{1e-4, 10};
// Splines are fine if so many fit along the field. The power of the brightness leans on 0 by this
// much information, and counts that up to so many factors of e.
constexpr double kFineSpacings = 6;
constexpr Range kPowers{0, 1};
constexpr double kPowerLeaning = 12;
constexpr float kFarthestBrightness = 1.5F;
// A spline is kept if the photons' information on it is this many times the prior's.
constexpr float kLeastTold = 0.15F;
// The levels are centred on their modes, so this only steadies those of very few photons.
constexpr double kLevelSpread = 0.5;

// Orthogonal ways for the background to change from band to band: [band, colour].
Eigen::MatrixXd colours_of(const Field& field) {
  const auto bands = static_cast<int>(field.bands.size());
  const bool by_energy =
      field.plan.by_place || static_cast<int>(field.classes.size()) == field.bins();
  Eigen::MatrixXd powers(bands, kMostColours);
  for (int b = 0; b < bands; ++b) {
    const double e = field.bands[b].log_energy;
    const double s = field.bands[b].log_sigma - std::log(field.model.psf.core) - 0.2 * e;
    const auto rank = static_cast<double>(std::count_if(
        field.bands.begin(), field.bands.end(), [&](const auto& o) { return o.log_energy < e; }));
    if (by_energy) {
      for (int k = 0; k < kMostColours; ++k)
        powers(b, k) = std::cos(kPi * k * (rank + 0.5) / bands);
    } else {
      powers.row(b) << 1, s, e, s * s, s * s * s, s * e, e * e, s * s * s * s;
    }
  }
  int found = 0;
  for (int k = 0; k < kMostColours; ++k) {
    Eigen::VectorXd colour = powers.col(k);
    for (int j = 0; j < found; ++j) colour -= colour.dot(powers.col(j)) / bands * powers.col(j);
    if (found < bands && colour.norm() > 1e-6)
      powers.col(found++) = colour.normalized() * std::sqrt(bands);
  }
  return powers.leftCols(found);
}

// The share of a spline's height that is left under a band's PSF.
double passed(const Field& field, const Field::Band& band, double along, double across) {
  double sum = 0;
  for (int k = 0; k < field.model.psf.rungs; ++k) {
    const double blur = 3 * field.model.psf.variances[k];
    sum += band.weights[k] * along * across /
           std::sqrt((along * along + blur) * (across * across + blur));
  }
  return sum;
}

void set_nodes(SplinePlan& plan, const std::array<double, 2>& finest) {
  const double widest_step = std::max(plan.sides[0], plan.sides[1]) / (kFewestNodes - 3.01);
  for (int axis = 0; axis < 2; ++axis) {
    const double step = std::min(finest[axis] / kNodesPerSpacing, widest_step);
    plan.nodes[axis] = static_cast<int>(std::ceil(plan.sides[axis] / step)) + 3;
  }
  plan.nodes[0] = round_up(plan.nodes[0], kBlock);
}

// The next coarser group of the same kind comes just before.
bool has_parent(const SplinePlan& plan, std::size_t g) {
  return g > 0 && plan.groups[g].scale[0] == plan.groups[g - 1].scale[0] + 1 &&
         plan.groups[g].scale[1] == plan.groups[g - 1].scale[1] + 1;
}

auto order_of(const SplinePlan& plan, const SplinePlan::Spline& spline) {
  return std::make_tuple(plan.groups[spline.group].scale[1], spline.knot[1], spline.group,
                         spline.knot[0]);
}

// The log of the background's brightness about each node, less its mean over the photons.
class Brightness {
 public:
  Brightness(const Background& background, const Background::Work& work)
      : plan_(background.plan()) {
    const Field& field = background.field();
    Floats levels(field.bands.size());
    for (int l = 0; l < field.levels; ++l)
      levels[background.level_band(l)] +=
          static_cast<float>(background.level_share(l)) * work.level[l];
    const int pitch = background.pitch();
    logs_ = Eigen::ArrayXXf::Zero(pitch, plan_.nodes[1]);
    Eigen::ArrayXXf photons = logs_;
    for (int j = 0; j < plan_.nodes[1]; ++j) {
      for (std::size_t b = 0; b < levels.size(); ++b) {
        const std::size_t at = j * background.line_size() + b * pitch;
        logs_.col(j) += levels[b] * Eigen::ArrayXf::Map(&work.shape[at], pitch);
        photons.col(j) += levels[b] * Eigen::ArrayXf::Map(&work.shape[at], pitch) *
                          Eigen::ArrayXf::Map(&background.node_area()[at], pitch);
      }
    }
    logs_ = logs_.log();
    logs_ = (logs_ - (logs_ * photons).sum() / photons.sum())
                .max(-kFarthestBrightness)
                .min(kFarthestBrightness);
  }

  // It is 0 for a coarse spline.
  float at(const SplinePlan::Spline& spline) const {
    if (plan_.mean_spacing(spline) * kFineSpacings > std::sqrt(plan_.sides[0] * plan_.sides[1]))
      return 0;
    const Point centre = plan_.centre(spline);
    const auto node = [&](int axis, double place) {
      return std::clamp(static_cast<int>(place / plan_.step(axis) + plan_.nodes[axis] / 2.0), 1,
                        plan_.nodes[axis] - 2);
    };
    return logs_(node(0, centre.x), node(1, centre.y));
  }

 private:
  const SplinePlan& plan_;
  Eigen::ArrayXXf logs_;
};

struct Ranked {
  float told;
  SplinePlan::Spline spline;
};

// `expected` is a raster of the background's photons.
std::vector<Ranked> rank_group(const Background& background, const Floats& expected,
                               const Brightness& brightness, int g, const Spreads& spreads) {
  const double spread = spreads.of_groups[g];
  const SplinePlan& plan = background.plan();
  const SplinePlan::Group& group = plan.groups[g];
  const FitLoops& loops = background.field().loops;
  std::vector<Ranked> ranked;
  for (int axis = 0; axis < 2; ++axis) {
    if (plan.spacing(group.scale[axis]) < kLeastRankedSpacing * plan.step(axis)) return ranked;
  }
  const int pitch = background.pitch();
  Floats weights;
  for (const float seen : group.profile)
    weights.push_back(static_cast<float>(std::pow(seen * spread, 2)));
  Floats mixed(static_cast<std::size_t>(pitch) * plan.nodes[1]);
  for (int j = 0; j < plan.nodes[1]; ++j) {
    loops.multiply({weights.data(), 0, 1, &expected[j * background.line_size()], pitch,
                    &mixed[j * pitch], 0, 1, static_cast<int>(weights.size()), pitch});
  }
  const SplineTable along(plan, 0, group.scale[0]);
  const SplineTable across(plan, 1, group.scale[1]);
  Floats line(pitch);
  for (int second = -across.last_knot(); second <= across.last_knot(); ++second) {
    weights.clear();
    for (int j = across.begin(second); j < across.end(second); ++j)
      weights.push_back(across.values(second)[j] * across.values(second)[j]);
    if (weights.empty()) continue;
    loops.multiply({weights.data(), 0, 1, &mixed[across.begin(second) * pitch], pitch, line.data(),
                    0, 1, static_cast<int>(weights.size()), pitch});
    for (int first = -along.last_knot(); first <= along.last_knot(); ++first) {
      float told = 0;
      for (int i = along.begin(first); i < along.end(first); ++i)
        told += line[i] * along.values(first)[i] * along.values(first)[i];
      if (told * std::exp(2 * kFarthestBrightness * spreads.power) < kLeastTold) continue;
      SplinePlan::Spline spline{g, {first, second}};
      spline.height = static_cast<float>(std::exp(spreads.power * brightness.at(spline)));
      told *= spline.height * spline.height;
      if (told > kLeastTold) ranked.push_back({told, spline});
    }
  }
  return ranked;
}

}  // namespace

SplinePlan first_splines(const Field& field, double finest) {
  SplinePlan plan;
  plan.angle = field_angle(field);
  const auto [along, across] = turned_bounds(field.plan.outline, plan.angle);
  plan.origin = {along.centre() * std::cos(plan.angle) - across.centre() * std::sin(plan.angle),
                 along.centre() * std::sin(plan.angle) + across.centre() * std::cos(plan.angle)};
  plan.sides = {along.width(), across.width()};
  const double side = std::max(along.width(), across.width());
  finest = std::clamp(finest, side / kMostSpacings, side / 2);
  const int scales = 1 + static_cast<int>(std::log2(std::sqrt(2.0) * side / finest));
  plan.coarsest = std::ldexp(finest, scales - 1);
  set_nodes(plan, {side, side});

  const Eigen::MatrixXd colours = colours_of(field);
  const auto add_kind = [&](int colour, int longer_along, int longer_across, double spread,
                            bool blurred = true) {
    for (int scale = std::max(longer_along, longer_across); scale < scales; ++scale) {
      const auto passes = [&](const Field::Band& band) {
        return passed(field, band, plan.spacing(scale), plan.spacing(scale)) > kHardlyBlurred;
      };
      if (!blurred && (plan.spacing(scale) * kFinestUnblurred < side ||
                       std::all_of(field.bands.begin(), field.bands.end(), passes)))
        continue;
      SplinePlan::Group& group = plan.groups.emplace_back();
      group.scale = {scale - longer_along, scale - longer_across};
      group.spread = spread * std::pow(kFirstFall, scale);
      for (std::size_t b = 0; b < field.bands.size(); ++b) {
        const double seen = passed(field, field.bands[b], plan.spacing(group.scale[0]),
                                   plan.spacing(group.scale[1]));
        group.profile.push_back(static_cast<float>(colours(b, colour) * (blurred ? seen : 1)));
      }
    }
  };
  for (int colour = 0; colour < colours.cols(); ++colour) {
    add_kind(colour, 0, 0, colour == 0 ? kFirstSpread : kFirstColourSpread / colour);
    if (colour > kMostRidgeColours) continue;
    const double spread = colour == 0 ? kFirstRidgeSpread : kFirstRidgeSpread * kFirstColourSpread;
    add_kind(colour, kRidgeScales, 0, spread);
    add_kind(colour, 0, kRidgeScales, spread);
    add_kind(colour, 0, 0, kFirstColourSpread, false);
  }

  plan.level_spread = kLevelSpread;
  plan.log_levels.resize(field.levels);
  return plan;
}

Spreads learn_spreads(const Background& background, const Background::Work& work,
                      const Spreads& before, const Eigen::VectorXd& mode, const Floats& variances,
                      bool falling) {
  const SplinePlan& plan = background.plan();
  const int levels = background.field().levels;
  const Brightness brightness(background, work);
  std::vector<double> squares(plan.groups.size());
  std::vector<double> freedom(plan.groups.size());
  const auto sum_groups = [&](double power) {
    std::fill(squares.begin(), squares.end(), 0);
    std::fill(freedom.begin(), freedom.end(), 0);
    double slope = -kPowerLeaning * power;
    double information = kPowerLeaning;
    std::vector<double> own(plan.splines.size());
    for (std::size_t a = 0; a < own.size(); ++a) {
      const SplinePlan::Spline& spline = plan.splines[a];
      own[a] =
          std::pow(mode[levels + a] * spline.height * std::exp(-power * brightness.at(spline)), 2);
      squares[spline.group] += own[a];
      freedom[spline.group] += std::max(1 - variances[levels + a], 0.0F);
    }
    for (std::size_t a = 0; a < own.size(); ++a) {
      const int g = plan.splines[a].group;
      const double bright = brightness.at(plan.splines[a]);
      const double told = std::max(1 - variances[levels + a], 0.0F);
      slope += bright * (own[a] * freedom[g] / (squares[g] + 1e-12) - told);
      information += 2 * told * bright * bright;
    }
    return slope / information;
  };
  double power = before.power;
  for (int step = 0; step < 3 && !falling; ++step)
    power = std::clamp(power + sum_groups(power), kPowers.low, kPowers.high);
  sum_groups(power);
  std::vector<double> spreads;
  for (std::size_t g = 0; g < plan.groups.size(); ++g) {
    const double old = plan.groups[g].spread;
    const bool leans = has_parent(plan, g);
    const double expected = leans ? kExpectedFall * spreads.back() : old;
    const bool is_sharp = plan.spacing(std::max(plan.groups[g].scale[0], plan.groups[g].scale[1])) <
                          kSharpCores * background.field().model.psf.core;
    const double most = !leans     ? kSpreadLimits.high
                        : is_sharp ? kExpectedFall * spreads.back()
                        : falling  ? kSlowestEarlyFall * spreads.back()
                                   : kSpreadLimits.high;
    const double variance =
        (squares[g] * old * old + kLeaning * expected * expected) / (freedom[g] + kLeaning);
    spreads.push_back(std::max(std::min(std::sqrt(variance), most), kSpreadLimits.low));
  }
  return {spreads, power};
}

SplinePlan choose_splines(const Background& background, const Background::Work& work,
                          const Spreads& spreads, int most, Eigen::VectorXd& mode,
                          Workers& workers) {
  const Field& field = background.field();
  const SplinePlan& old = background.plan();
  Floats band_level(field.bands.size());
  for (int l = 0; l < field.levels; ++l)
    band_level[background.level_band(l)] +=
        static_cast<float>(background.level_share(l)) * work.level[l];
  Floats expected(work.shape.size());
  for (std::size_t at = 0, band = 0; at < expected.size(); band = (band + 1) % band_level.size()) {
    for (int i = 0; i < background.pitch(); ++i, ++at)
      expected[at] = band_level[band] * work.shape[at] * background.node_area()[at];
  }
  std::vector<std::vector<Ranked>> by_group(old.groups.size());
  const Brightness brightness(background, work);
  workers.each(static_cast<int>(by_group.size()), [&](int g) {
    by_group[g] = rank_group(background, expected, brightness, g, spreads);
  });
  std::vector<Ranked> ranked;
  for (const std::vector<Ranked>& own : by_group)
    ranked.insert(ranked.end(), own.begin(), own.end());
  std::stable_sort(ranked.begin(), ranked.end(),
                   [](const Ranked& a, const Ranked& b) { return a.told > b.told; });
  ranked.resize(std::min<std::size_t>(ranked.size(), most));

  SplinePlan plan = old;
  plan.splines.clear();
  std::array<double, 2> finest{plan.coarsest, plan.coarsest};
  for (const Ranked& own : ranked) {
    plan.splines.push_back(own.spline);
    for (int axis = 0; axis < 2; ++axis)
      finest[axis] =
          std::min(finest[axis], plan.spacing(plan.groups[own.spline.group].scale[axis]));
  }
  std::sort(plan.splines.begin(), plan.splines.end(),
            [&](const auto& a, const auto& b) { return order_of(plan, a) < order_of(plan, b); });
  set_nodes(plan, finest);
  for (std::size_t g = 0; g < plan.groups.size(); ++g) plan.groups[g].spread = spreads.of_groups[g];

  Eigen::VectorXd fresh =
      Eigen::VectorXd::Zero(field.levels + static_cast<Eigen::Index>(plan.splines.size()));
  for (std::size_t a = 0, before = 0; a < plan.splines.size(); ++a) {
    const auto order = order_of(plan, plan.splines[a]);
    while (before < old.splines.size() && order_of(old, old.splines[before]) < order) ++before;
    if (before == old.splines.size() || order_of(old, old.splines[before]) != order) continue;
    const int g = plan.splines[a].group;
    fresh[field.levels + a] = mode[field.levels + before] * old.groups[g].spread *
                              old.splines[before].height /
                              (plan.groups[g].spread * plan.splines[a].height);
  }
  mode = fresh;
  return plan;
}

SplinePlan stiffer_splines(const Background& background, double spacing) {
  SplinePlan plan = background.plan();
  const auto is_fine = [&](const auto& spline) { return plan.mean_spacing(spline) < spacing; };
  plan.splines.erase(std::remove_if(plan.splines.begin(), plan.splines.end(), is_fine),
                     plan.splines.end());
  return plan;
}

}  // namespace photonmix
