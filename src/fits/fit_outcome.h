// From what has been measured at a point to the outcome of a fit. docs/termination.md has the formulas.
#pragma once

#include "core/options.h"
#include "termination/outcome.h"

namespace secant {

// A step this small beside x ends a fit. It is still taken, and brings a digit or more beyond that.
inline constexpr double negligible_fit_error = 1e-7;

// Decreases are fractions of the sum of squares. What has not been measured keeps the value that claims
// nothing.
struct FitMeasurements {
  double error = infinity;     // the Gauss-Newton step, relative to x
  double decrease = infinity;  // that it predicts
  double slope = infinity;     // the largest cosine between r and a free column, beyond that column's error
  double rounding = 0;         // of the sum of squares
  double noise = epsilon;      // relative, in the residuals' terms
  double terms = 0;            // their size
  double bias = 0;             // the relative error in x that forward differences cause
  double largest_gradient = infinity;
  Index rank_deficiency = 0;
  bool residual_at_noise = false;  // in the rounding or noise of its terms
  bool at_singular_origin = false;
  bool refinable = false;           // central differences are still to be had
  double last_decrease = infinity;  // of a whole step that led here
  double last_error = infinity;     // at the true Jacobian before this one
  bool stalled = false;             // no step lowers the sum by more than the errors in the model

  bool contracting() const { return error < last_error / 2; }
};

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

// A step that has been tried, from the point that was measured.
struct FitTrial {
  double predicted = 0;
  double decrease = -infinity;  // -infinity if it could not be evaluated
  bool fresh = false;           // it came from a true Jacobian
  bool full = false;            // neither damped nor cut
  bool cut_by_bound = false;
  double unproven_fraction = 0;  // of the step, due to a second-order term that has not been tested
};

// A trusted step is taken although the sum of squares cannot show its gain.
enum class FitVerdict { gains, trusted, fails };
FitVerdict judge_trial(const FitMeasurements& found, const FitTrial& trial);

// Whether a negligible step has missed its predicted gain by more than rounding and curvature explain.
bool refutes_model(const FitMeasurements& found, const FitTrial& trial);
// After a stall: whether no column could gain more than the rounding.
bool stationary(const FitMeasurements& found);

// Whether there is enough to gain for steps from an updated Jacobian.
bool worth_updating(const FitMeasurements& found);
// With an updated Jacobian: whether the next step needs a true one, or that might end the fit.
bool needs_jacobian(const FitMeasurements& found, const Settings& settings);

// Whether forward differences have given all that they can, and that is too few digits or directions.
bool needs_central_differences(const FitMeasurements& found);

// These take only what a true Jacobian has measured.
// `none` if the fit is to go on, or has stalled for a reason that is yet to be found.
FitEnd classify(const FitMeasurements& found, const Settings& settings);
// The end that a step from there has brought, if it has left a negligible error.
FitEnd classify_step(const FitMeasurements& found, const FitTrial& trial, const Settings& settings);

Outcome outcome_of(FitEnd end);

}  // namespace secant
