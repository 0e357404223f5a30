// Measures the Newton step without trusting B: conjugate gradients on the true Newton equation, with Hessian
// products from differences of the gradient (Nocedal and Wright, section 7.1). B is only the preconditioner,
// which can slow the measurement but not falsify it.
#pragma once

#include "derivatives/neighbourhood.h"
#include "steps/minimum_step.h"
#include "termination/minimum_outcome.h"

namespace secant {

// One examination of the job's iterate. That must be the best point, because the evaluator's spare arrays
// hold the residual and the search direction.
class NewtonCheck : public Routine {
 public:
  NewtonCheck(Evaluator& evaluator, const StepJob& job)
      : Routine(evaluator), job_(job), at_(*job.current), probe_(*job.trial) {}

  // One probe along a random direction, which also moves the unknowns that are at their bounds. Returns
  // whether the change in f agrees with the gradients at both ends. `terms` is the size of f's terms.
  Task<bool> probe_stiffness(double terms);
  double stiffness() const { return step_.stiffness; }
  // Follows that probe, and leaves the step in the job's direction.
  Task<NewtonStep> measure(MinimumStep& rule);
  // f where the unknowns that are negligible beside their typical sizes are zero; NaN if that fails.
  Task<double> probe_zeros();
  // Two values of f along that step. They claim nothing unless both can be evaluated.
  Task<ValuesAhead> probe_ahead();

 private:
  Task<bool> evaluate_probe();
  Task<> start();
  Task<double> precondition(MinimumStep& rule);
  Task<double> measure_curvature(double product, double length);
  Task<> measure_errors();
  bool enough(Index products) const;

  double size(Index j) const { return job_.sizes(j, at_.x[j]); }
  bool on_bound(Index j) const { return box().on_bound(j, at_.x[j]); }
  Neighbourhood near() const { return {&evaluator_, &at_, &probe_, job_.sizes}; }
  Vector residual() const { return evaluator_.spare().x; }
  Vector search() const { return evaluator_.spare().values; }

  const StepJob& job_;
  const Point& at_;
  Point& probe_;
  NewtonStep step_;
};

}  // namespace secant
