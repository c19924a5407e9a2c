#include "glue-plan.h"

#include "simd/loops.h"
#include "summary/spline_background.h"

namespace photonmix::glue {

namespace {

using Numbers = std::vector<double>;
using Rcpp::Named;

// The parameters, the form's five numbers, then four of the prior.
constexpr int kCandidateColumns = kParameters + 9;
constexpr int kPeakColumns = 10;
constexpr int kMostNodes = 4096;
constexpr int kMostScales = 12;

Numbers numbers_of(const Candidate& source) {
  Numbers values(source.theta.begin(), source.theta.end());
  const Form& form = source.form;
  for (const int flag : std::array<int, 5>{form.has_spectrum, form.own_psf, form.extended,
                                           form.profile, form.cut_off})
    values.push_back(flag);
  values.insert(values.end(), {source.threshold, source.least, source.beam, source.handicap});
  return values;
}

Candidate candidate_from(const Numbers& values) {
  require(values.size() == kCandidateColumns);
  const double* more = &values[kParameters];
  Candidate source{
      {more[0] != 0, more[1] != 0, more[2] != 0, static_cast<int>(more[3]), more[4] != 0},
      {},
      more[5],
      more[6],
      more[7],
      more[8]};
  std::copy_n(values.begin(), kParameters, source.theta.begin());
  return source;
}

template <class T, std::size_t N>
std::array<T, N> get_all(const Rcpp::List& list, const char* name) {
  const auto values = get<std::vector<T>>(list, name);
  require(values.size() == N);
  std::array<T, N> array{};
  std::copy(values.begin(), values.end(), array.begin());
  return array;
}

SplinePlan splines_from(const Field& field, const Rcpp::List& list) {
  const auto origin = get_all<double, 2>(list, "origin");
  SplinePlan plan{{origin[0], origin[1]},
                  list["angle"],
                  get_all<double, 2>(list, "sides"),
                  list["coarsest"],
                  get_all<int, 2>(list, "nodes"),
                  {},
                  {},
                  get<Numbers>(list, "log_levels"),
                  list["level_spread"]};
  const Rcpp::NumericMatrix groups = list["groups"];
  const Rcpp::NumericMatrix splines = list["splines"];
  require(groups.ncol() == 3 + static_cast<int>(field.bands.size()) && splines.ncol() == 4 &&
          static_cast<int>(plan.log_levels.size()) == field.levels && plan.nodes[0] % kBlock == 0 &&
          all_below({plan.nodes[0] - 4, plan.nodes[1] - 4}, kMostNodes));
  for (int g = 0; g < groups.nrow(); ++g) {
    const Numbers row = row_of(groups, g);
    plan.groups.push_back({{static_cast<int>(row[0]), static_cast<int>(row[1])},
                           row[2],
                           Floats(row.begin() + 3, row.end())});
    require(all_below({plan.groups[g].scale[0], plan.groups[g].scale[1]}, kMostScales));
  }
  for (int a = 0; a < splines.nrow(); ++a) {
    const auto at = [&](int column) { return static_cast<int>(splines(a, column)); };
    require(all_below({at(0)}, plan.groups.size()));
    for (int axis = 0; axis < 2; ++axis)
      require(std::abs(at(1 + axis)) <= plan.last_knot(axis, plan.groups[at(0)].scale[axis]));
    plan.splines.push_back({at(0), {at(1), at(2)}, static_cast<float>(splines(a, 3))});
  }
  return plan;
}

Rcpp::List list_of(const SplinePlan& plan) {
  const auto group_row = [](const SplinePlan::Group& group) {
    Numbers row{static_cast<double>(group.scale[0]), static_cast<double>(group.scale[1]),
                group.spread};
    row.insert(row.end(), group.profile.begin(), group.profile.end());
    return row;
  };
  const auto spline_row = [](const SplinePlan::Spline& spline) {
    return Eigen::Vector4d(spline.group, spline.knot[0], spline.knot[1], spline.height);
  };
  return Rcpp::List::create(
      Named("origin") = Numbers{plan.origin.x, plan.origin.y}, Named("angle") = plan.angle,
      Named("sides") = plan.sides, Named("coarsest") = plan.coarsest, Named("nodes") = plan.nodes,
      Named("groups") =
          rows_of(plan.groups, 3 + static_cast<int>(plan.groups[0].profile.size()), group_row),
      Named("splines") = rows_of(plan.splines, 4, spline_row),
      Named("log_levels") = plan.log_levels, Named("level_spread") = plan.level_spread);
}

SitePlan site_from(const Field& field, const Rcpp::List& list) {
  SitePlan site{{candidate_from(get<Numbers>(list, "laid")), get<Numbers>(list, "reach")},
                candidate_from(get<Numbers>(list, "source")),
                list["joint"],
                list["log_odds"],
                list["radius"],
                0,
                {}};
  require(site.site.reach.size() == field.layer_sigma.size());
  return site;
}

template <class Dense>
Numbers numbers_in(const Dense& values) {
  return {values.data(), values.data() + values.size()};
}

Rcpp::List list_of(const SitePlan& site) {
  Numbers start = values_of(Source{site.source.position(), site.source.shape(), {}, 0, 0});
  start.push_back(std::exp(site.source.theta[kAmplitude]));
  return Rcpp::List::create(
      Named("start") = start, Named("laid") = numbers_of(site.site.source),
      Named("reach") = site.site.reach, Named("source") = numbers_of(site.source),
      Named("joint") = site.joint, Named("log_odds") = site.log_odds, Named("radius") = site.radius,
      Named("size_log_odds") = site.size.log_odds, Named("sizes") = site.size.sizes,
      Named("size_losses") = site.size.losses);
}

std::vector<RunFamily> families_from(const Rcpp::List& lists, const Model& model) {
  std::vector<RunFamily> families;
  for (const Rcpp::List list : lists) {
    RunFamily family{rasters_from(list, "sources", model.window),
                     get<Floats>(list, "class_shares")};
    require(static_cast<int>(family.acceptances.size()) == model.tier_count() &&
            family.class_shares.size() ==
                model.response.node_dispersion.size() * model.psf.classes());
    families.push_back(std::move(family));
  }
  return families;
}

}  // namespace

std::unique_ptr<Field> field_from(const Model& model, const Rcpp::List& core,
                                  const FitLoops& loops) {
  const auto list = get<Rcpp::List>(core, "field");
  FieldPlan plan{points_from(list["outline"]),
                 get<std::vector<int>>(list, "class_band"),
                 get<Numbers>(list, "class_sigma"),
                 list["by_place"],
                 rasters_from(list, "acceptance", model.window),
                 rasters_from(list, "template", model.window),
                 families_from(get_optional<Rcpp::List>(list, "families"), model)};
  const std::size_t classes = model.psf.classes();
  require(plan.outline.size() >= 3 && plan.class_band.size() == classes &&
          plan.class_sigma.size() == classes && all_below(plan.class_band, classes));
  const std::size_t bands = *std::max_element(plan.class_band.begin(), plan.class_band.end()) + 1;
  for (const std::size_t count : {plan.background_acceptances.size(), plan.templates.size()})
    require(count <= 1 || count == bands);
  return std::make_unique<Field>(model, loops, std::move(plan));
}

Population population_from(const Rcpp::List& list) {
  const auto sizes = get_all<double, 2>(list, "sizes");
  std::vector<Theta> stated;
  if (list.containsElementNamed("stated")) {
    const Rcpp::NumericMatrix rows = list["stated"];
    require(rows.ncol() == kParameters);
    for (int k = 0; k < rows.nrow(); ++k)
      std::copy_n(rows.row(k).begin(), kParameters, stated.emplace_back().begin());
  }
  return {list["log_density"],
          list["slope"],
          list["extended_share"],
          {sizes[0], sizes[1]},
          get_all<double, kParameters>(list, "mean"),
          get_all<double, kParameters>(list, "sd"),
          get_optional<Floats>(list, "telling"),
          std::move(stated)};
}

Census census_from(const Rcpp::List& list) {
  const Rcpp::NumericMatrix peaks = list["peaks"];
  require(peaks.ncol() == kPeakColumns);
  Census census{{}, list["area"]};
  for (int k = 0; k < peaks.nrow(); ++k) {
    const Numbers row = row_of(peaks, k);
    census.peaks.push_back(
        {{row[0], row[1]}, row[2], row[3], row[4], row[5], row[6], row[7] != 0, {row[8], row[9]}});
  }
  return census;
}

SearchSettings search_settings_from(const Rcpp::List& list) {
  SearchSettings settings{population_from(list),
                          list["finest"],
                          list["learns_density"],
                          list["learns_spectra"],
                          {},
                          {}};
  if (list.containsElementNamed("known")) settings.known = sources_from(list["known"]);
  if (list.containsElementNamed("elsewhere")) settings.elsewhere = census_from(list["elsewhere"]);
  return settings;
}

Plan plan_from(const Field& field, const Rcpp::List& list) {
  const auto mode = get<Numbers>(list, "mode");
  Plan plan{splines_from(field, list["background"]),
            Eigen::VectorXd::Map(mode.data(), static_cast<Eigen::Index>(mode.size())),
            population_from(list),
            {},
            {}};
  require(mode.size() == field.levels + plan.splines.splines.size() &&
          static_cast<int>(plan.population.telling.size()) == field.bins());
  for (const Rcpp::List site : Rcpp::List(list["sites"]))
    plan.sites.push_back(site_from(field, site));
  // The known sources' sites, from 1.
  const auto known = get_optional<std::vector<int>>(list, "known");
  require(known.size() == plan.population.stated.size());
  for (int k = 0; k < static_cast<int>(known.size()); ++k) {
    require(all_below({known[k] - 1}, plan.sites.size()));
    plan.sites[known[k] - 1].source.known = k;
  }
  return plan;
}

Rcpp::List to_list(const Plan& plan) {
  Rcpp::List sites(plan.sites.size());
  std::vector<int> entries;
  std::vector<int> known(plan.population.stated.size());
  for (std::size_t s = 0; s < plan.sites.size(); ++s) {
    sites[s] = list_of(plan.sites[s]);
    entries.push_back(plan.sites[s].entry + 1);
    if (plan.sites[s].source.is_known())
      known[plan.sites[s].source.known] = static_cast<int>(s) + 1;
  }
  const Population& population = plan.population;
  const auto peak_row = [](const Census::Peak& peak) {
    return std::array{
        peak.position.x,       peak.position.y,    peak.gain, peak.log_ratio,
        peak.log_evidence,     peak.photons,       peak.flux, static_cast<double>(peak.is_known),
        peak.aperture.photons, peak.aperture.under};
  };
  return Rcpp::List::create(
      Named("background") = list_of(plan.splines), Named("mode") = numbers_in(plan.mode),
      Named("log_density") = population.log_density, Named("slope") = population.slope,
      Named("census") =
          Rcpp::List::create(Named("peaks") = rows_of(plan.census.peaks, kPeakColumns, peak_row),
                             Named("area") = plan.census.area),
      Named("stated") =
          rows_of(population.stated, kParameters, [](const Theta& own) { return own; }),
      Named("known") = known, Named("extended_share") = population.extended_share,
      Named("sizes") = Numbers{population.sizes.low, population.sizes.high},
      Named("mean") = population.mean, Named("sd") = population.sd,
      Named("telling") = population.telling, Named("sites") = sites, Named("entry") = entries);
}

std::unique_ptr<DrawnBackground> spline_background_from(const Model& model,
                                                        const Rcpp::List& stored) {
  std::unique_ptr<Field> field = field_from(model, stored["core"], available_loops()[0]->fit);
  SplinePlan plan = splines_from(*field, get<Rcpp::List>(stored, "plan")["background"]);
  const Rcpp::NumericMatrix coefficients = stored["coefficients"];
  require(coefficients.ncol() == field->levels + static_cast<int>(plan.splines.size()));
  std::vector<Floats> draws;
  draws.reserve(coefficients.nrow());
  for (int d = 0; d < coefficients.nrow(); ++d)
    draws.emplace_back(coefficients.row(d).begin(), coefficients.row(d).end());
  return spline_background(std::move(field), std::move(plan), std::move(draws));
}

}  // namespace photonmix::glue
