// The keywords of one header and data unit.
#ifndef PHOTONMIX_FITS_HEADER_H
#define PHOTONMIX_FITS_HEADER_H

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <variant>
#include <vector>

namespace photonmix::fits {

struct Card {
  std::string keyword;
  std::variant<bool, double, std::string> value;
};

class Header {
 public:
  // Reads cards up to END. Of a repeated keyword the first counts.
  explicit Header(std::string_view bytes);

  const std::vector<Card>& cards() const { return cards_; }
  std::string text(const std::string& keyword) const;
  std::optional<double> number(const std::string& keyword) const;
  // A whole number from 0 to `most`; throws if it is not, or is absent and has no fallback.
  std::int64_t count(const std::string& keyword, std::int64_t most,
                     std::optional<std::int64_t> fallback = std::nullopt) const;

  int bits_per_value() const;
  std::vector<std::int64_t> axes() const;
  // The size of the data that follow, without padding.
  std::int64_t data_bytes() const;

 private:
  const Card* find(const std::string& keyword) const;

  std::vector<Card> cards_;
  std::unordered_map<std::string, std::size_t> positions_;
};

// Without trailing blanks, up to any NUL, and with '?' for what is not printable ASCII.
std::string printable(std::string_view text);

}  // namespace photonmix::fits

#endif
