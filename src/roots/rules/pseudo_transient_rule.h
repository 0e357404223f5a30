// Pseudo-transient continuation (Kelley and Keyes 1998): implicit Euler steps (J + D/δ)p = -F along the
// flow Dx' = -F(x). They follow it to a steady state, over any ridge of |F|, and become Newton's steps as δ
// grows.
#pragma once

#include "roots/rules/step_rule.h"

namespace secant {

// D is the diagonal of the first Jacobian, so the flow is the same for any units and signs of the equations.
class PseudoTransientRule final : public StepRule {
 public:
  PseudoTransientRule(Workspace& workspace, RootStep& step)
      : StepRule(step, StageProgress::steps_free_jacobians), diagonal_(workspace.take(step.p.size())) {}

  void begin_stage() override;
  // Adds D/δ.
  void observe_jacobian(Columns jacobian, const Scaling& scaling, bool first) override;
  bool needs_first_jacobian() const override { return lost_diagonal_; }
  bool propose(const Linearization& model) override;
  Judgement judge(const Linearization& model, const RootTrial& trial) override;
  void archive(Archive& archive, Columns b) override;

 private:
  // Adapts δ to a step from the matrix that was shifted last, and returns whether to accept the step.
  bool adapt_time_step(const Linearization& model, const RootTrial& trial);
  double scaled_diagonal(const Scaling& scaling, Index j) const {
    return diagonal_[j] * scaling.weights[j] * scaling.unknowns[j];
  }

  Vector diagonal_;
  double time_step_ = 1;
  bool lost_diagonal_ = false;
};

}  // namespace secant
