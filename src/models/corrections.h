// Updates of rank one kept beside a factored matrix A, as the product B = A (I + a₁v₁') ... (I + aₖvₖ').
// An update then costs O(kn) and one solve with A, and that solve is usually the next step's too.
#pragma once

#include "models/storage.h"

namespace secant {

class CorrectedStorage : public GeneralStorage {
 public:
  void multiply(ConstVector v, Vector out) override;
  void multiply_transpose(ConstVector v, Vector out) override;
  bool solve(ConstVector v, Vector out) override;
  bool revert() override;

 protected:
  CorrectedStorage(Workspace& workspace, Index n, Index capacity);

  virtual Columns base() = 0;
  // Replaces v by A⁻¹v.
  virtual void solve_base(Vector v) = 0;

  // B += factor u v'. False, and no change, if there is no room or the product would lose accuracy.
  bool correct(double factor, ConstVector u, ConstVector v);
  // A = B, for a dense A.
  void merge_into(Matrix a);
  bool corrections_full() const { return count_ == a_.columns; }
  void archive_corrections(Archive& archive);

 private:
  bool recalls(ConstVector v) const;
  // Makes solution_ = B⁻¹v.
  void find_solution(ConstVector v);
  void undo_correction(Index k, Vector v) const;

  Matrix a_;
  Matrix v_;
  Vector determinants_;  // 1 + vₖ'aₖ
  Index count_ = 0;
  // The last system solved. The same operations lead to it whether it is recalled or solved again.
  Vector right_side_;
  Vector solution_;
  bool solved_ = false;
  Vector work_;
};

}  // namespace secant
