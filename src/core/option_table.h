// The one description of the options: names, types, ranges, defaults, help, and where each is accepted.
#pragma once

#include <secant/secant.h>

#include <span>
#include <string_view>
#include <vector>

#include "core/options.h"

namespace secant {

enum class OptionType {
  integer = SECANT_TYPE_INT,
  real = SECANT_TYPE_REAL,
  word = SECANT_TYPE_WORD,
  vector = SECANT_TYPE_VECTOR
};

// What the length of a vector option must be.
enum class OptionLength { scalar, unknowns, one_or_unknowns, residuals, matrix, pairs };

namespace option_traits {

// The kinds of problem that accept an option. The method may still refuse it (driver/refusals.cpp).
inline constexpr unsigned root = 1U << SECANT_ROOT;
inline constexpr unsigned minimum = 1U << SECANT_MINIMUM;
inline constexpr unsigned fit = 1U << SECANT_LEAST_SQUARES;
inline constexpr unsigned matrix = 1U << 8U;  // a matrix handle accepts it too
inline constexpr unsigned lanes =
    1U << 9U;  // the lanes of lockstep serve it; others need a solver for each member
inline constexpr unsigned no_lockstep = 1U << 10U;  // it needs a request or a result of one member's own
inline constexpr unsigned immediate =
    1U << 11U;  // it acts on a solve in progress; others wait for the next start
inline constexpr unsigned nonzero = 1U << 12U;  // it is divided by

}  // namespace option_traits

struct OptionRow {
  const char* name;
  OptionType type;
  Index offset;  // into Settings, or into VectorOptions
  OptionLength length;
  unsigned traits;
  const char* rule;  // for a word, the list of words, separated by ", "
  const char* default_value;
  const char* help;
  double least = 0;  // the range of a number, or of each entry of a vector
  double most = 0;

  bool has(unsigned trait) const { return (traits & trait) != 0; }
  bool accepted_by(ProblemKind kind) const { return has(1U << static_cast<unsigned>(kind)); }
};

std::span<const OptionRow> option_table();

// Ignores case and outer blanks. Null if there is no such option.
const OptionRow* find_option(std::string_view name);

// Throws Error, with a hint at the name that may be meant, if there is no such option.
const OptionRow& require_option(std::string_view name);

// Word number `index` of a word option, or an empty view past the last.
std::string_view option_word(const OptionRow& row, int index);

}  // namespace secant
