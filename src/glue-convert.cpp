#include "glue-convert.h"

#include <stdexcept>

namespace photonmix::glue {

namespace {

using Row = std::vector<double>;

constexpr int kSourceColumns = 7;
constexpr int kPatchColumns = 10;

Row row_of(const Source& s) {
  return {s.position.x,      s.position.y,      s.extent,        s.index,
          s.curvature_score, s.psf_scale_score, s.psf_wing_score};
}

Row row_of(const Patch& patch) {
  Row row(patch[0].begin(), patch[0].end());
  row.insert(row.end(), patch[1].begin(), patch[1].end());
  return row;
}

Row row_of(const Spectra& spectra) {
  Row row(spectra.pareto_shape.begin(), spectra.pareto_shape.end());
  for (const auto& shape : spectra.zone_shapes) row.insert(row.end(), shape.begin(), shape.end());
  return row;
}

Row followed_by(Row row, std::initializer_list<double> more) {
  row.insert(row.end(), more);
  return row;
}

template <class Item, class ToRow>
Rcpp::NumericMatrix to_matrix(const std::vector<Item>& items, std::size_t columns,
                              const ToRow& to_row) {
  Rcpp::NumericMatrix matrix(static_cast<int>(items.size()), static_cast<int>(columns));
  for (std::size_t row = 0; row < items.size(); ++row) {
    const Row values = to_row(items[row]);
    for (std::size_t column = 0; column < columns; ++column) matrix(row, column) = values[column];
  }
  return matrix;
}

// Each 64-bit word is stored as two halves, which doubles hold exactly.
constexpr unsigned kHalfWord = 32;

Rng rng_from(const Row& halves) {
  Rng rng;
  for (std::size_t w = 0; w < rng.words().size(); ++w) {
    rng.words()[w] = static_cast<std::uint64_t>(halves.at(2 * w)) << kHalfWord |
                     static_cast<std::uint64_t>(halves.at(2 * w + 1));
  }
  return rng;
}

Row row_of(Rng rng) {
  Row halves;
  for (const std::uint64_t word : rng.words()) {
    halves.push_back(static_cast<double>(word >> kHalfWord));
    halves.push_back(static_cast<double>(word & 0xffffffffU));
  }
  return halves;
}

Source source_from(const Rcpp::NumericMatrix& m, int row) {
  return {{m.at(row, 0), m.at(row, 1)},
          m.at(row, 2),
          m.at(row, 3),
          m.at(row, 4),
          m.at(row, 5),
          m.at(row, 6)};
}

Patch patch_from(const Rcpp::NumericMatrix& matrix, int row) {
  Patch patch;
  for (int column = 0; column < kPatchColumns; ++column)
    patch[column / 5][column % 5] = matrix.at(row, column);
  return patch;
}

Spectra spectra_from(const std::vector<double>& values) {
  Spectra spectra;
  spectra.pareto_shape = {values.at(0), values.at(1)};
  for (std::size_t at = 2; at + 1 < values.size(); at += 2)
    spectra.zone_shapes.push_back({values[at], values[at + 1]});
  return spectra;
}

State state_from(const Model& model, const Rcpp::List& list) {
  State state = clusters_from(model, list);
  const auto labels = Rcpp::as<std::vector<int>>(list["labels"]);
  for (const int row : model.index.rows()) {
    const int label = labels.at(row);
    if (label == 0 || label > static_cast<int>(state.sources.size()) ||
        label < -static_cast<int>(state.patches.size())) {
      throw std::invalid_argument("The fit is damaged: a photon belongs to no cluster.");
    }
    state.labels.push_back(label > 0 ? label - 1 : label);
  }
  const auto spare = Rcpp::as<Row>(list["spare_weight"]);
  state.spare_weight = {spare.at(0), spare.at(1)};
  state.recount();
  return state;
}

}  // namespace

State clusters_from(const Model& model, const Rcpp::List& list) {
  State state;
  const Rcpp::NumericMatrix sources = list["sources"];
  const Rcpp::NumericMatrix patches = list["patches"];
  for (int row = 0; row < sources.nrow(); ++row) {
    state.sources.emplace_back(model, source_from(sources, row), sources.at(row, kSourceColumns));
  }
  for (int row = 0; row < patches.nrow(); ++row) {
    state.patches.emplace_back(model, patch_from(patches, row), patches.at(row, kPatchColumns));
  }
  state.spectra = spectra_from(Rcpp::as<Row>(list["spectra"]));
  state.spectra.zone_shapes.resize(model.background_spectrum.zones);
  return state;
}

Chain chain_from(const Model& model, const Rcpp::List& list) {
  Chain chain;
  if (list.containsElementNamed("seed")) {
    const auto seed = Rcpp::as<std::vector<int>>(list["seed"]);
    chain.rng = Rng(static_cast<std::uint64_t>(seed.at(0)), static_cast<std::uint64_t>(seed.at(1)));
  } else {
    chain.rng = rng_from(Rcpp::as<Row>(list["rng"]));
  }
  if (!list.containsElementNamed("labels")) return chain;
  chain.state = state_from(model, list);
  chain.iteration = list["iteration"];
  chain.tuning.step_size = list["step_size"];
  chain.tuning.bright_sources = list["bright_sources"];
  chain.tuning.extended_sources = list["extended_sources"];
  const Rcpp::NumericMatrix sites = list["sites"];
  for (int row = 0; row < sites.nrow(); ++row) {
    chain.tuning.sites.push_back({source_from(sites, row), sites.at(row, kSourceColumns),
                                  sites.at(row, kSourceColumns + 1),
                                  sites.at(row, kSourceColumns + 2)});
  }
  return chain;
}

Rcpp::List to_list(const Model& model, const Chain& chain) {
  const State& state = chain.state;
  std::vector<int> labels(state.labels.size());
  for (std::size_t i = 0; i < labels.size(); ++i) {
    labels[model.index.rows()[i]] = state.labels[i] < 0 ? state.labels[i] : state.labels[i] + 1;
  }
  const auto weighted = [](const auto& cluster) {
    return followed_by(row_of(cluster.value), {cluster.weight});
  };
  const auto site_row = [](const Site& site) {
    return followed_by(row_of(site.source), {site.weight, site.spread, site.visits});
  };
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("iteration") = chain.iteration, Named("rng") = row_of(chain.rng),
      Named("labels") = labels,
      Named("sources") = to_matrix(state.sources, kSourceColumns + 1, weighted),
      Named("patches") = to_matrix(state.patches, kPatchColumns + 1, weighted),
      Named("spare_weight") = Row(state.spare_weight.begin(), state.spare_weight.end()),
      Named("spectra") = row_of(state.spectra), Named("step_size") = chain.tuning.step_size,
      Named("bright_sources") = chain.tuning.bright_sources,
      Named("extended_sources") = chain.tuning.extended_sources,
      Named("sites") = to_matrix(chain.tuning.sites, kSourceColumns + 3, site_row));
}

Rcpp::List to_list(const Draws& draws) {
  const auto cluster_row = [](const auto& row) {
    return followed_by(row_of(row.value), {row.weight, static_cast<double>(row.photons),
                                           static_cast<double>(row.iteration)});
  };
  const auto source_row = [&](const Draws::SourceRow& row) {
    return followed_by(cluster_row(row), {row.flux_per_count, row.mean_log_energy});
  };
  const auto global_row = [](const Draws::Global& draw) {
    return Row{static_cast<double>(draw.iteration), static_cast<double>(draw.sources),
               static_cast<double>(draw.patches), draw.source_fraction, draw.log_likelihood};
  };
  const auto spectra_row = [](const Draws::Global& draw) { return row_of(draw.spectra); };
  const std::size_t spectra_columns =
      draws.global.empty() ? 0 : spectra_row(draws.global[0]).size();
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("global") = to_matrix(draws.global, 5, global_row),
      Named("spectra") = to_matrix(draws.global, spectra_columns, spectra_row),
      Named("sources") = to_matrix(draws.sources, kSourceColumns + 5, source_row),
      Named("background") = to_matrix(draws.patches, kPatchColumns + 3, cluster_row));
}

}  // namespace photonmix::glue
