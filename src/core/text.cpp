#include "core/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace secant {
namespace {

char lower_case(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

std::string_view without_plus(std::string_view text) {
  text = trim(text);
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  return text;
}

template <class Number>
std::optional<Number> parse_all(const char* first, Index length) {
  Number value{};
  const auto [end, error] = std::from_chars(first, first + length, value);
  if (error != std::errc() || end != first + length) return std::nullopt;
  return value;
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

bool same_word(std::string_view text, const char* word) {
  // Most comparisons end at the first letter, without measuring the word.
  return !text.empty() && lower_case(text[0]) == word[0] && same_word(text, std::string_view(word));
}

bool same_word(std::string_view text, std::string_view word) {
  return std::ranges::equal(text, word, [](char a, char b) { return lower_case(a) == b; });
}

std::optional<double> parse_real(std::string_view text) {
  text = without_plus(text);
  std::array<char, 400> digits{};
  if (text.size() > digits.size()) return std::nullopt;
  std::ranges::transform(text, digits.begin(), [](char c) { return lower_case(c) == 'd' ? 'e' : c; });
  return parse_all<double>(digits.data(), text.size());
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  const std::string_view digits = without_plus(text);
  if (const auto exact = parse_all<std::int64_t>(digits.data(), digits.size())) return exact;
  return whole_number(parse_real(text).value_or(not_a_number));
}

std::optional<std::int64_t> whole_number(double value) {
  if (!(std::abs(value) < 0x1p63) || value != std::floor(value)) return std::nullopt;
  return static_cast<std::int64_t>(value);
}

Quote::Quote(std::string_view text) {
  std::ranges::transform(trim(text).substr(0, text_.size() - 1), text_.begin(),
                         [](char c) { return c >= ' ' && c <= '~' ? c : '?'; });
}

void Nearest::consider(std::string_view candidate) {
  // Levenshtein's distance, one row of the table at a time.
  std::array<Index, longest + 1> row{};
  std::iota(row.begin(), row.end(), Index{0});
  for (const char letter : candidate) {
    Index diagonal = row[0]++;
    for (Index j = 1; j <= misspelt_.size(); ++j) {
      const Index replaced = diagonal + (lower_case(misspelt_[j - 1]) == letter ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  if (row[misspelt_.size()] < distance_) {
    distance_ = row[misspelt_.size()];
    word_ = candidate;
  }
}

}  // namespace secant
