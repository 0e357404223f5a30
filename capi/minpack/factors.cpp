#include "factors.h"

#include "linalg/factor.h"

namespace secant {
namespace {

// With b subdiagonals, rotations take about 6 b n² operations and blocked reflections 8 n³ / 3 at several
// times the speed. Rotations win while b is under n over this.
constexpr Index narrow_divisor = 32;

Index subdiagonals(Matrix a) {
  Index count = 0;
  for (Index j = 0; j < a.columns; ++j) {
    for (Index i = j + count + 1; i < a.rows; ++i) {
      if (a(i, j) != 0) count = i - j;
    }
  }
  return count;
}

// Row i, from its diagonal on, of a triangle in MINPACK's layout.
Vector packed_row(double* r, Index n, Index i) { return {r + i * (2 * n + 1 - i) / 2, n - i}; }

// Givens's method, for a matrix with `below` subdiagonals. Q replaces A, and `r` may be null.
void factor_by_rotations(Matrix a, Index below, double* r) {
  const Index n = a.rows;
  // Rotation (k, d) clears entry (k + d, k) against the diagonal. They are applied a column at a time.
  std::vector<Rotation> rotations(n * below);
  const auto count = [&](Index k) { return std::min(below, n - 1 - k); };
  const auto rotation = [&](Index k, Index d) -> Rotation& { return rotations[k * below + d - 1]; };
  const auto turn = [](Rotation by, double& p, double& q) {
    const auto [c, s] = by;
    const double first = c * p + s * q;
    q = c * q - s * p;
    p = first;
  };
  for (Index j = 0; j < n; ++j) {
    const Vector column = a.column(j);
    // Rotations of the zeros above the band change nothing.
    Index top = 0;
    while (top < j && column[top] == 0) ++top;
    for (Index k = top - std::min(top, below); k < j; ++k) {
      for (Index d = 1; d <= count(k); ++d) turn(rotation(k, d), column[k], column[k + d]);
    }
    for (Index d = 1; d <= count(j); ++d) {
      const double length = hypotenuse(column[j], column[j + d]);
      rotation(j, d) = length > 0 ? Rotation{column[j] / length, column[j + d] / length} : Rotation{1, 0};
      column[j] = length;
    }
  }
  for (Index i = 0; r != nullptr && i < n; ++i) {
    const Vector row = packed_row(r, n, i);
    for (Index j = i; j < n; ++j) row[j - i] = a(i, j);
  }
  a.set_diagonal_matrix(1);
  for (Index k = 0; k < n; ++k) {
    for (Index d = 1; d <= count(k); ++d) {
      for (Index i = 0; i <= k + count(k); ++i) turn(rotation(k, d), a(i, k), a(i, k + d));
    }
  }
}

void factor_by_reflections(Matrix a, double* r) {
  const Index n = a.rows;
  std::vector<double> entries(Triangle::room(n));
  std::vector<double> work(factor_work * n);
  const Triangle triangle(entries, n);
  factor_qr(a, triangle, work);
  for (Index i = 0; r != nullptr && i < n; ++i) copy(triangle.row(i), packed_row(r, n, i));
}

}  // namespace

PackedFjac::PackedFjac(const Call& call)
    : call_(call), n_(static_cast<Index>(call.n)), copy_(call.ldfjac == call.n ? 0 : n_ * n_) {}

void PackedFjac::return_factors() {
  const Matrix q = matrix();
  if (!all_finite(q.entries)) fill(q.entries, 0);
  const Index below = subdiagonals(q);
  below <= n_ / narrow_divisor ? factor_by_rotations(q, below, call_.r) : factor_by_reflections(q, call_.r);
  for (Index j = 0; !copy_.empty() && j < n_; ++j) copy(q.column(j), fjac_column(j));
  if (call_.qtf != nullptr) q.multiply_transpose({call_.fvec, n_}, {call_.qtf, n_});
}

}  // namespace secant
