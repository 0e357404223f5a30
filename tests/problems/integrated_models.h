// Fits and shooting problems whose functions come from an adaptive integrator. Such a function is smooth on a
// small scale, and jumps where the integrator chooses other steps.
#pragma once

#include "posed.h"

namespace problems {

enum class Dynamics { lotka_volterra, epidemic, pendulum };

// At this tolerance the error of the integration is far below the thresholds of the judge.
constexpr double tight_tolerance = 1e-11;

// The rates and both initial values, from both components at 21 times. The seed gives the true parameters,
// the errors in the data and the start, none of which depends on the tolerance.
Posed integrated_fit(Dynamics dynamics, unsigned seed, double tolerance);
// The initial values that lead to a given later state.
Posed shooting_problem(Dynamics dynamics, unsigned seed, double tolerance);

}  // namespace problems
