#include "glue-convert.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace photonmix::glue {

namespace {

using Row = std::vector<double>;

constexpr int kSourceColumns = 11;
constexpr int kKnotColumns = 10;

// The knots, then a colour for each band but the first.
int patch_columns(const Model& model) { return kKnotColumns + model.band_count() - 1; }

Row row_of(const Model& /*model*/, const Source& s) {
  const auto& [extent, elongation, profile] = s.shape;
  return {s.position.x,      s.position.y,      extent,           s.index,
          s.curvature_score, s.psf_scale_score, s.psf_wing_score, s.skew_score,
          elongation[0],     elongation[1],     profile};
}

Row row_of(const Model& model, const Patch& patch) {
  Row row(patch.knots[0].begin(), patch.knots[0].end());
  row.insert(row.end(), patch.knots[1].begin(), patch.knots[1].end());
  row.insert(row.end(), patch.colours.begin() + 1, patch.colours.begin() + model.band_count());
  return row;
}

Row row_of(const Spectra& spectra) {
  Row row(spectra.pareto_shape.begin(), spectra.pareto_shape.end());
  for (const auto& shape : spectra.zone_shapes) row.insert(row.end(), shape.begin(), shape.end());
  row.insert(row.end(), spectra.levels.begin(), spectra.levels.end());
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
  const auto at = [&](int column) { return m.at(row, column); };
  return {{at(0), at(1)}, {at(2), {at(8), at(9)}, at(10)}, at(3), at(4), at(5), at(6), at(7)};
}

Patch patch_from(const Model& model, const Rcpp::NumericMatrix& matrix, int row) {
  Patch patch;
  for (int column = 0; column < kKnotColumns; ++column)
    patch.knots[column / 5][column % 5] = matrix.at(row, column);
  for (int band = 1; band < model.band_count(); ++band)
    patch.colours[band] = matrix.at(row, kKnotColumns + band - 1);
  return patch;
}

Spectra spectra_from(const Model& model, const Row& values) {
  Spectra spectra;
  spectra.complete(model);
  std::size_t at = 0;
  for (double& shape : spectra.pareto_shape) shape = values.at(at++);
  for (std::array<double, 2>& shape : spectra.zone_shapes) {
    for (double& value : shape) value = values.at(at++);
  }
  for (double& level : spectra.levels) level = values.at(at++);
  return spectra;
}

// Labels are stored one for each photon, term after term in the user's order. This gives where each
// of the model's terms begins among them.
std::vector<int> first_labels(const Model& model) {
  std::vector<int> by_row(model.terms.size + 1);
  for (int i = 0; i < model.terms.size; ++i) {
    if (model.rows[i] >= 0) by_row[model.rows[i] + 1] = static_cast<int>(model.terms.count[i]);
  }
  std::partial_sum(by_row.begin(), by_row.end(), by_row.begin());
  std::vector<int> first(model.terms.size);
  for (int i = 0; i < model.terms.size; ++i) first[i] = by_row[std::max(model.rows[i], 0)];
  return first;
}

void read_members(const Model& model, const Rcpp::IntegerVector& labels, State& state) {
  const auto damaged = [] {
    return std::invalid_argument("The fit is damaged: a photon belongs to no cluster.");
  };
  if (labels.size() != model.photons) throw damaged();
  const std::vector<int> first = first_labels(model);
  for (int i = 0; i < model.terms.size; ++i) {
    const int* next = labels.begin() + first[i];
    for (const int* end = next + static_cast<int>(model.terms.count[i]); next != end;) {
      const int label = *next;
      if (label == 0 || label > static_cast<int>(state.sources.size()) ||
          label < -static_cast<int>(state.patches.size())) {
        throw damaged();
      }
      const int* start = next;
      while (next != end && *next == label) ++next;
      add_member(label > 0 ? state.sources[label - 1].members : state.patches[-label - 1].members,
                 {i, static_cast<int>(next - start)});
    }
  }
  state.recount();
}

Rcpp::IntegerVector labels_of(const Model& model, const State& state) {
  Rcpp::IntegerVector labels(Rcpp::no_init(model.photons));
  std::vector<int> next = first_labels(model);
  const auto write = [&](const auto& clusters, int step) {
    int label = 0;
    for (const auto& cluster : clusters) {
      label += step;
      for (const auto [term, count] : cluster.members) {
        std::fill_n(labels.begin() + next[term], count, label);
        next[term] += count;
      }
    }
  };
  write(state.sources, 1);
  write(state.patches, -1);
  return labels;
}

}  // namespace

