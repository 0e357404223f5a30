// The reductions that the evaluator needs as well as the numerical layers.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/types.h"

namespace secant {

inline bool all_finite(ConstVector v) {
  double poison = 0;
#pragma omp simd reduction(+ : poison)
  for (Index i = 0; i < v.size(); ++i) poison += v[i] * 0;
  return poison == 0;
}

inline double max_norm(ConstVector v) {
  double largest = 0;
  for (const double entry : v) largest = std::max(largest, std::abs(entry));
  return largest;
}

// For a sum of squares that has overflowed or underflowed.
template <class Entry>
[[gnu::noinline]] double scaled_norm_of(Index n, Entry entry) {
  double largest = 0;
  for (Index i = 0; i < n; ++i) largest = std::max(largest, std::abs(entry(i)));
  if (largest == 0 || largest == infinity) return largest;
  double sum = 0;
  for (Index i = 0; i < n; ++i) sum += (entry(i) / largest) * (entry(i) / largest);
  return largest * std::sqrt(sum);
}

// The Euclidean norm of entry(0), ..., entry(n - 1), free of overflow and underflow.
template <class Entry>
inline double norm_of(Index n, Entry entry) {
  double sum = 0;
  for (Index i = 0; i < n; ++i) sum += entry(i) * entry(i);
  return sum < 1e-280 || sum > 1e280 ? scaled_norm_of(n, entry) : std::sqrt(sum);
}

inline double norm(ConstVector v) {
  return norm_of(v.size(), [v](Index i) { return v[i]; });
}

}  // namespace secant
