// The size against which a change in each unknown is judged.
#pragma once

#include <algorithm>
#include <cmath>

#include "linalg/kernels.h"
#include "linalg/vector.h"
#include "problem/length_scales.h"

namespace secant {

// An unknown is measured against its own value. That fails where the solution is zero, so a fraction of its
// typical size is added as a floor (Dennis and Schnabel 1983, section 7.2).
struct Sizes {
  ConstVector units{};    // empty for ones
  double level = 1;       // the typical size in those units, ...
  double cap = infinity;  // ... but no more than this
  double fraction = 1;
  const LengthScales* lengths =
      nullptr;       // null unless some have been measured, which then limit the sizes, ...
  double least = 0;  // ... but to no less than this fraction of |x|

  // The caller's own typical sizes.
  static Sizes given(ConstVector typical) { return {typical}; }
  // Sizes that a solver has inferred are at most 1, so that a far start does not excuse a coarse answer.
  static Sizes inferred(ConstVector units, double level) { return {units, level > 0 ? level : 1, 1}; }

  Sizes with_fraction(double other) const { return {units, level, cap, other, lengths, least}; }
  // `finest` is the least relative change that the sizes are to resolve. It must stay a few roundings of x.
  Sizes limited_by(const LengthScales& scales, double finest) const {
    constexpr double roundings = 5;
    return {units, level, cap, fraction, scales.measured() ? &scales : nullptr, roundings * epsilon / finest};
  }
  double limit(Index j, double x, double size) const {
    return lengths == nullptr ? size
                              : std::max(lengths->limit(j, x, size), std::min(size, least * std::abs(x)));
  }
  double floor(Index j) const { return fraction * std::min(cap, units.empty() ? level : units[j] * level); }
  double operator()(Index j, double x) const { return limit(j, x, std::abs(x) + floor(j)); }

  // Σ (change_j / size_j)² over the unknowns from `first` on, whose values are x.
  double sum_of_relative_squares(Index first, ConstVector x, ConstVector change) const {
    if (units.empty()) return kernels().relative_squares(x.size(), change.data(), x.data(), floor(0));
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index j = 0; j < x.size(); ++j) {
      const double ratio = change[j] / (std::abs(x[j]) + fraction * std::min(cap, units[first + j] * level));
      sum += ratio * ratio;
    }
    return sum;
  }

  // A stricter measure than change / size. The floor excuses only an unknown that is itself negligible beside
  // it, so that a small one still gets all its digits.
  double strict_error(Index j, double x, double change) const {
    if (change == 0) return 0;
    return std::min(std::abs(change) / limit(j, x, std::abs(x)), (std::abs(x) + std::abs(change)) / floor(j));
  }

  // The largest of those for the changes change(j). Few can raise it, and a product tells which.
  template <class Change>
  double largest_strict_error(ConstVector x, Change change) const {
    double largest = 0;
    for (Index j = 0; j < x.size(); ++j) {
      if (lengths != nullptr || std::abs(change(j)) >= largest * std::abs(x[j]))
        largest = std::max(largest, strict_error(j, x[j], change(j)));
    }
    return largest;
  }
};

// The largest |x_j| / units_j.
inline double scaled_max_norm(ConstVector x, ConstVector units) {
  return largest_of(x.size(), [=](Index j) { return std::abs(x[j] / units[j]); });
}

// Unknowns whose values differ by more than this factor may well be in different units.
inline constexpr double mixed_units_spread = 100;

}  // namespace secant
