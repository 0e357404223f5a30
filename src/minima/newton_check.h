// Measures the Newton step without trusting B: conjugate gradients on the true Newton equation, with Hessian
// products from differences of the gradient (Nocedal and Wright, section 7.1). B is only the preconditioner,
// which can slow the measurement but not falsify it.
#pragma once

#include "derivatives/neighbourhood.h"
#include "minima/minimum_outcome.h"
#include "minima/minimum_step.h"

namespace secant {

// One examination of the iterate, which it makes the best point.
class NewtonCheck : public Routine {
 public:
  // `probe` is scratch, and `step` receives the Newton step.
  NewtonCheck(Problem& problem, GradientSource& gradients, const Iterate& from, Point& probe, Vector step)
      : Routine(problem),
        gradients_(gradients),
        iterate_(from),
        at_(from.at),
        probe_(probe),
        p_(step),
        spare_(problem.borrow_spare(from.at)) {}

  // Whether the gradient presses every unknown against a bound, which makes x a strict minimum at any
  // curvature.
  Task<bool> probe_vertex();
  // One probe along a random direction, which also moves the unknowns that are at their bounds. Returns
  // whether the change in f agrees with the gradients at both ends. `terms` is the size of f's terms.
  Task<bool> probe_curvature(double terms);
  double curvature() const { return step_.curvature; }
  // `curvature` is what such a probe has found.
  Task<NewtonStep> measure(MinimumStep& rule, double curvature);
  // f where the unknowns that are negligible beside their typical sizes are zero; NaN if that fails.
  Task<double> probe_zeros();
  // Two values of f along that step. They claim nothing unless both can be evaluated.
  Task<ValuesAhead> probe_ahead();

 private:
  Task<bool> evaluate_probe();
  Task<> start();
  Task<double> precondition(MinimumStep& rule);
  Task<double> curvature_along(double product, double length);
  Task<> measure_errors();
  bool enough(Index products) const;

  double size(Index j) const { return iterate_.sizes(j, at_.x[j]); }
  bool on_bound(Index j) const { return box().on_bound(j, at_.x[j]); }
  Neighbourhood near() const { return {&problem_, &at_, &probe_, iterate_.sizes}; }
  Vector residual() const { return spare_.x; }
  Vector search() const { return spare_.values; }

  GradientSource& gradients_;
  const Iterate& iterate_;
  const Point& at_;
  Point& probe_;
  Vector p_;
  PointArrays spare_;
  NewtonStep step_;
};

}  // namespace secant
