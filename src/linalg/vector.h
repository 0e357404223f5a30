// Operations on whole vectors and on blocks of columns.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <type_traits>

#include "core/norm.h"
#include "core/types.h"
#include "linalg/kernels.h"

namespace secant {

inline void copy(ConstVector from, Vector to) { std::copy(from.begin(), from.end(), to.begin()); }

// The largest nonzero |entry(i)| over the smallest; 1 if there is none.
template <class Entry>
double spread_of(Index n, Entry entry) {
  double smallest = infinity;
  double largest = 0;
  for (Index i = 0; i < n; ++i) {
    const double size = std::abs(entry(i));
    if (size == 0) continue;
    smallest = std::min(smallest, size);
    largest = std::max(largest, size);
  }
  return largest > 0 ? largest / smallest : 1;
}

inline double spread(ConstVector v) {
  return spread_of(v.size(), [v](Index i) { return v[i]; });
}

inline void fill(Vector v, double value) { std::fill(v.begin(), v.end(), value); }

inline void scale(Vector v, double factor) {
  for (double& entry : v) entry *= factor;
}

// out = factor v
inline void set_multiple(double factor, ConstVector v, Vector out) {
  for (Index i = 0; i < v.size(); ++i) out[i] = factor * v[i];
}

// out = a - b
inline void subtract(ConstVector a, ConstVector b, Vector out) {
  for (Index i = 0; i < a.size(); ++i) out[i] = a[i] - b[i];
}

// Entry by entry. An empty vector of factors stands for ones.
inline void multiply_entries(Vector v, ConstVector factors) {
  for (Index i = 0; i < factors.size(); ++i) v[i] *= factors[i];
}

inline void divide_entries(Vector v, ConstVector factors) {
  for (Index i = 0; i < factors.size(); ++i) v[i] /= factors[i];
}

// Zeroes the entries that are marked. It multiplies, because marks may follow no pattern that a branch could
// predict.
inline void zero_marked(std::span<const bool> marks, Vector v) {
  const auto* bytes = reinterpret_cast<const unsigned char*>(marks.data());
  for (Index i = 0; i < marks.size(); ++i) v[i] *= 1 - bytes[i];
}

inline bool identical(ConstVector a, ConstVector b) { return std::equal(a.begin(), a.end(), b.begin()); }

inline bool is_zero(ConstVector v) {
  return std::all_of(v.begin(), v.end(), [](double entry) { return entry == 0; });
}

inline double dot(ConstVector a, ConstVector b) {
  if (a.size() >= short_vector) return kernels().dot(a.size(), a.data(), b.data());
  double sum = 0;
  for (Index i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

// y += factor x
inline void add_multiple(double factor, ConstVector x, Vector y) {
  if (x.size() >= short_vector) return kernels().add_multiple(x.size(), factor, x.data(), y.data());
  for (Index i = 0; i < x.size(); ++i) y[i] += factor * x[i];
}

inline void rotate(Rotation rotation, Vector a, Vector b) {
  if (a.size() >= short_vector) return kernels().rotate(a.size(), rotation, a.data(), b.data());
  for (Index j = 0; j < a.size(); ++j) {
    const double first = a[j];
    a[j] = rotation.c * first + rotation.s * b[j];
    b[j] = rotation.c * b[j] - rotation.s * first;
  }
}

// The same as norm(), but with the kernel's speed on a long vector.
inline double long_norm(ConstVector v) {
  const double sum = dot(v, v);
  return sum > 1e-280 && sum < 1e280 ? std::sqrt(sum) : norm(v);
}

// sqrt(a² + b²). std::hypot is several times slower, and needed only near the ends of the range.
inline double hypotenuse(double a, double b) {
  const double sum = a * a + b * b;
  return sum > 1e-280 && sum < 1e280 ? std::sqrt(sum) : std::hypot(a, b);
}

template <class Entry>
const ColumnKernels<Entry>& column_kernels() {
  if constexpr (std::is_same_v<Entry, float>) {
    return kernels().singles;
  } else {
    return kernels().doubles;
  }
}

// A view of a matrix stored by columns.
struct Matrix {
  Vector entries;
  Index rows = 0;
  Index columns = 0;

  double& operator()(Index i, Index j) const { return entries[j * rows + i]; }
  Vector column(Index j) const { return entries.subspan(j * rows, rows); }
  Matrix first_columns(Index count) const { return {entries.first(count * rows), rows, count}; }

  void set_diagonal_matrix(double diagonal) const {
    fill(entries, 0);
    for (Index j = 0; j < std::min(rows, columns); ++j) (*this)(j, j) = diagonal;
  }

  // out += A v
  void add_product(ConstVector v, Vector out) const {
    kernels().doubles.combine(rows, columns, entries.data(), rows, v.data(), out.data());
  }

  void multiply(ConstVector v, Vector out) const {
    fill(out, 0);
    add_product(v, out);
  }

  void multiply_transpose(ConstVector v, Vector out) const {
    fill(out.first(columns), 0);
    kernels().doubles.project(rows, columns, entries.data(), rows, v.data(), out.data());
  }

  // A += factor u v'
  void add_outer(double factor, ConstVector u, ConstVector v) const {
    for (Index j = 0; j < columns; ++j) add_multiple(factor * v[j], u, column(j));
  }

  // A = (A + A') / 2
  void symmetrize() const {
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i < j; ++i) (*this)(i, j) = (*this)(j, i) = 0.5 * (*this)(i, j) + 0.5 * (*this)(j, i);
    }
  }
};

}  // namespace secant
