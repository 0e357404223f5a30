#include "roots/root_outcome.h"

#include <algorithm>

namespace secant {
namespace {

Outcome failure(const RootMeasurements& found) {
  if (found.local_minimum) {
    return {
        SECANT_NO_ROOT,
        "x is a local minimum of |F| that is not a root; check the equations and the bounds, or try a start "
        "far from here"};
  }
  if (found.limited_memory) {
    return {SECANT_STALLED,
            "the limited-memory method makes no progress; give it a preconditioner or more memory, or use a "
            "sparsity pattern or method=broyden"};
  }
  return {SECANT_STALLED,
          "no step lowers |F| further, although x is neither a root nor a minimum of |F|; check that F is "
          "smooth and defined around x, or try another start, method or scaling"};
}

}  // namespace

Outcome classify(const RootMeasurements& found, const Settings& settings) {
  if (found.wrong_derivative != nullptr) return {SECANT_BAD_DERIVATIVE, found.wrong_derivative};
  if (found.zero) return {SECANT_CONVERGED, "converged: F is exactly zero"};
  if (found.within_tolerance) return {SECANT_CONVERGED, "converged: max|F| is at most residual_tolerance"};

  const double backward_error = found.run_off ? infinity : found.backward_error;
  if (found.forward_error <= settings.step_tolerance &&
      backward_error <= std::max(settings.step_tolerance, precise_root))
    return step_tolerance_met;
  // x-convergence.
  if (backward_error <= precise_root) {
    if (!settings.has_tolerance())
      return {SECANT_CONVERGED,
              "converged: F is smaller than its own change when x moves in the tenth digit"};
    return {
        SECANT_AT_PRECISION,
        "x is a root as far as rounding allows, but residual_tolerance or step_tolerance is not met; raise "
        "the tolerance, or rescale F"};
  }
  // Singular convergence.
  if (found.stalled && backward_error <= coarse_root) {
    return {SECANT_AT_PRECISION,
            found.on_bound
                ? "x is a root to about eight digits, and a bound may keep it from more; widen that bound a "
                  "little"
                : "F is smaller than its own change when x moves in the eighth digit, but the Jacobian "
                  "is too near singular for more; x itself may have few digits"};
  }
  // Absolute function convergence.
  if (found.within_noise) {
    return {SECANT_AT_PRECISION,
            "x is a root as far as the noise in F allows; compute F more accurately for a closer one"};
  }
  return found.exhausted ? failure(found) : Outcome{};
}

}  // namespace secant
