// Variability, blocks and flares. R/time-field.R describes the lists.
#include <algorithm>
#include <cmath>

#include "glue-convert.h"
#include "time/flares.h"
#include "time/variability.h"

namespace photonmix::glue {

namespace {

using Numbers = std::vector<double>;
using Integers = std::vector<int>;

const SteadySky& sky_at(SEXP pointer) { return *Rcpp::XPtr<SteadySky>(pointer).checked_get(); }
const TimedField& field_at(SEXP pointer) { return *Rcpp::XPtr<TimedField>(pointer).checked_get(); }

// The model's term for each of the user's.
Integers terms_of_rows(const Model& model) {
  Integers terms(*std::max_element(model.rows.begin(), model.rows.end()) + 1);
  for (int i = 0; i < model.terms.size; ++i) {
    if (model.rows[i] >= 0) terms[model.rows[i]] = i;
  }
  return terms;
}

Timeline timeline_from(const Numbers& edges, const Rcpp::NumericMatrix& before) {
  require(before.ncol() == static_cast<int>(edges.size()) && before.nrow() > 0);
  return {edges, before.nrow(), Numbers(before.begin(), before.end())};
}

Exposures exposures_from(const Rcpp::List& list, const Integers& terms, const Model& model) {
  Exposures exposures;
  const auto edges = get<Numbers>(list, "edges");
  exposures.channel_observation = get<Integers>(list, "channel_observation");
  const std::size_t channels = exposures.channel_observation.size();
  if (list.containsElementNamed("term_channel")) {
    exposures.channels = {edges, static_cast<int>(channels), {}};
    const auto of_rows = get<Integers>(list, "term_channel");
    require(of_rows.size() == terms.size() && all_below(of_rows, channels));
    exposures.term_channel.resize(model.terms.size);
    for (std::size_t row = 0; row < terms.size(); ++row)
      exposures.term_channel[terms[row]] = of_rows[row];
  } else {
    exposures.channels = timeline_from(edges, list["channels"]);
    exposures.observations = timeline_from(edges, list["observations"]);
  }
  exposures.yield_bins = list["yield_bins"];
  exposures.error = list["error"];
  require(edges.size() > 1 && exposures.channels.channels == static_cast<int>(channels) &&
          exposures.yield_bins > 0 &&
          all_below(exposures.channel_observation,
                    exposures.observations ? exposures.observations->channels : 1));
  return exposures;
}

// They point into the list's `yields`.
std::vector<Sight> sights_from(const TimedField& field, const Rcpp::List& list) {
  const std::vector<Source> sources = sources_from(list["sources"]);
  const auto owners = get<Integers>(list, "owners");
  SEXP yields = list["yields"];
  const std::size_t each =
      static_cast<std::size_t>(field.exposures().channels.channels) * field.exposures().yield_bins;
  require(owners.size() == sources.size() && all_below(owners, field.sky().entries.size() + 1) &&
          TYPEOF(yields) == REALSXP &&
          static_cast<std::size_t>(Rf_xlength(yields)) == each * sources.size());
  std::vector<Sight> sights(sources.size());
  for (std::size_t k = 0; k < sights.size(); ++k)
    sights[k] = {sources[k], owners[k] - 1, REAL(yields) + k * each};
  return sights;
}

}  // namespace

}  // namespace photonmix::glue

// `entries` is a list of one matrix, as each of `draws`. The result keeps the model alive.
// [[Rcpp::export(rng = false)]]
SEXP core_steady_sky(SEXP model_pointer, SEXP background_pointer, const Rcpp::List& draws,
                     int sky_draws, const Rcpp::List& entries) {
  using namespace photonmix;
  auto* sky = new SteadySky(
      glue::model_at(model_pointer), *available_loops()[0], glue::background_at(background_pointer),
      glue::drawn_sources_from(draws), sky_draws, glue::drawn_sources_from(entries).at(0));
  return Rcpp::XPtr<SteadySky>(sky, true, R_NilValue, model_pointer);
}

// For each term in the user's order.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_steady_shares(SEXP sky_pointer) {
  using namespace photonmix;
  const SteadySky& sky = glue::sky_at(sky_pointer);
  std::vector<double> background;
  std::vector<double> quiet;
  for (const int term : glue::terms_of_rows(sky.model)) {
    background.push_back(sky.background_share(term));
    quiet.push_back(sky.quiet_weight(term));
  }
  return Rcpp::List::create(Rcpp::Named("background") = background, Rcpp::Named("quiet") = quiet);
}

