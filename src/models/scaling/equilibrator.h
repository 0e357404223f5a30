// Reads the sizes of unknowns and equations from a Jacobian. They are the same in any units.
#pragma once

#include "linalg/columns.h"
#include "problem/problem.h"

namespace secant {

class Equilibrator {
 public:
  Equilibrator(Workspace& workspace, Index n);

  // False if the Jacobian is not finite.
  bool analyze(Columns jacobian, const Point& at, const LengthScales& lengths);
  // Whether the rows, or the columns, differ much in size as they stand.
  bool unbalanced() const { return unbalanced_; }
  double largest_entry() const { return largest_entry_; }

  // The least change in unknown j that would alter some equation by the size of its terms. It is at least
  // |x_j|, and infinite if the unknown has no effect.
  double natural_size(Index j) const { return natural_sizes_[j]; }
  // |F_i| + Σ |J_ij x_j|: rounding errors in equation i are about ε times this.
  double term_size(Index i) const { return term_sizes_[i]; }

  // Weights that give each row of the Jacobian a largest entry of 1, once its columns are scaled.
  static void weigh_rows(Columns jacobian, ConstVector unknowns, Vector weights);

 private:
  Vector term_sizes_;
  Vector natural_sizes_;
  Vector work_;
  double largest_entry_ = 0;
  bool unbalanced_ = false;
};

}  // namespace secant
