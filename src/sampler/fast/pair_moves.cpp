// Moves on two close sources. A split either redraws the heir's shape or, as a bud from an
// extended source, leaves it as it is.
#include <algorithm>
#include <cmath>

#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

constexpr double kPairSigmas = 2.5;                       // fainter sources take no part
constexpr double kPairDistance = 10;                      // in PSF cores
constexpr std::array<double, 3> kOffsetSd{0.15, 1.2, 3};  // in PSF cores, equally likely
constexpr double kBudShare = 0.35;                        // the most that a bud takes
constexpr double kIndexSd = 0.5;
constexpr double kMergedExtendedChance = 0.4;
constexpr Range kCoreShares{0.3, 0.9};  // of a source's weight, once it has shed its halo

bool eligible(const SourceCluster& source) { return stands_out(source, kPairSigmas); }

// The sources that a split or merge may start from.
std::vector<std::size_t> hosts(const OpenState& open, bool bud) {
  return select(open.state.sources, [bud](const SourceCluster& s) {
    return eligible(s) && (!bud || s.value.extended());
  });
}

double offset_unit(const Model& model, const Source& parent, bool bud) {
  return bud ? parent.shape.extent * 0.7 : model.psf.core;
}

bool close_to(const Model& model, const SourceCluster& source, const SourceCluster& other) {
  const Point gap = offset(source, other);
  return eligible(other) &&
         gap.x * gap.x + gap.y * gap.y < std::pow(kPairDistance * model.psf.core, 2);
}

// Those close to `source`, but for the one at `own` in the list.
std::vector<std::size_t> neighbours(const OpenState& open, const SourceCluster& source,
                                    const SourceCluster& own) {
  return select(open.state.sources, [&](const SourceCluster& other) {
    return &other != &own && close_to(open.model, source, other);
  });
}

// How many are close to `source`, but for the pair that is being moved.
std::size_t count_others_near(const OpenState& open, const SourceCluster& source,
                              const SourceCluster& first, const SourceCluster& second) {
  const std::vector<SourceCluster>& sources = open.state.sources;
  return std::count_if(sources.begin(), sources.end(), [&](const SourceCluster& other) {
    return &other != &first && &other != &second && close_to(open.model, source, other);
  });
}

// The log ratio of a split, but for the likelihood and the choice of sources. The heir keeps the
// parent's spectrum; the twin's is near it. New shapes, and the twin's scores, are prior draws.
double log_split_ratio(const Model& model, const SourceCluster& parent, const SourceCluster& heir,
                       const SourceCluster& twin, bool bud) {
  const Prior& prior = model.prior;
  const Point gap = offset(heir, twin);
  const double unit = offset_unit(model, parent.value, bud);
  double offset_density = 0;
  for (const double sd : kOffsetSd) {
    offset_density +=
        std::exp(normal_log_density(gap.x, sd * unit) + normal_log_density(gap.y, sd * unit)) /
        kOffsetSd.size();
  }
  double ratio = std::log(prior.alpha[kSources] / model.source_region.area() / offset_density *
                          parent.weight * parent.weight / (heir.weight * twin.weight));
  if (model.kind == ModelKind::kPerSource) {
    ratio += normal_log_density(twin.value.index - prior.index_mean, prior.index_sd) -
             normal_log_density(twin.value.index - heir.value.index, kIndexSd);
  }
  if (bud) {
    ratio += std::log(kBudShare);
  } else if (prior.extended_share > 0) {
    ratio += std::log(parent.value.extended()
                          ? kMergedExtendedChance / prior.extended_share
                          : (1 - kMergedExtendedChance) / (1 - prior.extended_share));
  }
  return ratio;
}

void split(OpenState& open, SourceCluster& parent, std::size_t choices, bool bud) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  const double share = rng.uniform(0, bud ? kBudShare : 1);
  const double sd = kOffsetSd[rng.index(kOffsetSd.size())] * offset_unit(model, parent.value, bud);
  const Point gap{sd * rng.normal(), sd * rng.normal()};
  Source first = parent.value;
  if (!bud) first.shape = draw_source(model, rng).shape;
  first.position = moved(parent.value.position, gap, -share);
  Source second = draw_source(model, rng);
  second.position = moved(parent.value.position, gap, 1 - share);
  if (model.kind == ModelKind::kPerSource) second.index = first.index + kIndexSd * rng.normal();
  if (!allowed(model, first) || !allowed(model, second)) return;
  const SourceCluster heir(model, first, (1 - share) * parent.weight);
  const SourceCluster twin(model, second, share * parent.weight);
  if (!eligible(heir) || !close_to(model, heir, twin)) return;
  const std::size_t new_choices = choices + static_cast<std::size_t>(!bud || second.extended());
  const std::size_t merges = new_choices * (neighbours(open, heir, parent).size() + 1);
  const double log_ratio =
      log_split_ratio(model, parent, heir, twin, bud) + log_count(choices) - log_count(merges);
  if (!open.accept({&parent}, {&heir, &twin}, log_ratio)) return;
  parent = heir;
  open.state.sources.push_back(twin);
}