std::vector<Source> sources_from(const Rcpp::NumericMatrix& matrix) {
  std::vector<Source> sources(matrix.nrow());
  for (int row = 0; row < matrix.nrow(); ++row) sources[row] = source_from(matrix, row);
  return sources;
}

std::vector<Site> sites_from(const Model& model, const Rcpp::NumericMatrix& matrix) {
  std::vector<Site> sites;
  sites.reserve(matrix.nrow());
  for (int row = 0; row < matrix.nrow(); ++row) {
    sites.emplace_back(model, source_from(matrix, row), matrix.at(row, kSourceColumns),
                       matrix.at(row, kSourceColumns + 1), matrix.at(row, kSourceColumns + 2));
  }
  return sites;
}

State clusters_from(const Model& model, const Rcpp::List& list) {
  State state;
  const Rcpp::NumericMatrix sources = list["sources"];
  const Rcpp::NumericMatrix patches = list["patches"];
  for (int row = 0; row < sources.nrow(); ++row) {
    state.sources.emplace_back(model, source_from(sources, row), sources.at(row, kSourceColumns));
  }
  for (int row = 0; row < patches.nrow(); ++row) {
    state.patches.emplace_back(model, patch_from(model, patches, row),
                               patches.at(row, patch_columns(model)));
  }
  state.spectra = spectra_from(model, Rcpp::as<Row>(list["spectra"]));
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
  chain.state = clusters_from(model, list);
  read_members(model, list["labels"], chain.state);
  const auto spare = Rcpp::as<Row>(list["spare_weight"]);
  chain.state.spare_weight = {spare.at(0), spare.at(1)};
  chain.iteration = list["iteration"];
  chain.tuning.step_size = list["step_size"];
  chain.tuning.bright_sources = list["bright_sources"];
  chain.tuning.extended_sources = list["extended_sources"];
  chain.tuning.sites = sites_from(model, list["sites"]);
  return chain;
}

Rcpp::List to_list(const Model& model, const Chain& chain) {
  const State& state = chain.state;
  const auto weighted = [&](const auto& cluster) {
    return followed_by(row_of(model, cluster.value), {cluster.weight});
  };
  const auto site_row = [&](const Site& site) {
    return followed_by(row_of(model, site.source), {site.weight, site.spread, site.visits});
  };
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("iteration") = chain.iteration, Named("rng") = row_of(chain.rng),
      Named("labels") = labels_of(model, state),
      Named("sources") = to_matrix(state.sources, kSourceColumns + 1, weighted),
      Named("patches") = to_matrix(state.patches, patch_columns(model) + 1, weighted),
      Named("spare_weight") = Row(state.spare_weight.begin(), state.spare_weight.end()),
      Named("spectra") = row_of(state.spectra), Named("step_size") = chain.tuning.step_size,
      Named("bright_sources") = chain.tuning.bright_sources,
      Named("extended_sources") = chain.tuning.extended_sources,
      Named("sites") = to_matrix(chain.tuning.sites, kSourceColumns + 3, site_row));
}

Rcpp::List to_list(const Model& model, const Draws& draws) {
  const auto cluster_row = [&](const auto& row) {
    return followed_by(row_of(model, row.value), {row.weight, static_cast<double>(row.photons),
                                                  static_cast<double>(row.iteration)});
  };
  const auto source_row = [&](const Draws::SourceRow& row) {
    return followed_by(cluster_row(row),
                       {row.flux_per_count, row.sharp.log_energy, row.sharp.share});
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
      Named("sources") = to_matrix(draws.sources, kSourceColumns + 6, source_row),
      Named("background") = to_matrix(draws.patches, patch_columns(model) + 3, cluster_row));
}

}  // namespace photonmix::glue
