// The reductions that the gate needs as well as the numerical layers.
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

// The Euclidean norm of entry(0), ..., entry(n - 1), free of overflow and underflow.
template <class Entry>
double norm_of(Index n, Entry entry) {
  double sum = 0;
  for (Index i = 0; i < n; ++i) sum += entry(i) * entry(i);
  if (sum > 1e-280 && sum < 1e280) return std::sqrt(sum);
  if (std::isnan(sum)) return sum;
  double largest = 0;
  for (Index i = 0; i < n; ++i) largest = std::max(largest, std::abs(entry(i)));
  if (largest == 0 || largest == infinity) return largest;
  sum = 0;
  for (Index i = 0; i < n; ++i) sum += (entry(i) / largest) * (entry(i) / largest);
  return largest * std::sqrt(sum);
}

inline double norm(ConstVector v) {
  return norm_of(v.size(), [v](Index i) { return v[i]; });
}

}  // namespace secant