void merge(OpenState& open, SourceCluster& heir, std::size_t choices, bool bud) {
  const Model& model = open.model;
  const std::vector<std::size_t> near = neighbours(open, heir, heir);
  if (near.empty()) return;
  const std::size_t other = near[open.rng.index(near.size())];
  const SourceCluster& twin = open.state.sources[other];
  const double weight = heir.weight + twin.weight;
  if (bud && twin.weight >= kBudShare * weight) return;
  Source value = heir.value;
  value.position = moved(value.position, offset(heir, twin), twin.weight / weight);
  if (!bud) {
    const bool extended =
        model.prior.extended_share > 0 && open.rng.uniform() < kMergedExtendedChance;
    value.shape =
        draw_shape(model.prior, extended ? draw_extent(model.prior, open.rng) : 0, open.rng);
  }
  if (!allowed(model, value)) return;
  const SourceCluster parent(model, value, weight);
  if (!eligible(parent)) return;
  const std::size_t new_choices = choices - static_cast<std::size_t>(!bud || twin.value.extended());
  const double log_ratio = log_count(choices * near.size()) - log_count(new_choices) -
                           log_split_ratio(model, parent, heir, twin, bud);
  if (!open.accept({&heir, &twin}, {&parent}, log_ratio)) return;
  heir = parent;
  OpenState::remove(open.state.sources, other);
}

}  // namespace

void split_or_merge(OpenState& open) {
  const bool bud = open.model.prior.extended_share > 0 && open.rng.uniform() < 0.5;
  const std::vector<std::size_t> choices = hosts(open, bud);
  if (choices.empty()) return;
  SourceCluster& source = open.state.sources[choices[open.rng.index(choices.size())]];
  (open.rng.uniform() < 0.5 ? split : merge)(open, source, choices.size(), bud);
}

// Both move so that their joint centre of light stays where it is.
void share_weight(OpenState& open) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  std::vector<SourceCluster>& sources = open.state.sources;
  const std::vector<std::size_t> choices =
      hosts(open, model.prior.extended_share > 0 && rng.uniform() < 0.5);
  if (choices.empty()) return;
  SourceCluster& giver = sources[choices[rng.index(choices.size())]];
  const std::vector<std::size_t> near = neighbours(open, giver, giver);
  if (near.empty()) return;
  SourceCluster& taker = sources[near[rng.index(near.size())]];
  const double total = giver.weight + taker.weight;
  const double size = std::sqrt(total) * std::exp(rng.uniform(-0.5, 1));
  const double given = size * rng.normal();
  const Point gap = offset(giver, taker);
  Source first = giver.value;
  Source second = taker.value;
  first.position = moved(first.position, gap, -given / total);
  second.position = moved(second.position, gap, -given / total);
  if (std::min(giver.weight - given, taker.weight + given) <= 0 || !allowed(model, first) ||
      !allowed(model, second))
    return;
  const SourceCluster poorer(model, first, giver.weight - given);
  const SourceCluster richer(model, second, taker.weight + given);
  if (!eligible(poorer) || !eligible(richer)) return;
  const std::size_t others = count_others_near(open, poorer, giver, taker);
  const double log_ratio = std::log(giver.weight * taker.weight / (poorer.weight * richer.weight)) +
                           log_count(near.size()) - log_count(others + 1);
  if (!open.accept({&giver, &taker}, {&poorer, &richer}, log_ratio)) return;
  giver = poorer;
  taker = richer;
}

// The new shape and PSF are prior draws. The pair's centre of light stays where it is.
void shed_halo(OpenState& open) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  const std::vector<std::size_t> choices = hosts(open, true);
  if (choices.empty()) return;
  SourceCluster& nebula = open.state.sources[choices[rng.index(choices.size())]];
  const std::vector<std::size_t> near = neighbours(open, nebula, nebula);
  if (near.empty()) return;
  SourceCluster& guest = open.state.sources[near[rng.index(near.size())]];
  const bool sheds = guest.value.extended();
  const double share = rng.uniform(kCoreShares.low, kCoreShares.high);
  const double given = guest.weight * (1 - (sheds ? share : 1 / share));
  const double weight = nebula.weight + given;
  if (weight <= 0) return;

  Source first = nebula.value;
  first.position = moved(first.position, offset(nebula, guest), given / weight);
  Source second = guest.value;
  second.shape = sheds ? Shape{} : draw_shape(model.prior, draw_extent(model.prior, rng), rng);
  if (model.kind == ModelKind::kPerSource) {
    second.psf_scale_score = rng.normal();
    second.psf_wing_score = rng.normal();
  }
  if (!allowed(model, first)) return;
  const SourceCluster new_nebula(model, first, weight);
  const SourceCluster new_guest(model, second, guest.weight - given);
  if (!eligible(new_nebula) || !close_to(model, new_nebula, new_guest)) return;
  const std::size_t ways_back = (sheds ? choices.size() - 1 : choices.size() + 1) *
                                (count_others_near(open, new_nebula, nebula, guest) + 1);
  const double odds = model.prior.extended_share / (1 - model.prior.extended_share);
  // One power is the weights' prior, and two are the Jacobian of the nebula's position.
  const double log_ratio = 3 * std::log(nebula.weight / weight) +
                           (sheds ? -1 : 1) * std::log(odds) +
                           log_count(choices.size() * near.size()) - log_count(ways_back);
  if (!open.accept({&nebula, &guest}, {&new_nebula, &new_guest}, log_ratio)) return;
  nebula = new_nebula;
  guest = new_guest;
}

}  // namespace photonmix
