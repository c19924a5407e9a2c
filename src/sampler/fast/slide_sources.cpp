// Nearly all that the photons say of a source's position comes from its core in the sharper layers,
// which is a small part of its terms. So a source takes many cheap steps on those alone, and one
// test under the whole likelihood corrects them. The steps must not depend on where they began, so
// they are all set by a random place nearby, the anchor.
#include <algorithm>
#include <cmath>

#include "model/leverage.h"
#include "sampler/fast/moves.h"

namespace photonmix {

namespace {

constexpr int kSteps = 10;
constexpr double kStride = 1.5;      // in position errors
constexpr double kAnchorRadius = 5;  // likewise
constexpr double kCoreSigmas = 3.5;
// The widest layers are left out, while they hold no more than this share of the information.
constexpr double kIgnoredShare = 0.1;

double anchor_radius(const Model& model, const SourceCluster& source) {
  return kAnchorRadius * spread_of(model, source.kernel, source.weight).position;
}

SourceKernel core_of(const Model& model, const SourceCluster& source) {
  const SourceKernel::ByClass telling = telling_photons(model, source.kernel, source.weight);
  ByLayer information{};
  ByLayer widest{};
  double total = 0;
  for (int c = 0; c < model.psf.classes(); ++c) {
    const int layer = model.psf.class_layer[c];
    const auto variance = model.class_variance[c] + static_cast<float>(source.kernel.blur);
    information[layer] += telling[c] / variance;
    total += telling[c] / variance;
    widest[layer] = std::max(widest[layer], variance);
  }
  SourceKernel core = source.kernel;
  double ignored = 0;
  for (std::size_t layer = model.psf.layers.size(); layer-- > 0;) {
    ignored += information[layer];
    const auto reach = static_cast<float>(kCoreSigmas * std::sqrt(widest[layer]));
    core.reach[layer] = ignored < kIgnoredShare * total ? 0 : std::min(core.reach[layer], reach);
  }
  return core;
}

// The likelihood with a core in place of a source, for positions within `radius` of the core's.
class CoreLikelihood {
 public:
  CoreLikelihood(OpenState& open, const SourceCluster& source, const SourceKernel& core,
                 double radius)
      : model_(open.model),
        intensity_(open.intensity),
        core_(core),
        weight_(static_cast<float>(source.weight)),
        others_(intensity_.scratch.data()),
        now_(intensity_.spare[0].data()),
        tried_(intensity_.spare[1].data()) {
    SourceKernel wider = core;
    for (float& reach : wider.reach) reach += reach > 0 ? static_cast<float>(radius) : 0;
    intensity_.find(wider, spans_);
    intensity_.loops().add_source(source.kernel, model_.terms, spans_, -weight_,
                                  intensity_.sources.data(), others_);
    place(source.value.position, now_);
  }

  double change_at(Point position) {
    place(position, tried_);
    const float* background = intensity_.background.data();
    return intensity_.loops().log_ratio(spans_, intensity_.count.data(), intensity_.gain.data(),
                                        {background, tried_}, {background, now_});
  }
  void keep() { std::swap(now_, tried_); }
  // Without the source's outskirts, a photon may have no density, and no step could lead back.
  bool is_possible() const {
    const Densities now{intensity_.background.data(), now_};
    return std::isfinite(intensity_.loops().log_ratio(spans_, intensity_.count.data(),
                                                      intensity_.gain.data(), now, now));
  }

 private:
  void place(Point position, float* density) {
    core_.move_to(model_, position);
    intensity_.loops().add_source(core_, model_.terms, spans_, weight_, others_, density);
  }

  const Model& model_;
  Intensity& intensity_;
  SourceKernel core_;
  float weight_;
  Spans spans_;
  float* others_;
  float* now_;
  float* tried_;
};

void slide(OpenState& open, SourceCluster& source, double sigmas) {
  const Model& model = open.model;
  Rng& rng = open.rng;
  const double radius = anchor_radius(model, source);
  const double distance = radius * std::sqrt(rng.uniform());
  const double angle = rng.uniform(0, 2 * kPi);
  Source value = source.value;
  value.position = moved(value.position, {std::cos(angle), std::sin(angle)}, distance);
  const SourceCluster anchor(model, value, source.weight);
  const Disc range{value.position, anchor_radius(model, anchor)};
  Point at = source.value.position;
  if (!range.contains(at)) return;

  CoreLikelihood likelihood(open, source, core_of(model, anchor), range.radius);
  if (!likelihood.is_possible()) return;
  const double stride = kStride * range.radius / kAnchorRadius;
  double gained = 0;
  for (int step = 0; step < kSteps; ++step) {
    const Point next = moved(at, {rng.normal(), rng.normal()}, stride);
    if (!range.contains(next)) continue;
    const double change = likelihood.change_at(next);
    if (!rng.accept(change)) continue;
    likelihood.keep();
    gained += change;
    at = next;
  }

  value.position = at;
  if (gained == 0 || !allowed(model, value)) return;
  const SourceCluster proposal(model, value, source.weight);
  const Disc back{at, anchor_radius(model, proposal)};
  if (stands_out(proposal, sigmas) && back.contains(range.centre))
    open.replace_if_accepted(source, proposal, 2 * std::log(radius / back.radius) - gained);
}

}  // namespace

void slide_sources(OpenState& open, double sigmas) {
  std::vector<SourceCluster>& sources = open.state.sources;
  auto waiting = select(sources, [&](const SourceCluster& s) { return stands_out(s, sigmas); });
  while (!waiting.empty()) slide(open, sources[take_any(waiting, open.rng)], sigmas);
}

}  // namespace photonmix
