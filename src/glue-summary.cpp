#include <Rcpp/Lightest>
#include <vector>

#include "summary/matching.h"
#include "summary/mixing.h"

// The rows must be in order of `draw`, which counts from 1. Entries count from 1; 0 is none.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_match_clusters(Rcpp::IntegerVector draw, Rcpp::NumericVector u,
                               Rcpp::NumericVector v, Rcpp::IntegerVector photons,
                               Rcpp::NumericVector extent, int n_draws, double psf_core,
                               double psf_radius) {
  const photonmix::Resolution resolution{psf_core, psf_radius};
  const R_xlen_t n_rows = draw.size();
  photonmix::ClusterDraws draws;
  std::vector<R_xlen_t> rows;
  draws.clusters.reserve(n_rows);
  R_xlen_t row = 0;
  for (int d = 0; d < n_draws; ++d) {
    for (; row < n_rows && draw[row] == d + 1; ++row) {
      if (photons[row] < photonmix::kLeastPhotons) continue;
      if (!std::isfinite(u[row] + v[row] + extent[row])) Rcpp::stop("A draw is not finite.");
      draws.clusters.emplace_back(u[row], v[row], photons[row], extent[row], d, resolution);
      rows.push_back(row);
    }
    draws.end_draw();
  }
  if (row < n_rows) Rcpp::stop("The fit's draws of sources are out of order.");

  const photonmix::Matching matching = photonmix::match_clusters(draws, resolution);
  Rcpp::IntegerVector entry(n_rows);
  Rcpp::LogicalVector main(n_rows);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    entry[rows[k]] = matching.entry[k] + 1;
    main[rows[k]] = matching.main[k] != 0;
  }
  return Rcpp::List::create(Rcpp::Named("entry") = entry, Rcpp::Named("main") = main);
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_rank_mixing(const std::vector<double>& draws, int chains) {
  const photonmix::Mixing mixing =
      photonmix::rank_mixing(draws, chains, [](double p) { return R::qnorm(p, 0, 1, 1, 0); });
  return {mixing.rhat, mixing.ess_bulk};
}

// [[Rcpp::export(rng = false)]]
double core_mean_ess(const std::vector<double>& draws, int chains) {
  return photonmix::mean_ess(draws, chains);
}
