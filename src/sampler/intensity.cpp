#include "sampler/intensity.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace photonmix {

namespace {

void copy_spans(const Spans& spans, const std::vector<float>& from, std::vector<float>& to) {
  for (const Span span : spans)
    std::copy(from.begin() + span.begin, from.begin() + span.end, to.begin() + span.begin);
}

}  // namespace

void Intensity::find(const SourceKernel& kernel, Spans& spans) const {
  const Point at = kernel.position;
  spans.clear();
  for (const StripIndex& index : model_.indexes) {
    const double reach = kernel.reach[index.layer()];
    if (reach == 0) continue;
    // The projection stretches distances by at most this much within the kernel's reach.
    const double farthest = (std::sqrt(at.x * at.x + at.y * at.y) + reach) * model_.curvature;
    const double radius = reach / std::sqrt(std::max(0.01, 1 - farthest * farthest / 4));
    index.find({at.x - radius, at.x + radius}, {at.y - radius, at.y + radius}, true, spans);
  }
}

void Intensity::find(const PatchKernel& kernel, Spans& spans) const {
  spans.clear();
  for (const StripIndex& index : model_.indexes) {
    const auto& [x, y] = kernel.shapes[model_.psf.layers[index.layer()].band].splines;
    index.find({x.knots()[0], x.knots()[4]}, {y.knots()[0], y.knots()[4]}, false, spans);
  }
}

void Intensity::add(const SourceKernel& kernel, const Spans& spans, double weight,
                    const float* from, float* to) const {
  loops_.add_source(kernel, model_.terms, spans, static_cast<float>(weight), from, to);
}

void Intensity::add(const PatchKernel& kernel, const Spans& spans, double weight, const float* from,
                    float* to) const {
  loops_.add_patch(kernel, model_.terms, spans, static_cast<float>(weight), from, to);
}

void Intensity::rebuild(const State& state, LeastWeights least) {
  least_ = least;
  const int size = model_.terms.size;
  count = model_.terms.count;
  log_common_factor_ = background_gains(model_, state.spectra, gain);
  set_zeros(background, size);
  set_zeros(sources, size);
  for (std::vector<float>* values :
       {&scratch, &trial_background_, &shape_, &zeros_, &spare[0], &spare[1]})
    values->resize(size);
  for (const SourceCluster& source : state.sources) {
    if (source.weight > least[kSources]) add(source);
  }
  for (const PatchCluster& patch : state.patches) {
    if (patch.weight > least[kBackground]) add(patch);
  }
}

double Intensity::log_likelihood(const State& state) {
  trial_background_ = background;
  scratch = sources;
  const auto add_light = [&](const auto& clusters, float* values) {
    for (const auto& cluster : clusters) {
      if (cluster.weight <= least_[cluster.kProcess])
        add(cluster.kernel, cluster.weight, values, values);
    }
  };
  add_light(state.sources, scratch.data());
  add_light(state.patches, trial_background_.data());
  const double total = state.total_weight(kSources) + state.total_weight(kBackground);
  const std::vector<float> totals(model_.terms.size, static_cast<float>(total));
  return loops_.log_ratio(model_.terms.everywhere, count.data(), gain.data(),
                          {trial_background_.data(), scratch.data()}, {zeros(), totals.data()}) +
         log_common_factor_;
}

void Intensity::hold(const Members& members) {
  for (const Member member : members) count[member.term] -= static_cast<float>(member.count);
}

template <class C>
void Intensity::widen_trial(ClusterList<C> clusters) {
  for (const C* cluster : clusters) {
    if (cluster == nullptr) continue;
    Spans& own = cluster_spans_.at(trial_clusters_++);
    find(cluster->kernel, own);
    unite(trial_spans_, own, merged_spans_);
    trial_spans_.swap(merged_spans_);
  }
}

template <class C>
void Intensity::add_to_trial(ClusterList<C> clusters, double sign, const float* from, float* to) {
  for (const C* cluster : clusters) {
    if (cluster == nullptr) continue;
    add(cluster->kernel, cluster_spans_[trial_clusters_++], sign * cluster->weight, from, to);
  }
}

