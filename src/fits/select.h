// A first, coarse pass over a table's rows, so that only a few of them need decoding.
#ifndef PHOTONMIX_FITS_SELECT_H
#define PHOTONMIX_FITS_SELECT_H

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "fits/table.h"

namespace photonmix::fits {

struct Range {
  std::size_t column;
  double low;
  double high;
  bool is_longitude;  // then values count modulo 360
};

// Keeps the rows that no range excludes, and apart from them every `sample_step`-th row of all.
// A value that is not finite excludes nothing: the caller is to report it.
class RowSelector {
 public:
  RowSelector(Table table, std::vector<Range> ranges, std::int64_t sample_step);

  void add(std::string_view rows);
  void add_from_file(const std::string& path, std::int64_t offset, std::int64_t rows);

  const std::string& kept() const { return kept_; }
  const std::string& sample() const { return sample_; }

 private:
  bool accepts(const char* row) const;

  Table table_;
  std::vector<Range> ranges_;
  std::int64_t sample_step_;
  std::int64_t until_sample_ = 1;
  std::string kept_;
  std::string sample_;
};

}  // namespace photonmix::fits

#endif
