// Bins photons, searches a field and advances the default sampler's chains.
#include <optional>

#include "glue-plan.h"
#include "model/binning.h"
#include "model/threads.h"
#include "sampler/chain.h"
#include "search/counts.h"
#include "search/search.h"
#include "simd/loops.h"

namespace photonmix::glue {

namespace {

using Numbers = std::vector<double>;
using Rcpp::Named;

struct FieldSampler {
  std::unique_ptr<Field> field;
  Sampler sampler;

  FieldSampler(std::unique_ptr<Field> own, const Rcpp::List& plan, Workers& workers)
      : field(std::move(own)), sampler(*field, plan_from(*field, plan), workers) {}
};

const FitLoops& loops_of(const Rcpp::List& run) {
  return loops_named(get<std::string>(run, "instruction_set")).fit;
}

ChainState state_from(const Sampler& sampler, const Rcpp::List& list) {
  if (!list.containsElementNamed("white")) return {rng_from(list), 0, 0, {}, {}, {}, {}};
  ChainState state{rng_from(list),
                   list["iteration"],
                   list["step"],
                   get<Floats>(list, "offset"),
                   get<Floats>(list, "white"),
                   get<std::vector<int>>(list, "present"),
                   {}};
  const Rcpp::NumericMatrix thetas = list["sources"];
  const std::size_t sites = sampler.sources.size();
  require(static_cast<int>(state.white.size()) == sampler.whitening.padded() &&
          state.offset.size() == state.white.size() && state.present.size() == sites &&
          thetas.nrow() == static_cast<int>(sites) && thetas.ncol() == kParameters);
  for (int s = 0; s < thetas.nrow(); ++s)
    std::copy(thetas.row(s).begin(), thetas.row(s).end(), state.thetas.emplace_back().begin());
  return state;
}

Rcpp::List list_of(const ChainState& state) {
  return Rcpp::List::create(
      Named("iteration") = state.iteration, Named("rng") = values_of(state.rng),
      Named("step") = state.step, Named("offset") = state.offset, Named("white") = state.white,
      Named("present") = state.present,
      Named("sources") =
          rows_of(state.thetas, kParameters, [](const Theta& theta) { return theta; }));
}

Rcpp::List list_of(const std::vector<Draw>& draws, int parameters) {
  std::vector<Numbers> sources;
  std::vector<Numbers> globals;
  for (const Draw& draw : draws) {
    double counts = 0;
    for (const Draw::Row& row : draw.sources) {
      Numbers& values = sources.emplace_back(values_of(row.source));
      values.insert(values.end(), {static_cast<double>(draw.iteration), row.site + 1.0, row.counts,
                                   row.flux, row.log_energy, row.sharp_share});
      counts += row.counts;
    }
    globals.push_back({static_cast<double>(draw.iteration),
                       static_cast<double>(draw.sources.size()),
                       counts / (counts + draw.background_counts), draw.log_likelihood,
                       counts + draw.background_counts});
  }
  const auto itself = [](const Numbers& row) { return row.data(); };
  return Rcpp::List::create(
      Named("global") = rows_of(globals, 5, itself),
      Named("sources") = rows_of(sources, kSourceColumns + 6, itself),
      Named("coefficients") =
          rows_of(draws, parameters, [](const Draw& draw) { return draw.coefficients.data(); }));
}

}  // namespace

}  // namespace photonmix::glue

// `psf_class` counts from 0, and the photons' `term` from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_bin_photons(const Rcpp::NumericMatrix& position,
                            const Rcpp::IntegerVector& psf_class,
                            const Rcpp::NumericMatrix& outline, const std::vector<double>& cells,
                            const std::vector<double>& class_shares, bool gathers) {
  using namespace photonmix;
  using Rcpp::Named;
  const std::size_t count = psf_class.size();
  BinnedPhotons binned =
      bin_photons({position.begin(), position.begin() + count, psf_class.begin(), count},
                  glue::points_from(outline), cells, class_shares, gathers);
  for (int& term : binned.term) ++term;
  const TermTable& terms = binned.terms;
  return Rcpp::List::create(
      Named("position") = glue::rows_of(terms.position, 2,
                                        [](Point p) {
                                          return std::array<double, 2>{p.x, p.y};
                                        }),
      Named("count") = terms.count, Named("psf_class") = terms.psf_class,
      Named("area") = terms.area, Named("term") = binned.term, Named("cell") = binned.cells);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_search(SEXP model_pointer, const Rcpp::List& core, const Rcpp::List& run,
                       const Rcpp::Function& report) {
  using namespace photonmix;
  const auto field = glue::field_from(glue::model_at(model_pointer), core, glue::loops_of(run));
  const SearchSettings settings = glue::search_settings_from(core["population"]);
  Workers workers(run["cores"], [] { Rcpp::checkUserInterrupt(); });
  return glue::to_list(search(*field, settings, workers, [&](double share) { report(share); }));
}

// A row for each of the `fluxes`: the mean, and the interval's ends.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_counts_above(const Rcpp::List& census, double slope,
                                      const std::vector<double>& units,
                                      const std::vector<double>& fluxes, double level) {
  using namespace photonmix;
  const Census own = glue::census_from(census);
  glue::require(units.size() == own.peaks.size());
  return glue::rows_of(counts_above(own, slope, units, fluxes, level), 3,
                       [](const auto& row) { return row; });
}

