// Sums, maxima and norms over a function of the index, which every layer may use.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "core/types.h"

namespace secant {

// From this length on, vector instructions repay their set-up, and a kernel its call.
inline constexpr Index short_vector = 16;

// Folds term(0), ..., term(n - 1) into 0. Eight running results let a long fold vectorize, where a single one
// would make each operation wait for the last.
template <class Term, class Fold>
[[gnu::noinline]] double long_fold(Index n, Term term, Fold fold) {
  std::array<double, 8> partial{};
  Index i = 0;
  for (; i + partial.size() <= n; i += partial.size()) {
#pragma omp simd
    for (Index k = 0; k < partial.size(); ++k) partial[k] = fold(partial[k], term(i + k));
  }
  double result = 0;
  for (; i < n; ++i) result = fold(result, term(i));
  for (const double part : partial) result = fold(result, part);
  return result;
}

template <class Term>
inline double sum_of(Index n, Term term) {
  if (n >= short_vector) return long_fold(n, term, [](double a, double b) { return a + b; });
  double sum = 0;
  for (Index i = 0; i < n; ++i) sum += term(i);
  return sum;
}

// The largest of 0 and the terms that are not NaN.
template <class Term>
inline double largest_of(Index n, Term term) {
  if (n >= short_vector) return long_fold(n, term, [](double a, double b) { return b > a ? b : a; });
  double largest = 0;
  for (Index i = 0; i < n; ++i) largest = std::max(largest, term(i));
  return largest;
}

inline bool all_finite(ConstVector v) {
  return sum_of(v.size(), [v](Index i) { return v[i] * 0; }) == 0;
}

inline double max_norm(ConstVector v) {
  return largest_of(v.size(), [v](Index i) { return std::abs(v[i]); });
}

// For a sum of squares that has overflowed or underflowed.
template <class Entry>
[[gnu::noinline]] double scaled_norm_of(Index n, Entry entry) {
  const double largest = largest_of(n, [entry](Index i) { return std::abs(entry(i)); });
  if (largest == 0 || largest == infinity) return largest;
  double sum = 0;
  for (Index i = 0; i < n; ++i) sum += (entry(i) / largest) * (entry(i) / largest);
  return largest * std::sqrt(sum);
}

// The Euclidean norm of entry(0), ..., entry(n - 1), free of overflow and underflow.
template <class Entry>
inline double norm_of(Index n, Entry entry) {
  const double sum = sum_of(n, [entry](Index i) { return entry(i) * entry(i); });
  return sum < 1e-280 || sum > 1e280 ? scaled_norm_of(n, entry) : std::sqrt(sum);
}

inline double norm(ConstVector v) {
  return norm_of(v.size(), [v](Index i) { return v[i]; });
}

}  // namespace secant
