// Where a binary table keeps its columns, and how their values are stored.
#ifndef PHOTONMIX_FITS_TABLE_H
#define PHOTONMIX_FITS_TABLE_H

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fits/header.h"

namespace photonmix::fits {

struct Encoding {
  char type = 'B';  // the letter of TFORM
  double scale = 1;
  double zero = 0;
  std::optional<double> null;

  // Element `index` of a cell, scaled; NaN where it is null.
  double value(const char* cell, std::int64_t index) const;
  bool is_flag() const { return type == 'L' || type == 'X'; }
  bool is_small_integer() const;
  std::int64_t bytes(std::int64_t count) const;
};

struct Column {
  std::string name;
  std::string unit;
  Encoding encoding;
  std::int64_t count = 1;    // elements in a cell; a complex number is two
  std::int64_t offset = 0;   // bytes from the start of the row
  int descriptor_bytes = 0;  // 4 or 8 for a variable-length column
  int parts = 1;             // 2 for complex numbers
};

struct Cell {
  const char* data;
  std::int64_t count;
};

struct Table {
  explicit Table(const Header& header);

  // A column's cell in one row. `heap` is all that follows the table's last row.
  Cell cell(const Column& column, const char* row, std::string_view heap) const;

  std::int64_t row_bytes;
  std::int64_t heap_gap;
  std::vector<Column> columns;
};

Encoding image_encoding(const Header& header);

// A cell of flags as a number whose bit 0 is the last flag. Only 31 bits are kept.
std::int32_t bit_mask(const Encoding& encoding, Cell cell);

}  // namespace photonmix::fits

#endif
