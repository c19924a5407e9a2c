#include "fits/header.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <stdexcept>

#include "fits/limits.h"

namespace photonmix::fits {
namespace {

constexpr std::size_t card_bytes = 80;

std::string trimmed(std::string_view text) {
  return printable(text.substr(std::min(text.find_first_not_of(' '), text.size())));
}

std::string unquote(std::string_view field) {
  std::string text;
  for (std::size_t i = 1; i < field.size(); ++i) {
    if (field[i] == '\'' && (++i == field.size() || field[i] != '\'')) break;
    text += field[i];
  }
  return printable(text);
}

std::optional<Card> parse_value(const std::string& keyword, std::string_view rest) {
  const std::string field = trimmed(rest);
  if (!field.empty() && field[0] == '\'') return Card{keyword, unquote(field)};
  const std::string word = printable(std::string_view(field).substr(0, field.find('/')));
  if (word.empty()) return std::nullopt;
  if (word == "T" || word == "F") return Card{keyword, word == "T"};
  std::string digits = word;
  std::replace(digits.begin(), digits.end(), 'D', 'E');
  char* end = nullptr;
  const double number = std::strtod(digits.c_str(), &end);
  if (*end == '\0' && std::isfinite(number)) return Card{keyword, number};
  return Card{keyword, word};
}

// Long strings end in '&' and go on in CONTINUE cards.
void continue_text(Card& card, std::string_view rest) {
  auto* text = std::get_if<std::string>(&card.value);
  if (!text || text->empty() || text->back() != '&') return;
  text->pop_back();
  *text += unquote(trimmed(rest));
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result(text.substr(0, text.find('\0')));
  for (char& letter : result) {
    if (letter < ' ' || letter > '~') letter = '?';
  }
  result.erase(result.find_last_not_of(' ') + 1);
  return result;
}

Header::Header(std::string_view bytes) {
  for (; bytes.size() >= card_bytes; bytes.remove_prefix(card_bytes)) {
    const std::string keyword = trimmed(bytes.substr(0, 8));
    const std::string_view rest = bytes.substr(9, card_bytes - 9);
    if (keyword == "END") return;
    if (keyword == "CONTINUE" && !cards_.empty()) continue_text(cards_.back(), rest);
    if (bytes[8] != '=' || keyword.empty() || keyword == "COMMENT" || keyword == "HISTORY")
      continue;
    const std::optional<Card> card = parse_value(keyword, rest);
    if (card && positions_.emplace(keyword, cards_.size()).second) cards_.push_back(*card);
  }
  throw std::runtime_error("a header has no END card");
}

const Card* Header::find(const std::string& keyword) const {
  const auto found = positions_.find(keyword);
  return found == positions_.end() ? nullptr : &cards_[found->second];
}

std::string Header::text(const std::string& keyword) const {
  const Card* card = find(keyword);
  const auto* value = card ? std::get_if<std::string>(&card->value) : nullptr;
  return value ? trimmed(*value) : "";
}

std::optional<double> Header::number(const std::string& keyword) const {
  const Card* card = find(keyword);
  if (!card) return std::nullopt;
  if (const auto* value = std::get_if<double>(&card->value)) return *value;
  throw std::runtime_error("the keyword " + keyword + " is not a number");
}

std::int64_t Header::count(const std::string& keyword, std::int64_t most,
                           std::optional<std::int64_t> fallback) const {
  const std::optional<double> value = number(keyword);
  if (!value && fallback) return *fallback;
  if (!value) throw std::runtime_error("the keyword " + keyword + " is missing");
  if (*value < 0 || *value != std::floor(*value)) {
    throw std::runtime_error("the keyword " + keyword + " is not a count");
  }
  if (*value > static_cast<double>(most)) {
    throw std::runtime_error(keyword + " is above the limit of " + std::to_string(most));
  }
  return static_cast<std::int64_t>(*value);
}

int Header::bits_per_value() const {
  const std::optional<double> bits = number("BITPIX");
  for (const int allowed : {8, 16, 32, 64, -32, -64}) {
    if (bits == static_cast<double>(allowed)) return allowed;
  }
  throw std::runtime_error("BITPIX is missing or not valid");
}

std::vector<std::int64_t> Header::axes() const {
  std::vector<std::int64_t> lengths(count("NAXIS", 999));
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    lengths[i] = count("NAXIS" + std::to_string(i + 1), max_rows);
  }
  return lengths;
}

std::int64_t Header::data_bytes() const {
  const std::vector<std::int64_t> lengths = axes();
  const double most = static_cast<double>(max_data_bytes);
  double values = lengths.empty() ? 0 : 1;
  for (const std::int64_t length : lengths) values = std::min(values * length, 2 * most);
  const double bytes = std::abs(bits_per_value()) / 8.0 * count("GCOUNT", max_rows, 1) *
                       (values + count("PCOUNT", max_data_bytes, 0));
  if (bytes > most) {
    throw std::runtime_error("its unpacked size is above the limit of " +
                             std::to_string(max_data_bytes / 1000000000) + " GB");
  }
  return static_cast<std::int64_t>(bytes);
}

}  // namespace photonmix::fits
