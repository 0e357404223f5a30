// S, the secant approximation to the part Σ r_i ∇²r_i of a fit's Hessian that the Gauss-Newton model leaves
// out (Dennis, Gay and Welsch 1981). It learns from one true Jacobian to the next, however many steps lie
// between.
#pragma once

#include "models/fit/linear_fit.h"

namespace secant {

class SecondOrderTerm {
 public:
  SecondOrderTerm(Workspace& workspace, Index n);

  // A step has been taken. The caller then writes the last true Jacobian's A'r₊ into stale_gradient().
  void observe_step(ConstVector step) const { add_multiple(1, step, step_); }
  Vector stale_gradient() const { return stale_gradient_; }
  // `gradient` is A'r for a new Jacobian.
  void observe_jacobian(ConstVector gradient, double residual_norm, Succession succession);

  Matrix matrix() const { return s_; }
  // p'Sp / scale²
  double curvature(ConstVector step, double scale) const;
  void archive(Archive& archive);

 private:
  void rescale(ConstVector unit_ratios) const;
  void update(ConstVector gradient, double gradient_error) const;

  Matrix s_;
  bool zero_ = true;
  Vector step_;      // since the last true Jacobian
  Vector gradient_;  // there
  Vector stale_gradient_;
  Vector work_;
  double residual_norm_ = 0;  // at the last true Jacobian
};

}  // namespace secant
