#include "models/dense/qr_storage.h"

#include "linalg/factor.h"

namespace secant {

QrStorage::QrStorage(Workspace& workspace, Index n, Vector memory)
    : q_{memory.first(n * n), n, n},
      r_(memory.subspan(n * n), n),
      work_(workspace.take(n, std::min(n + 1, factor_work))),
      rotations_(workspace.take<Rotation>(n)) {}

void QrStorage::reset(double diagonal) {
  q_.set_diagonal_matrix(1);
  r_.set_diagonal_matrix(diagonal);
}

bool QrStorage::load(Entries /*kind*/) {
  factor_qr(q_, r_, work_);
  return true;
}

void QrStorage::multiply(ConstVector v, Vector out) {
  const Vector product = work_.first(q_.rows);
  copy(v, product);
  r_.multiply(product);
  q_.multiply(product, out);
}

void QrStorage::multiply_transpose(ConstVector v, Vector out) {
  q_.multiply_transpose(v, out);
  r_.multiply_transpose(out);
}

bool QrStorage::solve(ConstVector v, Vector out) {
  q_.multiply_transpose(v, out);
  r_.solve(out);
  return all_finite(out);
}

// QR + u v' = Q (R + w v') with w = Q'u. The upward sweep gathers all of w into one spare row, so that the
// change touches that row alone, and the downward sweep takes the row back in. Q follows with a spare column.
bool QrStorage::add_outer(double factor, ConstVector u, ConstVector v) {
  const Index n = q_.rows;
  const Vector spare_row = work_.first(n);
  const Vector spare_column = work_.subspan(n, n);

  q_.multiply_transpose(u, spare_column);
  const double length = r_.extract(spare_column, spare_row, rotations_);
  fill(spare_column, 0);
  for (Index i = n; i-- > 0;) rotate(rotations_[i], q_.column(i), spare_column);

  add_multiple(factor * length, v, spare_row);

  r_.absorb(spare_row, rotations_);
  for (Index i = 0; i < n; ++i) rotate(rotations_[i], q_.column(i), spare_column);
  return true;
}

void QrStorage::archive(Archive& archive) {
  archive.reals("qr.q", q_.entries);
  r_.archive(archive, "qr.r");
}

}  // namespace secant
