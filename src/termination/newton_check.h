// Measures the Newton step without trusting B: conjugate gradients on the true Newton equation, with Hessian
// products from differences of the gradient (Nocedal and Wright, section 7.1). B is only the preconditioner,
// which can slow the measurement but not falsify it.
#pragma once

#include "steps/minimum_step.h"
#include "termination/minimum_outcome.h"

namespace secant {

struct StiffnessProbe {
  double stiffness = 0;
  bool consistent = true;  // the change in f agrees with the gradients at both ends
};

class NewtonCheck : public Routine {
 public:
  using Routine::Routine;

  // One probe along a random direction, which also moves the unknowns that are at their bounds.
  Task<StiffnessProbe> probe_stiffness(const StepJob& job, double terms);
  // Leaves the step in the job's direction. The iterate must be the best point, because the evaluator's spare
  // arrays hold the residual and the search direction.
  Task<NewtonStep> measure(const StepJob& job, MinimumStep& rule, double stiffness, bool rough);
  // Two values of f along that step. They claim nothing unless both can be evaluated.
  Task<ValuesAhead> probe_ahead(const StepJob& job, const NewtonStep& step);

 private:
  // Along a search direction d.
  struct Curvature {
    bool measured = false;
    double value = 0;  // d'Hd; not positive if it is negative, or lost in rounding at every distance
  };

  Task<bool> evaluate_probe(const StepJob& job);
  Task<> start(const StepJob& job, NewtonStep& step);
  Task<double> precondition(const StepJob& job, MinimumStep& rule);
  Task<double> relative_length(const StepJob& job, ConstVector v);
  Task<Curvature> multiply(const StepJob& job, const NewtonStep& step, double product, double length);
  Task<double> residual_effect(const StepJob& job);
  Task<> measure_errors(const StepJob& job, NewtonStep& step);
  bool enough(const StepJob& job, const NewtonStep& step, Index products, bool rough) const;

  Vector residual() const { return evaluator_.spare().x; }
  Vector search() const { return evaluator_.spare().values; }
};

}  // namespace secant