// Terms and observations count from 1. The result keeps the sky alive.
// [[Rcpp::export(rng = false)]]
SEXP core_timed_field(SEXP sky_pointer, const Rcpp::NumericVector& time,
                      const Rcpp::IntegerVector& term, const Rcpp::IntegerVector& observation,
                      const Rcpp::LogicalVector& is_chosen, const Rcpp::List& exposure_list,
                      double psf_radius) {
  using namespace photonmix;
  const SteadySky& sky = glue::sky_at(sky_pointer);
  const std::vector<int> terms = glue::terms_of_rows(sky.model);
  Exposures exposures = glue::exposures_from(exposure_list, terms, sky.model);
  const int observations = exposures.observations ? exposures.observations->channels : 1;
  const R_xlen_t count = time.size();
  glue::require(term.size() == count && observation.size() == count && is_chosen.size() == count);
  std::vector<TimedPhoton> photons;
  photons.reserve(count);
  const double* times = time.begin();
  const int* rows = term.begin();
  const int* numbers = observation.begin();
  const int* choices = is_chosen.begin();
  for (R_xlen_t p = 0; p < count; ++p) {
    // Photons that the fit left out have terms beyond the model's.
    if (!std::isfinite(times[p]) || rows[p] < 1 || rows[p] > static_cast<int>(terms.size()))
      continue;
    photons.push_back({times[p], terms[rows[p] - 1], 0, std::clamp(numbers[p], 1, observations) - 1,
                       choices[p] == 1});
  }
  auto* field = new TimedField(sky, std::move(photons), std::move(exposures), psf_radius);
  return Rcpp::XPtr<TimedField>(field, true, R_NilValue, sky_pointer);
}

// [[Rcpp::export(rng = false)]]
double core_gain_of_tracing(SEXP field_pointer) {
  return photonmix::glue::field_at(field_pointer).gain_of_tracing();
}

// [time, channel]
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_exposure_before(SEXP field_pointer, const std::vector<double>& times) {
  using namespace photonmix;
  const Timeline& timeline = glue::field_at(field_pointer).exposures().channels;
  Rcpp::NumericMatrix before(static_cast<int>(times.size()), timeline.channels);
  for (int t = 0; t < before.nrow(); ++t) {
    const Moment moment = timeline.moment(times[t], timeline.cell_of(times[t]));
    for (int c = 0; c < timeline.channels; ++c) before(t, c) = timeline.exposure(c, moment);
  }
  return before;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_variability(SEXP field_pointer, const Rcpp::List& sights, int cores) {
  using namespace photonmix;
  const TimedField& field = glue::field_at(field_pointer);
  Workers workers(cores, [] { Rcpp::checkUserInterrupt(); });
  return variabilities(field, glue::sights_from(field, sights), workers);
}

// For each sight, the starts and stops of its blocks in turn.
// [[Rcpp::export(rng = false)]]
std::vector<std::vector<double>> core_blocks(SEXP field_pointer, const Rcpp::List& sights) {
  using namespace photonmix;
  const TimedField& field = glue::field_at(field_pointer);
  std::vector<std::vector<double>> all;
  for (const Sight& sight : glue::sights_from(field, sights)) {
    Rcpp::checkUserInterrupt();
    all.emplace_back();
    for (const TimeSpan span : steady_spans(field, sight))
      all.back().insert(all.back().end(), {span.start, span.stop});
  }
  return all;
}

// Each seed's two coordinates in turn.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_flare_seeds(SEXP sky_pointer) {
  using namespace photonmix;
  std::vector<double> values;
  for (const Point seed : flare_seeds(glue::sky_at(sky_pointer).model))
    values.insert(values.end(), {seed.x, seed.y});
  return values;
}

// The values of `flare_values`, for each flare in turn. The sights are the entries, then the seeds.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_flares(SEXP field_pointer, const Rcpp::List& sight_list, double index_mean,
                                double index_sd, const std::vector<double>& probabilities,
                                int cores, const Rcpp::Function& report) {
  using namespace photonmix;
  const TimedField& field = glue::field_at(field_pointer);
  const std::vector<Sight> sights = glue::sights_from(field, sight_list);
  const std::size_t entries = field.sky().entries.size();
  glue::require(sights.size() >= entries && probabilities.size() == entries);
  std::vector<double> scores(sights.size() - entries);
  std::vector<Arrivals> scratch(cores);
  const auto scan = [&](int seed, int thread) {
    scores[seed] = seed_score(field, sights[entries + seed], scratch[thread]);
  };
  glue::for_each_item(static_cast<int>(scores.size()), cores, scan, report);
  std::vector<double> values;
  for (const Flare& f : find_flares(field, sights, scores, {{index_mean, index_sd}, probabilities},
                                    [] { Rcpp::checkUserInterrupt(); })) {
    values.insert(values.end(),
                  {f.position.x, f.position.y, f.variance, f.index, f.entry + 1.0, f.start, f.stop,
                   f.share, f.photons.mean, f.photons.variance, f.flux.mean, f.flux.variance,
                   f.significance, f.log_odds, f.gain_if_narrow});
  }
  return values;
}
