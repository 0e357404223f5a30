#include "models/fit/covariance.h"

namespace secant {
namespace {

// The entries of a null vector are as inexact as the columns, times a condition number. One counts if it is
// this fraction of the largest.
constexpr double least_part = 1e-5;

// Column k of U⁻¹, with each zero row of U taken as that of I. For such a row it is a null vector of U.
Vector inverse_column(Matrix triangle, Index k, Vector work) {
  const Vector column = work.first(k + 1);
  column[k] = triangle(k, k) == 0 ? 1 : 1 / triangle(k, k);
  for (Index i = k; i-- > 0;)
    column[i] = triangle(i, i) == 0
                    ? 0
                    : -dot(column.subspan(i + 1), triangle.column(i).subspan(i + 1)) / triangle(i, i);
  return column;
}

}  // namespace

Index mark_undetermined(Matrix triangle, ConstVector column_norms, std::span<const bool> active,
                        std::span<bool> marks, Vector work) {
  std::ranges::fill(marks, false);
  Index rank = 0;
  for (Index k = 0; k < marks.size(); ++k) {
    rank += triangle(k, k) != 0 ? 1U : 0U;
    if (triangle(k, k) != 0 || active[k]) continue;
    const Vector null = inverse_column(triangle, k, work);
    multiply_entries(null, column_norms.first(k + 1));
    const double largest = max_norm(null);
    marks[k] = true;
    for (Index j = 0; j < k; ++j) marks[j] = marks[j] || std::abs(null[j]) > least_part * largest;
  }
  return rank;
}

void invert_normal_matrix(Matrix triangle, Matrix inverse, Vector work) {
  fill(inverse.entries, 0);
  for (Index k = 0; k < inverse.columns; ++k) {
    if (triangle(k, k) == 0) continue;
    const ConstVector column = inverse_column(triangle, k, work);
    for (Index j = 0; j <= k; ++j) add_multiple(column[j], column, inverse.column(j));
  }
  inverse.symmetrize();
}

}  // namespace secant
