// The diagonal scaling in which a solver measures steps and residuals, and keeps its model.
#pragma once

#include "core/archive.h"
#include "core/box.h"
#include "core/evaluator.h"
#include "linalg/columns.h"

namespace secant {

// A step is unknowns ∘ p, and the model sees weights ∘ F: it holds diag(weights) F' diag(unknowns). For a
// minimum, F is the gradient and the two vectors are the same. Both are empty if nothing is ever scaled.
struct Scaling {
  Vector unknowns;
  Vector weights;

  // Sets `to` to the point that the scaled step reaches inside the box, and returns whether it differs from
  // x.
  bool advance(const Box& box, ConstVector x, ConstVector step, Vector to) const;
  // How far each scaled unknown may fall and rise.
  void find_room(const Box& box, ConstVector x, Vector below, Vector above) const;
};

// Finds scales for a system of equations from its Jacobian. They are the same in any units.
class Equilibrator {
 public:
  Equilibrator(Workspace& workspace, Index n);

  // False if the Jacobian is not finite.
  bool analyze(Columns jacobian, const Point& at);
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

// The largest nonzero |v_i| over the smallest; 1 if there is none.
double spread(ConstVector v);

}  // namespace secant
