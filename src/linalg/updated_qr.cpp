#include "linalg/updated_qr.h"

#include <cstring>
#include <utility>

#include "linalg/factor.h"

namespace secant {

UpdatedQr::UpdatedQr(Workspace& workspace, Index rows, Index columns, Index updates) : n_(columns) {
  const Index most = columns + 1 + updates;
  reflections_ = {workspace.take(rows, most), rows, most};
  taus_ = workspace.take(most);
  core_ = {workspace.take(columns + 1 + most, most), columns + 1 + most, most};
  coordinates_ = workspace.take(most);
  work_ = workspace.take(columns + 1, householder_work(rows, columns + 1));
}

void UpdatedQr::factor(ConstVector residual) {
  count_ = n_ + 1;
  copy(residual, reflections_.column(n_));
  factor_householder(reflections_.first_columns(count_), taus_, work_);
  std::memset(core_.entries.data(), 0, core_.entries.size_bytes());
  for (Index i = 0; i < core_.columns; ++i) core_(n_ + 1 + i, i) = 1;
  for (Index i = 0; i < reflection_count(); ++i) {
    for (Index j = i; j <= n_; ++j) core_(j, i) = reflections_(i, j);
  }
}

void UpdatedQr::reflect_by(Index k, Vector v) const {
  reflect(taus_[k], reflections_.column(k).subspan(k + 1), v.subspan(k));
}

void UpdatedQr::project(Vector residual) {
  other_ = residual;
  for (Index k = 0; k < reflection_count(); ++k) reflect_by(k, residual);
  for (Index i = 0; i < count_; ++i)
    coordinates_[i] =
        has_advanced() ? dot(residual.first(reflection_count()), basis_row(i)) : projected_at_first(i);
}

// Applies to rows i and i + 1 of the core the rotation that takes (upper, lower) to (its length, 0), and
// returns that length. Both rows are zero before column i of R.
double UpdatedQr::rotate_rows(Index i, double upper, double lower) const {
  const double length = hypotenuse(upper, lower);
  if (length == 0) return 0;
  const Index first = std::min(i, n_);
  const Index width = n_ + 1 + count_ - first;
  double* above = &core_(first, i);
  double* below = &core_(first, i + 1);
  const Rotation rotation{upper / length, lower / length};
  kernels().rotate(width, rotation, above, below);
  return length;
}

void UpdatedQr::advance(ConstVector step, ConstVector spread) {
  const Index last = count_++;
  coordinates_[last] = 0;
  if (last < reflections_.rows) {
    copy(other_, reflections_.column(last));
    taus_[last] = make_reflection(reflections_.column(last).subspan(last));
    coordinates_[last] = reflections_(last, last);
  }
  // The coordinates become those of the model's error e.
  const Vector error = coordinates_;
  for (Index i = 0; i <= last; ++i) error[i] -= std::exchange(core_(n_, i), error[i]);
  if (spread.empty()) return;
  for (Index i = 0; i < n_; ++i) error[i] -= dot(step.subspan(i), row(i).subspan(i));

  for (Index i = last; i-- > 0;) error[i] = rotate_rows(i, error[i], error[i + 1]);
  add_multiple(error[0], spread, core_.column(0));
  for (Index i = 0; i < n_; ++i) {
    rotate_rows(i, core_(i, i), core_(i, i + 1));
    core_(i, i + 1) = 0;
  }
}

void UpdatedQr::multiply_out(Matrix out) const {
  for (Index j = 0; j < n_; ++j) {
    const Vector column = out.column(j);
    fill(column, 0);
    for (Index i = 0; i <= j; ++i) add_multiple(core_(j, i), basis_row(i).first(reflection_count()), column);
    for (Index k = reflection_count(); k-- > 0;) reflect_by(k, column);
  }
}

void UpdatedQr::archive(Archive& archive) {
  Index updates = archive.restoring() ? 0 : count_ - (n_ + 1);
  archive.count("fit.updates", updates, reflections_.columns - (n_ + 1));
  count_ = n_ + 1 + updates;
  archive.reals("fit.reflections", reflections_.first_columns(reflection_count()).entries);
  archive.reals("fit.taus", taus_.first(reflection_count()));
  archive.reals("fit.core", core_.entries);
}

}  // namespace secant
