// Between R's lists and the core's model, chains and draws. R/fit-core.R describes the lists.
#pragma once

#include <Rcpp/Light>

#include "sampler/chain.h"

namespace photonmix::glue {

const Model& model_at(SEXP pointer);
std::vector<Point> points_from(const Rcpp::NumericMatrix& matrix);

std::vector<Source> sources_from(const Rcpp::NumericMatrix& matrix);
std::vector<Site> sites_from(const Model& model, const Rcpp::NumericMatrix& matrix);
// The clusters and spectra alone, without labels.
State clusters_from(const Model& model, const Rcpp::List& list);
Chain chain_from(const Model& model, const Rcpp::List& list);
Rcpp::List to_list(const Model& model, const Chain& chain);
Rcpp::List to_list(const Model& model, const Draws& draws);

}  // namespace photonmix::glue
