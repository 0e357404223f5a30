// From what has been measured at a point to the outcome of a fit. docs/outcomes.md has the formulas.
#pragma once

#include "core/options.h"
#include "termination/outcome.h"

namespace secant {

// A step this small beside x ends a fit. It is still taken, and brings a digit or more beyond that.
inline constexpr double negligible_fit_error = 1e-7;

// Decreases are shares of the sum of squares. What has not been measured keeps the value that claims nothing.
struct FitMeasurements {
  double error = infinity;     // the Gauss-Newton step, relative to x
  double decrease = infinity;  // that it predicts
  double slope = infinity;     // the largest cosine between r and a free column, beyond that column's error
  double rounding = 0;         // of the sum of squares
  double noise = epsilon;      // relative, in the residuals' terms
  double bias = 0;             // the relative error in x that forward differences cause
  double largest_gradient = infinity;
  Index lost_directions = 0;
  bool residual_lost = false;  // in the rounding or noise of its terms
  bool at_singular_origin = false;
  bool refinable = false;           // central differences are still to be had
  double last_decrease = infinity;  // of a whole step that led here
  double last_error = infinity;     // at the true Jacobian before this one
  bool stalled = false;             // no step lowers the sum by more than the errors in the model

  bool contracting() const { return error < last_error / 2; }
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
  plateau,
  stalled
};

// With an updated Jacobian: whether the next step needs a true one, or that might end the fit.
bool needs_jacobian(const FitMeasurements& found, const Settings& settings);

// The others take only what a true Jacobian has measured.
// Whether forward differences have given all the digits that they can, and those are too few.
bool needs_central_differences(const FitMeasurements& found);
// `none` if the fit is to go on, or has stalled for a reason that is yet to be found.
FitEnd classify(const FitMeasurements& found, const Settings& settings);
// Whether a whole step from there, which gained `ratio` of what it predicted, has left a negligible error.
bool step_has_converged(const FitMeasurements& found, double ratio, const Settings& settings);

Outcome outcome_of(FitEnd end);

}  // namespace secant
