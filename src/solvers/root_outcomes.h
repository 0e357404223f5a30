// The default stopping test for a root, and the outcomes that report one.
#pragma once

#include "solvers/solver.h"

namespace secant {
namespace root_test {

// The Newton step must be this small beside x, or the looser figure once steps have stopped paying.
inline constexpr double tight_error = 1e-11;
inline constexpr double loose_error = 1e-8;
// Either way a probe must confirm it without the help of B: a relative change in x of this size must change
// each equation by more than its value.
inline constexpr double probe_distance = 5e-11;
// An unknown that tends to zero is resolved to this share of the size it has had, times the above.
inline constexpr double floor_share = 1e-4;

}  // namespace root_test

// Each makes the current point the answer.
inline Outcome at_root(SolverState& state, int status, const char* message) {
  state.context.evaluator.prefer(state.current);
  return {status, message};
}

inline Outcome tolerance_met(SolverState& state) {
  return at_root(state, SECANT_CONVERGED,
                 state.current.f == 0 ? "converged: F is exactly zero"
                                      : "converged: max|F| is at most residual_tolerance");
}

// The default test holds. That is convergence, unless the caller set a tolerance which is not met.
inline Outcome solved_to_precision(SolverState& state) {
  if (std::isnan(state.context.settings().residual_tolerance)) {
    return at_root(state, SECANT_CONVERGED,
                   "converged: F is smaller than its own change when x moves in the tenth digit");
  }
  return at_root(state, SECANT_AT_PRECISION,
                 "x is a root as far as rounding allows, but max|F| is above residual_tolerance; raise the "
                 "tolerance, or rescale F");
}

inline Outcome solved_to_noise(SolverState& state) {
  return at_root(state, SECANT_AT_PRECISION,
                 "x is a root as far as the noise in F allows; compute F more accurately for a closer one");
}

}  // namespace secant
