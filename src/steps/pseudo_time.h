// Pseudo-transient continuation (Kelley and Keyes 1998): implicit Euler steps (J + D/δ)p = -F along Dx' =
// -F(x). They follow that flow to a steady state, over any ridge of |F|, and become Newton's steps as δ
// grows.
#pragma once

#include "core/archive.h"
#include "core/workspace.h"
#include "linalg/columns.h"
#include "scaling/scaling.h"

namespace secant {

// D is the diagonal of the first Jacobian, so the flow is the same for any units and signs of the equations.
class PseudoTime {
 public:
  PseudoTime(Workspace& workspace, Index n) : diagonal_(workspace.take(n)) {}

  void reset();
  // Adds D/δ to a scaled Jacobian.
  void shift(Columns jacobian, const Scaling& scaling, bool first);
  // Adapts δ to a scaled step from the matrix that was shifted last, and returns whether to accept the step.
  // `after` is empty if F has failed there.
  bool judge(const Scaling& scaling, ConstVector step, ConstVector before, ConstVector after);
  // Whether even short steps fail, as they do if equation j has little to do with unknown j.
  bool lost() const;
  void archive(Archive& archive);

 private:
  double scaled_diagonal(const Scaling& scaling, Index j) const {
    return diagonal_[j] * scaling.weights[j] * scaling.unknowns[j];
  }

  Vector diagonal_;
  double time_step_ = 1;
};

}  // namespace secant
