// The default model's field and plan, between R's lists and the core. R/fit-splines.R describes
// them.
#pragma once

#include <memory>
#include <string>

#include "glue-convert.h"
#include "search/search.h"

namespace photonmix::glue {

std::unique_ptr<Field> field_from(const Model& model, const Rcpp::List& core,
                                  const FitLoops& loops);
Population population_from(const Rcpp::List& list);
Census census_from(const Rcpp::List& list);
SearchSettings search_settings_from(const Rcpp::List& list);
Plan plan_from(const Field& field, const Rcpp::List& list);
Rcpp::List to_list(const Plan& plan);

// From the `core`, `plan` and `coefficients` [draw, parameter].
std::unique_ptr<DrawnBackground> spline_background_from(const Model& model,
                                                        const Rcpp::List& stored);

// One row for each item. `to_row` gives `columns` numbers.
template <class Items, class ToRow>
Rcpp::NumericMatrix rows_of(const Items& items, int columns, const ToRow& to_row) {
  Rcpp::NumericMatrix matrix(static_cast<int>(items.size()), columns);
  for (int row = 0; row < matrix.nrow(); ++row) {
    const auto values = to_row(items[row]);
    for (int column = 0; column < columns; ++column) matrix(row, column) = values[column];
  }
  return matrix;
}

inline std::vector<double> row_of(const Rcpp::NumericMatrix& matrix, int row) {
  return {matrix.row(row).begin(), matrix.row(row).end()};
}

}  // namespace photonmix::glue
