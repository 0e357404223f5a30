// From what has been measured at a point to the outcome of a minimization. The tests are named as in NL2SOL
// (Dennis, Gay and Welsch 1981), and docs/termination.md has their formulas.
#pragma once

#include "minima/minimum_step.h"
#include "termination/outcome.h"

namespace secant {

// The variation of f is its change over a stretch of this relative length, extended as a parabola to the size
// of x. It is the size of f's terms without any constant. On a longer stretch, a steep f would look far
// stiffer than it is near its minimum.
inline constexpr double stretch = 0.1;
// At a singular minimum f fixes only a few digits of x. A longer relative step shows that it fixes none.
inline constexpr double singular_step = 1e-3;

// The Newton step p, as conjugate gradients on the true Hessian have found it. The effect of a gradient is
// Σ |g_j| size_j: the most that a step of the size of x can gain, where f is convex.
struct NewtonStep {
  double decrease = infinity;      // that p is predicted to bring
  double error = infinity;         // p relative to the sizes of the unknowns, as a root mean square, ...
  double strict_error = infinity;  // ... by Sizes::strict_error, ...
  double norm_error = infinity;    // ... and as |p| / |x|, unless x tends to zero
  double gradient_effect = infinity;
  double residual_effect = infinity;  // of the part of the gradient that p leaves unexplained
  double inward_effect = 0;           // of the entries that lead off a bound, which p does not follow
  double gradient_rounding = 0;       // the effect of the errors in the gradient
  double forward_bias = 0;            // what is left of f because only forward differences are allowed
  double curvature = 0;     // the change in f, to second order, when each unknown changes by its own value
  double displacement = 1;  // the largest |x_j| over its length scale
  bool flat = false;        // the gradient and the curvature vanish or underflow, and no bound is the reason
};

// f along the Newton step, which tells a singular minimum from a regular one and from a slope.
struct ValuesAhead {
  double after_step = 0;  // f(x + p)
  double variation = 0;
};

// How far the iteration has got. Each state includes those before it.
enum class Progress {
  advancing,
  stagnant,       // the predicted decrease has been negligible for many steps
  stalled,        // B's steps fail or gain nothing
  newton_failed,  // so does the Newton step, although the noise is known
  exhausted       // a new B has not helped either
};

// What has not been measured keeps the value that claims nothing.
struct MinimumMeasurements {
  double f = 0;
  Noise noise{};
  Progress progress = Progress::advancing;
  NewtonStep newton{};
  ValuesAhead ahead{};
  bool zero_at_limit = false;  // f is exactly zero once the negligible unknowns are set to zero
  double fall = 0;             // of f since the start
  double variation = 0;        // over the last stretch, ...
  bool travelled = false;      // ... if x has moved that far at all
  bool grown = false;          // x is well beyond the start, ...
  bool run_off = false;        // ... or by many orders of magnitude
  bool unbounded = false;
  bool differenced = false;    // the gradient is
  bool whole_step = false;     // the last step was not cut short
  bool at_vertex = false;      // the gradient presses every unknown against a bound
  double gradient = infinity;  // the norm of the projected gradient
  bool within_gradient_tolerance = false;
  bool within_value_tolerance = false;
  Fault wrong_derivative = nullptr;
};

// Whether the Newton step accounts for all that matters of the gradient. Without that, a soft direction could
// hide behind the stiff ones.
bool explains_gradient(const NewtonStep& newton, double f, const Noise& noise);
// Whether the Newton step would take a fair fraction of f away, or f is lost in its noise.
bool vanishes(const NewtonStep& newton, double f, const Noise& noise);

// How a minimization that has found no minimum has failed.
enum class MinimumFailure { stalled, drifted, unbounded };
MinimumFailure failure_of(const MinimumMeasurements& found);
Outcome outcome_of(MinimumFailure failure);

// Undecided if the minimization is to go on.
Outcome classify(const MinimumMeasurements& found, const Settings& settings);

}  // namespace secant
