// From what has been measured at a point to the outcome of a fit. docs/outcomes.md has the formulas.
#pragma once

#include "core/options.h"
#include "termination/outcome.h"

namespace secant {

// All of it comes from a true Jacobian at the point, and none from updates. Decreases are shares of the sum
// of squares. What has not been measured keeps the value that claims nothing.
struct FitMeasurements {
  double error = infinity;          // the Gauss-Newton step, relative to x
  double decrease = infinity;       // that it predicts
  double cosine = infinity;         // the largest between the residual and a column that no bound holds
  double rounding = 0;              // of the sum of squares
  double column_error = 0;          // the largest relative error of a column that has not been lost in it
  double noise = epsilon;           // relative, in the residuals' terms
  double last_decrease = infinity;  // of a whole step that led here
  double largest_gradient = infinity;
  bool residual_lost = false;  // in the rounding or noise of its terms
  bool deficient = false;      // the Jacobian has lost a direction
  bool refinable = false;      // central differences are still to be had
  bool contracting = false;    // the error has fallen well since the last Jacobian
  bool stalled = false;        // no step lowers the sum by more than the errors in the model
};

// Checkpoints store these numbers.
enum class FitEnd {
  none,
  zero,
  residual_tolerance,
  gradient_tolerance,
  step_tolerance,
  value_tolerance,
  x_converged,
  f_converged,
  noisy,
  undetermined,
  short_of_tolerance,
  stalled
};

// `none` if the fit is to go on, or has stalled for a reason that is yet to be found.
FitEnd classify(const FitMeasurements& found, const Settings& settings);
// Whether B's step is so small that a true Jacobian might end the fit.
bool suggests_end(const FitMeasurements& found, const Settings& settings);
Outcome outcome_of(FitEnd end);

}  // namespace secant
