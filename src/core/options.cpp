#include "core/options.h"

#include <bit>
#include <cinttypes>
#include <cmath>
#include <cstddef>
#include <cstring>

#include "core/error.h"
#include "core/option_table.h"
#include "core/spellings.h"
#include "core/text.h"

namespace secant {
namespace {

// As many as the option memory allows.
constexpr Index most_pairs = 1000;

Settings default_settings(ProblemKind kind) {
  Settings settings;
  settings.derivatives = traits_of(kind).default_derivatives;
  return settings;
}

Index field_size(const OptionRow& row) { return row.type == OptionType::word ? sizeof(int) : sizeof(double); }

const std::byte* field(const Settings& settings, const OptionRow& row) {
  return reinterpret_cast<const std::byte*>(&settings) + row.offset;
}

void write_field(Settings& settings, const OptionRow& row, const void* value) {
  std::memcpy(reinterpret_cast<std::byte*>(&settings) + row.offset, value, field_size(row));
}

template <class T>
T read_field(const Settings& settings, const OptionRow& row) {
  T value{};
  std::memcpy(&value, field(settings, row), sizeof value);
  return value;
}

const std::vector<double>& vector_field(const VectorOptions& vectors, const OptionRow& row) {
  return *reinterpret_cast<const std::vector<double>*>(reinterpret_cast<const std::byte*>(&vectors) +
                                                       row.offset);
}

Error wrong_type(const OptionRow& row) {
  constexpr std::array<const char*, 4> calls = {"int", "real", "text", "vector"};
  const char* call = calls[static_cast<Index>(row.type) - 1];
  return {SECANT_ERROR_VALUE,
          "option '%s' has another type (%s): use the set_%s and get_%s calls",
          row.name,
          row.rule,
          call,
          call};
}

bool in_range(const OptionRow& row, double value) {
  return value >= row.least && value <= row.most && !(value == 0 && row.has(option_traits::nonzero));
}

Error bad_number(const OptionRow& row, double value) {
  return {SECANT_ERROR_VALUE, "option '%s' must be %s, not %.17g", row.name, row.rule, value};
}

// The number of the first word that `matches`, or -1.
template <class Matches>
int word_where(const OptionRow& row, Matches matches) {
  for (int index = 0; !option_word(row, index).empty(); ++index) {
    if (matches(option_word(row, index))) return index;
  }
  return -1;
}

int spelt_word(const OptionRow& row, std::string_view text) {
  const int exact = word_where(row, [&](std::string_view word) { return same_word(text, word); });
  if (exact >= 0) return exact;
  const std::string_view usual = usual_word(row.name, text);
  return word_where(row, [&](std::string_view word) { return same_letters(usual, word); });
}

Error bad_word(const OptionRow& row, std::string_view text) {
  const ForeignName* foreign = row.offset == offsetof(Settings, method) ? foreign_method(text) : nullptr;
  if (foreign != nullptr) {
    return {SECANT_ERROR_VALUE, "option 'method' cannot be '%s'; use '%s'%s", Quote(text).text(),
            foreign->ours, foreign->remark};
  }
  Nearest nearest(text);
  for (int index = 0; !option_word(row, index).empty(); ++index) nearest.consider(option_word(row, index));
  Message hint;
  if (!nearest.word().empty()) hint.format(" (the nearest is '%s')", Quote(nearest.word()).text());
  return {SECANT_ERROR_VALUE, "option '%s' cannot be '%s'%.80s: it is one of %s",
          row.name,           Quote(text).text(),
          hint.text(),        row.rule};
}

// The number that stands for "off" in a switch, which can then be read as 0 or 1; -1 for other words.
int switch_offset(const OptionRow& row) {
  if (row.type != OptionType::word) return -1;
  if (std::strcmp(row.rule, "off, on") == 0) return 0;
  return std::strcmp(row.rule, "auto, off, on") == 0 ? 1 : -1;
}

std::uint64_t bit_of(const OptionRow& row) { return std::uint64_t{1} << (&row - option_table().data()); }

}  // namespace

constinit const VectorOptions Options::no_vectors{};

Options::Options(ProblemKind kind, Index m, Index n)
    : kind_(kind), m_(m), n_(n), settings_(default_settings(kind)) {}

template <class T>
void Options::store(const OptionRow& row, T value, bool given) {
  write_field(settings_, row, &value);
  mark_given(row, given);
}

void Options::mark_given(const OptionRow& row, bool given) {
  given_ = given ? given_ | bit_of(row) : given_ & ~bit_of(row);
}

bool Options::given(const OptionRow& row) const { return (given_ & bit_of(row)) != 0; }

bool Options::given(const char* name) const {
  for (std::uint64_t rest = given_; rest != 0; rest &= rest - 1) {
    const char* other = option_table()[static_cast<Index>(std::countr_zero(rest))].name;
    if (other[0] == name[0] && std::strcmp(other, name) == 0) return true;
  }
  return false;
}

Initial Options::initial_kind() const {
  if (given("initial_matrix") || given("initial_diagonal")) return Initial::given;
  return settings_.initial == Initial::previous ? Initial::automatic : settings_.initial;
}

void Options::adopt(const OptionRow& row, const Options& other) {
  write_field(settings_, row, field(other.settings_, row));
  mark_given(row, other.given(row));
}

void Options::set_integer(const OptionRow& row, std::int64_t value) {
  const auto number = static_cast<double>(value);
  if (row.type == OptionType::real || row.length == OptionLength::one_or_unknowns)
    return set_real(row, number);
  const bool switches = switch_offset(row) >= 0 || std::strcmp(row.name, "log") == 0;
  if (switches && (value == 0 || value == 1)) return set_text(row, value == 0 ? "off" : "on");
  if (row.type != OptionType::integer) throw wrong_type(row);
  if (!in_range(row, number)) throw bad_number(row, number);
  store(row, value, true);
}

void Options::set_real(const OptionRow& row, double value) {
  if (row.type == OptionType::integer) {
    const auto whole = whole_number(value);
    if (!whole || !in_range(row, value)) throw bad_number(row, value);
    return store(row, *whole, true);
  }
  if (row.length == OptionLength::one_or_unknowns) return set_vector(row, {&value, 1});
  if (row.type != OptionType::real) throw wrong_type(row);
  if (!in_range(row, value)) throw bad_number(row, value);
  store(row, value, true);
}

void Options::set_text(const OptionRow& row, std::string_view text) {
  if (row.type == OptionType::vector && row.length != OptionLength::one_or_unknowns) throw wrong_type(row);
  text = trim(text);
  const bool automatic = same_word(text, "auto") && std::strcmp(row.default_value, "auto") == 0;
  if (automatic || same_word(text, "default")) return adopt(row, Options(kind_, n_));
  if (row.type == OptionType::word) {
    const int index = spelt_word(row, text);
    if (index < 0) throw bad_word(row, text);
    return store(row, index, index != read_field<int>(default_settings(kind_), row));
  }
  if (row.type == OptionType::integer) {
    if (const auto value = parse_integer(text)) return set_integer(row, *value);
  } else if (const auto value = parse_real(text)) {
    return set_real(row, *value);
  }
  throw Error(SECANT_ERROR_VALUE, "option '%s' must be %s, not '%s'", row.name, row.rule, Quote(text).text());
}

void Options::require_length(const OptionRow& row, std::int64_t length, Index triplets) const {
  const auto size = static_cast<Index>(length);
  bool fits = false;
  switch (row.length) {
    case OptionLength::scalar:
    case OptionLength::unknowns: fits = size == n_; break;
    case OptionLength::one_or_unknowns: fits = size == n_ || size == 1; break;
    case OptionLength::residuals: fits = size == m_; break;
    case OptionLength::matrix:
      fits = triplets != 0 ? size == triplets : n_ != 0 && size / n_ == n_ && size % n_ == 0;
      break;
    case OptionLength::pairs: fits = n_ != 0 && size % n_ == 0 && size / n_ <= most_pairs; break;
  }
  const bool of_residuals = row.length == OptionLength::residuals;
  if (length < 0 || !fits) {
    throw Error(SECANT_ERROR_SIZE, "option '%s' cannot have length %" PRId64 ": it is %s, and %s is %zu",
                row.name, length, row.rule, of_residuals ? "m" : "n", of_residuals ? m_ : n_);
  }
}

void Options::set_vector(const OptionRow& row, ConstVector values) {
  if (row.type != OptionType::vector) throw wrong_type(row);
  for (Index i = 0; i < values.size(); ++i) {
    if (!in_range(row, values[i])) {
      throw Error(SECANT_ERROR_VALUE, "option '%s' must be %s, but %s[%zu] is %g", row.name, row.rule,
                  row.name, i, values[i]);
    }
  }
  auto changed = std::make_shared<VectorOptions>(vectors());
  const_cast<std::vector<double>&>(vector_field(*changed, row)) = {values.begin(), values.end()};
  vectors_ = std::move(changed);
  // An empty slice of a distributed problem sets its part of a vector like any other.
  mark_given(row, !values.empty() || n_ == 0);
}

std::int64_t Options::integer(const OptionRow& row) const {
  if (switch_offset(row) >= 0) return read_field<int>(settings_, row) - switch_offset(row);
  if (row.type != OptionType::integer) throw wrong_type(row);
  return read_field<std::int64_t>(settings_, row);
}

double Options::real(const OptionRow& row) const {
  if (row.type != OptionType::real) throw wrong_type(row);
  return read_field<double>(settings_, row);
}

std::string_view Options::word(const OptionRow& row) const {
  if (row.type != OptionType::word) throw wrong_type(row);
  return option_word(row, read_field<int>(settings_, row));
}

ConstVector Options::vector(const OptionRow& row) const {
  if (row.type != OptionType::vector) throw wrong_type(row);
  return vector_field(vectors(), row);
}

}  // namespace secant