template <class C>
void Intensity::start_trial(ClusterList<C> removed, ClusterList<C> added) {
  tried_ = {C::kProcess == kSources, C::kProcess == kBackground};
  std::vector<float>& tried = C::kProcess == kSources ? scratch : trial_background_;
  const float* from = of(C::kProcess).data();
  trial_spans_.clear();
  trial_clusters_ = 0;
  widen_trial(removed);
  widen_trial(added);
  if (trial_clusters_ > 1) {
    copy_spans(trial_spans_, of(C::kProcess), tried);
    from = tried.data();
  }
  trial_clusters_ = 0;
  add_to_trial(removed, -1, from, tried.data());
  add_to_trial(added, 1, from, tried.data());
}

template void Intensity::start_trial(ClusterList<SourceCluster>, ClusterList<SourceCluster>);
template void Intensity::start_trial(ClusterList<PatchCluster>, ClusterList<PatchCluster>);

void Intensity::scale_background(const BandValues& scales) {
  const auto scale = [&](Span span) { return scales[model_.psf.layers[span.layer].band]; };
  spans_.clear();
  for (const Span whole : model_.terms.everywhere) {
    if (scale(whole) == 1) continue;
    spans_.push_back(whole);
    int done = whole.begin;
    for (const Span span : trial_spans_) {
      if (span.layer != whole.layer) continue;
      std::copy(sources.begin() + done, sources.begin() + span.begin, scratch.begin() + done);
      done = span.end;
    }
    std::copy(sources.begin() + done, sources.begin() + whole.end, scratch.begin() + done);
  }
  if (spans_.empty()) return;
  unite(trial_spans_, spans_, merged_spans_);
  trial_spans_.swap(merged_spans_);
  for (const Span span : trial_spans_) {
    const Eigen::Index size = span.end - span.begin;
    Eigen::ArrayXf::Map(&trial_background_[span.begin], size) =
        static_cast<float>(scale(span)) * Eigen::ArrayXf::Map(&background[span.begin], size);
  }
  tried_[kBackground] = true;
}

double Intensity::change() const {
  const Densities now{(tried_[kBackground] ? trial_background_ : background).data(),
                      (tried_[kSources] ? scratch : sources).data()};
  return loops_.log_ratio(trial_spans_, count.data(), gain.data(), now, densities());
}

void Intensity::keep_trial() {
  if (tried_[kSources]) copy_spans(trial_spans_, scratch, sources);
  if (tried_[kBackground]) copy_spans(trial_spans_, trial_background_, background);
}

void Intensity::fix_shape(const SourceKernel& kernel) {
  SourceKernel shape = kernel;
  shape.class_factor.fill(1);
  shape_spans_ = add(shape, 1, nullptr, shape_.data());
}

void Intensity::start_spectral_trial(const SourceCluster& removed, const SourceCluster& added) {
  SourceKernel::ByClass gained{};
  for (int c = 0; c < model_.psf.classes(); ++c) {
    gained[c] = static_cast<float>(added.weight * added.kernel.class_factor[c] -
                                   removed.weight * removed.kernel.class_factor[c]);
  }
  tried_ = {true, false};
  trial_spans_ = shape_spans_;
  loops_.add_profile(shape_.data(), gained.data(), model_.terms, trial_spans_, sources.data(),
                     scratch.data());
}

double Intensity::joint_trial(const Change<SourceCluster>& of_sources,
                              const Change<PatchCluster>& of_patches) {
  tried_ = {true, true};
  trial_spans_.clear();
  trial_clusters_ = 0;
  widen_trial<SourceCluster>({of_sources.removed, of_sources.added});
  widen_trial<PatchCluster>({of_patches.removed, of_patches.added});
  trial_clusters_ = 0;
  copy_spans(trial_spans_, sources, scratch);
  add_to_trial<SourceCluster>({of_sources.removed}, -1, scratch.data(), scratch.data());
  add_to_trial<SourceCluster>({of_sources.added}, 1, scratch.data(), scratch.data());
  copy_spans(trial_spans_, background, trial_background_);
  float* patches = trial_background_.data();
  add_to_trial<PatchCluster>({of_patches.removed}, -1, patches, patches);
  add_to_trial<PatchCluster>({of_patches.added}, 1, patches, patches);
  return change();
}

}  // namespace photonmix
