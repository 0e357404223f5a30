// Searches along x + αp, projected onto the box, for a lower f.
#pragma once

#include "steps/minimum_step.h"

namespace secant {

enum class LineGoal {
  any_point,     // the first that can be evaluated, whatever its f: the plain iteration
  decrease,      // Armijo's condition, Dennis and Moré (6.7)
  wolfe,         // that, and the curvature condition (6.8)
  past_minimum,  // that, and a slope which is no longer negative
  accurate       // the minimum along the line (Shanno, section VI)
};

struct LineResult {
  bool found = false;
  bool bent = false;  // by a bound, so that the step is not a multiple of the direction
  double step_length = 0;
  double slope = 0;  // at the new point
  bool meets_tolerance = false;
  double step_norm = 0;
  double inverse_curvature = 0;  // with bounds: s'y / y'y in scaled units, over the unknowns that moved
};

// Searches from the job's current point along its direction, beginning with α = 1. On success its trial is
// the new point, with its gradient.
Task<LineResult> search_line(Evaluator& evaluator, const StepJob& job, const Proposal& proposal,
                             LineGoal goal);

}  // namespace secant
