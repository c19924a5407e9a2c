// Advances a fit's chains.
#include <algorithm>
#include <memory>

#include "glue-convert.h"
#include "sampler/fast/fast_sampler.h"
#include "sampler/gibbs/gibbs_sampler.h"
#include "sampler/head_start.h"
#include "sampler/threads.h"

namespace photonmix::glue {

namespace {

Effort effort_from(const Rcpp::NumericVector& values) {
  return {values["trajectories"],   values["patch_births"], values["patch_walks"],
          values["source_births"],  values["site_visits"],  values["source_walks"],
          values["splits"],         values["shares"],       values["given_labels"],
          values["extended_walks"], values["swaps"],        values["glows"],
          values["knots"],          values["spectra"],      values["slides"]};
}

// The Gibbs sampler's head start is a tenth of the warm-up, up to this many sweeps.
constexpr int kMostStartSweeps = 100;

std::unique_ptr<Sampler> make_sampler(const Model& model, const Loops& loops,
                                      const Rcpp::List& run) {
  const Effort effort = effort_from(run["effort"]);
  const int warmup = run["warmup"];
  if (Rcpp::as<std::string>(run["sampler"]) == "fast") {
    return std::make_unique<FastSampler>(model, loops, effort, warmup,
                                         sites_from(model, run["spots"]));
  }
  const int sweeps = std::min(warmup / 10, kMostStartSweeps);
  return std::make_unique<HeadStart>(std::make_unique<FastSampler>(model, loops, effort, sweeps),
                                     sweeps, std::make_unique<GibbsSampler>(model));
}

}  // namespace

}  // namespace photonmix::glue

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_instruction_sets() {
  std::vector<std::string> names;
  for (const photonmix::Loops* loops : photonmix::available_loops())
    names.emplace_back(loops->name);
  return names;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_advance(SEXP model_pointer, const Rcpp::List& chains, const Rcpp::List& run,
                        const Rcpp::Function& report) {
  using namespace photonmix;
  const Model& model = glue::model_at(model_pointer);
  const Loops& loops = loops_named(Rcpp::as<std::string>(run["instruction_set"]));
  const Schedule schedule{run["until"], run["warmup"], run["thin"], run["faint_period"]};
  const int count = static_cast<int>(chains.size());
  std::vector<Runner> runners;
  runners.reserve(count);
  for (int c = 0; c < count; ++c) {
    runners.emplace_back(model, loops, glue::make_sampler(model, loops, run),
                         glue::chain_from(model, chains[c]));
  }
  const auto step = [&](int c, const std::atomic<bool>& stop) {
    if (runners[c].chain().iteration < schedule.until) runners[c].step(schedule, stop);
    return runners[c].chain().iteration < schedule.until;
  };
  run_jobs(count, run["cores"], step, [&](long steps) {
    Rcpp::checkUserInterrupt();
    report(static_cast<double>(steps) / count);
  });
  Rcpp::List advanced(count);
  Rcpp::List draws(count);
  for (int c = 0; c < count; ++c) {
    advanced[c] = glue::to_list(model, runners[c].chain());
    draws[c] = glue::to_list(model, runners[c].draws());
  }
  return Rcpp::List::create(Rcpp::Named("chains") = advanced, Rcpp::Named("draws") = draws);
}
