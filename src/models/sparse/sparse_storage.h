// A sparse matrix with its LU factors, and room for Broyden's updates on top of them.
#pragma once

#include "linalg/sparse_lu.h"
#include "models/corrections.h"

namespace secant {

class SparseStorage final : public CorrectedStorage {
 public:
  // A Hessian is factored only if someone solves with it, which no solver does.
  SparseStorage(Workspace& workspace, const Pattern& pattern, Index corrections,
                bool prefers_iteration = false);

  void reset(double diagonal) override;
  Columns entries() override { return matrix_; }
  bool load(Entries kind) override;
  // For formulas that change entries() in place.
  void entries_changed();
  void multiply(ConstVector v, Vector out) override;
  bool add_outer(double factor, ConstVector u, ConstVector v) override { return correct(factor, u, v); }
  bool revert() override { return has_corrections_ && CorrectedStorage::revert(); }
  bool full() const override { return has_corrections_ && corrections_full(); }
  void archive(Archive& archive) override;

 private:
  Columns base() override { return matrix_; }
  void solve_base(Vector v) override;
  bool factor(bool same_pivots);

  Columns matrix_;
  bool has_corrections_;
  std::unique_ptr<SparseLu> lu_;
  bool approximate_ = false;  // corrections will make up for factors that are a little off
  bool inexact_ = false;      // later steps will make up for a solve that stops early
  bool factored_ = false;
};

}  // namespace secant
