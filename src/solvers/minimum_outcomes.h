// The ways in which a minimization ends that more than one of its parts can report.
#pragma once

#include "solvers/minimum_state.h"

namespace secant {

inline constexpr Outcome falls_forever = {
    SECANT_UNBOUNDED, "f falls without limit; check its sign and its terms, or set bounds"};

inline constexpr Outcome minimum_to_noise = {
    SECANT_AT_PRECISION,
    "x is a minimum as far as the rounding or noise in f allows; an exact gradient, or a more accurate f, "
    "would give more digits"};

// The default test holds. That is convergence, unless the caller set a tolerance which is not met.
inline Outcome minimum_to_precision(const MinimumState& state) {
  if (std::isnan(state.context.settings().gradient_tolerance)) {
    return {SECANT_CONVERGED,
            state.objective.differenced()
                ? "converged: x is settled to 8 digits, by a differenced gradient"
                : "converged: the gradient is smaller than its own change when x moves in the eighth digit"};
  }
  return {SECANT_AT_PRECISION,
          "x is a minimum as far as rounding allows, but the gradient is above gradient_tolerance; raise the "
          "tolerance, or rescale f"};
}

}  // namespace secant
