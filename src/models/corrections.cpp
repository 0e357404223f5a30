#include "models/corrections.h"

namespace secant {
namespace {

// A factor I + av' magnifies rounding errors by about |a| |v|.
constexpr double largest_magnification = 1e4;

}  // namespace

CorrectedStorage::CorrectedStorage(Workspace& workspace, Index n, Index capacity)
    : a_{workspace.take(n, capacity), n, capacity},
      v_{workspace.take(n, capacity), n, capacity},
      determinants_(workspace.take(capacity)),
      right_side_(workspace.take(n)),
      solution_(workspace.take(n)),
      work_(workspace.take(n)) {}

void CorrectedStorage::multiply(ConstVector v, Vector out) {
  copy(v, work_);
  for (Index k = count_; k-- > 0;) add_multiple(dot(v_.column(k), work_), a_.column(k), work_);
  base().multiply(work_, out);
}

void CorrectedStorage::multiply_transpose(ConstVector v, Vector out) {
  base().multiply_transpose(v, out);
  for (Index k = 0; k < count_; ++k) add_multiple(dot(a_.column(k), out), v_.column(k), out);
}

// Sherman and Morrison: (I + av')⁻¹ = I - av' / (1 + v'a).
void CorrectedStorage::undo_correction(Index k, Vector v) const {
  add_multiple(-dot(v_.column(k), v) / determinants_[k], a_.column(k), v);
}

bool CorrectedStorage::solve(ConstVector v, Vector out) {
  if (!solved_ || !identical(v, right_side_)) {
    copy(v, right_side_);
    copy(v, solution_);
    solve_base(solution_);
    for (Index k = 0; k < count_; ++k) undo_correction(k, solution_);
    solved_ = true;
  }
  copy(solution_, out);
  return all_finite(out);
}

bool CorrectedStorage::revert() {
  count_ = 0;
  solved_ = false;
  return true;
}

bool CorrectedStorage::correct(double factor, ConstVector u, ConstVector v) {
  if (corrections_full()) return false;
  const Vector a = a_.column(count_);
  CorrectedStorage::solve(u, a);
  scale(a, factor);
  const double determinant = 1 + dot(v, a);
  const double size = norm(a) * norm(v);
  if (!(size <= largest_magnification * std::min(1.0, std::abs(determinant)))) return false;
  copy(v, v_.column(count_));
  determinants_[count_] = determinant;
  undo_correction(count_++, solution_);
  return true;
}

void CorrectedStorage::merge_into(Matrix a) {
  for (Index k = 0; k < count_; ++k) {
    a.multiply(a_.column(k), work_);
    a.add_outer(1, work_, v_.column(k));
  }
  CorrectedStorage::revert();
}

void CorrectedStorage::archive_corrections(Archive& archive) {
  archive.count("corrections.count", count_, a_.columns);
  archive.reals("corrections.a", a_.first_columns(count_).entries);
  archive.reals("corrections.v", v_.first_columns(count_).entries);
  archive.reals("corrections.determinants", determinants_.first(count_));
}

}  // namespace secant
