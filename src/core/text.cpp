#include "core/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace secant {
namespace {

// A name is near if it takes at most one edit for every three letters, and three in all. With more, short
// names are near each other, and so are long ones that share a part such as "tolerance".
constexpr Index letters_per_edit = 3;
constexpr Index most_edits = 3;
constexpr Index shortest_abbreviation = 4;

bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

// A text in lower case, without the separators inside it. A sign in front stays, so that -1 is not 1.
class Letters {
 public:
  // Longer than any of our names, so that a text which is cut here matches none.
  static constexpr Index longest = 63;

  explicit Letters(std::string_view text) {
    for (Index k = 0; k < text.size() && size_ < longest; ++k) {
      const bool separator = text[k] == '-' || text[k] == '_' || is_blank(text[k]);
      if (!separator || k == 0 || k + 1 == text.size()) letters_[size_++] = lower_case(text[k]);
    }
  }
  std::string_view view() const { return {letters_.data(), size_}; }

 private:
  std::array<char, longest> letters_{};
  Index size_ = 0;
};

// Levenshtein's distance, in which a swap of two neighbours is also one edit. It keeps three rows of the
// table.
Index edit_distance(std::string_view a, std::string_view b) {
  std::array<Index, Letters::longest + 1> older{};
  auto old = older;
  auto row = older;
  std::iota(row.begin(), row.end(), Index{0});
  for (Index i = 1; i <= a.size(); ++i) {
    older = old;
    old = row;
    row[0] = i;
    for (Index j = 1; j <= b.size(); ++j) {
      row[j] = std::min({old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), old[j] + 1, row[j - 1] + 1});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row[b.size()];
}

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

bool same_word(std::string_view text, std::string_view word) {
  return std::ranges::equal(text, word, [](char a, char b) { return lower_case(a) == b; });
}

bool same_letters(std::string_view text, std::string_view word) {
  return Letters(text).view() == Letters(word).view();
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
  const Letters ours(candidate);
  const Letters theirs(misspelt_);
  const Index edits = edit_distance(ours.view(), theirs.view());
  const Index longer = std::max(ours.view().size(), theirs.view().size());
  if (edits <= std::min(most_edits, longer / letters_per_edit) && edits < edits_) {
    edits_ = edits;
    closest_ = candidate;
  }
  if (theirs.view().size() >= shortest_abbreviation && ours.view().starts_with(theirs.view())) {
    ambiguous_ = ambiguous_ || (!completion_.empty() && completion_ != candidate);
    completion_ = candidate;
  }
}

std::string_view Nearest::word() const { return closest_.empty() && !ambiguous_ ? completion_ : closest_; }

}  // namespace secant
