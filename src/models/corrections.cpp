#include "models/corrections.h"

#include "core/length.h"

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
inline void CorrectedStorage::undo_correction(Index k, Vector v) const {
  const Index n = v.size();
  add_multiple(dot(v_.column(k).first(n), v) * (-1 / determinants_[k]), a_.column(k).first(n), v);
}

inline bool CorrectedStorage::recalls(ConstVector v) const {
  if (!solved_ || v[0] != right_side_[0]) return false;
  return sum_of(v.size(), [v, last = right_side_](Index i) { return std::abs(v[i] - last[i]); }) == 0;
}

void CorrectedStorage::find_solution(ConstVector v) {
  with_length(v.size(), [&](Index n) {
    for (Index i = 0; i < n; ++i) right_side_[i] = solution_[i] = v[i];
    solve_base(solution_);
    for (Index k = 0; k < count_; ++k) undo_correction(k, solution_.first(n));
  });
  solved_ = true;
}

bool CorrectedStorage::solve(ConstVector v, Vector out) {
  if (!recalls(v)) find_solution(v);
  return with_length(v.size(), [&](Index n) {
    return sum_of(n, [out, solution = solution_](Index i) { return (out[i] = solution[i]) * 0; }) == 0;
  });
}

bool CorrectedStorage::revert() {
  count_ = 0;
  solved_ = false;
  return true;
}

bool CorrectedStorage::correct(double factor, ConstVector u, ConstVector v) {
  if (corrections_full()) return false;
  if (!recalls(u)) find_solution(u);
  return with_length(v.size(), [&](Index n) {
    const Vector a = a_.column(count_).first(n);
    const Vector row = v_.column(count_).first(n);
    set_multiple(factor, solution_.first(n), a);
    set_multiple(1, v.first(n), row);
    const double determinant = 1 + dot(row, a);
    if (!(norm(a) * norm(row) <= largest_magnification * std::min(1.0, std::abs(determinant)))) return false;
    determinants_[count_] = determinant;
    undo_correction(count_++, solution_.first(n));
    return true;
  });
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
