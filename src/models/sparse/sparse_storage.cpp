#include "models/sparse/sparse_storage.h"

namespace secant {
namespace {

// Mirrored entries from differences may differ by this fraction in a symmetric matrix.
constexpr double differenced_asymmetry = 1e-5;
// The relative residuals of an iterative solve. A secant step seldom gains more than two digits anyway, and
// with four, Newton's method takes at most a step more than with all.
constexpr double secant_forcing = 1e-2;
constexpr double newton_forcing = 1e-4;

}  // namespace

SparseStorage::SparseStorage(Workspace& workspace, const Pattern& pattern, Index corrections,
                             bool prefers_iteration)
    : CorrectedStorage(workspace, pattern.size(), corrections),
      matrix_(Columns::of(pattern, workspace.take(pattern.entries()))),
      has_corrections_(corrections > 0),
      lu_(pattern.symmetric() ? nullptr : std::make_unique<SparseLu>(pattern, prefers_iteration)) {}

void SparseStorage::reset(double diagonal) {
  matrix_.set_diagonal_matrix({&diagonal, 1});
  entries_changed();
}

void SparseStorage::entries_changed() {
  CorrectedStorage::revert();
  factored_ = false;
}

bool SparseStorage::factor(bool same_pivots) {
  if (!lu_) lu_ = std::make_unique<SparseLu>(*matrix_.pattern);
  const double asymmetry = approximate_ ? differenced_asymmetry : 4 * epsilon;
  const double forcing = !inexact_ ? 0 : has_corrections_ ? secant_forcing : newton_forcing;
  return factored_ = lu_->factor(matrix_.entries, same_pivots, asymmetry, forcing);
}

// A new matrix gets new pivots, so that a solve depends on no solve before it.
bool SparseStorage::load(Entries kind) {
  approximate_ = kind == Entries::approximate && has_corrections_;
  inexact_ = kind != Entries::exact;
  entries_changed();
  return matrix_.pattern->symmetric() || factor(false);
}

void SparseStorage::solve_base(Vector v) {
  factored_ || factor(true) ? lu_->solve(v) : fill(v, not_a_number);
}

// By columns, the transposed product is the faster one.
void SparseStorage::multiply(ConstVector v, Vector out) {
  matrix_.pattern->symmetric() ? matrix_.multiply_transpose(v, out) : CorrectedStorage::multiply(v, out);
}

void SparseStorage::archive(Archive& archive) {
  archive.reals("sparse.entries", matrix_.entries);
  archive.flag("sparse.approximate", approximate_);
  archive.flag("sparse.inexact", inexact_);
  if (archive.restoring()) entries_changed();
  archive_corrections(archive);
}

}  // namespace secant