// The result keeps the model alive.
// [[Rcpp::export(rng = false)]]
SEXP core_site_sampler(SEXP model_pointer, const Rcpp::List& core, const Rcpp::List& plan,
                       const Rcpp::List& run) {
  using namespace photonmix;
  Workers workers(run["cores"], [] { Rcpp::checkUserInterrupt(); });
  auto sampler = std::make_unique<glue::FieldSampler>(
      glue::field_from(glue::model_at(model_pointer), core, glue::loops_of(run)), plan, workers);
  return Rcpp::XPtr<glue::FieldSampler>(sampler.release(), true, R_NilValue, model_pointer);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_advance_sites(SEXP sampler_pointer, const Rcpp::List& states, const Rcpp::List& run,
                              const Rcpp::Function& report) {
  using namespace photonmix;
  const Sampler& sampler = Rcpp::XPtr<glue::FieldSampler>(sampler_pointer).checked_get()->sampler;
  const int until = run["until"];
  const int warmup = run["warmup"];
  const int thin = run["thin"];
  const int count = static_cast<int>(states.size());
  std::vector<ChainState> starts;
  starts.reserve(count);
  for (int c = 0; c < count; ++c) starts.push_back(glue::state_from(sampler, states[c]));
  std::vector<std::optional<Chain>> chains(count);
  std::vector<std::vector<Draw>> draws(count);
  const auto step = [&](int c, const std::atomic<bool>& /*stop*/) {
    Chain& chain = chains[c] ? *chains[c] : chains[c].emplace(sampler, starts[c]);
    if (chain.iteration() >= until) return false;
    chain.iterate(chain.iteration() < warmup);
    const int kept = chain.iteration() - warmup;
    if (kept > 0 && kept % thin == 0) draws[c].push_back(chain.draw());
    return chain.iteration() < until;
  };
  run_jobs(count, run["cores"], step, [&](long steps) {
    Rcpp::checkUserInterrupt();
    report(static_cast<double>(steps) / count);
  });
  Rcpp::List advanced(count);
  Rcpp::List kept(count);
  for (int c = 0; c < count; ++c) {
    advanced[c] = glue::list_of(chains[c]->state());
    kept[c] = glue::list_of(draws[c], sampler.background.size());
  }
  return Rcpp::List::create(Rcpp::Named("chains") = advanced, Rcpp::Named("draws") = kept);
}

// For the tests: the log posterior of the background and the joint sources at an `offset` from
// their mode, with its `gradient`; the `information` at the mode; and for the `background` and each
// of those `sources`, the `rate` at each term in the user's order and the `mass`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_posterior_at(SEXP sampler_pointer, const std::vector<float>& offset) {
  using namespace photonmix;
  using Rcpp::Named;
  const Sampler& sampler = Rcpp::XPtr<glue::FieldSampler>(sampler_pointer).checked_get()->sampler;
  const int size = sampler.chart.size();
  glue::require(static_cast<int>(offset.size()) == size);
  std::vector<Placed> sources = sampler.sources;
  Workers alone;
  Posterior posterior(sampler.background, sampler.plan.population,
                      pointers_to(sources, sampler.joint), alone);
  Floats gradient(sampler.whitening.padded());
  const Eigen::VectorXd point = sampler.chart.point(offset.data());
  double value = posterior.evaluate(point, gradient.data());
  glue::require(std::isfinite(value));
  value += sampler.chart.pull_back(point, gradient.data());
  gradient.resize(size);
  const std::vector<int>& rows = sampler.field.model.rows;
  const auto by_row = [&](const Floats& by_term) {
    std::vector<double> values(*std::max_element(rows.begin(), rows.end()) + 1);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i] >= 0) values[rows[i]] = by_term[i];
    }
    return values;
  };
  Rcpp::List lights;
  for (const Placed* placed : posterior.sources()) {
    Floats light(posterior.rate().size());
    placed->add_to(light);
    lights.push_back(Rcpp::List::create(Named("rate") = by_row(light),
                                        Named("mass") = placed->light.mass,
                                        Named("photons") = placed->photons()));
  }
  const Eigen::MatrixXd information = sampler.whitening.information(0, size);
  return Rcpp::List::create(
      Named("value") = value, Named("gradient") = gradient,
      Named("information") = Rcpp::NumericMatrix(size, size, information.data()),
      Named("background") = Rcpp::List::create(Named("rate") = by_row(posterior.work().rate),
                                               Named("mass") = posterior.work().mass),
      Named("sources") = lights);
}
