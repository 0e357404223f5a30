// Steps that lower a quadratic model g'p + p'Ap/2 inside a ball and a box.
#pragma once

#include "core/options.h"
#include "models/storage.h"

namespace secant {

struct Subproblem {
  Storage* b;
  bool squared;  // A = B'B, the model of |F|²/2; otherwise A = B
  ConstVector gradient;
  ConstVector newton;  // -A⁻¹g, or empty if unknown. The dogleg needs it.
  double radius;
  double forcing;       // the relative residual at which conjugate gradients stop
  ConstVector below{};  // how far each unknown may fall (<= 0) and rise; empty without bounds
  ConstVector above{};
  Index most_steps = SIZE_MAX;  // of conjugate gradients

  // Whether unknown j lies on a bound that the gradient presses it against.
  bool blocked(Index j) const { return gradient[j] > 0 ? below[j] == 0 : above[j] == 0; }
};

class TrustRegion {
 public:
  TrustRegion(Workspace& workspace, Index n, RegionKind kind);

  // Returns whether the step is the model's own minimum over the free unknowns, with the radius inactive.
  bool find_step(const Subproblem& problem, RegionKind kind, Vector step);
  // Brings a step into the box. Takes and returns what find_step() returns.
  bool respect_bounds(const Subproblem& problem, bool interior, Vector step);
  // The change in the model.
  double value(const Subproblem& problem, ConstVector step);

 private:
  void apply(const Subproblem& problem, ConstVector v, Vector out);
  double curvature(const Subproblem& problem, ConstVector v);
  double cauchy_step(const Subproblem& problem, ConstVector gradient, Vector step);
  bool dogleg(const Subproblem& problem, Vector step);
  bool truncated_cg(const Subproblem& problem, bool fix_blocked, Vector step);
  bool exact(const Subproblem& problem, Vector step);

  Vector residual_;
  Vector direction_;
  Vector image_;
  Vector product_;
  Vector candidate_;
  Matrix eigenvectors_;
  Vector eigen_work_;
};

}  // namespace secant
