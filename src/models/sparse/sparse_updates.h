// The updates that change B least while keeping its pattern.
#pragma once

#include "core/options.h"
#include "models/formula.h"
#include "models/sparse/sparse_storage.h"

namespace secant {

// What they share: the step scaled to unit length, the error b = y - Bs on that scale, and the pseudo-inverse
// of the diagonal D of Steihaug (2.2), whose entry i is the sum of s_j² over the pattern of row i.
class SparseFormula : public Formula {
 public:
  Update update(const Pair& pair) final;

 protected:
  SparseFormula(Workspace& workspace, SparseStorage& storage);
  virtual Update change(Columns matrix) = 0;

  Vector s_;
  Vector error_;
  Vector d_;
  Vector d_inverse_;

 private:
  SparseStorage& storage_;
};

// Schubert's update (Dennis and Moré, section 5): Broyden's for each row, with the part of s that the row
// sees.
class SchubertFormula final : public SparseFormula {
 public:
  SchubertFormula(Workspace& workspace, SparseStorage& storage) : SparseFormula(workspace, storage) {}

 private:
  Update change(Columns matrix) override;
};

// The update of Marwil and Toint, B + Z(us' + su') where Z keeps the pattern, with Gu = b solved by
// Steihaug's preconditioned conjugate gradients. A solve that is cut short counts as damped.
class SparsePsbFormula final : public SparseFormula {
 public:
  SparsePsbFormula(Workspace& workspace, SparseStorage& storage, const Settings& settings);

 private:
  Update change(Columns matrix) override;

  const Settings& settings_;
  Vector u_;
  Vector direction_;
  Vector image_;
};

}  // namespace secant
