// The vocabulary that every layer shares.
#pragma once

#include <cstddef>
#include <limits>
#include <span>

// The compiler would delete the tests for NaN, and a failed evaluation would pass for a solution.
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "libsecant needs NaN and infinity: compile it without -ffast-math, -Ofast and -ffinite-math-only"
#endif

namespace secant {

using Index = std::size_t;
using Vector = std::span<double>;
using ConstVector = std::span<const double>;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double infinity = std::numeric_limits<double>::infinity();
// Near the ends of the range, with room for a few more operations.
inline constexpr double huge = 1e300;
inline constexpr double tiny = 1e-300;
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// A base for objects that others point into.
struct Pinned {
  Pinned() = default;
  Pinned(const Pinned&) = delete;
  Pinned& operator=(const Pinned&) = delete;
};

}  // namespace secant
