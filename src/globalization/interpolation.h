// The minimum of a polynomial through what is known of f at the two ends of a step, as a fraction of that
// step. The result is not finite or not positive if there is no minimum ahead.
#pragma once

#include <algorithm>
#include <cmath>

namespace secant {

// From the change in f over the step, and the slope at its start times its length (Nocedal and Wright
// (3.58)).
inline double parabola_minimum(double change, double first_slope) {
  return 0.5 * first_slope / (first_slope - change);
}

// From the slope at its end as well (Davidon; Nocedal and Wright (3.59)).
inline double cubic_minimum(double change, double first_slope, double last_slope) {
  // In units in which the first slope is -1, so that no square overflows.
  const double rise = change / -first_slope;
  const double end = last_slope / -first_slope;
  const double quadratic = 3 * rise + 2 - end;
  const double cubic = end - 1 - 2 * rise;
  return 1 / (quadratic + std::sqrt(quadratic * quadratic + 3 * cubic));
}

// The fraction of a rejected step to try next, within the usual safeguards (Dennis and Schnabel 1983, 6.3.2).
inline double safeguarded(double fraction) { return std::clamp(fraction, 0.1, 0.5); }

// The same after a step that could not be evaluated, and so tells nothing more.
inline constexpr double fraction_after_failure = 0.25;

// Armijo's constant, α in Dennis and Moré (6.7): the fraction of the predicted decrease that a step must
// achieve.
inline constexpr double sufficient_decrease = 1e-4;

}  // namespace secant
