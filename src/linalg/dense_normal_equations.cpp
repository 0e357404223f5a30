#include "linalg/dense_normal_equations.h"

#include <cblas.h>

#include "linalg/blas_access.h"
#include "linalg/factor.h"

namespace secant {
namespace {

// BLAS wins from about this order on.
constexpr Index blocked_order = 48;

// False if that is left to plain loops.
bool multiply_by_blas(ConstVector entries, Matrix upper) {
  if (upper.rows < blocked_order) return false;
  const BlasAccess access;
  const auto n = static_cast<int>(upper.rows);
  if (access.granted())
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, n, n, 1, entries.data(), n, 0, upper.entries.data(),
                n);
  return access.granted();
}

}  // namespace

void DenseNormalEquations::multiply_out(ConstVector entries) {
  const Index n = square_.rows;
  const bool done = multiply_by_blas(entries, square_);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; !done && i <= j; ++i)
      square_(i, j) = dot(entries.subspan(i * n, n), entries.subspan(j * n, n));
    diagonal_[j] = square_(j, j);
  }
}

bool DenseNormalEquations::factor(ConstVector diagonal, std::span<const bool> active) {
  for (Index j = 0; j < square_.rows; ++j) {
    square_(j, j) = active[j] ? 1 : diagonal_[j] + diagonal[j];
    for (Index i = j + 1; i < square_.rows; ++i) square_(i, j) = active[i] || active[j] ? 0 : square_(j, i);
  }
  return all_finite(square_.entries) && factor_cholesky(square_);
}

void DenseNormalEquations::solve(Vector v) const {
  for (Index j = 0; j < v.size(); ++j) {
    v[j] /= square_(j, j);
    add_multiple(-v[j], square_.column(j).subspan(j + 1), v.subspan(j + 1));
  }
  for (Index j = v.size(); j-- > 0;)
    v[j] = (v[j] - dot(square_.column(j).subspan(j + 1), v.subspan(j + 1))) / square_(j, j);
}

void DenseNormalEquations::archive(Archive& archive) {
  archive.pieces("products", square_.columns, [&](Index j) { return square_.column(j).first(j); });
  archive.reals("diagonal", diagonal_);
}

}  // namespace secant
