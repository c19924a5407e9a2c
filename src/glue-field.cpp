// The heavy sums of R/fit-field-acceptance.R and R/fit-field-template.R.
#include "glue-convert.h"
#include "glue-vectors.h"
#include "model/runs.h"
#include "model/template_mix.h"

namespace photonmix::glue {

namespace {

using Doubles = std::vector<double>;

RunLevel level_from(const Rcpp::List& list) {
  const auto pointing = get<Doubles>(list, "pointing");
  const auto limits = get<Doubles>(list, "limits");
  return {{pointing.at(0), pointing.at(1)},
          {limits.at(0), limits.at(1)},
          get_optional<Doubles>(list, "terms")};
}

RunStack stack_from(const Rcpp::List& runs, const Rcpp::NumericMatrix& nodes,
                    const Doubles& whole_yield, R_xlen_t points) {
  require(runs.size() > 0 && nodes.nrow() > 0 && nodes.ncol() == 2);
  const double* middle = nodes.begin() + nodes.nrow();
  RunStack stack{{}, {Doubles(nodes.begin(), middle), Doubles(middle, nodes.end())}, whole_yield};
  for (const Rcpp::List list : runs) {
    StackedRun run{sky::Ring(points_from(list["outline"])), nullptr,
                   get<double>(list, "own_cover"),          level_from(list["level"]),
                   get<Doubles>(list, "spectrum"),          get<Doubles>(list, "yield")};
    if (SEXP cover = list["cover"]; !Rf_isNull(cover)) {
      require(TYPEOF(cover) == REALSXP && Rf_xlength(cover) == points);
      run.cover = REAL(cover);
    }
    const StackedRun& first = stack.runs.empty() ? run : stack.runs[0];
    require(run.yield.size() == whole_yield.size() && run.spectrum.size() == first.spectrum.size());
    stack.runs.push_back(std::move(run));
  }
  return stack;
}

}  // namespace

}  // namespace photonmix::glue

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_scaled_offsets(const Rcpp::List& level,
                                        const Rcpp::NumericMatrix& points) {
  using namespace photonmix;
  const RunLevel own = glue::level_from(level);
  const glue::PointView at(points);
  Rcpp::NumericVector offsets = Rcpp::no_init(at.size());
  for (R_xlen_t i = 0; i < at.size(); ++i) offsets[i] = own.scaled_offset(at[i]);
  return offsets;
}

// The acceptance for `sources` [point, tier] and for the `background` [point, column]. Points that
// are `photons` have a `run`, and get only their own `tier` and `column`; these count from 1.
// The `runs` may be only some of those that make up the `whole_yield`.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_acceptance(const Rcpp::NumericMatrix& points, const Rcpp::List& runs,
                           const Rcpp::NumericMatrix& nodes, const std::vector<double>& whole_yield,
                           const Rcpp::List& photons) {
  using namespace photonmix;
  const glue::PointView at(points);
  const RunStack stack = glue::stack_from(runs, nodes, whole_yield, at.size());
  const int tiers = static_cast<int>(stack.whole_yield.size()) / (nodes.nrow() * nodes.nrow());
  const int columns = static_cast<int>(stack.runs[0].spectrum.size());
  const bool are_photons = photons.size() > 0;
  const auto numbers = [&](const char* name) {
    const auto values = glue::get_optional<Rcpp::IntegerVector>(photons, name);
    glue::require(!are_photons || values.size() == at.size());
    return values;
  };
  const Rcpp::IntegerVector run = numbers("run");
  const Rcpp::IntegerVector tier = numbers("tier");
  const Rcpp::IntegerVector column = numbers("column");
  Rcpp::NumericMatrix sources(points.nrow(), are_photons ? 1 : tiers);
  Rcpp::NumericMatrix background(points.nrow(), are_photons ? 1 : columns);
  const std::size_t count = at.size();
  for (R_xlen_t i = 0; i < at.size(); ++i) {
    if (are_photons) {
      glue::require(tier[i] >= 1 && tier[i] <= tiers && column[i] >= 1 && column[i] <= columns);
      stack.accept(at[i], i, std::max(run[i], 0) - 1, {tier[i] - 1, 1, &sources[i], count},
                   {column[i] - 1, 1, &background[i], count});
    } else {
      stack.accept(at[i], i, -1, {0, tiers, &sources[i], count},
                   {0, columns, &background[i], count});
    }
  }
  return Rcpp::List::create(Rcpp::Named("sources") = sources,
                            Rcpp::Named("background") = background);
}

// [[Rcpp::export(rng = false)]]
std::vector<double> core_mix_template(const Rcpp::NumericMatrix& parts,
                                      const Rcpp::NumericVector& counts) {
  photonmix::glue::require(parts.ncol() == 3 && parts.nrow() == counts.size());
  const Eigen::Array3d photons =
      photonmix::mix_template(Eigen::ArrayX3d::Map(parts.begin(), parts.nrow(), 3),
                              Eigen::ArrayXd::Map(counts.begin(), counts.size()));
  return {photons[0], photons[1], photons[2]};
}
